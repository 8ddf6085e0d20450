//! The standard deviation σ of the noise.

use libm::hypot;

use super::{HUGE, SurveyValues};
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
    /// How much one point's value differs between trials.
    between_trials: f64,
    /// The part of that which a trial's points do not share, as far as surveys show it.
    roughness: f64,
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
            *deviation = mix(*deviation, sample, share);
        }
    }

    /// Two trials gave values this far apart at one point.
    pub(super) fn observe_between_trials(&mut self, gap: f64) {
        let share = if self.between_trials > 0.0 { 0.3 } else { 1.0 };
        self.between_trials = mix(self.between_trials, gap.abs() * 0.5_f64.sqrt(), share);
    }

    /// Common random numbers make repeats agree, yet a simulation can still be jagged, and
    /// differently so in each trial. That is noise too, and narrower probes would only magnify it.
    pub(super) fn observe_jags(&mut self, depth: f64, scatter: f64) {
        let sample = (3.0 * (depth - 3.0 * self.repeated))
            .max(0.7 * scatter)
            .min(1.0 * (self.between_trials - 3.0 * self.repeated).max(0.0));
        self.roughness = mix(self.roughness, sample, 0.3);
    }

    /// A slope's square was `surprise` times its expected value, of which `share` is signal.
    pub(super) fn adjust(&mut self, surprise: f64, share: f64) {
        self.in_slopes =
            mix(self.in_slopes, self.in_slopes * surprise.sqrt(), 0.05 * (1.0 - share));
        self.repeated = self.repeated.min(self.in_slopes);
    }

    pub(super) fn deviation(&self) -> f64 {
        self.repeated.max(self.roughness).max(self.rounding).max(1.0 / HUGE)
    }

    /// For two points that may be far apart, where common random numbers cancel less.
    pub(super) fn between_places(&self) -> f64 {
        self.deviation().max(0.5 * self.between_trials)
    }

    pub(super) fn in_slopes(&self) -> f64 {
        self.in_slopes.max(self.deviation())
    }

    pub(super) fn reported(&self) -> Option<f64> {
        (self.weight > 0.0).then_some(self.repeated)
    }
}

/// Moves a deviation's square a `share` of the way to a sample's.
fn mix(deviation: f64, sample: f64, share: f64) -> f64 {
    hypot((1.0 - share).sqrt() * deviation, share.sqrt() * sample).min(HUGE)
}
