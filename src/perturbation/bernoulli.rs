use rand::Rng;
use rand::distr::Distribution;

use super::{IndependentComponents, Moments, PerturbationDistribution};
use crate::float::Float;

/// −1 or +1 with equal probability: the default, and the fastest.
///
/// It has no density. Among unit-variance distributions it has the least E\[1/Δ²\], which is 1.
///
/// ```
/// use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
///
/// let delta: f64 = Xoshiro256PlusPlus::seed_from_u64(1).sample(spsa_opt::Bernoulli);
/// assert_eq!(delta.abs(), 1.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bernoulli;

impl Bernoulli {
    /// P(Δ ≤ x). NaN gives NaN.
    pub fn cdf(&self, x: f64) -> f64 {
        match x {
            ..-1.0 => 0.0,
            -1.0..1.0 => 0.5,
            1.0.. => 1.0,
            _ => f64::NAN,
        }
    }
}

impl IndependentComponents for Bernoulli {
    fn moments(&self) -> Moments {
        Moments { variance: 1.0, inverse_square: 1.0, inverse_abs: 1.0, max_abs: 1.0 }
    }
}

impl<F: Float> Distribution<F> for Bernoulli {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> F {
        F::one().flipped(rng.next_u64() as u32, 0)
    }
}

impl<F: Float> PerturbationDistribution<F> for Bernoulli {
    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, delta: &mut [F]) {
        for block in delta.chunks_mut(64) {
            let signs = rng.next_u64();
            for (lane, component) in block.iter_mut().enumerate() {
                *component = F::one().flipped((signs >> lane) as u32, 0);
            }
        }
    }
}
