//! From a run to a checkpoint, and back.
//!
//! A checksum shows only that a file is as it was written. So each conversion from a stored type
//! also makes sure that what was written cannot cause a panic, or lead to a point that the loss
//! must not see.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::fingerprint::{Fingerprint, check_seed};
use super::{Checkpoint, VERSION, json, v1, v2};
use crate::config::Settings;
use crate::error::ConfigError;
use crate::float::Float;
use crate::method::{Method, Role};
use crate::run::Run;

/// A method that a checkpoint can hold. Stored types keep floats as `Real`, and random bits as
/// `Word`; any other integer must stay below 2⁵³.
pub(crate) trait Store<F>: Method<F> {
    /// The field of the file that holds its state.
    const NAME: &'static str;
    type Stored: Serialize + DeserializeOwned;
    type StoredNote: Serialize + DeserializeOwned;

    fn store(&self) -> Self::Stored;
    fn load(settings: &Settings<F>, stored: &Self::Stored) -> Result<Self, ConfigError>;

    fn store_note(role: Role, note: &Self::Note) -> Self::StoredNote;
    /// `points` is the number of the method's own points in the trial. They are feasible.
    fn load_note(
        &self,
        settings: &Settings<F>,
        role: Role,
        points: usize,
        stored: &Self::StoredNote,
    ) -> Result<Self::Note, Flaw>;

    /// Takes over from a version 1 file.
    fn migrate(settings: &Settings<F>, old: &v1::Snapshot) -> Result<Self, ConfigError>;
    fn migrate_note(settings: &Settings<F>, old: &v1::Request) -> Result<Self::StoredNote, Flaw>;
}

/// The part of a stored state that no run under these settings could have reached.
pub(crate) struct Flaw(pub(crate) &'static str);

pub(super) fn require(holds: bool, part: &'static str) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(Flaw(part)) }
}

impl Flaw {
    pub(super) fn in_trial(self, id: u64) -> ConfigError {
        let reason = format!("the {} of trial {id} cannot belong to this run", self.0);
        ConfigError::CheckpointInvalid { reason }
    }
}

impl From<Flaw> for ConfigError {
    fn from(Flaw(part): Flaw) -> Self {
        Self::CheckpointInvalid { reason: format!("its {part} cannot belong to this run") }
    }
}

impl Checkpoint {
    pub(crate) fn of<F: Float, M: Store<F>>(run: &Run<F, M>) -> Self {
        let (version, steps) = (VERSION, run.record.ledger.steps);
        let mut state = Value::from_iter([
            ("configuration", Fingerprint::of(&run.settings, steps, version).into_json()),
            ("run", json::write(&v2::Run::of(run))),
            (M::NAME, json::write(&run.method.store())),
        ]);
        json::normalize(&mut state);
        Self { version, precision: F::NAME.into(), state: Arc::new(state) }
    }

    /// The run that it holds, if a run under `settings` could have reached it.
    pub(crate) fn resume<F: Float, M: Store<F>>(
        &self,
        mut settings: Settings<F>,
    ) -> Result<Run<F, M>, ConfigError> {
        if self.precision != F::NAME {
            return Err(ConfigError::CheckpointMismatch {
                setting: "precision".into(),
                saved: self.precision.clone(),
                given: F::NAME.into(),
            });
        }
        let (run, method) = if self.version == 1 {
            let old = v1::Snapshot::read(&self.state)?;
            self.check_settings(&mut settings, old.engine.steps)?;
            (old.migrate::<F, M>(&settings)?, M::migrate(&settings, &old)?)
        } else {
            // The settings come first, since another method's state would only look corrupt.
            self.check_settings(&mut settings, json::read(&self.state["run"], "steps")?)?;
            (
                json::read(&self.state, "run")?,
                M::load(&settings, &json::read(&self.state, M::NAME)?)?,
            )
        };
        check_seed(run.seed.0, settings.options.seed)?;
        run.load(settings, method)
    }

    fn check_settings<F: Float>(
        &self,
        settings: &mut Settings<F>,
        steps: u64,
    ) -> Result<(), ConfigError> {
        let observations = self.state["configuration"]["observations"].as_str();
        if let (None, Some(saved)) = (&settings.given.observations, observations) {
            settings.given.observations = Some(saved.into());
        }
        let saved = json::read(&self.state, "configuration")?;
        Fingerprint::of(settings, steps, self.version).check_against(saved)
    }
}
