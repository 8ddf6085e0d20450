//! Measured constraints, as a model of them describes them about the centre.

use crate::linear::dot;
use crate::matrix::{Matrix, gram};
use crate::method::parts::region::Frame;
use crate::method::parts::step::Constraint;

/// It is empty if the run has no constraints.
#[derive(Clone, Default)]
pub(crate) struct Limits {
    pub cuts: Vec<Cut>,
    /// What the constraints add to the Lagrangian for the square of a move.
    pub bends: Vec<f64>,
}

/// A move from the centre must have `normal`·move ≤ `room`.
#[derive(Clone)]
pub(crate) struct Cut {
    pub normal: Vec<f64>,
    pub room: f64,
}

impl Limits {
    /// On an offset in this `frame`. Each normal has a length of 1.
    pub(super) fn constraints(&self, frame: &Frame) -> Vec<Constraint> {
        let constraint = |Cut { normal, room }: &Cut| {
            let along = normal.iter().zip(&frame.units).map(|(x, unit)| x * unit);
            let normal = frame.unshaped(&Vec::from_iter(along));
            let length = dot(&normal, &normal).sqrt();
            let normal = normal.iter().map(|x| x / length).collect();
            let upper = room / length;
            (length.is_normal() && upper.is_finite()).then_some(Constraint {
                normal,
                lower: f64::NEG_INFINITY,
                upper,
            })
        };
        self.cuts.iter().filter_map(constraint).collect()
    }

    /// The matrix of the bends in a `frame`, for residuals in this `unit`. `None` unless some are convex.
    pub(super) fn stiffness(&self, frame: &Frame, unit: f64) -> Option<Matrix> {
        if !self.bends.iter().any(|&bend| bend > 0.0) {
            return None;
        }
        let p = self.bends.len();
        let mut root = frame
            .shape
            .map_or_else(|| Matrix::identity(p, p), |x| Matrix::from_column_slice(p, p, &x.root));
        for (k, mut column) in root.column_iter_mut().enumerate() {
            column *= self.bends[k].max(0.0).sqrt() * frame.units[k] / unit;
        }
        Some(gram(&root))
    }
}
