//! The seam between a run and the method that it drives.
//!
//! The run owns ids, the budget, outstanding trials, the count of failures and the stopping rules.
//! A [`Method`] proposes points, learns from their values, and gives the answer. It always
//! minimises: the run turns the sign of values on their way in, and of the loss on its way out.

pub(crate) mod least_squares;
pub(crate) mod parts;
pub(crate) mod recursion;
pub(crate) mod supervisor;
pub(crate) mod tuned;

use crate::config::Settings;
use crate::error::OrFault;
use crate::gain::Gains;
use crate::outcome::{Outcome, StopReason};
use crate::simd::Aligned;

/// The defaults are those of a method that takes steps, and estimates nothing.
pub(crate) trait Method<F>: Clone + Send + Sync + 'static {
    /// What it must remember about a trial until the values arrive.
    type Note: Clone + Default + Send + Sync;

    fn new(settings: &Settings<F>, seed: u64) -> OrFault<Self>;

    /// The evaluations that the shortest run needs, besides those of its step.
    fn budget_beyond_a_step(&self) -> u64 {
        0
    }

    /// Writes a trial. Every point must be feasible, and under `comparisons` they must come in pairs.
    fn propose(&mut self, _: &Settings<F>, draft: Draft<F, Self::Note>) -> OrFault;

    /// Takes a trial's values, finite or not.
    fn learn(&mut self, _: &Settings<F>, told: &Told<F, Self::Note>) -> Learned<F>;

    /// Called once the run has counted the step of a [`Lesson`] as number `index`, from 0.
    fn close_step(&mut self, settings: &Settings<F>, index: u64) -> OrFault;

    /// Makes the last choice of the answer. The run calls it whenever it finds that it has stopped: after
    /// its last trial was told or given up, or after a fault. A resumed run or a late result may still
    /// follow, so a second call must change nothing.
    fn finish(&mut self, _: &Settings<F>, _: &Situation) {}

    /// Always feasible, even after a fault.
    fn answer(&self) -> &[F];

    /// The steps whose blocking check has yet to be handed out. The run keeps their cost aside.
    fn steps_waiting(&self) -> u64;

    fn has_seen_a_value(&self, now: &Situation) -> bool;

    /// The evaluations that steps must leave for its closing readings.
    fn held_back(&self, _: &Settings<F>) -> u64 {
        0
    }

    /// Whether it has a closing reading to hand out, now that no step may start.
    fn wants_a_reading(&self, _: &Situation) -> bool {
        false
    }

    /// Its estimate of the loss at the answer. Read at every step, so it must be cheap.
    fn loss(&self) -> Option<f64> {
        None
    }

    /// The noise that readings may have although they are all equal, as far as it knows.
    fn hidden_noise(&self) -> f64 {
        0.0
    }

    /// Adds its other estimates to an outcome.
    fn report(&self, _: &Settings<F>, _: &mut Outcome<F>) {}

    /// As `report`, for estimates that cost too much to make after every trial.
    fn report_in_full(&self, _: &Settings<F>, _: &mut Outcome<F>) {}
}

/// What a trial is for.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Role {
    /// It begins a step.
    #[default]
    Step,
    /// Its two points decide whether blocking accepts a step.
    Check,
    /// It measures the result, and is no part of a step.
    Reading,
}

/// Where the run stands.
#[derive(Clone, Copy, Default)]
pub(crate) struct Situation {
    /// The id of the next trial to be handed out.
    pub next_trial: u64,
    pub steps: u64,
    /// Steps begun and not yet finished or dropped, those that wait for a check included.
    pub steps_underway: u64,
    pub checks_underway: u64,
    pub readings_underway: u64,
    /// What the budget has left once every step underway has had its check. Without a budget it
    /// counts down from `u64::MAX`.
    pub evaluations_left: u64,
    /// Failed trials in a row, before any that is being told.
    pub failure_streak: u64,
}

/// A trial to be written. The buffers hold an earlier trial, so that a step need not allocate.
pub(crate) struct Draft<'a, F, N> {
    pub now: Situation,
    pub role: Role,
    /// For a reading, why no new step may start.
    pub ending: Option<StopReason>,
    /// For a step, what the budget allows. It is at least `Options::probes_per_step`.
    pub most_points: u64,
    /// Whole points, one after another.
    pub points: &'a mut Aligned<F>,
    pub note: &'a mut N,
}

/// A trial that has come back, and that `now` no longer counts as underway.
pub(crate) struct Told<'a, F, N> {
    pub now: Situation,
    pub id: u64,
    pub role: Role,
    pub note: &'a N,
    /// The steps that answer the same error: this one, those told since, and those underway.
    pub overlap: u64,
    /// To a step's points the run may have added the answer of that moment, for its stopping rules.
    pub points: &'a [F],
    /// One for each point. Under `comparisons` each pair is its difference and 0, or twice the
    /// same value that is not finite.
    pub values: &'a [F],
    /// The outputs behind the values, a row for each point, in the user's sign. There are none if a row is
    /// only the loss.
    pub rows: &'a [F],
    /// Whether a value is not finite.
    pub has_failed: bool,
}

impl<'a, F, N> Told<'a, F, N> {
    pub fn with_note<M>(&self, note: &'a M) -> Told<'a, F, M> {
        let &Self { now, id, role, overlap, points, values, rows, has_failed, .. } = self;
        Told { now, id, role, note, overlap, points, values, rows, has_failed }
    }

    /// The same, with only so many of its points.
    pub fn first_points(&self, count: usize) -> Self {
        let first = |all: &'a [F]| &all[..all.len() / self.values.len() * count];
        let [points, values, rows] = [self.points, self.values, self.rows].map(first);
        Self { points, values, rows, ..self.with_note(self.note) }
    }
}

pub(crate) type Learned<F> = OrFault<Lesson<F>>;

/// What came of a trial.
#[derive(Clone, Copy)]
pub(crate) struct Lesson<F> {
    /// The gains of the step that it finished, and whether θ took it. Of failed trials, only a
    /// check or one that is excused finishes one.
    pub step: Option<(Gains<F>, bool)>,
    /// A fidelity that was not finite, which fails the trial.
    pub failed_fidelity: Option<f64>,
    /// The trial failed in a way that the method expects, and was of use. It does not extend the
    /// streak, unless the user has set a limit.
    pub is_excused: bool,
    /// It also had a value at a new point, and so ends the streak as a step would.
    pub has_new_value: bool,
    /// A reading of the loss at the trial's last point, if its value would be a biased one.
    pub last_reading: Option<f64>,
}

impl<F> Lesson<F> {
    pub const NO_STEP: Self = Self {
        step: None,
        failed_fidelity: None,
        is_excused: false,
        has_new_value: false,
        last_reading: None,
    };

    pub fn step(gains: Gains<F>, accepted: bool) -> Self {
        Self { step: Some((gains, accepted)), ..Self::NO_STEP }
    }
}
