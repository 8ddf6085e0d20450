use rand::Rng;
use rand::distr::Distribution;

use super::{IndependentComponents, Moments, PerturbationDistribution, symmetric_cdf};
use crate::error::{ConfigError, Range};
use crate::float::Float;
use crate::random::{open_unit, word};
use crate::simd::vectorized;

/// The unit-variance distribution with density ∝ |δ|^(m−1) on \[−β, β\], β = √((m + 2)/m).
///
/// E\[1/Δ²\] = m²/(m² − 4), which is finite for m > 2. The default is m = 5, and large m
/// approaches [`Bernoulli`](crate::Bernoulli). Whole exponents up to 8 are the fastest to draw.
///
/// ```
/// use spsa_opt::{IndependentComponents, UShape};
///
/// let moments = UShape::new(3.0)?.moments();
/// assert!((moments.inverse_square() - 1.8).abs() < 1e-15);
/// # Ok::<(), spsa_opt::ConfigError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UShape {
    exponent: f64,
}

impl UShape {
    /// The distribution with m = `exponent`.
    ///
    /// # Errors
    /// Unless 2 < m ≤ 10⁹. Beyond that, use [`Bernoulli`](crate::Bernoulli).
    pub fn new(exponent: f64) -> Result<Self, ConfigError> {
        const EXPONENT: Range = Range::new("above 2 and at most 1e9", |m| m > 2.0 && m <= 1e9);
        Ok(Self { exponent: EXPONENT.check("U-shape exponent", exponent)? })
    }

    /// The exponent m.
    pub fn exponent(&self) -> f64 {
        self.exponent
    }

    /// The density at `x`. NaN gives NaN.
    pub fn pdf(&self, x: f64) -> f64 {
        let (m, edge) = (self.exponent, self.edge());
        if x.abs() > edge { 0.0 } else { 0.5 * m / edge * libm::pow(x.abs() / edge, m - 1.0) }
    }

    /// P(Δ ≤ x). NaN gives NaN.
    pub fn cdf(&self, x: f64) -> f64 {
        symmetric_cdf(x, libm::pow(x.abs() / self.edge(), self.exponent))
    }

    fn edge(&self) -> f64 {
        ((self.exponent + 2.0) / self.exponent).sqrt()
    }

    /// For whole m, the largest of m uniform values has the CDF uᵐ, and needs no logarithm.
    fn fill_with_largest_of<const M: u64, F: Float>(&self, key: u64, delta: &mut [F]) {
        let edge = self.edge();
        vectorized!(delta.len(), move || {
            for (i, component) in delta.iter_mut().enumerate() {
                let largest = (0..M).fold(0, |largest, j| word(key, i as u64 * M + j).max(largest));
                *component = F::narrow(edge * open_unit(largest)).flipped(largest as u32, 0);
            }
        });
    }
}

impl Default for UShape {
    fn default() -> Self {
        Self { exponent: 5.0 }
    }
}

impl IndependentComponents for UShape {
    fn moments(&self) -> Moments {
        let (m, edge) = (self.exponent, self.edge());
        Moments {
            variance: 1.0,
            inverse_square: m * m / ((m - 2.0) * (m + 2.0)),
            inverse_abs: m / ((m - 1.0) * edge),
            max_abs: edge,
        }
    }
}

impl<F: Float> Distribution<F> for UShape {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> F {
        let word = rng.next_u64();
        let root = libm::exp(libm::log(open_unit(word)) / self.exponent);
        F::narrow(self.edge() * root).flipped(word as u32, 0)
    }
}

impl<F: Float> PerturbationDistribution<F> for UShape {
    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, delta: &mut [F]) {
        match self.exponent {
            3.0 => self.fill_with_largest_of::<3, F>(rng.next_u64(), delta),
            4.0 => self.fill_with_largest_of::<4, F>(rng.next_u64(), delta),
            5.0 => self.fill_with_largest_of::<5, F>(rng.next_u64(), delta),
            6.0 => self.fill_with_largest_of::<6, F>(rng.next_u64(), delta),
            7.0 => self.fill_with_largest_of::<7, F>(rng.next_u64(), delta),
            8.0 => self.fill_with_largest_of::<8, F>(rng.next_u64(), delta),
            _ => delta.fill_with(|| self.sample(rng)),
        }
    }
}
