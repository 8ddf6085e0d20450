//! Keeps late results from making a run oscillate.
//!
//! A result that is τ steps late pushes on after θ has arrived. With curvature λ, the recursion
//! e ← e − w·aλ·e(τ steps ago) does not ring while w·aλ·τ stays below about ½. The steps
//! themselves reveal aλ: it is minus their regression on the places where they were measured.

use crate::float::Float;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Staleness {
    pub(crate) mean_origin: Vec<f64>,
    pub(crate) mean_step: Vec<f64>,
    results: u64,
    covariance: f64,
    variance: f64,
    /// The largest lateness in recent memory.
    lag: f64,
}

impl Staleness {
    /// The weight, at most 1, for a `step` measured around `origin` `lateness` steps ago.
    /// `strayed` says that θ has since left the span of the probes.
    pub(crate) fn weight<F: Float>(
        &mut self,
        step: &[F],
        origin: impl Iterator<Item = f64>,
        lateness: u64,
        in_flight: u64,
        strayed: bool,
    ) -> f64 {
        self.results += 1;
        self.lag = (0.99 * self.lag).max(lateness.max(in_flight) as f64);
        self.regress(step, origin);
        if !(self.covariance + self.variance).is_finite() {
            *self = Self::default();
        }
        let measured = self.variance > 0.0 && self.results as f64 > self.lag + 2.0;
        let pull = match (measured, strayed) {
            (true, _) => -self.covariance / self.variance,
            // Nothing is known yet, so assume gains that only just suit a serial run.
            (false, true) => 0.5,
            (false, false) => 0.0,
        };
        if pull * self.lag > 0.5 { 0.5 / (pull * self.lag) } else { 1.0 }
    }

    fn regress<F: Float>(&mut self, step: &[F], origin: impl Iterator<Item = f64>) {
        let share = 1.0 / (self.results as f64).min(32.0 + 8.0 * self.lag);
        self.mean_origin.resize(step.len(), 0.0);
        self.mean_step.resize(step.len(), 0.0);
        let (mut covariance, mut variance) = (0.0, 0.0);
        let means = self.mean_origin.iter_mut().zip(&mut self.mean_step);
        for ((origin, step), (mean_origin, mean_step)) in origin.zip(step).zip(means) {
            let (place, push) = (origin - *mean_origin, step.widen() - *mean_step);
            *mean_origin += share * place;
            *mean_step += share * push;
            covariance += place * push;
            variance += place * place;
        }
        self.covariance = (1.0 - share) * (self.covariance + share * covariance);
        self.variance = (1.0 - share) * (self.variance + share * variance);
    }
}
