//! Changing the probes' size ever faster while it is far off, and escaping from failures.

use libm::exp;
use serde::{Deserialize, Serialize};

use crate::float::Float;
use crate::method::parts::region::Region;
use crate::method::parts::summaries::within;
use crate::method::tuned::constants::{ACCELERATION, FASTEST_CHANGE, LARGEST_BOOST, RESPONSE};
use crate::method::tuned::measurement::Level;
use crate::method::tuned::view::View;

/// A scale may be wrong by many orders, so a size that keeps changing one way speeds up.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Acceleration {
    /// The cycles for which the size has grown at full rate; negative for shrinking.
    streak: f64,
}

impl Acceleration {
    /// The factor on the widths for so many `cycles` at a `rate` in logarithms, which may be infinite.
    pub fn factor(&mut self, rate: f64, cycles: f64) -> f64 {
        let direction = if rate.abs() >= FASTEST_CHANGE { rate.signum() } else { 0.0 };
        let earlier = (direction * self.streak).max(0.0);
        self.streak = direction * (earlier + cycles);
        let boost = (1.0 + ACCELERATION * earlier).min(LARGEST_BOOST);
        exp(within(rate, FASTEST_CHANGE) * cycles * boost)
    }

    pub fn grow(&mut self) -> f64 {
        self.factor(f64::INFINITY, 1.0)
    }

    pub fn shrink(&mut self) -> f64 {
        self.factor(f64::NEG_INFINITY, 1.0)
    }

    /// The factor after another cycle in which only the centre had a value, which leaves no doubt.
    fn collapse(&mut self) -> f64 {
        self.streak = self.streak.min(0.0) - 1.0;
        exp(-FASTEST_CHANGE + RESPONSE * (self.streak + 1.0))
    }

    /// When next to every point fails: draws in about a place that works, or looks further out for
    /// one. It may aim the `region` there, and gives the factor on its widths.
    pub fn escape_failures<F: Float>(&mut self, view: View<F>, region: &mut Region) -> f64 {
        let problem = view.problem();
        let readings = &view.observer.readings;
        match &readings.incumbent {
            Some(_) if !readings.has_failed => self.collapse(),
            Some(best) => {
                region.aim(problem, view.centre, &problem.coordinates(&best.point));
                self.shrink()
            }
            // Without a level no point is ever kept as the best, though the centre may well work.
            None if Level::of(&view.context.settings.options) == Level::Unknown => self.shrink(),
            None => self.grow(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::tuned::fixtures::assert_close;

    #[test]
    fn a_size_that_keeps_changing_one_way_speeds_up_threefold() {
        let mut growing = Acceleration::default();
        let mut shrinking = Acceleration::default();
        // From 0.4, by 0.3 of that in each cycle.
        for rate in [0.4, 0.52, 0.64, 0.76, 0.88, 1.0, 1.12, 1.2, 1.2] {
            assert_close(growing.grow(), exp(rate));
            assert_close(shrinking.shrink(), exp(-rate));
        }
    }

    #[test]
    fn the_streak_is_counted_in_cycles() {
        let mut acceleration = Acceleration::default();
        assert_close(acceleration.factor(5.0, 0.5), exp(0.4 * 0.5));
        assert_close(acceleration.factor(5.0, 1.5), exp(0.4 * 1.5 * 1.15));
        assert_close(acceleration.grow(), exp(0.4 * 1.6));
    }

    #[test]
    fn a_slower_change_or_a_turn_ends_the_streak() {
        for (rate, change) in [(0.39, 0.39), (0.0, 0.0), (-5.0, -0.4)] {
            let mut acceleration = Acceleration { streak: 4.0 };
            assert_close(acceleration.factor(rate, 1.0), exp(change));
            assert_close(acceleration.grow(), exp(0.4));
        }
    }

    #[test]
    fn a_collapse_speeds_up_without_limit() {
        // Earlier growth does not hold it back. From 0.4, each cycle adds 0.5.
        let mut acceleration = Acceleration { streak: 4.0 };
        for rate in [0.4, 0.9, 1.4, 1.9, 2.4] {
            assert_close(acceleration.collapse(), exp(-rate));
        }
    }
}
