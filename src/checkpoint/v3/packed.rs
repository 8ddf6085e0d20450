//! Bytes as base64 text, which is short, quick, and the same after any rewriting of the JSON.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::checkpoint::store::Flaw;
use crate::method::tuned::REVISION;

/// Doubles, each as its eight little-endian bytes.
#[derive(Serialize, Deserialize)]
pub(crate) struct Doubles(String);

impl Doubles {
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let bytes: Vec<[u8; 8]> = values.into_iter().map(f64::to_le_bytes).collect();
        Self(BASE64_STANDARD.encode(bytes.as_flattened()))
    }

    pub(super) fn load(&self) -> Option<Vec<f64>> {
        let bytes = BASE64_STANDARD.decode(&self.0).ok()?;
        let (doubles, []) = bytes.as_chunks() else { return None };
        Some(doubles.iter().copied().map(f64::from_le_bytes).collect())
    }
}

/// Live types of the self-tuned method, which only the same revision of it can read.
#[derive(Serialize, Deserialize)]
pub(crate) struct Working {
    revision: u64,
    state: String,
}

impl Working {
    pub(super) fn of(live: &impl Serialize) -> Self {
        let bytes = postcard::to_allocvec(live).expect("a working state is plain data");
        Self { revision: REVISION, state: BASE64_STANDARD.encode(bytes) }
    }

    /// `None` if there is none, or if another revision wrote it.
    pub(super) fn load<T: DeserializeOwned>(stored: Option<&Self>) -> Result<Option<T>, Flaw> {
        let Some(stored) = stored.filter(|stored| stored.revision == REVISION) else {
            return Ok(None);
        };
        let bytes = BASE64_STANDARD.decode(&stored.state).unwrap_or_default();
        match postcard::take_from_bytes(&bytes) {
            Ok((live, [])) => Ok(Some(live)),
            _ => Err(Flaw("working state")),
        }
    }
}
