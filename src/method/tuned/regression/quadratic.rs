//! What a fit gives: a quadratic about the centre, with the error of each coefficient.

use serde::{Deserialize, Serialize};

use super::bias::remaining_bias;
use super::priors::Priors;
use super::residuals::Deviations;
use crate::linear::{add_scaled, dot, product, with_diagonal};
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::summaries::{Estimate, root_mean_square, square};
use crate::method::tuned::constants::{CURVED, POOR_FIT, WEAK_COUPLING};

/// What a fit has learned about the loss's errors and coefficients, for the next to start from.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Hyperparameters {
    pub deviations: Deviations,
    pub priors: Priors,
}

/// In spreads and widths.
pub(crate) struct Quadratic {
    pub level: f64,
    pub slopes: Vec<Estimate>,
    /// For each slope, the share that the data decide and not the prior.
    pub determination: Vec<f64>,
    pub curvatures: Vec<Estimate>,
    pub mean_curvature: Estimate,
    /// How much more each slope is for probes of one width than for narrow ones. 0 without cubic terms.
    pub biases: Vec<Estimate>,
    /// The Hessian without its diagonal, and the error of one entry.
    pub coupling: Option<Vec<f64>>,
    pub coupling_error: f64,
    /// The mean curvature times α − 2, if the loss rises as the α-th power of the distance.
    pub radial_excess: Estimate,
    pub deviations: Deviations,
    pub priors: Priors,
    /// Each row's squared residual, in its own deviations.
    pub surprises: Vec<f64>,
}

impl Quadratic {
    pub fn hyperparameters(&self) -> Hyperparameters {
        Hyperparameters { deviations: self.deviations, priors: self.priors }
    }

    /// The root mean square of the slopes.
    pub fn typical_slope(&self) -> f64 {
        root_mean_square(&self.gradient())
    }

    pub fn gradient(&self) -> Vec<f64> {
        self.slopes.iter().map(|slope| slope.value).collect()
    }

    pub fn diagonal(&self) -> Vec<f64> {
        self.curvatures.iter().map(|curvature| curvature.value).collect()
    }

    /// How far the couplings' errors may move an eigenvalue: by √p times their size (Wigner).
    pub fn eigenvalue_error(&self) -> f64 {
        self.coupling_error * (self.slopes.len() as f64).sqrt()
    }

    /// `None` if the model has no couplings.
    pub fn hessian(&self) -> Option<Vec<f64>> {
        self.coupling.as_ref().map(|rest| with_diagonal(rest, &self.diagonal()))
    }

    pub fn gradient_after(&self, step: &[f64]) -> Vec<f64> {
        let own = |i: usize| self.slopes[i].value + self.curvatures[i].value * step[i];
        let mut gradient: Vec<f64> = (0..step.len()).map(own).collect();
        if let Some(rest) = &self.coupling {
            add_scaled(&mut gradient, 1.0, &product(rest, step));
        }
        gradient
    }

    /// The trapezoid rule is exact for a quadratic.
    pub fn value_after(&self, step: &[f64]) -> f64 {
        self.level + 0.5 * (dot(&self.gradient(), step) + dot(&self.gradient_after(step), step))
    }

    /// By how many of their own deviations the slopes together exceed what noise would give.
    pub fn slope_significance(&self) -> f64 {
        let squares: f64 = self.slopes.iter().map(|x| square(x.value / x.error)).sum();
        let shares = &self.determination;
        (squares - shares.iter().sum::<f64>()) / (2.0 * dot(shares, shares)).sqrt()
    }

    /// What the cubic terms leave of the bias of slope `i`.
    pub fn remaining_bias(&self, i: usize) -> f64 {
        remaining_bias(self.biases[i].value, self.curvatures[i].high())
    }

    /// Whether it can tell parameter `i` from one that does nothing.
    pub fn shows_effect(&self, i: usize) -> bool {
        let (slope, curvature) = (self.slopes[i], self.curvatures[i]);
        let p = self.slopes.len();
        let is_coupled = |rest: &Vec<f64>| {
            let row = &rest[i * p..][..p];
            dot(row, row) > square(SIGNIFICANT * self.coupling_error) * p as f64
        };
        slope.value.abs() > SIGNIFICANT * slope.error
            || curvature.value.abs() > CURVED * curvature.error
            || self.coupling.as_ref().is_some_and(is_coupled)
    }

    /// Couplings that the model lacks raise both values of a pair, with the variance ½·ΣHᵢⱼ².
    pub fn may_hide_valleys(&self) -> bool {
        let Deviations { shared, misfit, .. } = self.deviations;
        let diagonal = self.diagonal();
        2.0 * (square(shared) + square(misfit)) > square(WEAK_COUPLING) * dot(&diagonal, &diagonal)
    }

    pub fn is_poor(&self) -> bool {
        self.deviations.misfit > POOR_FIT.max(self.deviations.noise)
    }

    pub fn is_finite(&self) -> bool {
        let estimates = self.slopes.iter().chain(&self.curvatures).chain([&self.mean_curvature]);
        let coupling = self.coupling.iter().flatten().copied();
        self.level.is_finite()
            && estimates.flat_map(|x| [x.value, x.error]).chain(coupling).all(f64::is_finite)
    }
}
