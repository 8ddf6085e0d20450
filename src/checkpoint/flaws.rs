//! Refusing a state, with an error that says where its flaw is.

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::error::{Checked, ConfigError};

/// Reads a part of a state, or names the field that is unreadable.
pub(super) fn parse<T: DeserializeOwned>(part: &Value) -> Checked<T> {
    serde_path_to_error::deserialize(part).or_else(|error| {
        // Serde quotes a wrong text whole, however long it is.
        let reason = format!("{:.200}", error.inner().to_string());
        let refusal = Err(ConfigError::CheckpointInvalid { reason });
        let is_at_the_top = error.path().iter().next().is_none();
        if is_at_the_top { refusal } else { within(&error.path().to_string(), refusal) }
    })
}

/// Reads one field of an `object`. One that is missing is null.
pub(super) fn parse_field<T: DeserializeOwned>(object: &Value, name: &str) -> Checked<T> {
    within(name, parse(&object[name]))
}

/// Names the `place` of a flaw, if the `result` has one.
pub(super) fn within<T>(place: &str, mut result: Checked<T>) -> Checked<T> {
    if let Err(ConfigError::CheckpointInvalid { reason }) = &mut result {
        *reason = format!("in {place}, {reason}");
    }
    result
}

/// The error for a `part` that no run under these settings could have reached.
pub(super) fn impossible(part: &str) -> ConfigError {
    ConfigError::CheckpointInvalid { reason: format!("its {part} cannot belong to this run") }
}

/// Refuses a `part` as [`impossible`], unless the condition on it `holds`.
pub(super) fn require(holds: bool, part: &str) -> Checked {
    if holds { Ok(()) } else { Err(impossible(part)) }
}
