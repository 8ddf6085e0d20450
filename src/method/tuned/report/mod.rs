//! How much better than the start is the answer, and how sure is it?

mod drift;
mod errors;
mod improvement;
mod inherited;
mod precision;
mod progress;

pub(crate) use improvement::{excess_over_start, improvement};
pub(crate) use inherited::{Inherited, Settling};
pub(crate) use precision::Precision;

use libm::hypot;
use serde::{Deserialize, Serialize};

use super::constants::{DIVERGED, TRAVELLING};
use super::leader::Leader;
use super::observe::Observer;
use crate::config::is_movable;
use crate::float::Float;
use crate::method::parts::closing::Answer;
use crate::method::parts::path::Path;
use crate::method::parts::problem::{Context, Problem};
use crate::outcome::{Improvement, Outcome, ParameterStatus, Trend};
use progress::Progress;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Report {
    pub precision: Precision,
    progress: Progress,
    pub inherited: Option<Inherited>,
}

/// What a report speaks of.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a, F> {
    pub context: Context<'a, F>,
    pub answer: &'a Answer<F>,
    pub observer: &'a Observer<F>,
    pub path: &'a Path<F>,
    pub leader: &'a Leader,
}

/// The estimate of the loss at the answer, from the best source that there is.
pub fn loss_at<F: Float>(answer: &Answer<F>, observer: &Observer<F>) -> Option<f64> {
    let Observer { readings, noise, estimates, .. } = observer;
    let exact = readings.incumbent.as_ref().filter(|x| noise.is_exact() && x.point == answer.point);
    let inherited = answer.inherited.as_ref().and_then(|inherited| inherited.loss);
    // An early model may promise what no loss can give, as a sum of squares below 0.
    let lowest = readings.incumbent.as_ref().map_or(f64::NEG_INFINITY, |best| best.value);
    let modelled = estimates.loss.map(|loss| (loss + estimates.shortfall).max(lowest));
    answer.closing.losses.mean().or(exact.map(|best| best.value)).or(inherited).or(modelled)
}

impl Report {
    /// Follows a step, which has left this estimate of the `loss`.
    pub fn follow(&mut self, spent: f64, loss: Option<f64>) {
        self.progress.follow(spent, loss);
        if let Some(inherited) = &mut self.inherited {
            inherited.follow(spent);
        }
        // From here on, a fit that finds no errors knows better than the one that did.
        self.inherited.take_if(|old| old.is_outweighed() && self.precision.is_assessed());
    }

    /// What it reports of an answer `at` these coordinates. Inherited errors stand in while the run has
    /// none of its own, unless it is still on its way down and has already left them behind.
    pub fn precision_at<F: Float>(&self, at: &[f64], observer: &Observer<F>) -> &Precision {
        let own = &self.precision;
        let Some(inherited) = &self.inherited else { return own };
        let old = &inherited.precision;
        let is_refuted = inherited.is_left_behind(at) && self.is_improving(observer);
        if own.is_assessed() && (own.has_errors() || !old.has_errors() || is_refuted) {
            own
        } else if is_refuted {
            &precision::UNKNOWN
        } else {
            old
        }
    }

    /// Begins with the report of another revision. Without noise, a later fit builds on its errors.
    #[cfg(feature = "serde")]
    pub fn inherit(&mut self, inherited: Inherited) {
        self.precision = inherited.precision.clone();
        self.inherited = Some(inherited);
    }

    /// Adds its estimates to an `outcome`.
    pub fn fill<F: Float>(&self, subject: Subject<F>, outcome: &mut Outcome<F>) {
        let Subject { context: Context { settings, problem }, answer, observer, path, leader } =
            subject;
        let at = problem.coordinates(&answer.point);
        let gain = improvement(answer, observer);
        let precision = self.precision_at(&at, observer);
        let mut errors = errors_at(precision, subject, &at);
        let statuses = &mut outcome.statuses;

        // That nothing was seen means nothing until it could have been.
        let probes = outcome.steps.saturating_mul(settings.options.probes_per_step() as u64);
        let has_looked = problem.has_enough(usize::try_from(probes).unwrap_or(usize::MAX));
        if has_looked {
            for i in precision.idle(problem, &at, gain).into_iter().map(|k| problem.parameter(k)) {
                statuses[i] = ParameterStatus::NoEffect;
                errors[i] = f64::INFINITY;
            }
        }
        for i in (0..errors.len()).filter(|&i| !is_movable(&settings.space, &settings.options, i)) {
            statuses[i] = ParameterStatus::Fixed;
            errors[i] = 0.0;
        }

        let free = (0..errors.len()).filter(|&i| statuses[i] == ParameterStatus::Free);
        let is_pinned =
            2 * free.clone().filter(|&i| errors[i].is_infinite()).count() <= free.count();
        let may_settle = has_looked && self.may_settle(leader, is_pinned, gain);
        let trend = observer.estimates.noise.map(|_| self.trend(problem, observer, path.centre()));
        outcome.trend = trend.filter(|&trend| may_settle || trend != Trend::Settled);

        // An estimate that has overflowed into NaN says nothing.
        let estimate = |x: f64| (!x.is_nan()).then(|| F::saturating(x));
        let error = |x: f64| if x.is_nan() { F::infinity() } else { F::narrow(x) };
        outcome.noise = observer.deviation().and_then(estimate);
        outcome.improvement = gain.and_then(|Improvement { value, standard_error }| {
            Some(Improvement { value: estimate(value)?, standard_error: error(standard_error) })
        });
        outcome.standard_errors = Some(errors.into_iter().map(error).collect());
        outcome.poor_fit = precision.poor_fit;
    }

    pub fn is_improving<F: Float>(&self, observer: &Observer<F>) -> bool {
        let is_moving = observer.estimates.speed > TRAVELLING || self.precision.is_drifting;
        self.progress.is_falling(observer)
            || is_moving && !observer.noise.is_exact()
            || self.inherited.as_ref().is_some_and(Inherited::is_improving)
    }

    /// A loss that looks level has settled only if a model says that this is its minimum.
    fn may_settle(&self, leader: &Leader, is_pinned: bool, gain: Option<Improvement>) -> bool {
        let inherited = self.inherited.as_ref();
        // Errors from the first half of a run cannot vouch for its end.
        let is_pinned = is_pinned && !inherited.is_some_and(Inherited::is_outweighed);
        let own =
            if leader.seeks_a_minimum() { Settling::IfPinnedOrGained } else { Settling::IfPinned };
        match inherited.and_then(Inherited::settling).unwrap_or(own) {
            Settling::IfPinned => is_pinned,
            Settling::IfPinnedOrGained => is_pinned || gain.is_none_or(Improvement::is_clear),
            Settling::Always => true,
        }
    }

    fn trend<F: Float>(&self, problem: &Problem, observer: &Observer<F>, centre: &[f64]) -> Trend {
        let is_improving = self.is_improving(observer);
        let has_diverged = |(k, &x): (usize, &f64)| {
            let far = DIVERGED * problem.first_widths[k].max(problem.start[k].abs());
            problem.share_of_horizon(k, x) > 0.5
                || is_improving && (x - problem.start[k]).abs() > far
        };
        if centre.iter().enumerate().any(has_diverged) {
            Trend::Unbounded
        } else if is_improving {
            Trend::Improving
        } else {
            Trend::Settled
        }
    }
}

/// Of each of the user's parameters, for the answer `at` these coordinates.
fn errors_at<F: Float>(precision: &Precision, subject: Subject<F>, at: &[f64]) -> Vec<f64> {
    let problem = subject.context.problem;
    let point = &subject.answer.point;
    let mut errors = vec![0.0; point.len()];
    for (k, x) in at.iter().enumerate() {
        // The model speaks of its own point, so the way from there to the answer counts.
        let about = *precision.about.get(k).unwrap_or(&subject.path.region.target[k]);
        let about = if problem.is_integer(k) { about.round() } else { about };
        let own = precision.errors.get(k).copied().unwrap_or(f64::INFINITY);
        errors[problem.parameter(k)] = problem.stretch(k, point) * hypot(own, x - about);
    }
    errors
}
