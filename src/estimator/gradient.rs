use std::fmt;

use super::prober::Prober;
use crate::config::check_trial_size;
use crate::error::{Checked, ConfigError, Error, Range, check_length};
use crate::float::Float;
use crate::loss::Loss;
use crate::perturbation::{Bernoulli, PerturbationDistribution};
use crate::probe::{AnyDistribution, Sampler, Sampling};
use crate::space::Space;

/// The SPSA gradient estimate alone, to feed another optimiser:
/// ĝᵢ = \[y(θ + cΔ) − y(θ − cΔ)\] / (2c·Δᵢ), equation (3) of Cao's paper.
///
/// Its mean is the gradient of a quadratic, and within O(c²) of that of any smooth loss. Setters
/// never fail: [`estimate`](Self::estimate) checks everything before it evaluates.
///
/// ```
/// use spsa_opt::GradientEstimator;
///
/// let mut loss = |x: &[f64]| (x[0] - 1.0).powi(2) + 10.0 * (x[1] + 2.0).powi(2);
/// let mut estimator = GradientEstimator::new(2, 7).perturbations_per_step(2);
///
/// // Adam.
/// let (mut theta, mut mean, mut square) = ([0.0; 2], [0.0; 2], [0.0; 2]);
/// for k in 1..=500 {
///     for (i, g) in estimator.estimate(&mut loss, &theta, 0.01)?.into_iter().enumerate() {
///         mean[i] += 0.1 * (g - mean[i]);
///         square[i] += 0.001 * (g * g - square[i]);
///         let deviation = f64::sqrt(square[i] / (1.0 - 0.999f64.powi(k)));
///         theta[i] -= 0.1 * mean[i] / (1.0 - 0.9f64.powi(k)) / (deviation + 1e-8);
///     }
/// }
/// assert!(loss(&theta) < 1e-3 && estimator.evaluations() == 2000);
/// # Ok::<(), spsa_opt::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "an estimator does nothing until `estimate` is called"]
pub struct GradientEstimator<F = f64> {
    dimension: usize,
    distribution: AnyDistribution<F>,
    sampling: Sampling,
    perturbations: usize,
    /// Built by the first estimate, once `dimension` has been checked.
    sampler: Option<Sampler<F>>,
    prober: Prober,
}

impl<F: Float> GradientEstimator<F> {
    /// An estimator for `dimension` parameters, from one independent Bernoulli perturbation at a
    /// time. It draws the same perturbations as a run with explicit gains and this `seed`.
    pub fn new(dimension: usize, seed: u64) -> Self {
        Self {
            dimension,
            distribution: AnyDistribution::new(Bernoulli),
            sampling: Sampling::Independent,
            perturbations: 1,
            sampler: None,
            prober: Prober::new(seed),
        }
    }

    /// The distribution of Δ.
    pub fn perturbation(
        self,
        distribution: impl PerturbationDistribution<F> + Send + Sync + 'static,
    ) -> Self {
        Self { distribution: AnyDistribution::new(distribution), sampler: None, ..self }
    }

    /// Whether perturbations are independent or come in orthogonal cycles, which carry on from
    /// one estimate to the next.
    pub fn sampling(self, sampling: Sampling) -> Self {
        Self { sampling, sampler: None, ..self }
    }

    /// Averages this many perturbations, from 1 to 65,536, in each estimate. Their points reach
    /// the loss as one trial.
    pub fn perturbations_per_step(self, count: usize) -> Self {
        Self { perturbations: count, ..self }
    }

    /// Estimates the gradient at `theta`, from two evaluations at θ ± `c`·Δ for each perturbation.
    /// Every component is finite.
    ///
    /// # Errors
    /// - [`Error::Config`], before any evaluation, unless `theta` is finite and of the right
    ///   length, `c` is finite and above 0, and the number of perturbations is in range.
    /// - [`Error::Loss`] with the loss's own error.
    /// - [`Error::Fault`] if a value is NaN or infinite, or if a probe or the estimate overflows.
    ///
    /// After any of them the estimator can be called again, and draws fresh perturbations.
    pub fn estimate<L: Loss<F>>(
        &mut self,
        loss: &mut L,
        theta: &[F],
        c: F,
    ) -> Result<Vec<F>, Error<L::Error>> {
        self.check(theta, c)?;
        let sampler = self.sampler.get_or_insert_with(|| {
            Sampler::new(self.distribution.clone(), self.sampling, self.dimension)
        });
        let space = Space::unconstrained(self.dimension);
        Ok(self.prober.estimate(loss, &space, sampler, theta, c, self.perturbations)?.gradient)
    }

    /// The evaluations made so far, failed ones included.
    pub fn evaluations(&self) -> u64 {
        self.prober.evaluations
    }

    fn check(&self, theta: &[F], c: F) -> Checked {
        check_length("theta", theta.len(), self.dimension)?;
        if theta.is_empty() {
            return Err(ConfigError::NoParameters);
        }
        Range::FINITE.check_all("theta", theta)?;
        Range::POSITIVE.check("gain c", c)?;
        check_trial_size(self.perturbations, 2, self.dimension)
    }
}

impl<F> fmt::Debug for GradientEstimator<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GradientEstimator")
            .field("dimension", &self.dimension)
            .field("sampling", &self.sampling)
            .field("perturbations_per_step", &self.perturbations)
            .field("evaluations", &self.prober.evaluations)
            .finish_non_exhaustive()
    }
}
