//! A working state: bytes that only one revision of a method can read.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::checkpoint::flaws::impossible;
use crate::checkpoint::v3::Working;
use crate::checkpoint::values::{Base64, Count};
use crate::error::Checked;

pub(super) fn store_working(live: &impl Serialize, revision: u64) -> Working {
    let bytes = postcard::to_allocvec(live).expect("a working state is plain data");
    Working { revision: Count(revision), state: Base64::encode(&bytes) }
}

/// `None` if there is none, or if another than this `revision` wrote it.
pub(super) fn load_working<T: DeserializeOwned>(
    stored: Option<Working>,
    revision: u64,
) -> Checked<Option<T>> {
    let Some(working) = stored.filter(|working| working.revision.0 == revision) else {
        return Ok(None);
    };
    let bytes = working.state.decode();
    match bytes.as_deref().map(postcard::take_from_bytes) {
        Some(Ok((live, []))) => Ok(Some(live)),
        _ => Err(impossible("working state")),
    }
}
