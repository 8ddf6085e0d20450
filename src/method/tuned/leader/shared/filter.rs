//! A Kalman filter on the level of the loss and on ρ, the signal's share of the squared slopes.
//!
//! Of the descent that a step promises, the share ρ happens. So the means of later pairs measure ρ, as
//! a trust region's ratio test does. Under the best gain each slope is also uncorrelated with the last
//! ones (Kesten's rule), which measures ρ again.

use serde::{Deserialize, Serialize};

use super::moving_mean::MovingMean;
use super::survey::LineShape;
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::summaries::{Estimate, square, within};
use crate::method::tuned::constants::{LEAST_SHARE, RETREAT, SHARE_DEVIATION};

/// In the surveys' unit of loss.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Filter {
    /// The loss at the centre.
    level: Option<f64>,
    /// The curvature by which pairs were taken to lie above that level.
    curvature: f64,
    pub signal_share: f64,
    /// How far the last step fell short of the signal's share on purpose.
    pub held_back: f64,
    level_variance: f64,
    share_variance: f64,
    covariance: f64,
    /// The mean square of the levels' misses, which stands for the variance of a pair's mean.
    misses: MovingMean,
}

/// Kesten's measurement: how far a slope agrees with the recent ones.
#[derive(Clone, Copy)]
pub(crate) struct Agreement {
    /// Its mean is `weight` times the share by which the steps have fallen short.
    pub value: f64,
    pub weight: f64,
    pub variance: f64,
}

impl Filter {
    pub fn new() -> Self {
        Self { share_variance: square(SHARE_DEVIATION), ..Self::default() }
    }

    /// Starts afresh from surveys. The minimum is taken to be one width away in each of the `p`
    /// parameters, unless the slopes are clearly more than noise.
    pub fn guess(&mut self, p: usize, shape: &LineShape, curvature: Estimate) {
        let signal = square(curvature.high()) / p as f64;
        let blur = 0.5 * shape.odd.max(shape.scatter());
        self.signal_share =
            (signal / (signal + blur)).max(1.0 - 2.0 * blur / shape.slope_power).max(LEAST_SHARE);
        self.share_variance = square(SHARE_DEVIATION * (1.0 - self.signal_share).max(0.3));
        let misses = 0.5 * shape.scatter() + 0.25 * shape.count * square(shape.curvature.error);
        self.misses = MovingMean { value: misses, count: 2.0 };
        self.level = None;
        self.level_variance = misses;
        self.covariance = 0.0;
    }

    pub fn share_error(&self) -> f64 {
        self.share_variance.max(0.0).sqrt()
    }

    pub fn has_clear_signal(&self) -> bool {
        self.signal_share - SIGNIFICANT * self.share_error() > LEAST_SHARE
    }

    /// Takes the `mean` of a pair. That lies above the level by half the `curvature` times the
    /// probe's mean square, its `length`.
    pub fn observe_level(&mut self, mean: f64, curvature: f64, length: f64) {
        let seen = mean - 0.5 * curvature * length;
        // A new estimate of the curvature is no descent.
        let restated = 0.5 * (self.curvature - curvature) * length;
        self.curvature = curvature;
        let Some(level) = &mut self.level else {
            self.level = Some(seen);
            return;
        };
        *level += restated;
        let total = self.level_variance + self.misses.value;
        let miss = within(seen - *level, SIGNIFICANT * total.sqrt());
        self.misses.include(square(if total > 0.0 { miss } else { seen - *level }));
        if total.is_normal() {
            let on_level = self.level_variance / total;
            let on_share = self.covariance / total;
            self.share_variance -= self.covariance * on_share;
            self.level_variance *= 1.0 - on_level;
            self.covariance *= 1.0 - on_level;
            self.correct(on_level * miss, on_share * miss);
        }
    }

    pub fn observe_agreement(&mut self, Agreement { value, weight, variance }: Agreement) {
        let miss = value - weight * self.held_back;
        let total = square(weight) * self.share_variance + variance;
        let on_level = weight * self.covariance / total;
        let on_share = weight * self.share_variance / total;
        self.level_variance -= on_level * weight * self.covariance;
        self.covariance *= 1.0 - weight * on_share;
        self.share_variance *= 1.0 - weight * on_share;
        self.correct(on_level * miss, on_share * miss);
    }

    /// A step falls by the signal's share of what it `promised`, less the `overshoot` that curvature
    /// adds. It also lets that share `drift` by some variance.
    pub fn predict(&mut self, promised: f64, overshoot: f64, drift: f64) {
        self.level = self.level.map(|level| level - promised * (self.signal_share - overshoot));
        self.level_variance -= 2.0 * promised * self.covariance;
        self.level_variance += square(promised) * (self.share_variance + self.signal_share);
        self.covariance -= promised * self.share_variance;
        self.share_variance += drift;
    }

    /// For probes `factor` times as wide, which multiplies the signal's share by `on_share`. Their
    /// curvature has this `error`.
    pub fn resize(&mut self, error: f64, factor: f64, on_share: f64) {
        let on_share = on_share.min(self.signal_share.recip());
        self.level_variance += square(0.5 * (1.0 - square(factor).recip()) * error);
        self.covariance *= on_share;
        self.share_variance = (square(on_share) * self.share_variance).min(1.0);
        self.signal_share *= on_share;
        self.curvature *= square(factor);
    }

    /// The run went uphill, so its steps were too long. The share is lowered, and made unsure again so
    /// that it can recover.
    pub fn retreat(&mut self) {
        self.level = None;
        self.signal_share *= RETREAT;
        self.share_variance = self.share_variance.max(square(SHARE_DEVIATION));
        self.covariance = 0.0;
    }

    fn correct(&mut self, level: f64, share: f64) {
        self.level = self.level.map(|old| old + level);
        self.signal_share = (self.signal_share + share).max(0.0).min(1.0);
    }
}
