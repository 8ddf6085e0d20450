//! A pull towards the start, which holds what the data do not determine.
//!
//! Along a direction without effect the model has only the slope and the curvature that its own error
//! gives it, and these would walk the centre away. The pull outweighs that slope. It acts along the
//! flattest directions alone, and only while their curvature cannot be told from error.

use libm::pow;

use super::constants::{PULL_POWER, UNDETERMINED};
use super::model::{Model, Tangent};
use crate::matrix::{Matrix, Vector};
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::region::Frame;
use crate::method::parts::summaries::square;

/// Within this many first widths of the start the pull fades, so that the stiffness stays finite.
const SLACK: f64 = 0.1;

/// It adds (u − home)ᵀ·stiffness·(u − home) to the misfit.
pub(super) struct Spring {
    home: Vector,
    pub stiffness: Matrix,
}

impl Spring {
    /// `None` if the data determine every direction. The `inverse` is that of the `tangent`'s Hessian.
    pub fn new(frame: &Frame, model: &Model, tangent: &Tangent, inverse: &Matrix) -> Option<Self> {
        // Means over all directions, each weighted by its flatness: their curvature, and the share of it
        // that is the slopes' error.
        let compliance = times_metric(inverse, frame);
        let across = compliance.transpose();
        let curvature = compliance.trace() / compliance.dot(&across);
        let doubt = model.scale * (inverse * &tangent.covariance).dot(&across) / compliance.trace();

        // It sets in over the last quarter of the way to that share. A direction that merely has not been
        // explored yet is not known to be without effect.
        let onset = (4.0 * doubt / UNDETERMINED - 3.0).min(1.0);
        let strength =
            onset * pow((1.0 - tangent.covariance.diagonal().mean()).max(0.0), PULL_POWER);
        if strength <= 1e-6 {
            return None;
        }
        // It gives the square of the distance along the flattest directions.
        let measure = across * &tangent.covariance * compliance * (model.scale * curvature / doubt);
        let home = Vector::from(frame.offset_of(&frame.problem.start));
        let distance = (&measure * &home).dot(&home).sqrt();
        let chance_curvature = (1.0 - doubt).max(0.0) * curvature;
        let chance_slope =
            (model.variance_along(&tangent.residuals) / model.scale * chance_curvature).sqrt();
        let stiffness =
            measure * (strength * (curvature + SIGNIFICANT * chance_slope / (distance + SLACK)));
        stiffness.iter().all(|x| x.is_finite()).then_some(Self { home, stiffness })
    }

    pub fn about_the_centre(stiffness: Matrix) -> Self {
        Self { home: Vector::zeros(stiffness.nrows()), stiffness }
    }

    /// Half the gradient of its energy.
    pub fn pull(&self, offset: &Vector) -> Vector {
        &self.stiffness * (offset - &self.home)
    }

    pub fn energy(&self, offset: &Vector) -> f64 {
        self.pull(offset).dot(&(offset - &self.home))
    }
}

/// The `matrix` times the metric that measures an offset in first widths.
fn times_metric(matrix: &Matrix, frame: &Frame) -> Matrix {
    let p = frame.centre.len();
    let root = frame.shape.map(|shape| Matrix::from_column_slice(p, p, &shape.root));
    let mut product = root.as_ref().map_or_else(|| matrix.clone(), |root| matrix * root);
    for (k, mut column) in product.column_iter_mut().enumerate() {
        column *= square(frame.units[k] / frame.problem.first_widths[k]);
    }
    root.iter().fold(product, |product, root| product * root)
}
