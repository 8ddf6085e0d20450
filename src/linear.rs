//! Small dense linear algebra on slices. Matrices are square, and stored row by row.

use nalgebra::{DMatrix, SymmetricEigen};

use crate::float::Float;
use crate::simd::vectorized;

/// Sums in eight lanes, which vectorises and gives the same bits on every processor.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let (mut a_blocks, mut a_rest) = a[..len].as_chunks::<8>();
    let (mut b_blocks, mut b_rest) = b[..len].as_chunks::<8>();
    // The loops are spelled out, since closures and iterators cost a debug build ten times as much.
    let mut sums = [0.0; 8];
    while let ([x, a_next @ ..], [y, b_next @ ..]) = (a_blocks, b_blocks) {
        accumulate(&mut sums, x, y);
        (a_blocks, b_blocks) = (a_next, b_next);
    }
    let mut rest = -0.0;
    while let ([x, a_next @ ..], [y, b_next @ ..]) = (a_rest, b_rest) {
        rest += x * y;
        (a_rest, b_rest) = (a_next, b_next);
    }
    total(sums) + rest
}

#[inline(always)]
pub(crate) fn accumulate(s: &mut [f64; 8], x: &[f64; 8], y: &[f64; 8]) {
    s[0] += x[0] * y[0];
    s[1] += x[1] * y[1];
    s[2] += x[2] * y[2];
    s[3] += x[3] * y[3];
    s[4] += x[4] * y[4];
    s[5] += x[5] * y[5];
    s[6] += x[6] * y[6];
    s[7] += x[7] * y[7];
}

#[inline(always)]
pub(crate) fn total(s: [f64; 8]) -> f64 {
    ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
}

/// `sum` += `factor`·`term`, as far as both go.
#[inline]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

/// The eigenvalues of a symmetric matrix, and its eigenvectors one after another.
pub(crate) struct Spectrum {
    pub values: Vec<f64>,
    pub vectors: Vec<f64>,
}

impl Spectrum {
    /// Far above what rounding does to the squared length of a unit vector.
    const LENGTH_TOLERANCE: f64 = 1e-11;

    /// `None` if the matrix or an eigenvalue is not finite.
    pub fn of(matrix: &[f64]) -> Option<Self> {
        Self::allowing_overflow(matrix).filter(|spectrum| size_bound(&spectrum.values).is_finite())
    }

    /// As [`Self::of`], but an eigenvalue too large for a float is infinite.
    pub fn allowing_overflow(matrix: &[f64]) -> Option<Self> {
        let size = size_bound(matrix);
        if !size.is_finite() {
            return None;
        }
        let order = matrix.len().isqrt();
        let matrix = || DMatrix::from_column_slice(order, order, matrix);
        Self::by_qr(matrix()).or_else(|| Self::shifted(matrix() / size, size))
    }

    /// nalgebra's solver, which can report success with NaN, or with vectors of the wrong length.
    fn by_qr(matrix: DMatrix<f64>) -> Option<Self> {
        let order = matrix.nrows();
        let eigen = SymmetricEigen::try_new(matrix, f64::EPSILON, 100 * order)?;
        let values: Vec<f64> = eigen.eigenvalues.data.into();
        let vectors: Vec<f64> = eigen.eigenvectors.data.into();
        let is_unit = |vector: &[f64]| (dot(vector, vector) - 1.0).abs() < Self::LENGTH_TOLERANCE;
        let is_sound = !size_bound(&values).is_nan() && vectors.chunks(order).all(is_unit);
        is_sound.then_some(Self { values, vectors })
    }

    /// The spectrum of `size`·`matrix`. It adds a constant to the diagonal, which keeps the
    /// eigenvectors and moves every eigenvalue away from 0.
    ///
    /// The solver neglects an entry only beside its neighbours on the diagonal. So in the null
    /// space of a singular matrix it works on ever smaller rounding errors, until they underflow.
    fn shifted(mut matrix: DMatrix<f64>, size: f64) -> Option<Self> {
        let shift = 2.0 * matrix.norm();
        for i in 0..matrix.nrows() {
            matrix[(i, i)] += shift;
        }
        let mut spectrum = Self::by_qr(matrix)?;
        spectrum.values.iter_mut().for_each(|value| *value = (*value - shift) * size);
        Some(spectrum)
    }

    pub fn axes(&self) -> impl Iterator<Item = &[f64]> {
        self.vectors.chunks(self.values.len())
    }

    /// Changes each eigenvalue, and keeps the eigenvectors.
    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { values: self.values.into_iter().map(change).collect(), ..self }
    }

    /// The matrix with these eigenvectors and the current `values`.
    pub fn matrix(&self) -> Vec<f64> {
        let order = self.values.len();
        let mut matrix = vec![0.0; order * order];
        for (value, vector) in self.values.iter().zip(self.vectors.chunks(order)) {
            for (row, component) in matrix.chunks_mut(order).zip(vector) {
                add_scaled(row, value * component, vector);
            }
        }
        matrix
    }
}

/// Zeroes what couples each parameter that is `isolated` to the others.
pub(crate) fn decoupled(mut matrix: Vec<f64>, isolated: impl Fn(usize) -> bool) -> Vec<f64> {
    let order = matrix.len().isqrt();
    for i in (0..order).filter(|&i| isolated(i)) {
        for j in (0..order).filter(|&j| j != i) {
            matrix[i * order + j] = 0.0;
            matrix[j * order + i] = 0.0;
        }
    }
    matrix
}

pub(crate) fn with_diagonal(coupling: &[f64], diagonal: &[f64]) -> Vec<f64> {
    let mut matrix = coupling.to_vec();
    matrix.iter_mut().step_by(diagonal.len() + 1).zip(diagonal).for_each(|(entry, x)| *entry = *x);
    matrix
}

pub(crate) fn product(matrix: &[f64], vector: &[f64]) -> Vec<f64> {
    matrix.chunks(vector.len()).map(|row| dot(row, vector)).collect()
}

pub(crate) fn identity(order: usize) -> Vec<f64> {
    (0..order * order).map(|k| if k % (order + 1) == 0 { 1.0 } else { 0.0 }).collect()
}

pub(crate) fn transposed(matrix: &[f64]) -> Vec<f64> {
    let order = matrix.len().isqrt();
    (0..matrix.len()).map(|k| matrix[k % order * order + k / order]).collect()
}

/// `outer`·`inner`·`outer`ᵀ.
pub(crate) fn congruent(outer: &[f64], inner: &[f64]) -> Vec<f64> {
    outer.chunks(outer.len().isqrt()).flat_map(|row| product(outer, &product(inner, row))).collect()
}

/// Shortens `step` to a Euclidean length of at most `limit`.
pub(crate) fn limit_length<F: Float>(step: &mut [F], limit: Option<F>) {
    let Some(limit) = limit.map(F::widen) else { return };
    // Dividing by the largest component keeps the squares from overflowing.
    let largest = size_bound(step);
    let length =
        largest * step.iter().map(|x| x.widen() / largest).map(|x| x * x).sum::<f64>().sqrt();
    if length > limit {
        step.iter_mut().for_each(|x| *x = F::narrow(x.widen() / length * limit));
    }
}

/// The largest |x|, or NaN if any is.
#[inline]
pub(crate) fn size_bound<F: Float>(values: &[F]) -> f64 {
    // The bits of |x| sort as |x| does, with NaN on top, and a maximum of integers vectorises.
    let bits = |x: &F| x.widen().abs().to_bits();
    f64::from_bits(vectorized!(values.len(), || values.iter().map(bits).fold(0, u64::max)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `size` where both indices are multiples of `period`, and 0 elsewhere.
    fn lattice(order: usize, period: usize, size: f64) -> Vec<f64> {
        let is_set =
            |k: usize| (k / order).is_multiple_of(period) && (k % order).is_multiple_of(period);
        (0..order * order).map(|k| if is_set(k) { size } else { 0.0 }).collect()
    }

    fn distance(a: &[f64], b: &[f64]) -> f64 {
        size_bound(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>())
    }

    #[test]
    fn singular_matrices_are_rebuilt_from_orthonormal_vectors() {
        for order in 1..=130 {
            for (period, size) in [(1, 1e-200), (2, 1.0), (3, -1e200), (4, 1.0), (5, 1.0), (7, 1.0)]
            {
                let matrix = lattice(order, period, size);
                let mut spectrum = Spectrum::of(&matrix).expect("the matrix is finite");
                let error = distance(&spectrum.matrix(), &matrix) / size.abs();
                spectrum.values.fill(1.0);
                let skew = distance(&spectrum.matrix(), &identity(order));
                assert!(error < 1e-12 && skew < 1e-10, "{order}, {period}: {error:e}, {skew:e}");
            }
        }
    }

    #[test]
    fn what_is_not_finite_has_no_spectrum() {
        for entry in [f64::NAN, f64::INFINITY, f64::MAX] {
            assert!(Spectrum::of(&[entry; 4]).is_none(), "{entry}");
        }
    }
}
