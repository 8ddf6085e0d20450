//! The terms of the local model, and where each one's coefficient stands.

use std::ops::Range;

use super::neighbourhood::Row;

/// y ≈ b + gᵀu + ½uᵀHu + Σsᵢuᵢ³, with coefficients in the order b, g, the diagonal of H, the rest
/// of H, and s. The skews s take no part in a step. They keep a lopsided loss from biasing g.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    /// For each parameter, whether it has no curvature to show.
    pub is_switch: &'a [bool],
    /// Whether it has the products uᵢuⱼ of different parameters.
    pub is_coupled: bool,
    /// The parameters that have a cubic term.
    pub skewed: &'a [usize],
}

impl Terms<'_> {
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
        for &i in self.skewed {
            columns.extend(rows.iter().map(|row| row.offset[i] * row.offset[i] * row.offset[i]));
        }
        columns
    }

    /// H without its diagonal, if the model has it.
    pub fn coupling_matrix(&self, coefficients: &[f64]) -> Option<Vec<f64>> {
        let p = self.dimension();
        let mut matrix = self.is_coupled.then(|| vec![0.0; p * p])?;
        for ((i, j), &entry) in self.pairs().zip(&coefficients[self.couplings()]) {
            (matrix[i * p + j], matrix[j * p + i]) = (entry, entry);
        }
        Some(matrix)
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = (0..self.dimension()).flat_map(|i| (0..i).map(move |j| (i, j)));
        all.take(self.couplings().len())
    }
}
