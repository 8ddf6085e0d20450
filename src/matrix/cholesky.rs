//! Cholesky's factorisation A = LLᵀ, and all that is solved with it.
//!
//! Rows that stand below A while its columns are eliminated come out multiplied by L⁻ᵀ. So one
//! elimination of A, some further rows and the identity gives the factor, the solutions and the inverse.

use std::ops::Range;

use super::product::{Rows, Sum, add_product};
use super::{Matrix, Vector, squared_rows};
use crate::linear::add_scaled;
use crate::simd::vectorized;

/// Up to this many columns an elimination gains nothing from products.
const NARROW: usize = 8;
/// A squared pivot is kept above this share of its diagonal entry, where rounding would make it negative.
const LEAST_PIVOT: f64 = 1e-14;

pub(crate) struct Cholesky {
    /// L, the further rows times L⁻ᵀ, and L⁻ᵀ, each below the last.
    stack: Matrix,
}

impl Cholesky {
    /// Factors the lower triangle of `matrix`, and solves for some `rows` of the same width.
    pub fn of(matrix: &Matrix, rows: &Matrix) -> Self {
        Self::with_floor(matrix, rows, LEAST_PIVOT)
    }

    /// The same, where a squared pivot is at least this `least` share of its diagonal entry.
    pub(super) fn with_floor(matrix: &Matrix, rows: &Matrix, least: f64) -> Self {
        let order = matrix.ncols();
        let identity = order + rows.nrows();
        let mut stack = Matrix::zeros(identity + order, order);
        for (j, column) in super::columns_mut(&mut stack).enumerate() {
            column[j..order].copy_from_slice(&matrix.column(j).as_slice()[j..]);
            column[order..identity].copy_from_slice(rows.column(j).as_slice());
            column[identity + j] = 1.0;
        }
        let floors = matrix.diagonal() * least;
        let mut factor = Self { stack };
        factor.eliminate(0..order, &floors);
        factor
    }

    pub fn pivot(&self, i: usize) -> f64 {
        self.stack[(i, i)]
    }

    /// The columns of the further rows times L⁻ᵀ. The product of two such rows is xᵀA⁻¹y.
    pub fn solved(&self) -> impl Iterator<Item = &[f64]> {
        super::columns(&self.stack).map(|column| &column[self.stack.ncols()..self.identity()])
    }

    /// A⁻¹x, for the further row x with this `index`.
    pub fn solution(&self, index: usize) -> Vec<f64> {
        let mut solution = vec![0.0; self.stack.ncols()];
        for (column, solved) in self.inverse_root().zip(self.solved()) {
            add_scaled(&mut solution, solved[index], column);
        }
        solution
    }

    /// xᵀA⁻¹x for each further row x.
    pub fn quadratic_forms(&self) -> Vec<f64> {
        squared_rows(self.solved(), self.identity() - self.stack.ncols())
    }

    /// The diagonal of A⁻¹.
    pub fn inverse_diagonal(&self) -> Vec<f64> {
        squared_rows(self.inverse_root(), self.stack.ncols())
    }

    pub fn inverse(&self) -> Matrix {
        let order = self.stack.ncols();
        let root = self.stack.rows_range(self.identity()..).into_owned();
        super::symmetric_sum(&root, &root, |rows| rows.start..order)
    }

    /// The columns of L⁻ᵀ, down to its diagonal.
    fn inverse_root(&self) -> impl Iterator<Item = &[f64]> {
        super::columns(&self.stack).enumerate().map(|(j, column)| &column[self.identity()..][..=j])
    }

    /// The row at which the identity began.
    fn identity(&self) -> usize {
        self.stack.nrows() - self.stack.ncols()
    }

    /// By halves, so that nearly all the work is in products. Earlier columns have had their effect.
    fn eliminate(&mut self, columns: Range<usize>, floors: &Vector) {
        if columns.len() <= NARROW {
            return self.eliminate_each(columns, floors);
        }
        let Range { start, end } = columns;
        let middle = start + (columns.len() / 2).next_multiple_of(NARROW);
        self.eliminate(start..middle, floors);

        let (stride, identity) = (self.stack.nrows(), self.identity());
        let (done, rest) = self.stack.as_mut_slice().split_at_mut(middle * stride);
        let of_done = |rows| Rows { entries: &done[start * stride..], stride, rows };
        let factors = [of_done(middle..identity + middle), of_done(middle..end)];
        add_product(Sum { entries: rest, stride }, -1.0, factors, |rows, columns| {
            let is_above_diagonal = rows.end <= columns.start;
            let zeros = rows.start.saturating_sub(identity + start);
            if is_above_diagonal { 0..0 } else { zeros..middle - start }
        });
        self.eliminate(middle..end, floors);
    }

    fn eliminate_each(&mut self, columns: Range<usize>, floors: &Vector) {
        let (stride, identity) = (self.stack.nrows(), self.identity());
        let entries = self.stack.as_mut_slice();
        vectorized!(stride, || for j in columns.clone() {
            let (done, rest) = entries.split_at_mut(j * stride);
            let own = &mut rest[j..=identity + j];
            for earlier in done.chunks(stride).skip(columns.start) {
                add_scaled(own, -earlier[j], &earlier[j..]);
            }
            own[0] = own[0].max(floors[j]);
            let inverse_pivot = own[0].sqrt().recip();
            own.iter_mut().for_each(|x| *x *= inverse_pivot);
        });
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;
    use crate::random::{open_unit, word};

    #[test]
    fn it_agrees_with_an_inverse_by_elimination() {
        for (order, count) in [(1, 1), (8, 2), (9, 1), (37, 50), (300, 7)] {
            let draw = |rows: usize, seed: u64| {
                let entry = |i: usize, j: usize| open_unit(word(seed, (i * order + j) as u64));
                Matrix::from_fn(rows, order, entry).add_scalar(-0.5)
            };
            let (design, rows) = (draw(2 * order, 1), draw(count, 2));
            let matrix = design.transpose() * &design;
            let inverse = matrix.clone().try_inverse().unwrap();
            let forms = &rows * &inverse * rows.transpose();

            let factor = Cholesky::of(&matrix.lower_triangle(), &rows);
            let agree = |found: &[f64], expected: &[f64]| {
                assert_relative_eq!(found, expected, epsilon = 1e-10, max_relative = 1e-9);
            };
            agree(factor.inverse().as_slice(), inverse.as_slice());
            agree(&factor.inverse_diagonal(), inverse.diagonal().as_slice());
            agree(&factor.solution(0), (&inverse * rows.row(0).transpose()).as_slice());
            agree(&factor.quadratic_forms(), forms.diagonal().as_slice());
            let solved = Matrix::from_iterator(count, order, factor.solved().flatten().copied());
            agree((&solved * solved.transpose()).as_slice(), forms.as_slice());
        }
    }
}
