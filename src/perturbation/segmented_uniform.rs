use rand::Rng;
use rand::distr::Distribution;

use super::{IndependentComponents, Moments, PerturbationDistribution, symmetric_cdf};
use crate::error::{ConfigError, Range, out_of_range};
use crate::float::Float;
use crate::random::{open_unit, word};
use crate::simd::vectorized;

/// Uniform on \[−high, −low\] ∪ \[low, high\].
///
/// The default is the unit-variance support of Cao's paper: low, high = (19 ∓ 3√13)/20.
/// E\[Δ²\] = (low² + low·high + high²)/3 and E\[1/Δ²\] = 1/(low·high).
///
/// ```
/// use spsa_opt::SegmentedUniform;
///
/// let narrow = SegmentedUniform::new(0.5, 1.5)?;
/// assert_eq!((narrow.pdf(0.0), narrow.pdf(1.0), narrow.cdf(1.0)), (0.0, 0.5, 0.75));
/// # Ok::<(), spsa_opt::ConfigError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SegmentedUniform {
    low: f64,
    high: f64,
}

impl SegmentedUniform {
    /// The distribution with `low` ≤ |Δ| ≤ `high`.
    ///
    /// # Errors
    /// Unless 0 < `low` < `high`, and the moments fit in an `f64`.
    pub fn new(low: f64, high: f64) -> Result<Self, ConfigError> {
        Range::POSITIVE.check("low", low)?;
        if Range::POSITIVE.check("high", high)? <= low {
            return out_of_range("high", None, high, "above low");
        }
        let distribution = Self { low, high };
        let Moments { variance, inverse_square, inverse_abs, max_abs } = distribution.moments();
        Moments::new(variance, inverse_square, inverse_abs, max_abs)?;
        Ok(distribution)
    }

    /// The smallest |Δ|.
    pub fn low(&self) -> f64 {
        self.low
    }

    /// The largest |Δ|.
    pub fn high(&self) -> f64 {
        self.high
    }

    /// The density at `x`. NaN gives NaN.
    pub fn pdf(&self, x: f64) -> f64 {
        if x.is_nan() {
            f64::NAN
        } else if x.abs() < self.low || x.abs() > self.high {
            0.0
        } else {
            0.5 / self.width()
        }
    }

    /// P(Δ ≤ x). NaN gives NaN.
    pub fn cdf(&self, x: f64) -> f64 {
        symmetric_cdf(x, (x.abs() - self.low) / self.width())
    }

    #[inline(always)]
    fn width(&self) -> f64 {
        self.high - self.low
    }

    #[inline(always)]
    fn component<F: Float>(&self, word: u64) -> F {
        F::narrow(self.low + self.width() * open_unit(word)).flipped(word as u32, 0)
    }
}

impl Default for SegmentedUniform {
    fn default() -> Self {
        let half_width = 3.0 * 13f64.sqrt();
        Self { low: (19.0 - half_width) / 20.0, high: (19.0 + half_width) / 20.0 }
    }
}

impl IndependentComponents for SegmentedUniform {
    fn moments(&self) -> Moments {
        let Self { low, high } = *self;
        Moments {
            variance: (low * low + low * high + high * high) / 3.0,
            inverse_square: 1.0 / (low * high),
            inverse_abs: libm::log1p(self.width() / low) / self.width(),
            max_abs: high,
        }
    }
}

impl<F: Float> Distribution<F> for SegmentedUniform {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> F {
        self.component(rng.next_u64())
    }
}

impl<F: Float> PerturbationDistribution<F> for SegmentedUniform {
    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, delta: &mut [F]) {
        let key = rng.next_u64();
        let this = *self;
        vectorized!(delta.len(), move || {
            for (i, component) in delta.iter_mut().enumerate() {
                *component = this.component(word(key, i as u64));
            }
        });
    }
}
