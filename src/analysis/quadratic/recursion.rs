//! The recursion for M = E\[e eᵀ\], in the Hessian's eigenbasis.
//!
//! M is kept as B + V, the start's remains and the variance added since, so that neither is a
//! small difference of large numbers. With G = a²HMH, one step does
//!
//! ```text
//! B ← (I − aH) B (I − aH)
//! V ← (I − aH) V (I − aH) + G + (r trace G + a²ρσ²/(2c²)) I − (1 + r) diag G
//! ```
//!
//! Only diag G, which is taken along the original axes, couples the entries.

use super::Forecast;
use crate::gain::Gains;
use crate::perturbation::Moments;

pub(super) trait Recursion {
    fn advance(&mut self, step: Step);

    /// `None` once the recursion has overflowed.
    fn forecast(&self) -> Option<Forecast>;
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub a: f64,
    /// The variance that the noise adds in every direction.
    pub noise: f64,
}

impl Step {
    pub fn new(Gains { a, c }: Gains, moments: Moments, noise_deviation: f64) -> Self {
        Self { a, noise: Self::noise(a * noise_deviation / c, moments) }
    }

    /// a²ρσ²/(2c²) from aσ/c, which stays in range where its factors' squares do not.
    pub fn noise(scaled_deviation: f64, moments: Moments) -> f64 {
        0.5 * moments.inverse_square() * scaled_deviation * scaled_deviation
    }
}

/// A decaying value would stick among the subnormal numbers, where arithmetic is slow.
#[inline(always)]
pub(super) fn flushed(value: f64) -> f64 {
    if value.abs() < f64::MIN_POSITIVE { 0.0 } else { value }
}
