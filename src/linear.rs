//! Small dense linear algebra on slices. Matrices are symmetric, so their storage order is moot.

use nalgebra::{DMatrix, SymmetricEigen};

use crate::float::Float;
use crate::simd::vectorized;

/// Sums in eight lanes, which vectorises and gives the same bits on every processor.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<8>(), b[..len].as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    let halves: [f64; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (halves[0] + halves[2]) + (halves[1] + halves[3]) + rest
}

/// The eigenvalues of a symmetric matrix, and its eigenvectors one after another.
pub(crate) struct Spectrum {
    pub(crate) values: Vec<f64>,
    vectors: Vec<f64>,
}

impl Spectrum {
    /// `None` if the matrix is not finite.
    pub(crate) fn of(matrix: &[f64]) -> Option<Self> {
        if !matrix.iter().all(|x| x.is_finite()) {
            return None;
        }
        let order = matrix.len().isqrt();
        let matrix = DMatrix::from_column_slice(order, order, matrix);
        let eigen = SymmetricEigen::try_new(matrix, f64::EPSILON, 100 * order)?;
        let (values, vectors) =
            (eigen.eigenvalues.as_slice().to_vec(), eigen.eigenvectors.as_slice().to_vec());
        values.iter().chain(&vectors).all(|x| x.is_finite()).then_some(Self { values, vectors })
    }

    pub(crate) fn inverted(mut self) -> Self {
        self.values.iter_mut().for_each(|value| *value = value.recip());
        self
    }

    /// The matrix with these eigenvectors and the current `values`.
    pub(crate) fn matrix(&self) -> Vec<f64> {
        let order = self.values.len();
        let mut matrix = vec![0.0; order * order];
        for (value, vector) in self.values.iter().zip(self.vectors.chunks(order)) {
            for (row, component) in matrix.chunks_mut(order).zip(vector) {
                row.iter_mut()
                    .zip(vector)
                    .for_each(|(entry, other)| *entry += value * component * other);
            }
        }
        matrix
    }
}

/// Zeroes what couples each parameter that is `isolated` to the others.
pub(crate) fn decouple(matrix: &mut [f64], isolated: impl Fn(usize) -> bool) {
    let order = matrix.len().isqrt();
    for i in (0..order).filter(|&i| isolated(i)) {
        for j in (0..order).filter(|&j| j != i) {
            (matrix[i * order + j], matrix[j * order + i]) = (0.0, 0.0);
        }
    }
}

pub(crate) fn product(matrix: &[f64], vector: &[f64]) -> Vec<f64> {
    matrix.chunks(vector.len()).map(|row| dot(row, vector)).collect()
}

pub(crate) fn identity(order: usize) -> Vec<f64> {
    (0..order * order).map(|k| if k % (order + 1) == 0 { 1.0 } else { 0.0 }).collect()
}

/// `left`·`right` row by row. Only `right` must be symmetric.
pub(crate) fn multiply(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.chunks(left.len().isqrt()).flat_map(|row| product(right, row)).collect()
}

/// The largest |x|, or NaN if any is.
#[inline]
pub(crate) fn size_bound<F: Float>(values: &[F]) -> f64 {
    // The bits of sizes sort as the sizes do, with NaN on top, and integers vectorise.
    let bits = |x: &F| x.widen().abs().to_bits();
    f64::from_bits(vectorized(
        values.len(),
        #[inline(always)]
        || values.iter().map(bits).fold(0, u64::max),
    ))
}
