//! The terms of the local model, and where each one's coefficient stands.

use std::ops::Range;

use super::neighbourhood::Row;
use crate::method::parts::region::Frame;
use crate::method::tuned::constants::MOST_SKEWED;

/// y ≈ b + gᵀu + ½uᵀHu + Σsᵢuᵢ³, with coefficients in the order b, g, the diagonal of H, the rest
/// of H, and s. The skews s take no part in a step. They keep a lopsided loss from biasing g.
#[derive(Clone)]
pub(crate) struct Terms {
    /// For each parameter, whether it has no curvature to show.
    pub is_switch: Vec<bool>,
    /// Whether it has the products uᵢuⱼ of different parameters.
    pub is_coupled: bool,
    /// The parameters that have a cubic term.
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
        let has_skews = p <= MOST_SKEWED && problem.has_enough(rows);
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

    pub fn couplings(&self) -> Range<usize> {
        let p = self.dimension();
        let count = if self.is_coupled { p * (p - 1) / 2 } else { 0 };
        1 + 2 * p..1 + 2 * p + count
    }

    pub fn skews(&self) -> Range<usize> {
        self.couplings().end..self.couplings().end + self.skewed.len()
    }

    pub fn count(&self) -> usize {
        self.skews().end
    }

    /// The design matrix, one column after another.
    pub fn columns(&self, rows: &[Row]) -> Vec<f64> {
        let mut columns = Vec::with_capacity((self.count() + 2) * rows.len());
        columns.resize(rows.len(), 1.0);
        for i in 0..self.dimension() {
            columns.extend(rows.iter().map(|row| row.offset[i]));
        }
        for (i, &is_switch) in self.is_switch.iter().enumerate() {
            let half = if is_switch { 0.0 } else { 0.5 };
            columns.extend(rows.iter().map(|row| half * row.offset[i] * row.offset[i]));
        }
        for (i, j) in self.pairs() {
            columns.extend(rows.iter().map(|row| row.offset[i] * row.offset[j]));
        }
        for &i in &self.skewed {
            columns.extend(rows.iter().map(|row| row.offset[i] * row.offset[i] * row.offset[i]));
        }
        columns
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

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = (0..self.dimension()).flat_map(|i| (0..i).map(move |j| (i, j)));
        all.take(self.couplings().len())
    }
}
