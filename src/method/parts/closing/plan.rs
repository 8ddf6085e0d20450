//! How many closing pairs there are to be, and how far they have come.

use crate::method::parts::constants::{CLOSING_SHARE, MOST_CLOSING_IF_EXACT};
use crate::sample::Sample;

#[derive(Clone, Default)]
pub(crate) struct Closing {
    /// The pairs that it means to hand out, and those that it has.
    pub planned: u64,
    pub issued: u64,
    pub stage: Stage,
    /// Of the loss at the answer.
    pub losses: Sample,
    /// Of the start's loss less that.
    pub gains: Sample,
}

/// How far the answer has been checked.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Stage {
    #[default]
    Unread,
    /// It is read beside an inherited answer.
    Succeeding,
    /// The lowest reading was far below this one of it, so the next pair sets the two side by side.
    Contested(f64),
    Verified,
}

impl Closing {
    /// Until the answer is verified, each pair waits for the one before.
    pub fn wants_a_pair(&self, underway: u64) -> bool {
        (self.stage == Stage::Verified || underway == 0) && self.issued < self.planned.max(1)
    }

    /// For a run of this many `evaluations`. A rival of the answer will need a pair of its own.
    pub fn pairs(&self, evaluations: u64, is_exact: bool, has_rival: bool) -> u64 {
        let usual = (0.5 * CLOSING_SHARE * evaluations as f64) as u64;
        if self.issued > 0 {
            // Once it is closing, only a larger budget may start steps again.
            self.planned
        } else if is_exact {
            usual.clamp(1, MOST_CLOSING_IF_EXACT)
        } else {
            usual.max(1 + u64::from(has_rival))
        }
    }

    pub fn is_all_issued(&self) -> bool {
        self.issued >= self.planned
    }

    /// Whether the answer is now read beside the start.
    pub fn reads_the_start(&self) -> bool {
        matches!(self.stage, Stage::Unread | Stage::Verified)
    }
}
