//! Checks and decomposes the symmetric matrices that users supply.

use crate::analysis::error::check_size;
use crate::analysis::{AnalysisError, Solved};
use crate::error::{ConfigError, Range, check_length};
use crate::linear::{Spectrum, size_bound, transposed};

const MOST_ROWS: u64 = 500;

/// Asymmetry and negative eigenvalues up to this fraction of the largest entry are rounding.
const ROUNDING: f64 = 1e-10;

/// The eigenvalues and eigenvectors of a positive semi-definite matrix.
pub(super) struct Eigenbasis {
    pub values: Vec<f64>,
    /// One after another, or `None` for a diagonal matrix.
    pub vectors: Option<Vec<f64>>,
}

impl Eigenbasis {
    pub fn of(matrix: &'static str, entries: &[f64], p: usize) -> Solved<Self> {
        if p == 0 {
            return Err(ConfigError::NoParameters.into());
        }
        check_length(matrix, entries.len(), p.saturating_mul(p))?;
        Range::FINITE.check_all(matrix, entries)?;
        let tolerance = ROUNDING * size_bound(entries);
        for row in 0..p {
            for column in row + 1..p {
                let (value, mirrored) = (entries[row * p + column], entries[column * p + row]);
                if (value - mirrored).abs() > tolerance {
                    return Err(AnalysisError::NotSymmetric {
                        matrix,
                        row,
                        column,
                        value,
                        mirrored,
                    });
                }
            }
        }

        let is_diagonal = entries.iter().enumerate().all(|(i, &x)| x == 0.0 || i % (p + 1) == 0);
        let mut basis = if is_diagonal {
            Self { values: entries.iter().step_by(p + 1).copied().collect(), vectors: None }
        } else {
            check_size("the side of a matrix that is not diagonal", p as u64, MOST_ROWS)?;
            // The solver reads column by column, and should see the user's lower triangle.
            let Spectrum { values, vectors } = Spectrum::allowing_overflow(&transposed(entries))
                .ok_or(AnalysisError::NoEigenvalues { matrix })?;
            Self { values, vectors: Some(vectors) }
        };

        Range::FINITE.check_all("eigenvalue", &basis.values)?;
        let eigenvalue = basis.values.iter().copied().fold(0.0, f64::min);
        if eigenvalue < -tolerance {
            return Err(AnalysisError::NotPositiveSemiDefinite { matrix, eigenvalue });
        }
        basis.values.iter_mut().for_each(|value| *value = value.max(0.0));
        Ok(basis)
    }
}

/// The number of rows of a square matrix.
pub(super) fn side(name: &'static str, entries: &[f64]) -> Result<usize, ConfigError> {
    const SQUARE: Range = Range::new("a square number", |length| length.sqrt().fract() == 0.0);
    SQUARE.check(name, entries.len() as f64)?;
    Ok(entries.len().isqrt())
}
