//! Format version 1, which is only read. Fields that no method needs any longer are left out, and
//! types that version 2 keeps as they were are taken from there.

mod self_tuned;

use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;

use super::json::{self, LARGEST_COUNT, Word};
use super::store::{Flaw, Store, require};
use super::v2::parts::{Average, Curvature, Gains, Proposal, Sample, Stream};
use super::v2::recursion::{self, Backoff, Draw, Staleness};
use super::v2::{self, Monitor, Role};
use crate::config::Settings;
use crate::error::ConfigError;
use crate::float::Float;
use crate::real::Real;
pub(super) use self_tuned::InheritedTrial;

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

/// Version 2 splits it into the run's failures and the recursion's backoff.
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

    pub(super) fn migrate<F: Float, M: Store<F>>(
        &self,
        settings: &Settings<F>,
    ) -> Result<v2::Run<M::StoredNote>, ConfigError> {
        let (engine, retreat) = (&self.engine, &self.engine.retreat);
        let outstanding = self.outstanding.iter().map(|old| old.migrate::<F, M>(settings));
        Ok(v2::Run {
            seed: engine.seed,
            trials: engine.trials,
            step_trials: engine.gradient_trials,
            evaluations: engine.evaluations,
            steps: engine.steps,
            last_gains: engine.last_gains,
            running_time: engine.earlier_time,
            failures: v2::Failures {
                total: retreat.failures,
                streak: retreat.streak,
                has_learned: !retreat.refuge.is_empty(),
            },
            monitor: engine.monitor.clone(),
            outstanding: outstanding.collect::<Result<_, _>>()?,
        })
    }

    pub(super) fn recursion(&self) -> Result<recursion::State, Flaw> {
        let (engine, retreat) = (&self.engine, &self.engine.retreat);
        require(self.tuner.is_none(), "tuner")?;
        Ok(recursion::State {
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
        })
    }
}

impl Request {
    fn migrate<F: Float, M: Store<F>>(
        &self,
        settings: &Settings<F>,
    ) -> Result<v2::Request<M::StoredNote>, ConfigError> {
        let (role, reads_answer) = match self.purpose {
            Purpose::Gradient { reads_answer } => (Role::Step, reads_answer),
            Purpose::Check(_) => (Role::Check, false),
            Purpose::Reading => (Role::Reading, false),
        };
        let note = M::migrate_note(settings, self).map_err(|flaw| flaw.in_trial(self.id))?;
        let (id, steps_before, points) = (self.id, self.step, self.points.clone());
        Ok(v2::Request { id, role, steps_before, reads_answer, points, note })
    }

    pub(super) fn recursion_note(&self) -> Result<recursion::Note, Flaw> {
        match &self.purpose {
            Purpose::Gradient { .. } => {
                Ok(recursion::Note::Step { gains: self.gains, draws: self.draws.clone() })
            }
            Purpose::Check(proposal) => Ok(recursion::Note::Check(proposal.clone())),
            Purpose::Reading => Err(Flaw("purpose")),
        }
    }
}
