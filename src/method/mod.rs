//! The seam between a run and the method that it drives.
//!
//! The run owns ids, the budget, outstanding trials, the count of failures and the stopping rules.
//! A [`Method`] proposes points, learns from their values, and gives the answer. It always
//! minimises: the run turns the sign of values on their way in, and of the loss on its way out.

pub(crate) mod parts;
pub(crate) mod recursion;
pub(crate) mod tuned;

use crate::config::Settings;
use crate::error::Fault;
use crate::gain::Gains;
use crate::outcome::{Improvement, ParameterStatus, StopReason, Trend};
use crate::simd::Aligned;

pub(crate) trait Method<F>: Clone + Send + Sync + 'static {
    /// What it must remember about a trial until the values arrive.
    type Note: Clone + Default + Send + Sync;

    /// Starts afresh with another seed.
    fn restart(&mut self, settings: &Settings<F>, seed: u64) -> Result<(), Fault>;

    /// The least budget with which it can take a step.
    fn least_budget(&self, settings: &Settings<F>) -> u64;

    /// The evaluations that steps must leave for its closing readings.
    fn held_back(&self, settings: &Settings<F>) -> u64;

    /// The steps whose blocking check has yet to be handed out. The run keeps their cost aside.
    fn steps_waiting(&self) -> u64;

    /// The failed trials in a row that end the run, unless the user has set a limit.
    fn failure_limit(&self, now: &Situation) -> u64;

    /// What to hand out next. `ending` is why no new step may start, if none may.
    fn plan(&self, settings: &Settings<F>, now: &Situation, ending: Option<StopReason>) -> Plan;

    /// Writes the trial that it has just planned. Every point must be feasible, and under
    /// `comparisons` they must come in pairs.
    fn propose(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        draft: Draft<'_, F, Self::Note>,
    ) -> Result<(), Fault>;

    /// Takes a trial's values, finite or not. `now` no longer counts that trial as underway.
    fn learn(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        told: &Told<'_, F, Self::Note>,
    ) -> Result<Lesson<F>, Fault>;

    /// Called once the run has counted the step of a [`Lesson`] as number `index`, from 0.
    fn close_step(&mut self, settings: &Settings<F>, index: u64) -> Result<(), Fault>;

    /// Always feasible, even after a fault.
    fn answer(&self) -> &[F];

    /// Its estimate of the loss at the answer. Read at every step, so it must be cheap.
    fn loss(&self) -> Option<f64>;

    /// The noise that readings may have although they are all equal, as far as it knows.
    fn hidden_noise(&self) -> f64 {
        0.0
    }

    /// Its other estimates. Read only for an outcome.
    fn report(&self, settings: &Settings<F>, now: &Situation) -> Report;
}

/// What a trial is for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Role {
    /// It begins a step.
    #[default]
    Step,
    /// Its two points decide whether blocking accepts a step.
    Check,
    /// It measures the result, and is no part of a step.
    Reading,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Plan {
    Issue(Role),
    /// Nothing, until a trial that is outstanding comes back.
    Wait,
    /// Nothing more, now that the run is ending.
    Done,
}

/// Where the run stands.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Situation {
    /// The id of the next trial to be handed out.
    pub(crate) next_trial: u64,
    pub(crate) steps: u64,
    /// Steps begun and not yet finished or dropped, those that wait for a check included.
    pub(crate) steps_underway: u64,
    pub(crate) checks_underway: u64,
    pub(crate) readings_underway: u64,
    /// What the budget has left once every step underway has had its check. Without a budget it
    /// counts down from `u64::MAX`.
    pub(crate) evaluations_left: u64,
    /// Failed trials in a row, before any that is being told.
    pub(crate) failure_streak: u64,
}

/// A trial to be written. The buffers hold an earlier trial, so that a step need not allocate.
pub(crate) struct Draft<'a, F, N> {
    pub(crate) role: Role,
    /// Why no new step may start, if none may.
    pub(crate) ending: Option<StopReason>,
    /// What the budget allows. For a step it is at least `Options::probes_per_step`.
    pub(crate) most_points: u64,
    /// Whole points, one after another.
    pub(crate) points: &'a mut Aligned<F>,
    pub(crate) note: &'a mut N,
}

/// A trial that has come back.
pub(crate) struct Told<'a, F, N> {
    pub(crate) id: u64,
    pub(crate) role: Role,
    pub(crate) note: &'a N,
    /// The steps that had been taken when it was handed out.
    pub(crate) steps_before: u64,
    /// The method's points. To a step the run may have added one more, the answer of that
    /// moment, for its stopping rules.
    pub(crate) points: &'a [F],
    /// One for each point. Under `comparisons` each pair is its difference and 0, or twice the
    /// same value that is not finite.
    pub(crate) values: &'a [F],
    /// Whether a value is not finite.
    pub(crate) has_failed: bool,
}

/// What came of a trial.
#[derive(Clone, Copy)]
pub(crate) struct Lesson<F> {
    /// The gains of the step that it finished, and whether θ took it. Of failed trials, only a
    /// check finishes one.
    pub(crate) step: Option<(Gains<F>, bool)>,
    /// A fidelity that was not finite, which fails the trial.
    pub(crate) failed_fidelity: Option<f64>,
    /// The trial failed in a way that the method expects, and was of use. It does not extend the
    /// streak, unless the user has set a limit.
    pub(crate) is_excused: bool,
}

impl<F> Lesson<F> {
    pub(crate) const NO_STEP: Self = Self { step: None, failed_fidelity: None, is_excused: false };

    pub(crate) fn step(gains: Gains<F>, accepted: bool) -> Self {
        Self { step: Some((gains, accepted)), failed_fidelity: None, is_excused: false }
    }
}

/// A method's part of an [`Outcome`](crate::Outcome), in the user's units. The run drops an
/// estimate that is NaN, and reports a standard error of NaN as infinite.
#[derive(Default)]
pub(crate) struct Report {
    pub(crate) noise: Option<f64>,
    pub(crate) improvement: Option<Improvement>,
    pub(crate) standard_errors: Option<Vec<f64>>,
    /// `None` leaves it to where the answer lies within its bounds.
    pub(crate) statuses: Option<Vec<ParameterStatus>>,
    pub(crate) trend: Option<Trend>,
    pub(crate) poor_fit: bool,
}
