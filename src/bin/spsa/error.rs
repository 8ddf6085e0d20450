//! Why a command has not done its work.

use std::io;
use std::path::{Path, PathBuf};

use spsa_opt::{CheckpointError, Fault};

use crate::program::Failure;
use crate::state::TaskId;

pub type Result<T = ()> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}{}: {reason}", path.display(), line.map(|line| format!(", line {line}")).unwrap_or_default())]
    Mistake { path: PathBuf, line: Option<usize>, reason: String },
    #[error("cannot {action} {}: {source}", path.display())]
    File { action: &'static str, path: PathBuf, source: io::Error },
    #[error("cannot start {program:?}: {source}")]
    Start { program: String, source: io::Error },
    #[error("cannot print: {0}")]
    Output(io::Error),
    #[error("cannot catch Ctrl-C: {0}")]
    Signals(io::Error),
    #[error("another `spsa` is at work in {}; `spsa report` works meanwhile", folder.display())]
    Busy { folder: PathBuf },
    #[error(
        "cannot go on with the run in {}: {reason}\nTo begin a new run, rename or delete that folder. The key `earlier` can then name its table.",
        folder.display()
    )]
    State { folder: PathBuf, reason: String },
    #[error(transparent)]
    Save(#[from] CheckpointError),
    #[error("{0}\nAll results so far are kept, and the same command goes on.")]
    Fault(Fault),
    #[error(transparent)]
    Run(spsa_opt::Error),
    #[error(
        "the first {count} evaluations all failed, so nothing is kept. The last of them:\n{last}"
    )]
    NothingWorks { count: usize, last: Box<Failure> },
    #[error(
        "too many evaluations in a row have failed. The same command goes on. The last of them:\n{0}"
    )]
    KeepsFailing(Box<Failure>),
    #[error("{0} is not waiting for a result; `spsa ask --pending` lists those that are")]
    NotPending(TaskId),
    #[error("the result for {id} is not taken: {reason}")]
    BadResult { id: TaskId, reason: String },
    #[error(
        "nothing can be handed out until more results are told; `spsa ask --pending` lists them"
    )]
    MustWait,
    #[error("the run has ended; see `spsa report`, or raise the budget")]
    Ended,
    #[error("interrupted. The same command goes on.")]
    Interrupted,
}

impl Error {
    pub fn status(&self) -> u8 {
        match self {
            Self::MustWait => 3,
            Self::Ended => 4,
            Self::Interrupted => 130,
            _ => 1,
        }
    }
}

impl From<spsa_opt::Error> for Error {
    fn from(error: spsa_opt::Error) -> Self {
        if let spsa_opt::Error::Fault(fault) = error {
            Self::Fault(fault)
        } else {
            Self::Run(error)
        }
    }
}

/// For `map_err`, where an `action` on the file at this `path` fails.
pub fn failed_to(action: &'static str, path: &Path) -> impl Fn(io::Error) -> Error {
    move |source| Error::File { action, path: path.into(), source }
}
