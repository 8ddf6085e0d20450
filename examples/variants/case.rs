//! Scores a method on one loss, at one noise level and budget.

use std::ops::Range;

use spsa_opt::loss::Noisy;
use spsa_opt::{PowerLaw, Spsa};

use crate::problems::Problem;
use crate::search::best_gains;

/// Gains are chosen on the first seeds and judged on the others.
const TUNING_SEEDS: Range<u64> = 0..40;
const JUDGING_SEEDS: Range<u64> = 100..200;
/// Losses count only within this range, so that neither rounding nor overflow decides a mean.
const SOLVED: f64 = 1e-12;
const DIVERGED: f64 = 1e12;

#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub problem: &'a Problem,
    pub noise: f64,
    pub budget: u64,
}

#[derive(Clone, Copy)]
pub struct Method {
    pub name: &'static str,
    pub evaluations_per_step: u64,
    pub configure: fn(Spsa, &Case) -> Spsa,
}

/// The mean logarithm of the true loss left, and its standard error.
pub struct Score {
    pub mean: f64,
    pub error: f64,
}

impl Case<'_> {
    pub fn best_gains(&self, method: Method) -> PowerLaw {
        let steps = self.budget / method.evaluations_per_step;
        best_gains(steps, |gains| self.score(TUNING_SEEDS, method, Some(gains)).mean)
    }

    /// Without `gains` the runs tune themselves.
    pub fn judge(&self, method: Method, gains: Option<PowerLaw>) -> Score {
        self.score(JUDGING_SEEDS, method, gains)
    }

    fn score(&self, seeds: Range<u64>, method: Method, gains: Option<PowerLaw>) -> Score {
        let logs: Vec<f64> = seeds.map(|seed| self.loss_left(seed, method, gains).ln()).collect();
        let count = logs.len() as f64;
        let mean = logs.iter().sum::<f64>() / count;
        let variance = logs.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0);
        Score { mean, error: (variance / count).sqrt() }
    }

    fn loss_left(&self, seed: u64, method: Method, gains: Option<PowerLaw>) -> f64 {
        let Problem { loss, start, .. } = self.problem;
        let mut config = Spsa::new(&start(seed)).budget(self.budget).seed(seed);
        if let Some(gains) = gains {
            config = config.gains(gains);
        }
        let noisy = Noisy::new(loss, self.noise, seed).expect("the noise is valid");
        let optimizer = (method.configure)(config, self).optimizer(noisy);
        match optimizer.expect("the settings are valid").run().map(|outcome| loss(&outcome.theta)) {
            Ok(left) if left < DIVERGED => left.max(SOLVED),
            _ => DIVERGED,
        }
    }
}
