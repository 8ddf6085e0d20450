//! The normal equations of a regression, whose matrix is positive definite.

use crate::linear::{accumulate, add_scaled, dot, identity, total};
use crate::simd::vectorized;

/// A pivot is kept above this share of its diagonal entry, where rounding would make it negative.
const LEAST_PIVOT: f64 = 1e-14;
/// The columns that one pass over memory serves.
const BLOCK: usize = 4;

/// The lower triangle of the products of `columns`, each `length` long, row by row.
pub fn gram(columns: &[f64], length: usize) -> Vec<Vec<f64>> {
    let columns: Vec<&[f64]> = columns.chunks(length).collect();
    let mut rows: Vec<Vec<f64>> = (1..=columns.len()).map(|width| vec![0.0; width]).collect();
    let column = |k: usize| columns[k.min(columns.len() - 1)];
    vectorized!(length, || {
        for (i, block) in (0..).step_by(BLOCK).zip(rows.chunks_mut(BLOCK)) {
            let own = [column(i), column(i + 1), column(i + 2), column(i + 3)];
            for j in 0..i + block.len() {
                for (row, product) in block.iter_mut().zip(four_dots(own, column(j))) {
                    row.get_mut(j).into_iter().for_each(|entry| *entry = product);
                }
            }
        }
    });
    rows
}

/// Four products at once read `other` once, and need not wait for each other's sums.
#[inline(always)]
fn four_dots(columns: [&[f64]; BLOCK], other: &[f64]) -> [f64; BLOCK] {
    let (whole, rest) = other.as_chunks::<8>();
    let lanes = |i: usize| &columns[i].as_chunks::<8>().0[..whole.len()];
    let (a, b, c, d) = (lanes(0), lanes(1), lanes(2), lanes(3));
    let [mut sa, mut sb, mut sc, mut sd] = [[0.0; 8]; BLOCK];
    for k in 0..whole.len() {
        accumulate(&mut sa, &a[k], &whole[k]);
        accumulate(&mut sb, &b[k], &whole[k]);
        accumulate(&mut sc, &c[k], &whole[k]);
        accumulate(&mut sd, &d[k], &whole[k]);
    }
    // Kept from the optimiser, which would vectorise across the sums and not along them.
    let sums = std::hint::black_box([sa, sb, sc, sd]);
    let finish = |i: usize| total(sums[i]) + dot(&columns[i][8 * whole.len()..], rest);
    [finish(0), finish(1), finish(2), finish(3)]
}

/// The factor L of A = LLᵀ.
pub(crate) struct Cholesky(Vec<Vec<f64>>);

impl Cholesky {
    /// `rows` is the lower triangle of A.
    pub fn of(mut rows: Vec<Vec<f64>>) -> Self {
        for i in 0..rows.len() {
            let (done, [row, ..]) = rows.split_at_mut(i) else { break };
            substitute(done, &mut row[..i]);
            row[i] = (row[i] - dot(&row[..i], &row[..i])).max(LEAST_PIVOT * row[i]).sqrt();
        }
        Self(rows)
    }

    /// xᵀA⁻¹x, which is the squared length of L⁻¹x.
    pub fn quadratic_form(&self, mut x: Vec<f64>) -> f64 {
        substitute(&self.0, &mut x);
        dot(&x, &x)
    }

    /// A⁻¹b.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x = b.to_vec();
        substitute(&self.0, &mut x);
        for (i, row) in self.0.iter().enumerate().rev() {
            x[i] /= row[i];
            let solved = x[i];
            add_scaled(&mut x[..i], -solved, row);
        }
        x
    }

    /// The diagonal of A⁻¹.
    pub fn variances(&self) -> Vec<f64> {
        self.quadratic_forms(identity(self.0.len()), |i| i + 1)
    }

    /// xᵀA⁻¹x for each row x of a matrix, given by its `columns`. Column i is zero from `end(i)` on.
    pub fn quadratic_forms(&self, mut columns: Vec<f64>, end: impl Fn(usize) -> usize) -> Vec<f64> {
        let length = columns.len() / self.0.len();
        let mut forms = vec![0.0; length];
        vectorized!(length, || {
            for (i, row) in self.0.iter().enumerate() {
                let (done, own) = columns.split_at_mut(i * length);
                let (blocks, rest) = row[..i].as_chunks::<BLOCK>();
                for (j, [fa, fb, fc, fd]) in (0..).step_by(BLOCK).zip(blocks) {
                    let own = &mut own[..end(j + BLOCK - 1)];
                    let column = |k: usize| &done[(j + k) * length..][..own.len()];
                    let (a, b, c, d) = (column(0), column(1), column(2), column(3));
                    for r in 0..own.len() {
                        own[r] -= (fa * a[r] + fb * b[r]) + (fc * c[r] + fd * d[r]);
                    }
                }
                for (j, factor) in (i - rest.len()..).zip(rest) {
                    add_scaled(own, -factor, &done[j * length..][..end(j)]);
                }
                let inverse = row[i].recip();
                for (x, form) in own[..end(i)].iter_mut().zip(&mut forms) {
                    *x *= inverse;
                    *form += *x * *x;
                }
            }
        });
        forms
    }

    pub fn pivot(&self, i: usize) -> f64 {
        self.0[i][i]
    }
}

/// Forward substitution.
fn substitute(rows: &[Vec<f64>], x: &mut [f64]) {
    vectorized!(x.len(), || for i in 0..x.len() {
        x[i] = (x[i] - dot(&rows[i][..i], &x[..i])) / rows[i][i];
    });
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
