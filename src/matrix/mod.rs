//! Matrices that are large enough for blocked products to pay. They are stored by columns.
//!
//! All that is here gives the same bits on every processor. nalgebra's own products do not.

mod cholesky;
mod product;

pub(crate) use cholesky::Cholesky;

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use product::{Rows, Sum, add_product};

pub(crate) type Matrix = DMatrix<f64>;
pub(crate) type Vector = DVector<f64>;

/// What is added to a unit diagonal, in turn, until rounding no longer spoils the factorisation.
const JITTERS: [f64; 4] = [1e-13, 1e-10, 1e-7, 1e-4];

/// The inverse of a symmetric `matrix` that is positive definite but for rounding. `None` if it is not.
pub(crate) fn positive_inverse(matrix: &Matrix) -> Option<Matrix> {
    let scales = matrix.diagonal().map(|x| x.sqrt().recip());
    JITTERS.into_iter().find_map(|jitter| {
        let mut correlation = scaled(matrix.clone(), &scales);
        correlation.fill_diagonal(1.0 + jitter);
        let factor = Cholesky::with_floor(&correlation, &Matrix::zeros(0, matrix.ncols()), 0.0);
        let inverse = scaled(factor.inverse(), &scales);
        inverse.iter().all(|x| x.is_finite()).then_some(inverse)
    })
}

/// D·`matrix`·D, where D has these `scales` on its diagonal.
pub(crate) fn scaled(mut matrix: Matrix, scales: &Vector) -> Matrix {
    for (column, own) in matrix.as_mut_slice().chunks_mut(scales.len()).zip(scales) {
        column.iter_mut().zip(scales.as_slice()).for_each(|(x, other)| *x *= own * other);
    }
    matrix
}

/// `matrix`·`matrix`ᵀ: the products of its rows.
pub(crate) fn gram(matrix: &Matrix) -> Matrix {
    symmetric_product(matrix, matrix)
}

/// `left`·`right`ᵀ, where that is known to be symmetric.
pub(crate) fn symmetric_product(left: &Matrix, right: &Matrix) -> Matrix {
    symmetric_sum(left, right, |_| 0..left.ncols())
}

/// The same, where some rows of `left` are 0 outside the columns of their `band`.
fn symmetric_sum(
    left: &Matrix,
    right: &Matrix,
    band: impl Fn(&Range<usize>) -> Range<usize>,
) -> Matrix {
    let mut sum =
        product_where(
            left,
            right,
            |rows, columns| if rows.end > columns.start { band(rows) } else { 0..0 },
        );
    sum.fill_upper_triangle_with_lower_triangle();
    sum
}

/// `lower`·`right`ᵀ, for a triangular `lower`.
pub(crate) fn lower_product(lower: &Matrix, right: &Matrix) -> Matrix {
    product_where(lower, right, |rows, _| 0..rows.end)
}

/// `left`·`right`ᵀ, over the columns that are `needed` for some rows of each.
fn product_where(
    left: &Matrix,
    right: &Matrix,
    needed: impl Fn(&Range<usize>, &Range<usize>) -> Range<usize>,
) -> Matrix {
    let mut product = Matrix::zeros(left.nrows(), right.nrows());
    if !product.is_empty() {
        let whole = [left, right].map(|x| Rows {
            entries: x.as_slice(),
            stride: x.nrows(),
            rows: 0..x.nrows(),
        });
        let sum = Sum { entries: product.as_mut_slice(), stride: left.nrows() };
        add_product(sum, 1.0, whole, needed);
    }
    product
}

/// The squared length of each of so many `rows`, from `columns` that may end early.
pub(crate) fn squared_rows<'a>(columns: impl Iterator<Item = &'a [f64]>, rows: usize) -> Vec<f64> {
    let mut sums = vec![0.0; rows];
    for column in columns {
        sums.iter_mut().zip(column).for_each(|(sum, x)| *sum += x * x);
    }
    sums
}

/// The columns of a matrix that has rows.
pub(crate) fn columns(matrix: &Matrix) -> std::slice::Chunks<'_, f64> {
    matrix.as_slice().chunks(matrix.nrows())
}

pub(crate) fn columns_mut(matrix: &mut Matrix) -> std::slice::ChunksMut<'_, f64> {
    let rows = matrix.nrows();
    matrix.as_mut_slice().chunks_mut(rows)
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    /// The inverse of min(i, j), counted from 1, is the matrix of second differences.
    #[test]
    fn the_covariance_of_a_random_walk_has_a_known_inverse() {
        for order in [1, 2, 24, 25, 101, 300] {
            let walk = Matrix::from_fn(order, order, |i, j| (i.min(j) + 1) as f64);
            let differences = Matrix::from_fn(order, order, |i, j| match i.abs_diff(j) {
                0 if i + 1 == order => 1.0,
                0 => 2.0,
                1 => -1.0,
                _ => 0.0,
            });
            let inverse = positive_inverse(&walk).unwrap();
            assert_abs_diff_eq!(inverse.as_slice(), differences.as_slice(), epsilon = 1e-8);
        }
    }

    #[test]
    fn a_singular_matrix_is_inverted_and_an_indefinite_one_is_not() {
        assert!(positive_inverse(&Matrix::repeat(30, 30, 1.0)).is_some());
        for entries in [[1.0, 2.0, 2.0, 1.0], [0.0; 4], [1.0, f64::NAN, f64::NAN, 1.0]] {
            assert!(positive_inverse(&Matrix::from_row_slice(2, 2, &entries)).is_none());
        }
    }
}
