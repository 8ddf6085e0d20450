use std::io;
use std::path::PathBuf;

use super::{Checkpoint, VERSION};

/// Why a [`Checkpoint`] could not be saved or loaded. No file was changed.
///
/// A checkpoint that loads but does not suit the run is a [`ConfigError`](crate::ConfigError).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CheckpointError {
    /// The file could not be read.
    #[error("cannot read the checkpoint {}: {source}", path.display())]
    #[non_exhaustive]
    Read {
        /// The path given.
        path: PathBuf,
        /// The system's error.
        source: io::Error,
    },
    /// The file could not be written.
    #[error("cannot write the checkpoint {}: {source}", path.display())]
    #[non_exhaustive]
    Write {
        /// The path given.
        path: PathBuf,
        /// The system's error.
        source: io::Error,
    },
    /// It is longer than [`Checkpoint::MAX_BYTES`].
    #[error(
        "the checkpoint is too large: {bytes} bytes, and the limit is {}",
        Checkpoint::MAX_BYTES
    )]
    #[non_exhaustive]
    TooLarge {
        /// Its length, or as much of a stream as was read.
        bytes: u64,
    },
    /// It is empty, or ends too soon.
    #[error("the checkpoint is truncated: it ends after {bytes} bytes")]
    #[non_exhaustive]
    Truncated {
        /// Its length.
        bytes: u64,
    },
    /// It is some other kind of file.
    #[error("the file is not an spsa-opt checkpoint, or is corrupt beyond recognition")]
    NotACheckpoint,
    /// It has changed since it was saved.
    #[error("the checkpoint is corrupt: {reason}")]
    #[non_exhaustive]
    Corrupt {
        /// What is wrong with it.
        reason: String,
    },
    /// A later release wrote it, in a format that this one does not know.
    #[error(
        "the checkpoint is too new: it has format version {version}, and this release reads up to \
         version {}; use a newer spsa-opt",
        VERSION
    )]
    #[non_exhaustive]
    TooNew {
        /// Its format version.
        version: u64,
    },
}
