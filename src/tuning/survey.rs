//! When a trial measures more than a slope, and with which points.

use crate::float::Float;
use crate::space::Space;

/// With fewer evaluations to spare, a survey costs more steps than it improves.
const PAYBACK: u64 = 11;
/// The most trials for which a new c goes without a second survey.
const RECHECK: u64 = 24;

/// The points added to a trial for the tuner.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Survey {
    /// A pair [`Survey::REACH`] times as wide as the first, on the same line.
    pub(crate) outer: bool,
    /// Repeats of their midpoint.
    pub(crate) centres: u8,
    /// θ, and the best place so far.
    pub(crate) duel: bool,
}

impl Survey {
    pub(crate) const NONE: Self = Self { outer: false, centres: 0, duel: false };
    pub(crate) const FIRST: Self = Self { outer: true, centres: 3, duel: false };
    pub(crate) const REACH: f64 = 3.0;

    pub(crate) fn points<F: Float>(self, space: &Space<F>) -> usize {
        2 * usize::from(self.outer) + self.centre_points(space) + 2 * usize::from(self.duel)
    }

    pub(crate) fn centre_points<F: Float>(self, space: &Space<F>) -> usize {
        usize::from(self.centres) * space.points_per_centre()
    }
}

/// Spaces surveys geometrically, so that their cost is logarithmic in the budget.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Calendar {
    trials: u64,
    due: u64,
    /// The c of the last survey. What it found does not hold for a very different one.
    surveyed_c: f64,
}

impl Calendar {
    /// Before anything is known. Workers that ask at once need not all pay for a survey.
    pub(super) fn first(&mut self, c: f64, in_flight: u64) -> Survey {
        self.trials += 1;
        if in_flight > 0 && self.trials < self.due {
            return Survey::NONE;
        }
        self.book(c);
        Survey::FIRST
    }

    pub(super) fn next(&mut self, c: f64, spare: u64, duel: bool) -> Survey {
        self.trials += 1;
        let has_drifted = c.max(self.surveyed_c) > 2.0 * c.min(self.surveyed_c);
        if spare >= PAYBACK && (self.trials >= self.due || has_drifted) {
            self.book(c);
            if has_drifted {
                // One survey can mislead, and late in a run the next would be long in coming.
                self.due = self.due.min(self.trials + RECHECK);
            }
            Survey { outer: true, centres: 2, duel }
        } else {
            Survey { duel, ..Survey::NONE }
        }
    }

    pub(super) fn retry(&mut self) {
        self.due = self.due.min(self.trials + 3);
    }

    fn book(&mut self, c: f64) {
        self.due = self.trials + self.trials / 3 + 4;
        self.surveyed_c = c;
    }

    #[cfg(feature = "serde")]
    pub(super) fn fits(&self) -> bool {
        self.trials < u64::MAX / 2
    }
}
