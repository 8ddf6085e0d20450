//! The terms of the local model, and where each one's coefficient stands.

use std::ops::Range;

use super::neighbourhood::Row;
use crate::linear::{dot, product};

/// How the model treats the products uᵢuⱼ of different parameters.
#[derive(Clone, Copy)]
pub(crate) enum Coupling<'a> {
    None,
    /// One term for them all, in the proportions of an earlier fit: a matrix with a zero diagonal.
    Known(&'a [f64]),
    /// A term for each.
    Free,
}

/// y ≈ b + gᵀu + ½uᵀHu + Σsᵢuᵢ³, with coefficients in the order b, g, the diagonal of H, the rest
/// of H, and s. The skews s take no part in a step. They keep a lopsided loss from biasing g.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    /// For each parameter, whether it has no curvature to show.
    pub(crate) is_switch: &'a [bool],
    pub(crate) coupling: Coupling<'a>,
    /// The parameters that have a cubic term.
    pub(crate) skewed: &'a [usize],
}

impl Terms<'_> {
    pub(crate) fn dimension(&self) -> usize {
        self.is_switch.len()
    }

    pub(crate) fn slopes(&self) -> Range<usize> {
        1..1 + self.dimension()
    }

    pub(crate) fn curvatures(&self) -> Range<usize> {
        1 + self.dimension()..1 + 2 * self.dimension()
    }

    pub(crate) fn couplings(&self) -> Range<usize> {
        let p = self.dimension();
        let count = match self.coupling {
            Coupling::None => 0,
            Coupling::Known(_) => 1,
            Coupling::Free => p * (p - 1) / 2,
        };
        1 + 2 * p..1 + 2 * p + count
    }

    pub(crate) fn skews(&self) -> Range<usize> {
        self.couplings().end..self.couplings().end + self.skewed.len()
    }

    pub(crate) fn count(&self) -> usize {
        self.skews().end
    }

    /// The design matrix, one column after another.
    pub(crate) fn columns(&self, rows: &[Row]) -> Vec<f64> {
        let mut columns = Vec::with_capacity((self.count() + 2) * rows.len());
        columns.resize(rows.len(), 1.0);
        for i in 0..self.dimension() {
            columns.extend(rows.iter().map(|row| row.offset[i]));
        }
        for (i, &is_switch) in self.is_switch.iter().enumerate() {
            let half = if is_switch { 0.0 } else { 0.5 };
            columns.extend(rows.iter().map(|row| half * row.offset[i] * row.offset[i]));
        }
        match self.coupling {
            Coupling::None => {}
            Coupling::Known(matrix) => columns.extend(
                rows.iter().map(|row| 0.5 * dot(&row.offset, &product(matrix, &row.offset))),
            ),
            Coupling::Free => self.pairs().for_each(|(i, j)| {
                columns.extend(rows.iter().map(|row| row.offset[i] * row.offset[j]));
            }),
        }
        for &i in self.skewed {
            columns.extend(rows.iter().map(|row| row.offset[i] * row.offset[i] * row.offset[i]));
        }
        columns
    }

    /// H without its diagonal, if the model has it.
    pub(crate) fn coupling_matrix(&self, coefficients: &[f64]) -> Option<Vec<f64>> {
        let (p, own) = (self.dimension(), &coefficients[self.couplings()]);
        match self.coupling {
            Coupling::None => None,
            Coupling::Known(matrix) => Some(matrix.iter().map(|entry| own[0] * entry).collect()),
            Coupling::Free => {
                let mut matrix = vec![0.0; p * p];
                for ((i, j), &entry) in self.pairs().zip(own) {
                    (matrix[i * p + j], matrix[j * p + i]) = (entry, entry);
                }
                Some(matrix)
            }
        }
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.dimension()).flat_map(|i| (0..i).map(move |j| (i, j)))
    }
}
