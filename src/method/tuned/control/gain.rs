//! The gain of a pair's step, under feedback from the descent that really happens.
//!
//! Theorem 1's best step is Newton's along the probe, shortened by the signal's share of the
//! squared slope. That share is also the part of the promised descent that happens, so a Kalman
//! filter on the pairs' means measures it, as a trust region's ratio test does. Under the best gain
//! each slope is also uncorrelated with the last ones (Kesten's rule), which measures it again.

use std::mem::replace;

use crate::method::tuned::model::{Shared, Slope};
use crate::method::tuned::observe::{Estimates, LineShape};
use crate::method::tuned::prelude::*;

/// In the surveys' unit of loss.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Gain {
    /// The loss at the centre, by pairs whose rise was taken to be half this curvature.
    level: Option<f64>,
    curvature: f64,
    /// The signal's share of the slopes' mean square.
    pub share: f64,
    /// How much of that the last step left unused, under comparisons.
    unused: f64,
    /// The filter's errors in the level and the share.
    level_variance: f64,
    share_variance: f64,
    covariance: f64,
    /// The mean square of the levels' misses.
    misses: MovingMean,
    pub recent: Recent,
}

/// Decaying sums over the recent pairs: of their gradients, and of 1.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Recent {
    gradient: Vec<f64>,
    weight: f64,
    pairs: f64,
    /// Over the present round: how far each parameter's slopes have kept the sign of `gradient`, and
    /// the sum of the rates at which that has been renewed.
    agreements: Vec<f64>,
    renewed: f64,
}

impl Gain {
    pub fn new() -> Self {
        Self { share_variance: square(SHARE_DEVIATION), ..Self::default() }
    }

    /// The prior: the minimum is one width away, unless the slopes are clearly more than noise.
    pub fn guess(&mut self, problem: &Problem, shape: &LineShape, shared: &Shared) {
        let signal = square(shared.curvature.high()) / problem.dimension() as f64;
        let blur = 0.5 * shape.odd.max(shape.scatter());
        self.share =
            (signal / (signal + blur)).max(1.0 - 2.0 * blur / shape.slope_power).max(LEAST_SHARE);
        let error = SHARE_DEVIATION * (1.0 - self.share).max(0.3);
        let misses = 0.5 * shape.scatter() + 0.25 * shape.count * square(shape.curvature.error);
        (self.level_variance, self.share_variance, self.covariance) = (misses, square(error), 0.0);
        (self.level, self.misses) = (None, MovingMean { value: misses, count: 2.0 });
    }

    /// The factor on this slope.
    pub fn next(&mut self, problem: &Problem, slope: &Slope) -> f64 {
        let (p, clock) = (problem.dimension() as f64, &problem.clock);
        if !slope.scatter.is_normal() {
            return 0.0;
        }
        if let Some(level) = slope.level {
            self.observe_level(slope, level);
        }
        if slope.is_measured && !self.recent.gradient.is_empty() {
            self.observe_agreement(slope);
        }

        let curvature = slope.length * slope.curvature.value;
        let steepest = curvature.max(0.0) + slope.curvature.error;
        let wanted = match problem.comparisons {
            // Optimism keeps the share measurable.
            false => self.share + self.share_error(),
            true if self.has_clear_signal() => self.share,
            // In games the share is too small to be measured well.
            true => self.usual_share(slope, steepest, p),
        }
        .min(LARGEST_GAIN);
        self.unused = f64::from(problem.comparisons) * (self.share - wanted);
        let crowd = 0.5 * (clock.overlap - 2.0).max(0.0);
        let share = wanted / (1.0 + STEEPEST_AXIS * crowd * wanted / p.sqrt());
        let fade = ((1.0 - clock.share_spent()) / FADE).min(1.0);
        let gain = fade * share / (steepest + GAIN_DAMPING * (share * slope.scatter * p).sqrt());
        if !gain.is_normal() {
            return 0.0;
        }
        if slope.is_measured {
            self.predict(gain * square(slope.value), 0.5 * gain * curvature);
            self.share_variance += SHARE_DRIFT * share.powi(3) / p;
            self.recent.include(slope, gain * steepest);
        }
        gain
    }

    fn share_error(&self) -> f64 {
        self.share_variance.max(0.0).sqrt()
    }

    pub fn has_clear_signal(&self) -> bool {
        self.share - SIGNIFICANT * self.share_error() > LEAST_SHARE
    }

    /// For a loss that can fall by G, the best first gain is 2G/(p·E[s²]). Each step then adds T/p
    /// to its inverse, as in a Kalman filter on the minimum.
    fn usual_share(&self, slope: &Slope, steepest: f64, p: f64) -> f64 {
        let first = EXPECTED_FALL * steepest / (p * slope.scatter.sqrt());
        (first.recip() + GAIN_DECAY * self.recent.pairs / p).recip()
    }

    fn observe_level(&mut self, slope: &Slope, mean: f64) {
        let curvature = slope.curvature.value;
        let seen = mean - 0.5 * curvature * slope.length;
        // A new estimate of the curvature is no descent.
        let restated = 0.5 * (replace(&mut self.curvature, curvature) - curvature) * slope.length;
        let Some(level) = &mut self.level else { return self.level = Some(seen) };
        *level += restated;
        let total = self.level_variance + self.misses.value;
        let miss = within(seen - *level, SIGNIFICANT * total.sqrt());
        self.misses.include(square(if total > 0.0 { miss } else { seen - *level }));
        if total.is_normal() {
            let (on_level, on_share) = (self.level_variance / total, self.covariance / total);
            self.share_variance -= self.covariance * on_share;
            self.level_variance *= 1.0 - on_level;
            self.covariance *= 1.0 - on_level;
            self.correct(on_level * miss, on_share * miss);
        }
    }

    /// The mean of s·(u·v)/E[s²] is how far the gain fell short, if v is a mean of earlier s·u.
    fn observe_agreement(&mut self, slope: &Slope) {
        let (gradient, weight) = (&self.recent.gradient, self.recent.weight);
        let miss = slope.value * dot(slope.probe, gradient) / slope.scatter - weight * self.unused;
        let own = KESTEN_VARIANCE * (dot(gradient, gradient) / slope.scatter + 1.0);
        let total = square(weight) * self.share_variance + own;
        let [on_level, on_share] =
            [self.covariance, self.share_variance].map(|x| weight * x / total);
        self.level_variance -= on_level * weight * self.covariance;
        self.covariance *= 1.0 - weight * on_share;
        self.share_variance *= 1.0 - weight * on_share;
        self.correct(on_level * miss, on_share * miss);
    }

    fn correct(&mut self, level: f64, share: f64) {
        self.level = self.level.map(|old| old + level);
        self.share = (self.share + share).max(0.0).min(1.0);
    }

    /// A step falls by the share of what it `promised`, less the `overshoot` that curvature adds.
    fn predict(&mut self, promised: f64, overshoot: f64) {
        self.level = self.level.map(|level| level - promised * (self.share - overshoot));
        self.level_variance -= 2.0 * promised * self.covariance;
        self.level_variance += square(promised) * (self.share_variance + self.share);
        self.covariance -= promised * self.share_variance;
    }

    /// For probes `factor` times as wide, which multiplies the signal's share by `on_share`.
    pub fn resize(&mut self, shared: &Shared, factor: f64, on_share: f64) {
        let on_share = on_share.min(self.share.recip());
        self.level_variance +=
            square(0.5 * (1.0 - square(factor).recip()) * shared.curvature.error);
        self.covariance *= on_share;
        self.share_variance = (square(on_share) * self.share_variance).min(1.0);
        (self.share, self.curvature) = (on_share * self.share, square(factor) * self.curvature);
        self.recent.gradient.iter_mut().for_each(|x| *x *= factor);
    }

    /// The run went uphill, so its steps were too long. A share that was sure would stay too low for good.
    pub fn retreat(&mut self) {
        (self.level, self.share, self.covariance) = (None, RETREAT * self.share, 0.0);
        self.share_variance = self.share_variance.max(square(SHARE_DEVIATION));
    }

    pub fn describe(&self, problem: &Problem, shared: &Shared, estimates: &mut Estimates) {
        let (p, steepest) = (problem.dimension() as f64, shared.curvature.high());
        estimates.gain = self.share / (shared.unit * steepest);
        estimates.speed = self.share * (shared.scatter.value * p).sqrt() / steepest;
    }
}

impl Recent {
    /// Whether a state that was read suits `n` coordinates.
    #[cfg(feature = "serde")]
    pub fn has_dimension(&self, n: usize) -> bool {
        [&self.gradient, &self.agreements].iter().all(|x| [0, n].contains(&x.len()))
    }

    /// The round's agreements, once it is over.
    pub fn finished_round(&self) -> Option<&[f64]> {
        (self.renewed >= ROUND).then_some(&self.agreements)
    }

    pub fn begin_round(&mut self) {
        self.agreements.clear();
        self.renewed = 0.0;
    }

    fn include(&mut self, slope: &Slope, gain: f64) {
        let p = slope.probe.len() as f64;
        self.pairs += 1.0;
        let rate = (gain / p).max((self.pairs + p).recip()).min(1.0);
        self.gradient.resize(slope.probe.len(), 0.0);
        self.agreements.resize(slope.probe.len(), 0.0);
        let each = self.gradient.iter_mut().zip(&mut self.agreements).zip(slope.probe);
        vectorized!(slope.probe.len(), || for ((sum, agreement), u) in each {
            *agreement += slope.value * u * 1.0_f64.copysign(*sum);
            *sum += rate * (slope.value * u - *sum);
        });
        self.renewed += rate;
        self.weight += rate * (1.0 - self.weight);
    }
}
