//! A pull towards the start, which holds what the data do not determine.
//!
//! Along a direction without effect the model has only the curvature that its own error gives it, and
//! noise would walk the centre away. The pull is as stiff as the flattest directions, times the square of
//! the share of their curvature that is error. So it vanishes once the data determine every direction.

use super::constants::{EXPLORED, GATE, PULL, SPRING};
use super::model::{Model, Tangent};
use crate::matrix::{Matrix, Vector};
use crate::method::parts::region::Frame;
use crate::method::parts::summaries::square;

/// It adds (u − home)ᵀ·stiffness·(u − home) to the misfit.
pub(super) struct Spring {
    home: Vector,
    pub stiffness: Matrix,
}

impl Spring {
    /// The `inverse` is that of the `tangent`'s Hessian.
    pub fn new(frame: &Frame, model: &Model, tangent: &Tangent, inverse: &Matrix) -> Self {
        let p = frame.centre.len();
        // Distance from the start is measured in first widths.
        let lengths = frame
            .units
            .iter()
            .zip(&frame.problem.first_widths)
            .map(|(unit, first)| square(unit / first));
        let mut metric = Matrix::from_diagonal(&Vector::from_iterator(p, lengths));
        if let Some(shape) = frame.shape {
            let root = Matrix::from_column_slice(p, p, &shape.root);
            metric = &root * metric * &root;
        }
        let compliance = inverse * &metric;
        let across = compliance.transpose();
        let flattest = compliance.trace() / compliance.dot(&across);
        let doubt = model.scale * (&across * &tangent.covariance * &compliance);
        let share = model.scale * (inverse * &tangent.covariance).dot(&across) / compliance.trace();
        // It measures the square of the distance along the flattest directions.
        let measure = doubt * (flattest / share);

        let home = Vector::from(frame.offset_of(&frame.problem.start));
        let distance = (&measure * &home).dot(&home).sqrt();
        let slope_error =
            (model.variance_along(&tangent.residuals) * (1.0 - share).max(0.0) * flattest
                / model.scale)
                .sqrt();
        let explored = 1.0 - tangent.covariance.diagonal().mean();
        let stiffness = measure
            * (libm::pow(explored, EXPLORED)
                * ((share - GATE) * 10.0).max(0.0).min(1.0)
                * (SPRING * flattest + PULL * slope_error / (distance + 0.1)));
        let is_sound = stiffness.iter().all(|x| x.is_finite());
        Self { home, stiffness: if is_sound { stiffness } else { Matrix::zeros(p, p) } }
    }

    /// Half the gradient of its energy.
    pub fn pull(&self, offset: &Vector) -> Vector {
        &self.stiffness * (offset - &self.home)
    }

    pub fn energy(&self, offset: &Vector) -> f64 {
        self.pull(offset).dot(&(offset - &self.home))
    }
}
