//! Weighted least squares, for when only residuals and leverages are wanted.

use crate::linear::dot;
use crate::simd::vectorized;

/// One value for each equation.
pub(super) struct Fit {
    /// The value minus its fit, in standard deviations.
    pub(super) residuals: Vec<f64>,
    /// The variance of the fit, as a share of the equation's own.
    pub(super) leverages: Vec<f64>,
}

/// Modified Gram–Schmidt. Each row of `equations` is its terms, then its value.
pub(super) fn regress(equations: &[f64], deviations: &[f64]) -> Fit {
    let rows = deviations.len();
    let mut columns = vec![0.0; equations.len()];
    for (row, equation) in equations.chunks(equations.len() / rows).enumerate() {
        for (column, term) in columns.chunks_mut(rows).zip(equation) {
            column[row] = term / deviations[row];
        }
    }
    let mut leverages = vec![0.0; rows];
    let mut rest = &mut columns[..];
    while rest.len() > rows {
        let (column, later) = rest.split_at_mut(rows);
        vectorized(
            rows,
            #[inline(always)]
            || {
                let weight = 1.0 / dot(column, column);
                leverages.iter_mut().zip(&*column).for_each(|(sum, x)| *sum += weight * x * x);
                for other in later.chunks_mut(rows) {
                    let overlap = weight * dot(column, other);
                    other.iter_mut().zip(&*column).for_each(|(y, x)| *y -= overlap * x);
                }
            },
        );
        rest = later;
    }
    Fit { residuals: rest.to_vec(), leverages }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    #[test]
    fn fits_a_line() {
        // By hand: y = 7/6 + x/2 through (0, 1), (1, 2), (2, 2), with leverages 1/3 + (x − 1)²/2.
        let fit = super::regress(&[1.0, 0.0, 1.0, 1.0, 1.0, 2.0, 1.0, 2.0, 2.0], &[0.5; 3]);
        assert_abs_diff_eq!(
            fit.residuals[..],
            [-1.0 / 3.0, 2.0 / 3.0, -1.0 / 3.0],
            epsilon = 1e-14
        );
        assert_abs_diff_eq!(fit.leverages[..], [5.0 / 6.0, 1.0 / 3.0, 5.0 / 6.0], epsilon = 1e-14);
    }
}
