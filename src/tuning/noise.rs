//! The standard deviation σ of the noise.

use libm::hypot;

use super::{SurveyValues, square};
use crate::float::Float;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Noise {
    /// From repeats of one point.
    repeated: f64,
    /// The same, but also corrected by every slope: noise may change faster than surveys come.
    in_slopes: f64,
    /// The degrees of freedom behind them.
    weight: f64,
    /// The rounding error of a value, below which no difference means anything.
    rounding: f64,
}

impl Noise {
    pub(super) fn observe<F: Float>(&mut self, survey: &SurveyValues<'_, F>) {
        self.rounding = F::epsilon().widen() * survey.level().abs();
        let (values, lag) = (survey.centres, survey.points_per_centre);
        // Helmert's contrasts: each value against the mean of the earlier ones at its point.
        for (i, value) in values.iter().enumerate().skip(lag) {
            let count = (i / lag) as f64;
            let earlier = values[i % lag..i].iter().step_by(lag);
            let gap: f64 = earlier.map(|y| (0.5 * value.widen() - 0.5 * y.widen()) / count).sum();
            self.include(gap.abs().min(f64::MAX / 4.0) * 2.0 * (count / (count + 1.0)).sqrt());
        }
    }

    fn include(&mut self, sample: f64) {
        let is_established = self.weight >= 2.0;
        self.weight = (self.weight + 1.0).min(10.0);
        let share = 1.0 / self.weight;
        for deviation in [&mut self.repeated, &mut self.in_slopes] {
            // One outlier must not pass for the noise level.
            let limit = 4.5 * *deviation;
            let sample = if is_established && limit > 0.0 { sample.min(limit) } else { sample };
            *deviation = hypot((1.0 - share).sqrt() * *deviation, share.sqrt() * sample);
        }
    }

    /// A slope's square was `surprise` times its expected value, of which `share` is signal.
    pub(super) fn adjust(&mut self, surprise: f64, share: f64) {
        self.in_slopes *= (1.0 + 0.05 * (1.0 - share) * (surprise - 1.0)).sqrt();
        self.repeated = self.repeated.min(self.in_slopes);
    }

    pub(super) fn deviation(&self) -> f64 {
        self.repeated.max(self.rounding).max(square(1e-150))
    }

    pub(super) fn in_slopes(&self) -> f64 {
        self.in_slopes.max(self.deviation())
    }

    pub(super) fn is_absent(&self) -> bool {
        self.repeated == 0.0 && self.weight >= 8.0
    }

    pub(super) fn reported(&self) -> Option<f64> {
        (self.weight > 0.0).then_some(self.repeated)
    }
}
