//! The JSON around a saved state: what it is, which version, and whether it is intact.

use std::borrow::Cow;
use std::sync::Arc;

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use super::{Checkpoint, CheckpointError, VERSION, json};

const FORMAT: &str = "spsa-opt-checkpoint";

/// The part that every version has.
#[derive(Deserialize)]
struct Header {
    format: String,
    /// Like every number, a tool may have respelled it as a double.
    version: f64,
}

#[derive(Deserialize)]
struct Body<'a> {
    precision: String,
    crc32: f64,
    #[serde(borrow)]
    state: &'a RawValue,
}

pub(super) fn seal(Checkpoint { version, precision, state }: &Checkpoint) -> String {
    let text = state.to_string();
    let crc32 = if *version == 1 { checksum_of_text(&text) } else { json::checksum(state) };
    format!(
        r#"{{
  "format": "{FORMAT}",
  "version": {version},
  "precision": "{precision}",
  "crc32": {crc32},
  "state": {text}
}}
"#
    )
}

pub(super) fn open(bytes: &[u8]) -> Result<Checkpoint, CheckpointError> {
    let text = decode(bytes);
    let text = text.trim_start_matches('\u{feff}');
    let corrupt = |reason| CheckpointError::Corrupt { reason };
    let unreadable = |error: serde_json::Error| {
        if error.is_eof() || error.is_syntax() && ends_in_a_number(text) {
            CheckpointError::Truncated { bytes: bytes.len() as u64 }
        } else if text.contains(FORMAT) {
            corrupt(error.to_string())
        } else {
            CheckpointError::NotACheckpoint
        }
    };

    let Header { format, version } = serde_json::from_str(text).map_err(unreadable)?;
    if format != FORMAT {
        return Err(CheckpointError::NotACheckpoint);
    }
    let version = match version as u64 {
        whole if whole == 0 || version.fract() != 0.0 => {
            return Err(corrupt(format!("there is no format version {version}")));
        }
        version @ ..=VERSION => version,
        version => return Err(CheckpointError::TooNew { version }),
    };
    let Body { precision, crc32, state: raw } = serde_json::from_str(text).map_err(unreadable)?;
    if !["f32", "f64"].contains(&&*precision) {
        return Err(corrupt("its precision is neither f32 nor f64".into()));
    }
    let mut state = serde_json::from_str(raw.get()).map_err(|error| corrupt(error.to_string()))?;
    let checksum = if version == 1 {
        checksum_of_text(raw.get())
    } else {
        json::normalize(&mut state);
        json::checksum(&state)
    };
    if f64::from(checksum) != crc32 {
        return Err(corrupt("its checksum is wrong, so it has changed since it was saved".into()));
    }
    Ok(Checkpoint { version, precision, state: Arc::new(state) })
}

/// Whether one more digit leaves `text` valid as far as it goes. The parser calls a number that
/// was cut short a syntax error.
fn ends_in_a_number(text: &str) -> bool {
    serde_json::from_str::<IgnoredAny>(&format!("{text}0")).is_err_and(|error| error.is_eof())
}

/// The checksum of version 1, which covers all but the whitespace between tokens.
fn checksum_of_text(json: &str) -> u32 {
    let mut bytes = json.as_bytes().to_vec();
    let mut in_string = false;
    bytes.retain(|&byte| {
        in_string ^= byte == b'"';
        in_string || !byte.is_ascii_whitespace()
    });
    crc32fast::hash(&bytes)
}

/// UTF-8, or the UTF-16 that Windows tools write. A bad character is left to the checksum.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let unit = match bytes {
        [0xff, 0xfe, ..] | [b'{', 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, b'{', ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes),
    };
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into()
}
