//! The run's time, which is counted in evaluations.

use super::constants::OPEN_ENDED;
use crate::config::Options;
use crate::float::Float;
use crate::method::Situation;

/// How far the run has come, in evaluations.
#[derive(Clone, Copy)]
pub(crate) struct Clock {
    pub now: Situation,
    pub spent: f64,
    /// What the whole run will spend, as far as that is known.
    pub budget: f64,
    pub has_end: bool,
    /// The probes that were in flight together.
    pub overlap: f64,
    /// No step will follow.
    pub is_last: bool,
    /// How much of the user's limit on failures in a row is used up, if any: 1 for the last chance.
    pub caution: Option<f64>,
}

impl Clock {
    pub fn at<F: Float>(options: &Options<F>, now: Situation) -> Self {
        let spent = (options.budget.unwrap_or(u64::MAX) - now.evaluations_left) as f64;
        let steps_left = options.max_steps.map(|most| most.saturating_sub(now.steps) as f64);
        let by_steps = steps_left.map(|left| spent + left * options.least_step_cost() as f64);
        let end = options.budget.map(|all| all as f64).into_iter().chain(by_steps).reduce(f64::min);
        let budget = end.unwrap_or(OPEN_ENDED * spent);
        let overlap = options.probes_per_step() as f64;
        let limit = options.failure_limit.filter(|_| now.failure_streak > 0);
        let caution = limit.map(|most| (now.failure_streak as f64 / (most as f64 - 1.0)).min(1.0));
        Self { now, spent, budget, has_end: end.is_some(), overlap, is_last: false, caution }
    }

    /// Before the first trial.
    pub fn at_start<F: Float>(options: &Options<F>) -> Self {
        let evaluations_left = options.budget.unwrap_or(u64::MAX);
        Self::at(options, Situation { evaluations_left, ..Situation::default() })
    }

    pub fn share_spent(&self) -> f64 {
        (self.spent / self.budget).min(1.0)
    }
}
