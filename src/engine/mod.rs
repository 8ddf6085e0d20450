//! The one SPSA engine behind every door. It owns all state and calls no loss.
//!
//! [`Engine::issue`] writes the points of a trial into a [`Request`], and [`Engine::absorb`]
//! takes their values. Between the two, the request holds all that is known about the trial.

mod absorb;
mod agenda;
#[cfg(feature = "serde")]
mod integrity;
mod issue;
mod request;
mod second_order;
#[cfg(feature = "serde")]
mod snapshot;
mod state;
mod step;
mod survey;
mod tuned;

use std::time::{Duration, Instant};

pub(crate) use request::Request;
#[cfg(feature = "serde")]
pub(crate) use snapshot::Snapshot;
pub(crate) use state::State;

use crate::config::Settings;
use crate::error::{ConfigError, Fault};
use crate::float::Float;
use crate::outcome::{Outcome, Step};
use crate::probe::Delta;
use crate::simd::{Aligned, aligned};

/// Whether a trial finished a step. One byte, since moving a whole [`Step`] about stalls a small one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Progress {
    None,
    Moved,
    Blocked,
}

#[derive(Clone)]
pub(crate) struct Engine<F> {
    pub(crate) settings: Settings<F>,
    state: State<F>,
    /// What the user sees in place of θ; empty when that is θ itself.
    answer: Vec<F>,
    /// Buffers for a step, and for the point that it leads to.
    step: Vec<F>,
    moved: Aligned<F>,
    /// A buffer for the perturbation as the tuner shapes it.
    shaped: Delta<F>,
    /// A buffer for how far θ has moved since a pair was drawn.
    drift: Vec<f64>,
    /// Not part of the state, so that a run resumed after a repair can go on.
    fault: Option<Fault>,
    /// Read only under a time limit: some platforms have no clock.
    started: Option<Instant>,
}

impl<F: Float> Engine<F> {
    /// Continues from `state`, which is new or was saved under these settings.
    pub(crate) fn new(settings: Settings<F>, state: State<F>) -> Result<Self, ConfigError> {
        let started = settings.options.time_limit.map(|_| Instant::now());
        let (answer, step, moved) = (Vec::new(), Vec::new(), aligned(&[]));
        let shaped = Delta::Signs(Vec::new());
        let mut engine = Self {
            settings,
            state,
            answer,
            step,
            moved,
            shaped,
            drift: Vec::new(),
            fault: None,
            started,
        };
        engine.check_budget()?;
        engine.refresh_answer()?;
        Ok(engine)
    }

    /// Starts afresh with another seed, in the same buffers.
    #[inline]
    pub(crate) fn restart(&mut self, seed: u64) {
        self.state.restart(&self.settings, seed);
        self.started = self.started.map(|_| Instant::now());
        self.fault = self.refresh_answer().err();
    }

    #[inline]
    pub(crate) fn answer(&self) -> &[F] {
        if self.answer.is_empty() { &self.state.theta } else { &self.answer }
    }

    #[inline]
    pub(crate) fn seed(&self) -> u64 {
        self.state.seed
    }

    #[inline]
    pub(crate) fn fault(&self) -> Option<Fault> {
        self.fault
    }

    /// The step behind the `progress` that [`Self::absorb`] has just reported.
    #[inline(always)]
    pub(crate) fn step(&self, progress: Progress) -> Option<Step<F>> {
        let State { steps, evaluations, last_gains, .. } = self.state;
        let gains = last_gains.filter(|_| progress != Progress::None)?;
        Some(Step { index: steps - 1, gains, evaluations, accepted: progress == Progress::Moved })
    }

    pub(crate) fn outcome(&self) -> Outcome<F> {
        let State { tuner, final_readings, monitor, .. } = &self.state;
        let loss = final_readings.mean().or(monitor.recent().mean());
        let loss = loss.or(tuner.as_ref().and_then(|tuner| tuner.recent_loss()));
        // An estimate that has overflowed into NaN says nothing.
        let reported = |estimate: Option<f64>| estimate.filter(|x| !x.is_nan()).map(F::saturating);
        Outcome {
            theta: self.answer().to_vec(),
            evaluations: self.state.evaluations,
            steps: self.state.steps,
            failed_trials: self.state.retreat.failures,
            seed: self.state.seed,
            stop: self.stop_reason(),
            gains: self.state.last_gains,
            noise: reported(tuner.as_ref().and_then(|tuner| tuner.noise())),
            loss: reported(loss).map(|loss| self.settings.options.minimized(loss)),
        }
    }

    fn running_time(&self) -> Duration {
        let since_start = self.started.map(|started| started.elapsed()).unwrap_or_default();
        self.state.earlier_time.saturating_add(since_start)
    }

    #[inline(always)]
    fn refresh_answer(&mut self) -> Result<(), Fault> {
        let State { retreat, average, tuner, .. } = &self.state;
        self.answer.clear();
        let theta_serves = average.mean.is_empty() && tuner.is_none() && !retreat.is_sheltering;
        if theta_serves && self.settings.space.is_box() { Ok(()) } else { self.derive_answer() }
    }

    fn derive_answer(&mut self) -> Result<(), Fault> {
        let State { theta, retreat, average, tuner, .. } = &self.state;
        let tuned = tuner.as_ref().map_or(&[][..], |tuner| tuner.answer());
        let mean =
            if self.settings.options.average_after.is_some() { &average.mean } else { tuned };
        if retreat.is_sheltering && !retreat.refuge.is_empty() {
            // While trials are failing, only a place that has worked is a safe answer.
            self.answer.extend_from_slice(&retreat.refuge);
        } else if mean.is_empty() {
            self.answer.extend_from_slice(theta);
        } else {
            self.answer.extend(mean.iter().map(|&x| F::saturating(x)));
        }
        let feasible = self.settings.space.make_feasible(&mut self.answer);
        if feasible.is_err() {
            self.answer.copy_from_slice(theta);
            self.settings.space.round(&mut self.answer);
        }
        feasible
    }

    #[cold]
    fn halt(&mut self, fault: Fault) -> Fault {
        *self.fault.get_or_insert(fault)
    }
}
