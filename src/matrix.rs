//! Matrices that are large enough for blocked products to pay.
//!
//! nalgebra picks the kernel of a product for the processor, so unlike those of `linear` the last bits may
//! differ between processors. Only its plain product is blocked, so a transpose is always made first.

use std::ops::Range;

use nalgebra::{DMatrix, DMatrixView, DVector};

pub(crate) type Matrix = DMatrix<f64>;
pub(crate) type Vector = DVector<f64>;

/// Up to this order a factorisation gains nothing from products.
const BLOCK: usize = 24;
/// The fewest rows that a product takes at once, where it skips a part.
const PANEL: usize = 64;
/// What is added to a unit diagonal, in turn, until rounding no longer spoils the factorisation.
const JITTERS: [f64; 4] = [1e-13, 1e-10, 1e-7, 1e-4];

/// The inverse of a symmetric `matrix` that is positive definite but for rounding. `None` if it is not.
pub(crate) fn positive_inverse(matrix: &Matrix) -> Option<Matrix> {
    let scales = matrix.diagonal().map(|x| x.sqrt().recip());
    JITTERS.into_iter().find_map(|jitter| {
        let mut correlation = scaled(matrix.clone(), &scales);
        correlation.fill_diagonal(1.0 + jitter);
        let inverse = scaled(invert(correlation.as_view())?.whole, &scales);
        inverse.iter().all(|x| x.is_finite()).then_some(inverse)
    })
}

/// D·`matrix`·D, where D has these `scales` on its diagonal.
fn scaled(mut matrix: Matrix, scales: &Vector) -> Matrix {
    for (column, own) in matrix.as_mut_slice().chunks_mut(scales.len()).zip(scales) {
        column.iter_mut().zip(scales.as_slice()).for_each(|(x, other)| *x *= own * other);
    }
    matrix
}

/// Of a matrix LLᵀ.
struct Inverses {
    /// L⁻¹.
    factor: Matrix,
    /// L⁻ᵀL⁻¹.
    whole: Matrix,
}

/// By halves, so that nearly all the work is in products.
fn invert(matrix: DMatrixView<f64>) -> Option<Inverses> {
    let order = matrix.nrows();
    if order <= BLOCK {
        let lower = matrix.into_owned().cholesky()?.unpack();
        let factor = lower.solve_lower_triangular(&Matrix::identity(order, order))?;
        return Some(Inverses { whole: factor.transpose() * &factor, factor });
    }
    let half = order / 2;
    let top = invert(matrix.view_range(..half, ..half))?;
    let coupling = lower_product(&top.factor, &matrix.view_range(..half, half..).into_owned());
    let across = coupling.transpose();
    let schur = matrix.view_range(half.., half..) - symmetric_product(&across, &coupling);
    let bottom = invert(schur.as_view())?;
    let corner = -lower_product(
        &bottom.factor,
        &upper_product(&top.factor.transpose(), &coupling).transpose(),
    );

    let mut whole = Matrix::zeros(order, order);
    let beside = upper_product(&bottom.factor.transpose(), &corner);
    whole
        .view_range_mut(..half, ..half)
        .copy_from(&(symmetric_product(&corner.transpose(), &corner) + top.whole));
    whole.view_range_mut(..half, half..).copy_from(&beside.transpose());
    whole.view_range_mut(half.., ..half).copy_from(&beside);
    whole.view_range_mut(half.., half..).copy_from(&bottom.whole);

    let mut factor = Matrix::zeros(order, order);
    factor.view_range_mut(..half, ..half).copy_from(&top.factor);
    factor.view_range_mut(half.., ..half).copy_from(&corner);
    factor.view_range_mut(half.., half..).copy_from(&bottom.factor);
    Some(Inverses { factor, whole })
}

/// `left`·`right`, where that is known to be symmetric.
pub(crate) fn symmetric_product(left: &Matrix, right: &Matrix) -> Matrix {
    let mut product = Matrix::zeros(left.nrows(), right.ncols());
    for rows in panels(left.nrows()) {
        let mut panel = product.view_range_mut(rows.clone(), ..rows.end);
        panel.gemm(1.0, &left.rows_range(rows.clone()), &right.columns_range(..rows.end), 0.0);
    }
    product.fill_upper_triangle_with_lower_triangle();
    product
}

pub(crate) fn lower_product(lower: &Matrix, right: &Matrix) -> Matrix {
    banded_product(lower, right, |rows| 0..rows.end)
}

fn upper_product(upper: &Matrix, right: &Matrix) -> Matrix {
    banded_product(upper, right, |rows| rows.start..upper.ncols())
}

/// `left`·`right`, where some rows of `left` are 0 outside the columns of their `band`.
fn banded_product(
    left: &Matrix,
    right: &Matrix,
    band: impl Fn(&Range<usize>) -> Range<usize>,
) -> Matrix {
    let mut product = Matrix::zeros(left.nrows(), right.ncols());
    for rows in panels(left.nrows()) {
        let band = band(&rows);
        let panel = left.view_range(rows.clone(), band.clone());
        product.rows_range_mut(rows).gemm(1.0, &panel, &right.rows_range(band), 0.0);
    }
    product
}

fn panels(rows: usize) -> impl Iterator<Item = Range<usize>> {
    let height = PANEL.max(rows.div_ceil(8));
    (0..rows).step_by(height).map(move |start| start..rows.min(start + height))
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
