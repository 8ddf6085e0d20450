//! What the model's errors cost: the misfit that is left because its minimum is not the true one.
//!
//! With H the Hessian, an error δb in the level moves the minimum by H⁻¹Jᵀδb, and an error δJ in the slopes
//! moves it by H⁻¹δJᵀb. The residuals' errors may be correlated, and Σ is their covariance.

use super::model::{Model, Tangent};
use crate::matrix::{Matrix, positive_inverse};
use crate::method::parts::summaries::{Estimate, square};

pub(super) struct Precision {
    /// The part of the trace of Σ that a step can take out.
    pub removable: f64,
    /// The misfit that the slopes' errors cost.
    pub slope_cost: f64,
    /// H⁻¹.
    pub inverse: Matrix,
}

impl Precision {
    pub fn of(model: &Model, tangent: &Tangent) -> Option<Self> {
        let inverse = positive_inverse(&tangent.hessian)?;
        let errors = model.errors_along(&tangent.jacobian);
        Some(Self {
            removable: (&errors * &inverse).dot(&errors).max(0.0).min(model.scale),
            slope_cost: model.variance_along(&tangent.residuals)
                * inverse.dot(&tangent.covariance).max(0.0),
            inverse,
        })
    }

    /// At the centre, in the user's unit. Noise lengthens the level, except along the slopes. There the
    /// steps have followed it, and so have made it shorter than the truth.
    pub fn misfit(&self, model: &Model) -> Estimate {
        let variance = model.level_variance;
        let value = model.level.norm_squared() - variance * (model.scale - 2.0 * self.removable);
        let squared_noise = model.scales.norm_squared() + square(self.removable);
        let error = 4.0 * variance * model.variance_along(&model.level)
            + 2.0 * square(variance) * squared_noise;
        Estimate { value: value.max(0.0), error: error.sqrt() }.times(model.unit).times(model.unit)
    }
}
