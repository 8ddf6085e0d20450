//! All that the method knows.

use serde::{Deserialize, Serialize};

use super::archive::{Archive, Evaluation, Group};
use super::closing::Closing;
use super::constants::FIRST_SIZE;
use super::kernel::Variances;
use super::landmarks::Landmarks;
use super::limits::Limits;
use super::report::{Progress, Subject};
use super::schedule::Schedule;
use super::survey::{Survey, frame_at};
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::gain::Gains;
use crate::method::parts::Average;
use crate::method::parts::path::{Path, Remainder};
use crate::method::parts::problem::{Context, Problem};
use crate::method::parts::region::Region;
use crate::method::parts::summaries::mean;
use crate::outcome::Outcome;
use crate::probe::Stream;

/// Raise it with any change to what [`Working`] holds, or to what that means.
#[cfg(feature = "serde")]
pub(crate) const REVISION: u64 = 1;

#[derive(Clone)]
pub(crate) struct LeastSquares<F> {
    pub problem: Problem,
    pub path: Path<F>,
    pub stream: Stream,
    pub archive: Archive<F>,
    pub landmarks: Landmarks<F>,
    pub average: Average,
    /// Always feasible.
    pub answer: Vec<F>,
    pub working: Working,
    /// The supervisor sets them before each call that may step, so they are never stored.
    pub limits: Limits,
}

/// What the method has made of its evaluations. A checkpoint stores it without names, and another
/// revision starts it afresh.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Working {
    pub(super) variances: Variances,
    pub(super) schedule: Schedule,
    /// The evaluations that have come back in this round.
    pub(super) fresh: usize,
    /// The evaluations spent when a repeat last tested that there is no noise.
    pub(super) tested_at: f64,
    /// The estimate at the last centre that had a model.
    pub(super) misfit: Option<f64>,
    /// The last residuals of the answer, for the stopping rules.
    pub(super) last_check: Vec<f64>,
    pub(super) progress: Progress,
    pub(super) closing: Closing,
}

impl Working {
    /// Whether a run on this `problem` could have reached it.
    #[cfg(feature = "serde")]
    pub fn is_possible(&self, problem: &Problem) -> bool {
        self.variances.are_possible() && self.progress.has_dimension(problem.dimension())
    }
}

impl<F: Float> LeastSquares<F> {
    /// At the start, without the observations.
    pub fn blank(settings: &Settings<F>, seed: u64) -> OrFault<Self> {
        let mut start = settings.start.clone();
        settings.space.make_feasible(&mut start)?;
        let problem = Problem::new(settings);
        let mut region = Region::new(&problem);
        region.scale_all(&problem, FIRST_SIZE);
        Ok(Self {
            path: Path::new(problem.start.clone(), region, Remainder::Kept),
            problem,
            stream: Stream::new(seed),
            archive: Archive { capacity: settings.evaluations_kept(), groups: Vec::new() },
            landmarks: Landmarks { start: start.clone(), ..Landmarks::default() },
            average: Average::default(),
            answer: start,
            working: Working::default(),
            limits: Limits::default(),
        })
    }

    /// Takes `evaluations` that were measured together.
    pub fn record(&mut self, mut evaluations: Vec<Evaluation<F>>) {
        self.working.fresh = self.working.fresh.saturating_add(evaluations.len());
        evaluations.retain(|evaluation| self.landmarks.read(&self.archive, evaluation));
        if !evaluations.is_empty() {
            self.archive.groups.push(Group::of(evaluations));
        }
    }

    /// With so many `passes` at the variances.
    pub(super) fn survey<'a>(&'a self, centre: &'a [f64], passes: usize) -> Survey<'a> {
        let frame = frame_at(&self.problem, &self.path.region, centre);
        Survey::new(frame, &self.archive, &self.landmarks, self.working.variances, passes)
    }

    /// The centre, or the mean of the centres if that was asked for.
    pub(super) fn proposal(&self, settings: &Settings<F>) -> OrFault<Vec<F>> {
        self.average.proposal(Context { settings, problem: &self.problem }, self.path.centre())
    }

    /// Surveys a `point`, and lends what is known about it.
    pub(super) fn about<T>(
        &self,
        settings: &Settings<F>,
        point: &[F],
        with: impl FnOnce(&Subject<F>) -> T,
    ) -> T {
        let centre = self.problem.coordinates(point);
        let survey = self.survey(&centre, 1);
        let lowest = self.landmarks.lowest.as_ref().filter(|x| x.point == point);
        let reading = self.archive.find(point).or(lowest);
        with(&Subject {
            context: Context { settings, problem: &self.problem },
            answer: point,
            exact: reading.filter(|_| self.landmarks.is_exact()),
            archive: &self.archive,
            survey: &survey,
            landmarks: &self.landmarks,
            progress: &self.working.progress,
        })
    }

    /// Adds its estimates for this `answer` to an `outcome`.
    pub fn report_about(&self, settings: &Settings<F>, answer: &[F], outcome: &mut Outcome<F>) {
        outcome.standard_errors = Some(vec![F::infinity(); answer.len()]);
        self.about(settings, answer, |subject| subject.fill(outcome));
    }

    /// The product of two `check`s of the answer in a row, whose noise does not add to it. It is NaN at first.
    pub(super) fn unbiased_reading(&mut self, check: &Evaluation<F>) -> f64 {
        if !check.has_residuals() {
            return f64::NAN;
        }
        if self.landmarks.is_exact() {
            return check.sum_of_squares();
        }
        let earlier = std::mem::replace(&mut self.working.last_check, check.residuals.clone());
        let products = earlier.iter().zip(&check.residuals).map(|(a, b)| a * b);
        products.filter(|x| !x.is_nan()).reduce(|a, b| a + b).unwrap_or(f64::NAN)
    }

    /// The mean width in scales. A Gauss–Newton step has no gain to choose, so a is 1.
    pub(super) fn gains(&self) -> Gains<F> {
        let c =
            mean(self.path.region.widths.iter().zip(&self.problem.per_scale).map(|(a, b)| a * b));
        Gains { a: F::one(), c: F::saturating(c.min(f64::MAX)).max(F::min_positive_value()) }
    }
}
