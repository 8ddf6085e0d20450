//! What every phase works with: the coordinates and their limits, the probes' widths, and the clock.

mod coordinates;
mod domain;
mod region;

pub(crate) use coordinates::{Boundary, Problem};
pub(crate) use domain::Domain;
pub(crate) use region::{Frame, Region, Shape, congruent};

use crate::config::{Options, Settings};
use crate::float::Float;
use crate::method::Situation;
use crate::method::tuned::constants::OPEN_ENDED;

/// What a phase may read, and none may change.
pub(crate) struct Context<'a, F> {
    pub(crate) settings: &'a Settings<F>,
    pub(crate) problem: &'a Problem,
    pub(crate) domain: &'a Domain,
    pub(crate) now: Situation,
    pub(crate) clock: Clock,
    /// The shared curvature leads, and not the regression.
    pub(crate) has_surveys: bool,
}

/// How far the run has come, in evaluations.
#[derive(Clone, Copy)]
pub(crate) struct Clock {
    pub(crate) spent: f64,
    /// What the whole run will spend, as far as that is known.
    pub(crate) budget: f64,
    pub(crate) has_end: bool,
    /// The probes that were in flight together.
    pub(crate) overlap: f64,
    /// No step will follow.
    pub(crate) is_last: bool,
}

impl<'a, F: Float> Context<'a, F> {
    pub(crate) fn new(settings: &'a Settings<F>, problem: &'a Problem, now: &Situation) -> Self {
        let options = &settings.options;
        let spent = (options.budget.unwrap_or(u64::MAX) - now.evaluations_left) as f64;
        let steps_left = options.max_steps.map(|most| most.saturating_sub(now.steps) as f64);
        let by_steps = steps_left.map(|left| spent + left * options.least_step_cost() as f64);
        let limits = options.budget.map(|budget| budget as f64).into_iter().chain(by_steps);
        let end = limits.reduce(f64::min);
        let (budget, overlap) =
            (end.unwrap_or(OPEN_ENDED * spent), options.probes_per_step() as f64);
        let clock = Clock { spent, budget, has_end: end.is_some(), overlap, is_last: false };
        let (domain, has_surveys) = (&problem.domain, problem.has_surveys);
        Self { settings, problem, domain, now: *now, clock, has_surveys }
    }

    /// For work that does not depend on how far the run has come.
    pub(crate) fn untimed(settings: &'a Settings<F>, problem: &'a Problem) -> Self {
        let evaluations_left = settings.options.budget.unwrap_or(u64::MAX);
        Self::new(settings, problem, &Situation { evaluations_left, ..Situation::default() })
    }

    /// For a trial that was in flight together with this many `others`.
    pub(crate) fn with_overlap(&self, others: u64) -> Self {
        let overlap = (others as f64 + 1.0) * self.clock.overlap;
        Self { clock: Clock { overlap, ..self.clock }, ..*self }
    }

    pub(crate) fn for_the_last_time(&self) -> Self {
        Self { clock: Clock { is_last: true, ..self.clock }, ..*self }
    }

    /// How much of the user's limit on failures in a row is used up, if any: 1 for the last chance.
    pub(crate) fn caution(&self) -> Option<f64> {
        let (limit, streak) = (self.settings.options.failure_limit?, self.now.failure_streak);
        (streak > 0).then(|| (streak as f64 / (limit as f64 - 1.0)).min(1.0))
    }

    /// Whether an option makes promises about the path, so that the answer must stay on it.
    pub(crate) fn keeps_to_the_path(&self) -> bool {
        let Options { step_limit, blocking, step_multipliers, average_after, .. } =
            &self.settings.options;
        step_limit.is_some()
            || blocking.is_some()
            || step_multipliers.is_some()
            || average_after.is_some()
    }
}

impl Clock {
    pub(crate) fn share_spent(self) -> f64 {
        (self.spent / self.budget).min(1.0)
    }
}
