//! The terms of the local model, and where each one's coefficient stands.

use std::ops::Range;

use libm::log;

use super::neighbourhood::Row;
use crate::matrix::Matrix;
use crate::method::parts::region::Frame;

/// y ≈ b + gᵀu + ½uᵀHu + Σsᵢuᵢ³ + Σtᵢuᵢvᵢ², where vᵢ² is the mean square of the other offsets. The
/// coefficients stand in the order b, g, the diagonal of H, s, t, and the rest of H. The *skews* s and the
/// *bends* t take no part in a step. They keep a lopsided loss and a curved valley from biasing g.
#[derive(Clone)]
pub(crate) struct Terms {
    /// For each parameter, whether it has no curvature to show.
    pub is_switch: Vec<bool>,
    /// Whether it has the products uᵢuⱼ of different parameters.
    pub is_coupled: bool,
    /// The parameters that have cubic terms.
    pub skewed: Vec<usize>,
}

impl Terms {
    /// All but couplings that so many `rows` in this `frame` can show.
    pub fn uncoupled(frame: &Frame, rows: usize) -> Self {
        let problem = frame.problem;
        let p = problem.dimension();
        // A parameter with two values has a slope and no curvature.
        let is_switch =
            |i: usize| problem.is_integer(i) && problem.upper[i] - problem.lower[i] <= 1.0;
        let has_skews = problem.has_enough(rows);
        // For an integer that moves by 1, u³ is u.
        let is_skewed = |&i: &usize| has_skews && !problem.is_coarse(i, frame.units[i]);
        Self {
            is_switch: (0..p).map(is_switch).collect(),
            is_coupled: false,
            skewed: (0..p).filter(is_skewed).collect(),
        }
    }

    pub fn dimension(&self) -> usize {
        self.is_switch.len()
    }

    pub fn slopes(&self) -> Range<usize> {
        1..1 + self.dimension()
    }

    pub fn curvatures(&self) -> Range<usize> {
        1 + self.dimension()..1 + 2 * self.dimension()
    }

    pub fn skews(&self) -> Range<usize> {
        self.curvatures().end..self.curvatures().end + self.skewed.len()
    }

    pub fn bends(&self) -> Range<usize> {
        let count = if self.dimension() > 1 { self.skewed.len() } else { 0 };
        self.skews().end..self.skews().end + count
    }

    pub fn couplings(&self) -> Range<usize> {
        let p = self.dimension();
        let count = if self.is_coupled { p * (p - 1) / 2 } else { 0 };
        self.bends().end..self.bends().end + count
    }

    pub fn count(&self) -> usize {
        self.couplings().end
    }

    pub fn without_couplings(&self) -> Self {
        Self { is_coupled: false, ..self.clone() }
    }

    /// A column for each of the `rows`: its terms, then its value, and then the radial term r²·ln r, which
    /// is not fitted but tells whether the loss rises as the square of the distance.
    pub fn design(&self, rows: &[Row]) -> Matrix {
        let p = self.dimension();
        let mut entries = Vec::with_capacity((self.count() + 2) * rows.len());
        for Row { offset, distance, value, .. } in rows {
            let half_square = |(u, &is_switch)| if is_switch { 0.0 } else { 0.5 * u * u };
            entries.push(1.0);
            entries.extend(offset);
            entries.extend(offset.iter().zip(&self.is_switch).map(half_square));
            entries.extend(self.skewed.iter().map(|&i| offset[i] * offset[i] * offset[i]));
            let others = |i: usize| (p as f64 * distance - offset[i] * offset[i]) / (p - 1) as f64;
            let bent = &self.skewed[..self.bends().len()];
            entries.extend(bent.iter().map(|&i| offset[i] * others(i)));
            for i in (0..p).filter(|_| self.is_coupled) {
                entries.extend(offset[..i].iter().map(|other| offset[i] * other));
            }
            entries.push(*value);
            entries.push(0.25 * p as f64 * distance * log(distance.max(f64::MIN_POSITIVE)));
        }
        Matrix::from_vec(self.count() + 2, rows.len(), entries)
    }

    /// The parameters of each coupling.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = (0..self.dimension()).flat_map(|i| (0..i).map(move |j| (i, j)));
        all.take(self.couplings().len())
    }

    /// H without its diagonal, if the model has it.
    pub fn coupling_matrix(&self, coefficients: &[f64]) -> Option<Vec<f64>> {
        let p = self.dimension();
        let mut matrix = self.is_coupled.then(|| vec![0.0; p * p])?;
        for ((i, j), &entry) in self.pairs().zip(&coefficients[self.couplings()]) {
            matrix[i * p + j] = entry;
            matrix[j * p + i] = entry;
        }
        Some(matrix)
    }
}
