//! What a run reports, after each step and at the end.

use std::fmt;

use crate::error::Fault;
use crate::gain::Gains;

/// One finished step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step<F = f64> {
    /// The number of steps before this one.
    pub index: u64,
    /// The gains that it used.
    pub gains: Gains<F>,
    /// The evaluations spent so far, as in [`Outcome::evaluations`].
    pub evaluations: u64,
    /// False if [`blocking`](crate::Spsa::blocking) rejected it.
    pub accepted: bool,
}

/// The answer of a run, and what the run learned on the way.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome<F = f64> {
    /// The answer: finite, within the bounds, and whole where it must be.
    pub theta: Vec<F>,
    /// Every point handed to the loss, or out by [`ask`](crate::AskTell::ask), for any purpose.
    pub evaluations: u64,
    /// The steps taken.
    pub steps: u64,
    /// The trials dropped because a value was NaN or infinite.
    pub failed_trials: u64,
    /// The seed that repeats this run.
    pub seed: u64,
    /// Why the run ended; `None` while it can go on.
    pub stop: Option<StopReason>,
    /// The gains of the last step.
    pub gains: Option<Gains<F>>,
    /// The standard deviation of the noise near the answer, if the run is self-tuned.
    /// Noise that all points of a trial share is not counted.
    pub noise: Option<F>,
    /// An estimate of the loss at the answer, never the best value seen.
    ///
    /// A self-tuned run that reaches its budget or `max_steps` takes the mean of fresh readings
    /// there, which played no part in choosing it. Otherwise this is a mean of recent readings,
    /// which lags, or `None` for explicit gains without a rule that takes readings.
    pub loss: Option<F>,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum StopReason {
    /// The [`budget`](crate::Spsa::budget) cannot pay for another step.
    Budget,
    /// It took [`max_steps`](crate::Spsa::max_steps).
    MaxSteps,
    /// It ran for its [`time_limit`](crate::Spsa::time_limit).
    TimeLimit,
    /// It reached the [`target_loss`](crate::Spsa::target_loss).
    TargetLoss,
    /// The rule of [`stop_on_stall`](crate::Spsa::stop_on_stall) held.
    Stalled,
    /// It cannot go on.
    Fault(Fault),
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Budget => f.write_str("the budget is spent"),
            Self::MaxSteps => f.write_str("all steps are taken"),
            Self::TimeLimit => f.write_str("the time is up"),
            Self::TargetLoss => f.write_str("the target loss is reached"),
            Self::Stalled => f.write_str("the loss has stalled"),
            Self::Fault(fault) => fault.fmt(f),
        }
    }
}
