//! What a run reports, after each step and at the end.

mod chosen;
mod constraints;
mod display;
mod fit;
#[cfg(feature = "serde")]
mod wire;

use std::fmt;

pub use chosen::Chosen;
pub use constraints::{Feasibility, MeasuredConstraint};
pub(crate) use display::name_of;
#[cfg(feature = "plot")]
pub(crate) use display::{plain, trimmed, with_error};
pub use fit::{Fit, Misfit};

use serde::{Deserialize, Serialize};

use crate::error::Fault;
use crate::float::Float;
use crate::gain::Gains;

/// One finished step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step<F = f64> {
    /// The number of steps before this one.
    pub index: u64,
    /// The gains that it used. A self-tuned run has no single pair, and gives its mean width in
    /// scales, over at most 1,024 parameters, and the a that would make a like step.
    pub gains: Gains<F>,
    /// The evaluations spent so far, as in [`Outcome::evaluations`].
    pub evaluations: u64,
    /// False if [`blocking`](crate::Spsa::blocking) rejected it.
    pub accepted: bool,
    /// The run's estimate of the loss at its answer, as in [`Outcome::loss`]. It costs no
    /// evaluation, and so suits a progress bar.
    pub loss: Option<F>,
}

/// The answer of a run, and what the run learned on the way.
///
/// `Display` gives a short report. It abridges a long list of parameters, unless the format is
/// `{:#}`. With the `serde` feature an outcome serialises; in text formats, a number that is not
/// finite is the string `"Infinity"`, `"-Infinity"` or `"NaN"`. They also carry the seed as a string, `seed_text`,
/// which survives JavaScript.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome<F = f64> {
    /// The answer: finite, within the bounds, and whole where it must be.
    pub theta: Vec<F>,
    /// Every point handed to the loss, or out by [`ask`](crate::AskTell::ask), for any purpose.
    pub evaluations: u64,
    /// The steps taken.
    pub steps: u64,
    /// The trials in which a value was NaN or infinite.
    pub failed_trials: u64,
    /// The trials whose values never came: those [given up](crate::AskTell::give_up), and those in
    /// which the loss returned an error or panicked.
    pub given_up_trials: u64,
    /// The seed that repeats this run.
    pub seed: u64,
    /// Why the run ended; `None` while it can go on.
    pub stop: Option<StopReason>,
    /// The gains of the last step.
    pub gains: Option<Gains<F>>,
    /// The standard deviation of the noise near the answer, if the run is self-tuned.
    /// Noise that all points of a trial share is not counted.
    pub noise: Option<F>,
    /// An estimate of the loss at the answer, never the luckiest value seen.
    ///
    /// A self-tuned run ends with fresh readings there, and takes their mean. Until then this is
    /// its model's value. It is `None` under [`comparisons`](crate::Spsa::comparisons), and for
    /// explicit gains without a rule that takes readings.
    pub loss: Option<F>,
    /// How much better the answer is than the start, once a self-tuned run has ended.
    ///
    /// It comes from fresh pairs of the two, which take 4% of the budget and played no part in
    /// choosing the answer. An answer that they show to be clearly worse gives way to the start. So
    /// does one that a long run of comparisons has not shown to be better.
    /// It is `None` if no such pair had two values, as when the loss fails at the start.
    pub improvement: Option<Improvement<F>>,
    /// The standard error of each parameter in [`theta`](Self::theta), if the run is self-tuned.
    /// It is the likely distance to the local minimum. It is infinite where the loss does not pin
    /// the parameter down, and where the run has too many parameters to tell.
    ///
    /// It is 0 for a parameter that is fixed, or that a clear slope holds on a bound. For an
    /// integer it is that of the minimum between the whole numbers, so under ¼ means that the
    /// rounding is sure. With [`poor_fit`](Self::poor_fit) it gives only an order of magnitude.
    pub standard_errors: Option<Vec<F>>,
    /// The status of each parameter in [`theta`](Self::theta).
    pub statuses: Vec<ParameterStatus>,
    /// Where the loss was heading, if the run can tell.
    pub trend: Option<Trend>,
    /// True if the run's model of the loss fitted poorly, so that the standard errors are rough.
    pub poor_fit: bool,
    /// The name of each parameter, or none if they were not [declared](crate::Spsa::with_parameters).
    pub names: Vec<String>,
    /// The misfit, the residuals and their slopes, if the run is self-tuned on
    /// [`residuals`](crate::Spsa::residuals) and has seen enough of them.
    ///
    /// While such a run goes on, each call of `outcome` costs a fit. Its [`loss`](Self::loss) is the
    /// misfit, and its [`noise`](Self::noise) is that of one residual, as a root mean square. Its
    /// [`improvement`](Self::improvement) is the fall in the misfit.
    pub fit: Option<Fit<F>>,
    /// The worst verdict on any of the [`constraints`](crate::Spsa::constraints), or `None` if the run has none.
    ///
    /// If it is [`Violated`](Feasibility::Violated), the run found no point that meets them all, and the
    /// answer is the one that violates them least.
    pub feasibility: Option<Feasibility>,
    /// Each constraint's mean at the answer, with its error and its verdict.
    pub constraints: Vec<MeasuredConstraint<F>>,
    /// Each [choice](crate::Parameter::choice)'s winner and runner-up. Its entry in
    /// [`standard_errors`](Self::standard_errors) is 0 if the winner is clear, and infinite if not.
    pub choices: Vec<Chosen<F>>,
}

impl<F: Float> Outcome<F> {
    /// The answer for the parameter with this name, if there is one.
    pub fn value(&self, name: &str) -> Option<F> {
        self.theta.get(self.names.iter().position(|known| known == name)?).copied()
    }

    /// The winning option of the [choice](crate::Parameter::choice) with this name, if there is one.
    pub fn choice(&self, name: &str) -> Option<&str> {
        Some(&self.chosen(self.names.iter().position(|known| known == name)?)?.winner)
    }

    pub(crate) fn chosen(&self, parameter: usize) -> Option<&Chosen<F>> {
        self.choices.iter().find(|chosen| chosen.parameter == parameter)
    }
}

/// How much better the answer is than the start, in the loss's unit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound = "F: crate::float::Float")]
#[non_exhaustive]
pub struct Improvement<F = f64> {
    /// Positive if the answer is better, also when maximising. It may be negative if the start violates a
    /// constraint.
    #[serde(with = "crate::wire")]
    pub value: F,
    /// The standard error of `value`. An improvement above twice this is clear of the noise.
    #[serde(with = "crate::wire")]
    pub standard_error: F,
}

impl<F: Float> Improvement<F> {
    /// The standard errors by which an improvement must differ from 0 to be clear of the noise.
    const CLEAR: f64 = 2.0;

    pub(crate) fn is_clear(self) -> bool {
        self.value.widen() > Self::CLEAR * self.standard_error.widen()
    }

    pub(crate) fn is_clearly_negative(self) -> bool {
        Self { value: -self.value, ..self }.is_clear()
    }
}

/// What holds one parameter of the answer where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ParameterStatus {
    /// It lies between its bounds.
    Free,
    /// It sits on its lower bound.
    AtLowerBound,
    /// It sits on its upper bound.
    AtUpperBound,
    /// The settings leave it one value.
    Fixed,
    /// The loss showed no sign of depending on it, under probes that would have shown a small effect.
    NoEffect,
}

/// Where the loss was heading at the end of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Trend {
    /// It had stopped improving by more than the noise.
    Settled,
    /// It was still improving, so more budget should help.
    Improving,
    /// It seems to improve without end.
    Unbounded,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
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
