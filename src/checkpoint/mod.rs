//! A saved run, and its way to a file and back.
//!
//! `v3` and `v4` are the format that is written. `v1` and `v2` turn the older formats into it, and `live`
//! converts between it and a run. `revision_5` recovers what that revision left out of its facts.

mod envelope;
mod error;
mod fingerprint;
mod flaws;
mod json;
mod live;
mod resume;
mod revision_5;
mod v1;
mod v2;
mod v3;
mod v4;
mod values;

use std::fmt;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

pub use error::CheckpointError;

use crate::file;

/// The format that is written, and the newest that is read.
const VERSION: u64 = 4;

/// The whole state of a run at one moment, with its outstanding trials (feature `serde`).
///
/// Take one with [`AskTell::checkpoint`](crate::AskTell::checkpoint) or
/// [`SpsaOptimizer::checkpoint`](crate::SpsaOptimizer::checkpoint), and hand it to
/// [`Spsa::resume`](crate::Spsa::resume). The run goes on bit for bit as if it had never stopped.
///
/// It is stored as JSON with a format version and a checksum, in at most
/// [`MAX_BYTES`](Self::MAX_BYTES). Every later release will open it.
///
/// ```
/// use spsa_opt::{Checkpoint, Spsa};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("run.json");
/// let config = || Spsa::new(&[1.0, -1.0]).budget(200).seed(1);
/// let loss = |x: &[f64]| x[0] * x[0] + x[1] * x[1];
///
/// let mut optimizer = config().optimizer(loss)?;
/// for step in optimizer.by_ref().take(10) {
///     step?;
/// }
/// optimizer.checkpoint().save(&path)?;
///
/// let mut resumed = config().resume(Checkpoint::load(&path)?).optimizer(loss)?;
/// assert_eq!(resumed.run()?, optimizer.run()?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use = "a checkpoint does nothing until it is saved or resumed"]
pub struct Checkpoint {
    /// The format that `state` is in. An older one is converted when it is resumed.
    version: u64,
    precision: String,
    state: Arc<serde_json::Value>,
}

impl Checkpoint {
    /// The size of the largest checkpoint that is written or read: 1 GiB, or about 50 million
    /// numbers.
    pub const MAX_BYTES: u64 = 1 << 30;

    /// Writes the checkpoint to `path`, atomically: whenever the process dies or the power
    /// fails, the path holds the old checkpoint or the new one, whole.
    ///
    /// A file that is replaced keeps its permissions, and its owner and group as far as this
    /// process may set them. A symbolic link is followed. A process killed in the middle may leave
    /// a `.checkpoint-*.tmp` beside it, which is safe to delete.
    ///
    /// # Errors
    /// If the checkpoint is too large, if `path` is read-only or no regular file, or if writing
    /// fails. The old file then stays as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), CheckpointError> {
        let path = path.as_ref();
        file::replace(path, &self.to_bytes()?, ".checkpoint-")
            .map_err(|source| CheckpointError::Write { path: path.into(), source })
    }

    /// Reads a checkpoint from `path`, which it never changes.
    ///
    /// To start afresh when there is no file, test [`Path::try_exists`]. Starting afresh after
    /// any error would soon overwrite a file that may only need a newer release.
    ///
    /// # Errors
    /// If the file cannot be read, and as for [`from_bytes`](Self::from_bytes).
    pub fn load(path: impl AsRef<Path>) -> Result<Self, CheckpointError> {
        Self::from_bytes(&read(path.as_ref())?)
    }

    /// What [`save`](Self::save) writes, for storage of your own. It is UTF-8 text.
    ///
    /// ```
    /// use spsa_opt::{Checkpoint, Spsa};
    ///
    /// let config = || Spsa::new(&[1.0]).budget(100);
    /// let mut run = config().ask_tell()?;
    /// let trial = run.ask();
    /// let stored: Vec<u8> = run.checkpoint().to_bytes()?;
    ///
    /// let run = config().resume(Checkpoint::from_bytes(&stored)?).ask_tell()?;
    /// assert_eq!(run.outstanding().next(), trial);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If it is longer than [`MAX_BYTES`](Self::MAX_BYTES), and so could not be read back.
    pub fn to_bytes(&self) -> Result<Vec<u8>, CheckpointError> {
        let bytes = envelope::seal(self).into_bytes();
        check_size(bytes.len() as u64)?;
        Ok(bytes)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave. It may since have gained a byte-order mark,
    /// become UTF-16, or been rewritten by any tool that keeps JSON's values, such as `jq`,
    /// JavaScript or a `jsonb` column.
    ///
    /// # Errors
    /// If it is too large, truncated, corrupt, from a newer format, or no checkpoint at all.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, CheckpointError> {
        check_size(bytes.len() as u64)?;
        envelope::open(bytes)
    }
}

fn read(path: &Path) -> Result<Vec<u8>, CheckpointError> {
    let failed = |source| CheckpointError::Read { path: path.into(), source };
    let file = File::open(path).map_err(failed)?;
    check_size(file.metadata().map_err(failed)?.len())?;
    // A pipe or a device reports no length.
    file::read_up_to(&file, Checkpoint::MAX_BYTES + 1).map_err(failed)
}

fn check_size(bytes: u64) -> Result<(), CheckpointError> {
    if bytes <= Checkpoint::MAX_BYTES { Ok(()) } else { Err(CheckpointError::TooLarge { bytes }) }
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checkpoint").field("precision", &self.precision).finish_non_exhaustive()
    }
}
