use crate::error::ConfigError;

/// Why a closed form has no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum AnalysisError {
    /// A number is outside its range, or a list has the wrong length.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// A matrix differs from its transpose by more than rounding.
    #[error(
        "the {matrix} is not symmetric: entry ({row}, {column}) is {value:?}, \
         but entry ({column}, {row}) is {mirrored:?}"
    )]
    #[non_exhaustive]
    NotSymmetric {
        /// The matrix's name.
        matrix: &'static str,
        /// The entry's row, from 0.
        row: usize,
        /// The entry's column, from 0.
        column: usize,
        /// The entry.
        value: f64,
        /// The entry across the diagonal from it.
        mirrored: f64,
    },
    /// A matrix has an eigenvalue that is negative by more than rounding.
    #[error("the {matrix} is not positive semi-definite: it has the eigenvalue {eigenvalue:?}")]
    #[non_exhaustive]
    NotPositiveSemiDefinite {
        /// The matrix's name.
        matrix: &'static str,
        /// Its least eigenvalue.
        eigenvalue: f64,
    },
    /// The iteration that finds a matrix's eigenvalues did not converge.
    #[error("the eigenvalues of the {matrix} did not converge")]
    #[non_exhaustive]
    NoEigenvalues {
        /// The matrix's name.
        matrix: &'static str,
    },
    /// The MSE grows past the largest `f64`.
    #[error("the gains diverge: the MSE overflows after {steps} step(s)")]
    #[non_exhaustive]
    Diverged {
        /// The first number of steps whose MSE is too large to represent.
        steps: u64,
    },
    /// The request is beyond the size limits of [`Quadratic`](super::Quadratic) or
    /// [`Planner`](super::Planner).
    #[error("{quantity} is {requested}, but the limit for this model is {limit}")]
    #[non_exhaustive]
    TooLarge {
        /// What is too large.
        quantity: &'static str,
        /// The size asked for.
        requested: u64,
        /// The largest size allowed.
        limit: u64,
    },
}

pub(super) type Solved<T> = Result<T, AnalysisError>;

pub(super) fn check_size(quantity: &'static str, requested: u64, limit: u64) -> Solved<()> {
    if requested > limit {
        return Err(AnalysisError::TooLarge { quantity, requested, limit });
    }
    Ok(())
}
