use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::{Done, Loss, Points};
use crate::error::{ConfigError, Range};
use crate::float::Float;
use crate::random::Generator;

/// Adds independent Gaussian noise to a loss: y(θ) = L(θ) + ε, with ε ~ N(0, σ²).
///
/// The noise comes from the wrapper's own seed and not the trial's, so it does not cancel
/// between the two probes. Two wrappers with one seed add the same sequence.
///
/// ```
/// use spsa_opt::{Loss, loss::Noisy};
///
/// let mut loss = Noisy::new(|x: &[f64]| x[0] * x[0], 0.1, 7)?;
/// assert_ne!(loss.evaluate(&[1.0], 0)?, loss.evaluate(&[1.0], 0)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Noisy<L> {
    loss: L,
    deviation: f64,
    generator: Generator,
}

impl<L> Noisy<L> {
    /// Wraps `loss` with noise whose standard deviation σ is `deviation`.
    ///
    /// # Errors
    /// Unless `deviation` is finite and at least 0.
    #[inline]
    pub fn new(loss: L, deviation: f64, seed: u64) -> Result<Self, ConfigError> {
        let deviation = Range::NON_NEGATIVE.check("noise deviation", deviation)?;
        // Scrambled, so that a run with the same seed does not draw Δ from the same words.
        let generator = Generator::seed_from_u64(crate::random::word(seed, u64::MAX >> 1));
        Ok(Self { loss, deviation, generator })
    }

    #[inline]
    fn noise<F: Float>(&mut self) -> F {
        F::narrow(self.deviation * self.generator.sample::<f64, _>(StandardNormal))
    }
}

impl<F: Float, L: Loss<F>> Loss<F> for Noisy<L> {
    type Error = L::Error;

    #[inline]
    fn evaluate(&mut self, theta: &[F], seed: u64) -> Result<F, L::Error> {
        Ok(self.loss.evaluate(theta, seed)? + self.noise())
    }

    #[inline]
    fn evaluate_batch(
        &mut self,
        points: Points<F>,
        seed: u64,
        values: &mut Vec<F>,
    ) -> Done<L::Error> {
        self.loss.evaluate_batch(points, seed, values)?;
        values.iter_mut().for_each(|value| *value += self.noise());
        Ok(())
    }

    fn is_comparison(&self) -> bool {
        self.loss.is_comparison()
    }
}
