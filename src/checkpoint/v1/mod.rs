//! Format version 1, which is only read. Fields that no method needs any longer are left out, and
//! types that version 3 keeps as they were are taken from there.

mod self_tuned;

use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;

use super::json::{self, LARGEST_COUNT, Word};
use super::store::{Flaw, Store, require};
use super::v3::parts::{Average, Curvature, Gains, Proposal, Sample, Stream};
use super::v3::recursion::{self, Backoff, Draw, Staleness};
use super::v3::{self, Monitor, Role};
use crate::config::Settings;
use crate::error::ConfigError;
use crate::float::Float;
use crate::method::recursion::Recursion;
use crate::real::Real;

/// A method that takes over from a version 1 file.
pub(super) trait Migrate<F>: Store<F> {
    fn migrate(settings: &Settings<F>, old: &Snapshot) -> Result<Self, ConfigError>;
    fn migrate_note(old: &Request) -> Result<Self::StoredNote, Flaw>;
}

#[derive(Deserialize)]
pub(crate) struct Snapshot {
    pub(super) engine: Engine,
    outstanding: Vec<Request>,
    tuner: Option<self_tuned::Tagged>,
}

#[derive(Deserialize)]
pub(super) struct Engine {
    seed: Word,
    theta: Vec<Real>,
    stream: Stream,
    pub(super) steps: u64,
    last_gains: Option<Gains>,
    evaluations: u64,
    trials: u64,
    gradient_trials: u64,
    proposals: Vec<Proposal>,
    readings_issued: u64,
    final_readings: Sample,
    earlier_time: Duration,
    average: Average,
    curvature: Option<Curvature>,
    monitor: Monitor,
    retreat: Retreat,
    staleness: Staleness,
}

/// Version 3 splits it into the run's failures and the recursion's backoff.
#[derive(Deserialize)]
struct Retreat {
    failures: u64,
    streak: u64,
    narrowing: Real,
    refuge: Vec<Real>,
    is_sheltering: bool,
    successes_until_refresh: usize,
    has_seen_a_survivor: bool,
    first_fresh_trial: u64,
}

#[derive(Deserialize)]
pub(crate) struct Request {
    id: u64,
    step: u64,
    gains: Gains,
    purpose: Purpose,
    draws: Vec<Draw>,
    points: Vec<Real>,
}

#[derive(Deserialize)]
enum Purpose {
    Gradient { reads_answer: bool },
    Check(Proposal),
    Reading,
}

impl Snapshot {
    pub(super) fn read(state: &Value) -> Result<Self, ConfigError> {
        // As a string, a large integer still reads as a word, and no longer as a count.
        let mut state = state.clone();
        json::for_each_number(&mut state, &|number| {
            if let Some(word) = number.as_u64().filter(|&word| word >= LARGEST_COUNT) {
                *number = word.to_string().into();
            }
        });
        json::read(&state, "run")
    }

    pub(super) fn migrate<F: Float, M: Migrate<F>>(
        &self,
    ) -> Result<v3::Run<M::StoredNote>, ConfigError> {
        let (engine, retreat) = (&self.engine, &self.engine.retreat);
        let outstanding = self.outstanding.iter().map(Request::migrate::<F, M>);
        Ok(v3::Run {
            seed: engine.seed,
            trials: engine.trials,
            step_trials: engine.gradient_trials,
            evaluations: engine.evaluations,
            steps: engine.steps,
            last_gains: engine.last_gains,
            running_time: engine.earlier_time,
            failures: v3::Failures {
                given_up: 0,
                total: retreat.failures,
                streak: retreat.streak,
                has_learned: !retreat.refuge.is_empty(),
            },
            monitor: engine.monitor.clone(),
            outstanding: outstanding.collect::<Result<_, _>>()?,
        })
    }
}

impl Request {
    fn migrate<F: Float, M: Migrate<F>>(&self) -> Result<v3::Request<M::StoredNote>, ConfigError> {
        let (role, reads_answer) = match self.purpose {
            Purpose::Gradient { reads_answer } => (Role::Step, reads_answer),
            Purpose::Check(_) => (Role::Check, false),
            Purpose::Reading => (Role::Reading, false),
        };
        let note = M::migrate_note(self).map_err(|flaw| flaw.in_trial(self.id))?;
        let (id, steps_before, points) = (self.id, self.step, self.points.clone());
        Ok(v3::Request { id, role, steps_before, reads_answer, points, note })
    }
}

impl<F: Float> Migrate<F> for Recursion<F> {
    fn migrate(settings: &Settings<F>, old: &Snapshot) -> Result<Self, ConfigError> {
        let (engine, retreat) = (&old.engine, &old.engine.retreat);
        require(old.tuner.is_none(), "tuner")?;
        let state = recursion::State {
            theta: engine.theta.clone(),
            stream: engine.stream.clone(),
            average: engine.average.clone(),
            backoff: Backoff {
                gain_factor: retreat.narrowing,
                last_good: retreat.refuge.clone(),
                answers_last_good: retreat.is_sheltering,
                successes_until_refresh: retreat.successes_until_refresh,
                has_partly_succeeded: retreat.has_seen_a_survivor,
                first_fresh_trial: retreat.first_fresh_trial,
            },
            proposals: engine.proposals.clone(),
            curvature: engine.curvature.clone(),
            staleness: engine.staleness.clone(),
        };
        Self::load(settings, &state, engine.evaluations)
    }

    fn migrate_note(old: &Request) -> Result<recursion::Note, Flaw> {
        match &old.purpose {
            Purpose::Gradient { .. } => {
                Ok(recursion::Note::Step { gains: old.gains, draws: old.draws.clone() })
            }
            Purpose::Check(proposal) => Ok(recursion::Note::Check(proposal.clone())),
            Purpose::Reading => Err(Flaw("purpose")),
        }
    }
}
