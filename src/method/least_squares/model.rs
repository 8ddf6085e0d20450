//! What the mean residuals are expected to be at any offset, and how surely.
//!
//! This is kriging with an unknown level. If k holds the prior covariances of an offset with the sites,
//! then the residuals there are `level` + `weights`ᵀk.

use super::constants::NUGGET;
use super::kernel::Variances;
use super::noise::NoiseWeights;
use crate::matrix::{Matrix, Vector, gram, symmetric_product};

/// Residuals are in its `unit`, and a variance is that of a residual whose scale is 1.
pub(super) struct Model {
    pub unit: f64,
    pub variances: Variances,
    /// A row for each site, and the square of its length.
    pub offsets: Matrix,
    pub squares: Vector,
    /// The inverse of the readings' covariance, with the level projected out.
    pub precision: Matrix,
    /// The precision times the readings.
    pub weights: Matrix,
    /// The residuals at the centre, the share of each site in them, and their variance.
    pub level: Vector,
    pub level_shares: Vector,
    pub level_variance: f64,
    /// The variance of each residual's slopes, and the sum of all.
    pub scales: Vector,
    pub scale: f64,
    pub noise_weights: NoiseWeights,
}

/// The model about one offset.
pub(super) struct Tangent {
    pub residuals: Vector,
    pub jacobian: Matrix,
    /// The covariance of one row of the Jacobian.
    pub covariance: Matrix,
    /// Half the gradient of the expected misfit, and half its Hessian after Gauss and Newton.
    pub gradient: Vector,
    pub hessian: Matrix,
}

impl Model {
    pub fn residuals_at(&self, offset: &Vector) -> Vector {
        &self.level + self.weights.tr_mul(&self.covariances(offset))
    }

    /// The squares of the expected residuals, and their variances. The second part grows quickly away
    /// from the sites, and so takes the place of a trust radius.
    pub fn expected_misfit(&self, offset: &Vector) -> f64 {
        let covariances = self.covariances(offset);
        let known = covariances.dot(&(&self.precision * &covariances + 2.0 * &self.level_shares));
        let variance =
            self.level_variance + self.variances.spread_at(offset.norm_squared()) - known;
        self.residuals_at(offset).norm_squared() + self.scale * variance.max(0.0)
    }

    pub fn tangent_at(&self, offset: &Vector) -> Tangent {
        let Variances { quadratic, trace, cubic, .. } = self.variances;
        let square = offset.norm_squared();

        // The slopes of the covariances with the sites.
        let steepness = (&self.offsets * offset).map(|product| self.variances.steepness(product));
        let mut slopes = self.offsets.clone();
        slopes.column_iter_mut().for_each(|mut column| column.component_mul_assign(&steepness));
        slopes.ger(2.0 * trace, &self.squares, offset, 1.0);
        let across = slopes.transpose();

        let mut covariance = -symmetric_product(&across, &(&across * &self.precision));
        covariance.ger(2.0 * quadratic + 4.0 * trace + 6.0 * cubic * square, offset, offset, 1.0);
        // Rounding in the precision could otherwise leave a variance below 0.
        let rounding = NUGGET * self.squares.len() as f64;
        let prior = self.variances.steepness(square) * (1.0 + rounding);
        covariance.set_diagonal(&covariance.diagonal().add_scalar(prior));

        let (second, third) = self.variances.bends();
        let known = &across * (&self.precision * self.covariances(offset) + &self.level_shares);
        let variance_slope =
            offset * (1.0 + square * (2.0 * second + 3.0 * third * square)) - known;

        let residuals = self.residuals_at(offset);
        let transposed = across * &self.weights;
        let jacobian = transposed.transpose();
        Tangent {
            gradient: &transposed * &residuals + self.scale * variance_slope,
            hessian: gram(&transposed) + self.scale * &covariance,
            residuals,
            jacobian,
            covariance,
        }
    }

    /// A matrix E with EᵀE = DᵀΣD, where Σ is the covariance between the residuals' errors. Each column
    /// of the `directions` D has an entry for each residual.
    pub fn errors_along(&self, directions: &Matrix) -> Matrix {
        self.noise_weights.errors(&(&self.weights * directions))
    }

    /// bᵀΣb, for these `residuals` b.
    pub fn variance_along(&self, residuals: &Vector) -> f64 {
        self.errors_along(&Matrix::from_column_slice(residuals.len(), 1, residuals.as_slice()))
            .norm_squared()
    }

    /// The multiplications that a tangent takes.
    pub fn tangent_cost(&self) -> f64 {
        let (n, p) = self.offsets.shape();
        (p * (n + p) * (n + self.level.len())) as f64
    }

    fn covariances(&self, offset: &Vector) -> Vector {
        let square = offset.norm_squared();
        let between = |product, own| self.variances.between(product, own * square);
        (&self.offsets * offset).zip_map(&self.squares, between)
    }
}
