//! How much of the way to the minimum along a probe each step goes.
//!
//! Theorem 1's best gain for one step is the signal's share of the squared slope, over the
//! curvature. That share is tracked here, and corrected by whether steps overshoot.

use libm::{exp, hypot, pow};

use super::{HUGE, Pair, square};
use crate::float::Float;

/// A measured slope, and the deviation of its noise.
#[derive(Clone, Copy)]
pub(super) struct Slope {
    pub(super) value: f64,
    pub(super) noise: f64,
}

impl Slope {
    pub(super) fn of<F: Float>(pair: &Pair<'_, F>, noise: f64) -> Self {
        Self { value: pair.odd() / pair.c, noise: (noise / pair.c).min(HUGE) * 0.5_f64.sqrt() }
    }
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
    /// Starts halfway between the first slope and the slope at one scale from a minimum.
    pub(super) fn begin(&mut self, slope: Slope, curvature: f64, p: f64) {
        let measured = slope.value * (1.0 - square(slope.noise / slope.value)).max(0.0).sqrt();
        self.signal = hypot(measured, 1.0 * curvature / p.sqrt()).min(HUGE) * 0.5_f64.sqrt();
    }

    /// The curvature has been found to differ by this `factor`.
    pub(super) fn rescale(&mut self, factor: f64) {
        self.signal = (self.signal * pow(factor, 0.25)).min(HUGE);
    }

    /// Sets the gain for `slope`. `heading` is the probe's component, of unit variance, along the
    /// recent path. Gives the slope with outliers clipped, and its square over the expected one.
    pub(super) fn observe(&mut self, slope: Slope, heading: f64, p: f64, pairs: u64) -> (f64, f64) {
        if !self.signal.is_normal() {
            self.signal = slope.noise;
        }
        let expected = hypot(self.signal, slope.noise);
        if !expected.is_normal() {
            return (0.0, 1.0);
        }
        let score = (slope.value / expected).clamp(-3.0, 3.0);
        let rate = (0.5 / p.sqrt()).max(1.0 / (pairs + 1) as f64);
        self.signal *= (1.0 + rate * square(self.signal / expected) * (square(score) - 1.0)).sqrt();
        self.signal = self.signal.max(1e-6 * slope.noise).min(HUGE);
        self.share = square(self.signal / hypot(self.signal, slope.noise));

        let trust = pow(self.share, 0.5);
        let progress = self.gain / p;
        let agreement = (-score * heading).clamp(-3.0, 3.0);
        self.boldness *= exp(0.5 * (agreement * (progress / p).sqrt() + 0.1 * progress));
        // Steps that still agree at the greatest boldness mean that the signal was underrated.
        self.signal *= pow((self.boldness / 3.0).max(1.0), 1.0);
        self.boldness = self.boldness.min(3.0).min(1.0 / trust).max(1e-9);
        self.gain = self.boldness * trust;

        // The step is about to remove some of the gradient.
        self.signal *= (1.0 - 0.7 * self.share / p).sqrt();
        (score * expected, square(score))
    }

    /// The part of the signal that overshooting steps show to be noise after all.
    pub(super) fn scatter(&self) -> f64 {
        self.signal * (1.0 - self.boldness).max(0.0).sqrt()
    }

    pub(super) fn restrain(&mut self) {
        self.boldness *= 0.7;
    }
}
