//! What a method must offer, to be held by a checkpoint.
//!
//! A checksum shows only that a file is as it was written. So each conversion from a stored type
//! also makes sure that what was written cannot cause a panic, or lead to a point that the loss
//! must not see.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::config::Settings;
use crate::error::ConfigError;
use crate::method::{Method, Role};

/// A method that a checkpoint can hold. Stored types keep floats as `Real`, and random bits as
/// `Word`; any other integer must stay below 2⁵³.
pub(crate) trait Store<F>: Method<F> {
    /// The field of the file that holds its state.
    const NAME: &'static str;
    type Stored: Serialize + DeserializeOwned;
    type StoredNote: Serialize + DeserializeOwned;

    fn store(&self) -> Self::Stored;
    /// The run had made this many `evaluations`.
    fn load(
        settings: &Settings<F>,
        stored: &Self::Stored,
        evaluations: u64,
    ) -> Result<Self, ConfigError>;

    fn store_note(role: Role, note: &Self::Note) -> Self::StoredNote;
    /// `points` is the number of the method's own points in the trial. They are feasible.
    fn load_note(
        &self,
        settings: &Settings<F>,
        role: Role,
        points: usize,
        stored: &Self::StoredNote,
    ) -> Result<Self::Note, Flaw>;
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
