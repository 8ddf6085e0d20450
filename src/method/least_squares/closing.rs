//! The last readings, and the choice of the answer.

use serde::{Deserialize, Serialize};

use super::constants::{EVALUATIONS_PER_CLOSING, MOST_AT_START};
use super::report::Subject;
use crate::float::Float;
use crate::method::parts::closing::{Candidates, Check, Choice, Departure, Rival, choose};
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::summaries::square;

/// Each closing trial reads the point that is put forward, and the start too if there is noise.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Closing {
    pub planned: u64,
    pub issued: u64,
    /// The choice has been made, and no trial has come back since.
    pub is_decided: bool,
}

/// For a run of so many `evaluations`.
pub(super) fn closing_trials(evaluations: u64, is_exact: bool) -> u64 {
    if is_exact {
        1
    } else {
        (evaluations / EVALUATIONS_PER_CLOSING).clamp(1, MOST_AT_START as u64)
    }
}

/// The point to answer with, where the `subject` is the one that is put forward.
pub(super) fn choose_answer<F: Float>(subject: &Subject<F>) -> Vec<F> {
    let Subject { context, answer, archive, survey, landmarks, .. } = *subject;
    let model = survey.regression.as_ref().map(|regression| &regression.model);
    let misfit = subject.misfit();
    let proposed = match (survey.works_at(archive, answer), misfit) {
        (Some(false), _) => Check::Unusable(f64::NAN),
        (Some(true), Some(misfit)) => Check::Usable(misfit.value),
        _ => Check::Unread,
    };

    let safest = survey.best_safe_point(archive);
    let is_bound = context.problem.keeps_to_the_path;
    let margin = misfit
        .filter(|_| !is_bound && !landmarks.is_exact())
        .map_or(f64::INFINITY, |x| SIGNIFICANT * x.error);
    // With any noise the lowest reading owes its place to luck, and so it does where the loss is rough.
    let roughness = model.map_or(0.0, |x| {
        2.0 * square(x.unit) * (x.variances.all_noise() * x.variance_along(&x.level)).sqrt()
    });
    let luck = if landmarks.is_exact() { SIGNIFICANT * roughness } else { f64::INFINITY };
    let lowest = landmarks.lowest.as_ref().filter(|_| !is_bound);

    let gain =
        misfit.filter(|_| matches!(proposed, Check::Usable(_))).and_then(|x| subject.gain(x));
    let choice = choose(&Candidates {
        proposed,
        start: Some(Departure { gain, excess: None, is_unsupported: false }),
        lowest: lowest.map(|x| Rival { value: x.sum_of_squares(), margin: luck }),
        last_centre: safest.map(|(_, value)| Rival { value, margin }),
        inherited: None,
    });
    let point = match choice {
        // Without noise, the lowest point is at least as good as the start.
        Choice::Start if landmarks.is_exact() && lowest.is_some() => lowest.map(|x| &x.point[..]),
        Choice::Lowest => lowest.map(|x| &x.point[..]),
        Choice::Start => Some(&landmarks.start[..]),
        Choice::LastCentre => safest.map(|(point, _)| point),
        Choice::Proposed | Choice::Inherited => None,
    };
    point.unwrap_or(answer).to_vec()
}
