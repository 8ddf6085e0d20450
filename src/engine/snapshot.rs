//! An engine's state as a checkpoint lays it out.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::request::Purpose;
use super::{Engine, Request, State, integrity};
use crate::config::Settings;
use crate::error::ConfigError;
use crate::float::Float;
use crate::tuning::Tuner;

/// The trials handed out and not yet back, by id.
type Outstanding<F> = BTreeMap<u64, Request<F>>;

#[derive(Serialize, Deserialize)]
pub(crate) struct Snapshot<F> {
    pub(crate) engine: State<F>,
    outstanding: Vec<Request<F>>,
    tuner: Option<SavedTuner>,
}

/// Self-tuning is the part most likely to change. A new tuner gets a new tag and format version,
/// and converts the state under each older tag.
#[derive(Serialize, Deserialize)]
enum SavedTuner {
    #[serde(rename = "v1")]
    V1(Box<Tuner>),
}

impl<F: Float> Engine<F> {
    pub(crate) fn snapshot(&self, outstanding: &Outstanding<F>) -> Snapshot<F> {
        let mut engine = State { earlier_time: self.running_time(), ..self.state.clone() };
        let tuner = engine.tuner.take().map(SavedTuner::V1);
        Snapshot { engine, outstanding: outstanding.values().cloned().collect(), tuner }
    }
}

impl<F: Float> Snapshot<F> {
    /// The engine and its outstanding trials, if a run under `settings` could have reached them.
    pub(crate) fn restore(
        self,
        settings: Settings<F>,
    ) -> Result<(Engine<F>, Outstanding<F>), ConfigError> {
        let Self { engine: mut state, outstanding, tuner } = self;
        state.tuner = tuner.map(|SavedTuner::V1(tuner)| tuner);
        integrity::check(&settings, &state, &outstanding)
            .map_err(|reason| ConfigError::CheckpointInvalid { reason })?;
        state.count_underway(&outstanding, settings.options.check_cost());
        let outstanding = outstanding.into_iter().map(|request| (request.id, request)).collect();
        Ok((Engine::new(settings, state)?, outstanding))
    }
}

impl<F> State<F> {
    /// These counters are not saved, so they cannot disagree with the trials.
    fn count_underway(&mut self, outstanding: &[Request<F>], check_cost: u64) {
        let (mut unchecked, mut in_check, mut readings) = (self.proposals.len() as u64, 0, 0);
        for request in outstanding {
            match request.purpose {
                Purpose::Gradient { .. } => unchecked += 1,
                Purpose::Check(_) => in_check += 1,
                Purpose::Reading => readings += 1,
            }
        }
        self.steps_underway = unchecked + in_check;
        self.reserved = unchecked * check_cost;
        self.readings_underway = readings;
    }
}
