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

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix2, RowVector2, Vector2};

    use super::*;
    use crate::method::tuned::fixtures::{assert_close, assert_mean, normals};

    /// The level is 10 ± 1, the share is 0.5 ± 0.12, and a pair's mean has a variance of 1.
    fn started() -> Filter {
        Filter {
            level: Some(10.0),
            curvature: 2.0,
            signal_share: 0.5,
            level_variance: 1.0,
            share_variance: 0.0144,
            misses: MovingMean { value: 1.0, count: 2.0 },
            ..Filter::default()
        }
    }

    /// Kalman's filter in matrices. The state is the level and the share.
    struct Textbook {
        x: Vector2<f64>,
        p: Matrix2<f64>,
    }

    impl Textbook {
        fn predict(&mut self, f: Matrix2<f64>, input: Vector2<f64>, q: Matrix2<f64>) {
            self.x = f * self.x + input;
            self.p = f * self.p * f.transpose() + q;
        }

        /// Gives the innovation.
        fn update(&mut self, h: RowVector2<f64>, z: f64, r: f64) -> f64 {
            let innovation = z - (h * self.x)[0];
            let k = self.p * h.transpose() / ((h * self.p * h.transpose())[0] + r);
            self.x += k * innovation;
            self.p = (Matrix2::identity() - k * h) * self.p;
            innovation
        }

        #[track_caller]
        fn assert_matches(&self, filter: &Filter) {
            assert_close(filter.level.unwrap(), self.x[0]);
            assert_close(filter.signal_share, self.x[1]);
            assert_close(filter.level_variance, self.p[(0, 0)]);
            assert_close(filter.covariance, self.p[(0, 1)]);
            assert_close(filter.share_variance, self.p[(1, 1)]);
        }
    }

    #[test]
    fn it_agrees_with_a_kalman_filter_in_matrices() {
        let mut filter = started();
        let mut book =
            Textbook { x: Vector2::new(10.0, 0.5), p: Matrix2::new(1.0, 0.0, 0.0, 0.0144) };
        // R is the mean of the squared innovations, which starts from two of 1.
        let mut squares = vec![1.0, 1.0];
        for (promised, mean, length, value, weight) in [
            (2.0, 9.5, 1.0, 0.4, 0.2),
            (0.5, 11.0, 1.5, -0.7, 0.4),
            (3.0, 7.0, 0.5, 0.1, 0.6),
            (1.0, 8.5, 1.0, 0.9, 0.7),
            (4.0, 5.0, 0.8, -0.3, 0.9),
        ] {
            // The level falls by promised·(ρ − 0.1), with the variance promised²·ρ.
            filter.predict(promised, 0.1, 0.003);
            let f = Matrix2::new(1.0, -promised, 0.0, 1.0);
            let q = Matrix2::new(promised * promised * book.x[1], 0.0, 0.0, 0.003);
            book.predict(f, Vector2::new(0.1 * promised, 0.0), q);
            book.assert_matches(&filter);

            // With a curvature of 2, a pair lies its length above the level.
            filter.observe_level(mean, 2.0, length);
            let r = squares.iter().sum::<f64>() / squares.len() as f64;
            squares.push(book.update(RowVector2::new(1.0, 0.0), mean - length, r).powi(2));
            book.assert_matches(&filter);

            // An agreement measures weight·(ρ − the share that the steps took).
            filter.held_back = 0.05;
            filter.observe_agreement(Agreement { value, weight, variance: 0.3 });
            let taken = book.x[1] - 0.05;
            book.update(RowVector2::new(0.0, weight), value + weight * taken, 0.3);
            book.assert_matches(&filter);
        }
    }

    /// Asserts that the shares scatter about the `truth` as their errors say, and that those are
    /// within a tenth of the `least` that the data allow.
    #[track_caller]
    fn assert_calibrated(filters: &[Filter], truth: f64, least: f64) {
        assert_mean(
            filters.iter().map(|x| square((x.signal_share - truth) / x.share_error())),
            1.0,
        );
        let error = filters.iter().map(Filter::share_error).sum::<f64>() / filters.len() as f64;
        assert!((error / least - 1.0).abs() < 0.1, "{error}");
    }

    #[test]
    fn levels_show_a_known_share_within_its_error() {
        let mut normal = normals(1);
        let run = |_| {
            let mut filter = started();
            let mut level = 10.0 + normal();
            for _ in 0..1000 {
                level -= 2.0 * (0.3 - 0.1 + 0.3_f64.sqrt() * normal());
                filter.predict(2.0, 0.1, 0.0);
                filter.observe_level(level + 1.0 + normal(), 2.0, 1.0);
            }
            filter
        };
        // The drift of a random walk is known to √(variance/steps).
        assert_calibrated(&Vec::from_iter((0..400).map(run)), 0.3, (0.3_f64 / 1000.0).sqrt());
    }

    #[test]
    fn agreements_show_a_known_share_within_its_error() {
        let mut normal = normals(2);
        let run = |_| {
            let mut filter = started();
            for _ in 0..1000 {
                let value = 0.5 * (0.3 - filter.signal_share) + 0.2 * normal();
                filter.observe_agreement(Agreement { value, weight: 0.5, variance: 0.04 });
            }
            filter
        };
        // Each one gives the share to 0.2/0.5.
        assert_calibrated(&Vec::from_iter((0..400).map(run)), 0.3, 0.4 / 1000.0_f64.sqrt());
    }

    #[test]
    fn a_new_estimate_of_the_curvature_is_no_descent() {
        let mut filter = started();
        // The level falls to 10 − 2·0.5, so a pair is expected at 9 + 2/2.
        filter.predict(2.0, 0.0, 0.0);
        filter.observe_level(10.0, 5.0, 1.0);
        assert_close(filter.signal_share, 0.5);
        assert_close(filter.level.unwrap(), 10.0 - 5.0 / 2.0);
    }

    #[test]
    fn a_wild_level_counts_as_three_deviations() {
        let mut filter = started();
        filter.observe_level(1e6, 2.0, 1.0);
        // The miss has a variance of 1 + 1, of which half is the level's.
        assert_close(filter.level.unwrap(), 10.0 + 0.5 * 3.0 * 2.0_f64.sqrt());
    }
}
