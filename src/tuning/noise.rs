//! The standard deviation σ of the noise.

use libm::hypot;

use super::{HUGE, SurveyValues};
use crate::float::Float;

/// The number of repeats that the estimate rests on, since noise may vary with θ.
const MEMORY: f64 = 10.0;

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
        // One outlier must not pass for the noise level.
        let is_known = self.weight >= 2.0 && self.repeated > 0.0;
        let sample = if is_known { sample.min(4.5 * self.repeated) } else { sample };
        self.weight = (self.weight + 1.0).min(MEMORY);
        self.repeated = mix(self.repeated, sample, 1.0 / self.weight);
        self.in_slopes = mix(self.in_slopes, sample, 1.0 / self.weight);
    }

    /// Two trials gave values this far apart at one point.
    pub(super) fn observe_between_trials(&mut self, gap: f64) {
        let share = if self.between_trials > 0.0 { 0.3 } else { 1.0 };
        self.between_trials = mix(self.between_trials, gap.abs() * 0.5_f64.sqrt(), share);
    }

    /// Common random numbers make repeats agree, yet a simulation can still be jagged, and
    /// differently so in each trial. That is noise too, and narrower probes would only magnify it.
    pub(super) fn observe_roughness(&mut self, jaggedness: f64, scatter: f64) {
        let sample =
            (3.0 * (jaggedness - 3.0 * self.repeated)).max(0.7 * scatter).min(self.shared());
        self.roughness = mix(self.roughness, sample, 0.3);
    }

    /// A slope was `score` times its expected size. The less `share` the signal has, the more
    /// that says about the noise.
    pub(super) fn adjust(&mut self, score: f64, share: f64) {
        self.in_slopes = mix(self.in_slopes, self.in_slopes * score, 0.05 * (1.0 - share));
        self.repeated = self.repeated.min(self.in_slopes);
    }

    pub(super) fn deviation(&self) -> f64 {
        self.repeated.max(self.roughness).max(self.rounding).max(1.0 / HUGE)
    }

    /// For two points that may be far apart, where common random numbers cancel less.
    pub(super) fn between_places(&self) -> f64 {
        self.deviation().max(0.5 * self.between_trials)
    }

    /// How far apart the levels of two trials may be by noise alone.
    pub(super) fn in_levels(&self) -> f64 {
        self.between_places() + 2.0 * self.shared()
    }

    /// The noise that the points of a trial have in common.
    fn shared(&self) -> f64 {
        (self.between_trials - 3.0 * self.repeated).max(0.0)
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
