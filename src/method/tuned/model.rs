//! What a fit gives: a quadratic about the centre, with the error of each coefficient.

use super::errors::Errors;
use super::priors::Priors;
use super::statistics::{root_mean_square, square};
use super::step::with_diagonal;
use crate::linear::{add_scaled, dot, product};

/// An estimate and its standard error.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    pub(super) value: f64,
    pub(super) error: f64,
}

/// In spreads and widths.
pub(super) struct Model {
    pub(super) level: f64,
    pub(super) slopes: Vec<Estimate>,
    /// For each slope, the share that the data decide and not the prior.
    pub(super) determination: Vec<f64>,
    pub(super) curvatures: Vec<Estimate>,
    pub(super) mean_curvature: Estimate,
    /// The Hessian without its diagonal, and the error of one entry.
    pub(super) coupling: Option<Vec<f64>>,
    pub(super) coupling_error: f64,
    /// The mean curvature times α − 2, if the loss rises as the α-th power of the distance.
    pub(super) radial_excess: Estimate,
    pub(super) errors: Errors,
    pub(super) priors: Priors,
    /// Each row's squared residual, in its own deviations.
    pub(super) surprises: Vec<f64>,
}

impl Model {
    /// The root mean square of the slopes.
    pub(super) fn typical_slope(&self) -> f64 {
        root_mean_square(&self.gradient())
    }

    pub(super) fn gradient(&self) -> Vec<f64> {
        self.slopes.iter().map(|slope| slope.value).collect()
    }

    pub(super) fn diagonal(&self) -> Vec<f64> {
        self.curvatures.iter().map(|curvature| curvature.value).collect()
    }

    /// `None` if the model has no couplings.
    pub(super) fn hessian(&self) -> Option<Vec<f64>> {
        self.coupling.as_ref().map(|rest| with_diagonal(rest, &self.diagonal()))
    }

    pub(super) fn gradient_after(&self, step: &[f64]) -> Vec<f64> {
        let own = |i: usize| self.slopes[i].value + self.curvatures[i].value * step[i];
        let mut gradient: Vec<f64> = (0..step.len()).map(own).collect();
        if let Some(rest) = &self.coupling {
            add_scaled(&mut gradient, 1.0, &product(rest, step));
        }
        gradient
    }

    /// The trapezoid rule is exact for a quadratic.
    pub(super) fn value_after(&self, step: &[f64]) -> f64 {
        self.level + 0.5 * (dot(&self.gradient(), step) + dot(&self.gradient_after(step), step))
    }

    /// By how many of their own deviations the slopes together exceed what noise would give.
    pub(super) fn slope_significance(&self) -> f64 {
        let squares: f64 = self.slopes.iter().map(|x| square(x.value / x.error)).sum();
        let shares = &self.determination;
        (squares - shares.iter().sum::<f64>()) / (2.0 * dot(shares, shares)).sqrt()
    }

    pub(super) fn is_finite(&self) -> bool {
        let estimates = self.slopes.iter().chain(&self.curvatures).chain([&self.mean_curvature]);
        let coupling = self.coupling.iter().flatten().copied();
        let mut all =
            estimates.flat_map(|x| [x.value, x.error]).chain(coupling).chain([self.level]);
        all.all(f64::is_finite)
    }
}
