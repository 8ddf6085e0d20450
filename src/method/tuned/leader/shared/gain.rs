//! The gain of a pair's step.
//!
//! Theorem 1's best step is Newton's along the probe, shortened by the signal's share of the
//! squared slope. The [`Filter`] measures that share.

use serde::{Deserialize, Serialize};

use super::filter::Filter;
use super::model::Slope;
use super::recent::Recent;
use crate::method::parts::clock::Clock;
use crate::method::parts::summaries::{Estimate, square};
use crate::method::tuned::constants::{FADE, GAIN_DAMPING, SHARE_DRIFT, STEEPEST_AXIS};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Gain {
    pub filter: Filter,
    pub recent: Recent,
}

/// How much of Newton's step along a probe is wanted.
#[derive(Clone, Copy)]
pub(crate) struct Ambition {
    pub share: f64,
    /// How far that falls short of the signal's share on purpose, which Kesten's rule must expect.
    pub held_back: f64,
}

impl Gain {
    pub fn new() -> Self {
        Self { filter: Filter::new(), recent: Recent::default() }
    }

    /// Learns from this `slope`, and gives the factor on it. It asks for the `ambition` once it has learned.
    pub fn next(
        &mut self,
        slope: &Slope,
        clock: &Clock,
        ambition: impl FnOnce(&Self) -> Ambition,
    ) -> f64 {
        if !slope.scatter.is_normal() {
            return 0.0;
        }
        if let Some(level) = slope.level {
            self.filter.observe_level(level, slope.curvature.value, slope.length);
        }
        if slope.is_measured
            && let Some(agreement) = self.recent.agreement(slope)
        {
            self.filter.observe_agreement(agreement);
        }

        let wanted = ambition(self);
        self.filter.held_back = wanted.held_back;
        let p = slope.probe.len() as f64;
        // Pairs in flight all answer the same error, and would overshoot together.
        let other_pairs = 0.5 * (clock.overlap - 2.0).max(0.0);
        let share = wanted.share / (1.0 + STEEPEST_AXIS * other_pairs * wanted.share / p.sqrt());
        let fade = ((1.0 - clock.share_spent()) / FADE).min(1.0);
        let damping = GAIN_DAMPING * (share * slope.scatter * p).sqrt();
        let gain = fade * share / (slope.steepest() + damping);
        if !gain.is_normal() {
            return 0.0;
        }
        if slope.is_measured {
            let promised = gain * square(slope.value);
            let overshoot = 0.5 * gain * slope.curvature_along();
            self.filter.predict(promised, overshoot, SHARE_DRIFT * share.powi(3) / p);
            self.recent.include(slope, gain * slope.steepest());
        }
        gain
    }

    /// For probes `factor` times as wide, with this new `curvature`. That multiplies the signal's
    /// share by `on_share`.
    pub fn resize(&mut self, curvature: Estimate, factor: f64, on_share: f64) {
        self.filter.resize(curvature.error, factor, on_share);
        self.recent.resize(factor);
    }
}
