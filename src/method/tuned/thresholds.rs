//! What makes a reading bad. There are three kinds, and this file defines them.
//!
//! | kind | what it is | what becomes of it |
//! |---|---|---|
//! | failed | It is not finite, or it is a *crash*: gross, and [`CRASH`] times further up than the run has gained and scatters. | It is no part of the mean loss. |
//! | gross | It is [`GROSS`] times further up than the probes differ. | It is part of the mean, but marks a place to step away from. |
//! | outlier | It is further from what a model expects than that model's scatter allows. | That model gives it less weight. |
//!
//! The first two are a reading's [`Class`]. The observer sets the thresholds as a trial arrives, and they
//! travel with it, so that every phase finds the same class.

use super::constants::CRASH;
use crate::method::parts::closing::Class;

#[derive(Clone, Copy)]
pub(crate) struct Thresholds {
    /// A value from here up is gross.
    pub ceiling: f64,
    /// A gross value above this is a crash. On a loss that spans decades, the ceiling may lie higher.
    crash: f64,
}

impl Thresholds {
    /// While no ceiling is known, only a value that is not finite is bad.
    pub const NONE: Self = Self { ceiling: f64::INFINITY, crash: f64::INFINITY };

    /// For readings about a `usual` value, where values are known to differ by this `range`.
    pub fn new(usual: f64, range: f64, ceiling: f64) -> Self {
        Self { ceiling, crash: usual + CRASH * range }
    }

    /// For a point that has been read before, and so has a `usual` value of its own. Nothing short of a
    /// crash is gross there.
    pub fn of_crashes(usual: f64, range: f64) -> Self {
        Self::new(usual, range, usual + CRASH * range)
    }

    pub fn class(self, value: f64) -> Class {
        if !value.is_finite() {
            Class::Failed
        } else if value < self.ceiling {
            Class::Usual
        } else if value > self.crash {
            Class::Failed
        } else {
            Class::Gross
        }
    }

    pub fn has_failed(self, value: f64) -> bool {
        self.class(value) == Class::Failed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_reading_has_one_class() {
        // Crashes begin at 5 + 10,000·2.
        let thresholds = Thresholds::new(5.0, 2.0, 65.0);
        for (values, class) in [
            ([-1e300, 5.0, 64.9], Class::Usual),
            ([65.0, 1e3, 20_005.0], Class::Gross),
            ([20_006.0, f64::NAN, f64::NEG_INFINITY], Class::Failed),
        ] {
            assert_eq!(values.map(|y| thresholds.class(y)), [class; 3]);
        }
    }

    #[test]
    fn nothing_under_the_ceiling_is_a_crash() {
        assert_eq!(Thresholds::new(5.0, 2.0, 1e50).class(1e49), Class::Usual);
        assert_eq!(Thresholds::NONE.class(f64::MAX), Class::Usual);
    }
}
