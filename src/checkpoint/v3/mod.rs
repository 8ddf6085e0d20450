//! Format version 3. The names and types here are the format, and must not change once released.
//!
//! This file holds the run, `parts` what both methods store, and `recursion` and `tuner` a method each.

mod facts;
pub(super) mod packed;
pub(super) mod parts;
pub(super) mod recursion;
pub(super) mod tuner;

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::json::Word;
use super::store::{Flaw, Store, require};
use crate::config::Settings;
use crate::error::ConfigError;
use crate::float::Float;
use crate::real::{Floats, Real};
use crate::simd::aligned;
use crate::{method, run};
use parts::{Gains, Sample, is_feasible, reals};

#[derive(Serialize, Deserialize)]
pub(super) struct Run<N> {
    pub(super) seed: Word,
    pub(super) trials: u64,
    pub(super) step_trials: u64,
    pub(super) evaluations: u64,
    pub(super) steps: u64,
    pub(super) last_gains: Option<Gains>,
    pub(super) running_time: Duration,
    pub(super) failures: Failures,
    pub(super) monitor: Monitor,
    pub(super) outstanding: Vec<Request<N>>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Failures {
    pub(super) total: u64,
    pub(super) streak: u64,
    #[serde(default, skip_serializing_if = "num_traits::Zero::is_zero")]
    pub(super) given_up: u64,
    pub(super) has_learned: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Monitor {
    recent: Vec<Real>,
    promising: Sample,
    relapses: u32,
    previous_window: Sample,
    window: Sample,
    doublings: u8,
    arrived: bool,
    stalled: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Request<N> {
    pub(super) id: u64,
    pub(super) role: Role,
    pub(super) steps_before: u64,
    pub(super) reads_answer: bool,
    pub(super) points: Vec<Real>,
    pub(super) note: N,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Role {
    Step,
    Check,
    Reading,
}

impl<N> Run<N> {
    pub(super) fn of<F: Float, M: Store<F, StoredNote = N>>(run: &run::Run<F, M>) -> Self {
        let run::Record { seed, ledger, failures, monitor, clock, last_gains } = &run.record;
        let run::Failures { total, streak, given_up, has_learned } = *failures;
        Self {
            seed: Word(*seed),
            trials: ledger.trials,
            step_trials: ledger.step_trials,
            evaluations: ledger.evaluations,
            steps: ledger.steps,
            last_gains: last_gains.map(Gains::of),
            running_time: clock.elapsed(),
            failures: Failures { total, streak, given_up, has_learned },
            monitor: Monitor::of(monitor),
            outstanding: run.outstanding.values().map(Request::of::<F, M>).collect(),
        }
    }

    pub(super) fn load<F: Float, M: Store<F, StoredNote = N>>(
        &self,
        settings: Settings<F>,
        method: M,
    ) -> Result<run::Run<F, M>, ConfigError> {
        let Self { trials, step_trials, evaluations, steps, .. } = *self;
        require(self.outstanding.is_sorted_by(|a, b| a.id < b.id), "order of trials")?;
        let mut outstanding = BTreeMap::new();
        for request in &self.outstanding {
            let loaded = request.load(&settings, &method, self);
            outstanding.insert(request.id, loaded.map_err(|flaw| flaw.in_trial(request.id))?);
        }
        let numbers: usize = self.outstanding.iter().map(|request| request.points.len()).sum();
        require((numbers / settings.start.len()) as u64 <= evaluations, "count of evaluations")?;

        let roles = outstanding.values().map(|request| request.role);
        let Failures { total, streak, given_up, has_learned } = self.failures;
        let record = run::Record {
            seed: self.seed.0,
            ledger: run::Ledger::resumed([trials, step_trials, evaluations, steps], roles),
            failures: run::Failures { total, streak, given_up, has_learned },
            monitor: self.monitor.load(),
            clock: run::Clock::start(self.running_time, settings.options.time_limit),
            last_gains: self.last_gains.map(Gains::load).transpose()?,
        };
        run::Run::new(settings, method, record, outstanding)
    }
}

impl<N> Request<N> {
    fn of<F: Float, M: Store<F, StoredNote = N>>(request: &run::Request<F, M::Note>) -> Self {
        let run::Request { id, role, steps_before, reads_answer, ref points, ref note } = *request;
        let note = M::store_note(role, note);
        let role = match role {
            method::Role::Step => Role::Step,
            method::Role::Check => Role::Check,
            method::Role::Reading => Role::Reading,
        };
        Self { id, role, steps_before, reads_answer, points: reals(points), note }
    }

    fn load<F: Float, M: Store<F, StoredNote = N>>(
        &self,
        settings: &Settings<F>,
        method: &M,
        run: &Run<N>,
    ) -> Result<run::Request<F, M::Note>, Flaw> {
        let Settings { space, options, goals, .. } = settings;
        let Self { id, steps_before, reads_answer, .. } = *self;
        require(id < run.trials, "id")?;
        require(steps_before <= run.steps, "step")?;

        let points = aligned(&Vec::<F>::from_reals(&self.points));
        let mut each = points.chunks(space.dimension());
        let own = each.len().saturating_sub(reads_answer.into());
        let (role, is_possible) = match self.role {
            Role::Step => (method::Role::Step, goals.any() || !reads_answer),
            Role::Check => (method::Role::Check, options.blocking.is_some() && !reads_answer),
            Role::Reading => (method::Role::Reading, !reads_answer),
        };
        require(is_possible, "purpose")?;
        let least = if role == method::Role::Check { 2 } else { 1 };
        let count_fits = own >= least && (own.is_multiple_of(2) || !options.comparisons);
        require(count_fits && each.all(|point| is_feasible(space, point)), "points")?;
        let note = method.load_note(settings, role, own, &self.note)?;
        Ok(run::Request { id, role, steps_before, reads_answer, points, note })
    }
}

impl Monitor {
    fn of(live: &run::Monitor) -> Self {
        Self {
            recent: reals(&live.recent),
            promising: Sample::of(live.promising),
            relapses: live.relapses,
            previous_window: Sample::of(live.previous_window),
            window: Sample::of(live.window),
            doublings: live.doublings,
            arrived: live.arrived,
            stalled: live.stalled,
        }
    }

    pub(super) fn load(&self) -> run::Monitor {
        run::Monitor {
            recent: Floats::from_reals(&self.recent),
            promising: self.promising.load(),
            relapses: self.relapses,
            previous_window: self.previous_window.load(),
            window: self.window.load(),
            doublings: self.doublings,
            arrived: self.arrived,
            stalled: self.stalled,
        }
    }
}
