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
        // The damping doubts the parabola, so it vanishes once all the descent that was promised comes true.
        let doubt = (1.0 - self.filter.signal_share).sqrt().sqrt();
        let damping = doubt * GAIN_DAMPING * (share * slope.scatter * p).sqrt();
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::tuned::fixtures::{assert_close, clock};

    /// A slope of 4, where p = 4, mean(u²) = 2, T = 3 ± 0.92 and E[s²] = 36.
    fn slope(probe: &mut [f64; 4]) -> Slope<'_> {
        *probe = [2.0, 0.0, -2.0, 0.0];
        Slope {
            value: 4.0,
            level: None,
            is_measured: true,
            half: &[],
            probe,
            length: 2.0,
            curvature: Estimate { value: 3.0, error: 0.92 },
            scatter: 36.0,
        }
    }

    fn quarter(_: &Gain) -> Ambition {
        Ambition { share: 0.25, held_back: 0.0 }
    }

    /// For ρ = ¼, of that slope after a `change`.
    fn first_gain(clock: Clock, change: impl FnOnce(&mut Slope)) -> f64 {
        let mut probe = [0.0; 4];
        let mut slope = slope(&mut probe);
        change(&mut slope);
        Gain::new().next(&slope, &clock, quarter)
    }

    #[test]
    fn the_gain_is_the_manuals() {
        // ¼ / (3·2 + 0.92 + 0.18·√(¼·4·36)) = ¼ / 8.
        assert_close(first_gain(clock(0.0), |_| {}), 1.0 / 32.0);
        // A loss that curves down counts as straight: ¼ / (0.92 + 1.08).
        assert_close(first_gain(clock(0.0), |slope| slope.curvature.value = -3.0), 1.0 / 8.0);
        assert_eq!(first_gain(clock(0.0), |slope| slope.scatter = 0.0), 0.0);
    }

    #[test]
    fn the_gain_fades_over_the_last_fifth_of_the_budget() {
        for (spent, left) in
            [(800.0, 1.0), (850.0, 0.75), (950.0, 0.25), (1000.0, 0.0), (1100.0, 0.0)]
        {
            assert_close(first_gain(clock(spent), |_| {}), left / 32.0);
        }
    }

    #[test]
    fn pairs_in_flight_together_stop_short_of_the_minimum_on_the_steepest_axis() {
        // That axis has the curvature λ = T/(4√p) = 6/8, and n pairs go n·a·λ of the way along it.
        let way = |pairs: f64| {
            let gain = first_gain(Clock { overlap: 2.0 * pairs, ..clock(0.0) }, |slope| {
                slope.curvature.error = 0.0;
                slope.scatter = 1e-30;
            });
            pairs * gain * 0.75
        };
        // One pair goes ρ·λ/T = 1/32 of the way, so n go n/(32 + n − 1).
        assert_close(way(1.0), 1.0 / 32.0);
        assert_close(way(31.0), 0.5);
        assert_close(way(1e12), 1.0);
    }

    #[test]
    fn the_share_holds_still_if_the_loss_falls_as_promised() {
        let share_after = |fall: f64| {
            let mut gain = Gain::new();
            gain.filter.signal_share = 0.25;
            let mut probe = [0.0; 4];
            gain.next(&Slope { level: Some(10.0), ..slope(&mut probe) }, &clock(0.0), quarter);
            // A slope of 0 keeps Kesten's rule out of it.
            let second = Slope { level: Some(10.0 - fall), value: 0.0, ..slope(&mut probe) };
            gain.next(&second, &clock(0.0), quarter);
            gain.filter.signal_share
        };
        // The promise is a·s²·(ρ − a·T·mean(u²)/2).
        let a = 0.25 / (6.92 + 1.08 * 0.75_f64.powf(0.25));
        let promised = a * 16.0 * (0.25 - 3.0 * a);
        assert_close(share_after(promised), 0.25);
        assert!(share_after(1.2 * promised) > 0.25);
        assert!(share_after(0.8 * promised) < 0.25);
    }

    #[test]
    fn the_damping_vanishes_once_all_that_was_promised_comes_true() {
        let mut gain = Gain::new();
        gain.filter.signal_share = 1.0;
        assert_close(gain.next(&slope(&mut [0.0; 4]), &clock(0.0), quarter), 0.25 / 6.92);
    }
}
