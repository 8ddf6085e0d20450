//! Distributions of the perturbation Δ.

mod bernoulli;
mod moments;
mod segmented_uniform;
mod u_shape;

pub use bernoulli::Bernoulli;
pub use moments::{IndependentComponents, Moments};
pub use segmented_uniform::SegmentedUniform;
pub use u_shape::UShape;

use rand::Rng;

use crate::float::Float;

/// Draws the perturbation Δ of one gradient estimate.
///
/// SPSA converges when the components are independent (A1 in Cao's paper), symmetric about 0
/// and bounded (A2), and have a finite E\[1/Δ²\] (A3). The gradient divides by Δᵢ, so uniform
/// and normal distributions do not qualify. A draw of 0, NaN or ±∞ ends a run with an error.
///
/// ```
/// use rand::{Rng, RngExt};
/// use spsa_opt::PerturbationDistribution;
///
/// struct FourPoint;
///
/// impl PerturbationDistribution for FourPoint {
///     fn fill<R: Rng + ?Sized>(&self, rng: &mut R, delta: &mut [f64]) {
///         delta.fill_with(|| [-1.4, -0.2, 0.2, 1.4][rng.random_range(0..4)]);
///     }
/// }
/// ```
pub trait PerturbationDistribution<F: Float = f64> {
    /// Overwrites `delta` with a draw. Take all randomness from `rng`, so that runs repeat.
    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, delta: &mut [F]);
}

/// The CDF at `x` of a symmetric distribution, given P(|Δ| ≤ |x|) for a continuous |Δ|.
fn symmetric_cdf(x: f64, magnitude_cdf: f64) -> f64 {
    0.5 + 0.5 * magnitude_cdf.clamp(0.0, 1.0).copysign(x)
}
