//! How much of the way to the minimum along a probe each step goes.
//!
//! Theorem 1's best gain for one step is the signal's share of the squared slope, over the
//! curvature. That share is tracked here, and corrected by whether steps overshoot.

use libm::{exp, hypot};

use super::evidence::Slope;
use super::{HUGE, square};

const SIGNAL_RATE: f64 = 0.35;
const BOLDNESS_RATE: f64 = 0.9;

/// A slope, with two numbers that have unit variance when all goes as expected.
pub(super) struct Reading {
    pub(super) slope: Slope,
    /// The slope over its expected size.
    pub(super) score: f64,
    /// The probe's component along the run's heading.
    pub(super) alignment: f64,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Pace {
    /// The length of the gradient, which is the root mean square of a slope without its noise.
    pub(super) signal: f64,
    /// The signal's share of the last squared slope.
    pub(super) share: f64,
    /// A factor on the gain that rises while steps agree, and falls while they undo each other.
    pub(super) boldness: f64,
    /// The fraction of a full line search that the last step took.
    pub(super) gain: f64,
}

impl Default for Pace {
    fn default() -> Self {
        Self { signal: 0.0, share: 1.0, boldness: 1.0, gain: 1.0 }
    }
}

impl Pace {
    /// Starts halfway between a first `slope` and a `guess` at its size.
    pub(super) fn new(slope: Slope, guess: f64) -> Self {
        let measured = slope.value * (1.0 - square(slope.noise / slope.value)).max(0.0).sqrt();
        Self { signal: hypot(measured, guess).min(HUGE) * 0.5_f64.sqrt(), ..Self::default() }
    }

    /// The curvature has been found to differ by this `factor`. The signal may have changed
    /// with it, or the estimate was off, so the signal follows only part of the way.
    pub(super) fn rescale(&mut self, factor: f64) {
        self.signal = (self.signal * factor.sqrt().sqrt()).min(HUGE);
    }

    /// The root mean square to expect of `slope`.
    pub(super) fn expected(&self, slope: Slope) -> f64 {
        hypot(self.signal, slope.noise)
    }

    /// Sets the gain, for a pair that is one of `overlap` at once and the last of `pairs` so far.
    pub(super) fn observe(&mut self, reading: Reading, overlap: f64, p: f64, pairs: u64) {
        let Reading { slope, score, alignment } = reading;
        // The signal's square moves to explain the slope's, as far as it is to blame for that.
        let rate = (SIGNAL_RATE / p.sqrt()).max(1.0 / (pairs + 1) as f64);
        let surprise = square(self.signal / self.expected(slope)) * (square(score) - 1.0);
        // A signal of 0 could never grow again.
        self.signal =
            (self.signal * (1.0 + rate * surprise).sqrt()).max(1e-6 * slope.noise).min(HUGE);
        self.share = square(self.signal / self.expected(slope));

        let agreement = (-score * alignment).clamp(-3.0, 3.0);
        let change = exp(BOLDNESS_RATE * agreement * self.gain.sqrt() / (p + 2.0));
        // The share itself is best for one step. Its root is better for many, whose noise averages.
        let trust = self.share.sqrt();
        self.boldness = (self.boldness * change).min(1.0 / trust).max(1e-9);
        let alone = self.boldness * trust;
        // Overlapping pairs push together along the steepest axis, taken to hold 1/√p of the trace.
        let discount = 1.0 / (1.0 + 0.25 * (overlap - 1.0) * alone / p.sqrt());
        self.gain = alone * discount;

        // The step is about to remove some of the gradient.
        let progress = discount * self.boldness.min(1.0).sqrt() * self.share / p;
        self.signal *= (1.0 - 0.7 * progress).sqrt();
    }

    /// The part of the signal that overshooting steps show to be noise after all.
    pub(super) fn scatter(&self) -> f64 {
        self.signal * (1.0 - self.boldness).max(0.0).sqrt()
    }
}
