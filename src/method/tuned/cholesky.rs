//! The normal equations of a regression, whose matrix is positive definite.

use crate::linear::{add_scaled, dot};
use crate::simd::vectorized;

/// A pivot is kept above this share of its diagonal entry, where rounding would make it negative.
const LEAST_PIVOT: f64 = 1e-14;

/// The lower triangle of the products of `columns`, each `length` long, row by row.
pub(super) fn gram(columns: &[f64], length: usize) -> Vec<Vec<f64>> {
    let columns: Vec<&[f64]> = columns.chunks(length).collect();
    let mut rows: Vec<Vec<f64>> = (1..=columns.len()).map(|width| vec![0.0; width]).collect();
    vectorized(
        length,
        #[inline(always)]
        || {
            for (row, column) in rows.iter_mut().zip(&columns) {
                for (entry, other) in row.iter_mut().zip(&columns) {
                    *entry = dot(column, other);
                }
            }
        },
    );
    rows
}

/// The factor L of A = LLᵀ.
pub(super) struct Cholesky(Vec<Vec<f64>>);

impl Cholesky {
    /// `rows` is the lower triangle of A.
    pub(super) fn of(mut rows: Vec<Vec<f64>>) -> Self {
        for i in 0..rows.len() {
            let (done, [row, ..]) = rows.split_at_mut(i) else { break };
            substitute(done, 0, &mut row[..i]);
            row[i] = (row[i] - dot(&row[..i], &row[..i])).max(LEAST_PIVOT * row[i]).sqrt();
        }
        Self(rows)
    }

    /// Replaces x with L⁻¹x, whose squared length is xᵀA⁻¹x.
    pub(super) fn whiten(&self, x: &mut [f64]) {
        substitute(&self.0, 0, x);
    }

    /// A⁻¹b.
    pub(super) fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = b.to_vec();
        self.whiten(&mut x);
        for (i, row) in self.0.iter().enumerate().rev() {
            x[i] /= row[i];
            let solved = x[i];
            add_scaled(&mut x[..i], -solved, row);
        }
        x
    }

    /// The diagonal of A⁻¹.
    pub(super) fn variances(&self) -> Vec<f64> {
        let mut column = vec![0.0; self.0.len()];
        let variance = |i: usize| {
            column.fill(0.0);
            column[i] = 1.0;
            substitute(&self.0, i, &mut column);
            dot(&column[i..], &column[i..])
        };
        (0..self.0.len()).map(variance).collect()
    }

    pub(super) fn pivot(&self, i: usize) -> f64 {
        self.0[i][i]
    }
}

/// Forward substitution, for an `x` that is zero before `first`.
fn substitute(rows: &[Vec<f64>], first: usize, x: &mut [f64]) {
    vectorized(
        x.len(),
        #[inline(always)]
        || {
            for i in first..x.len() {
                x[i] = (x[i] - dot(&rows[i][first..i], &x[first..i])) / rows[i][i];
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::random::{open_unit, word};

    #[test]
    fn agrees_with_an_inverse_by_elimination() {
        let (length, order) = (50, 37);
        let columns: Vec<f64> = (0..length * order).map(|k| open_unit(word(1, k as u64))).collect();
        let design = DMatrix::from_column_slice(length, order, &columns);
        let inverse = (design.transpose() * &design).try_inverse().unwrap();
        let b = DVector::from_fn(order, |i, _| i as f64 - 9.0);

        let factor = Cholesky::of(gram(&columns, length));
        let (solution, variances) = (&inverse * &b, inverse.diagonal());
        assert_relative_eq!(factor.solve(b.as_slice())[..], solution.as_slice(), epsilon = 1e-8);
        assert_relative_eq!(factor.variances()[..], variances.as_slice(), epsilon = 1e-9);
    }
}
