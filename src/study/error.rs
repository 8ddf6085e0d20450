use std::convert::Infallible;

use crate::error::{ConfigError, Error};

/// Why a study on a loss that fails with `E` has no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum StudyError<E = Infallible> {
    /// A setting of the study, of a configuration or of the loss cannot work.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// A run failed. To leave it out would flatter its configuration, so the study ends.
    ///
    /// This is the earliest replicate to fail, and its two seeds repeat the run.
    #[error(
        "configuration {configuration} failed in replicate {replicate} \
         (run seed {run_seed}, loss seed {loss_seed}): {error}"
    )]
    #[non_exhaustive]
    Run {
        /// 0 for the first configuration, and 1 for the second.
        configuration: usize,
        /// The replicate, from 0.
        replicate: u64,
        /// The seed to pass to [`Spsa::seed`](crate::Spsa::seed).
        run_seed: u64,
        /// The seed from which the loss was made.
        loss_seed: u64,
        /// The run's own error.
        #[source]
        error: Error<E>,
    },
    /// The runs went so far that the mean or the variance of their squared errors overflows.
    #[error("the runs diverge: their squared errors overflow after {steps} step(s)")]
    #[non_exhaustive]
    Diverged {
        /// The first of the chosen step counts with no finite result.
        steps: u64,
    },
}
