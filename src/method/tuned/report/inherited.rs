//! The report of a run that another revision of the method began. It rests on evidence that this one
//! cannot see, so each part stands until the run has evidence of its own to put in its place.

use serde::{Deserialize, Serialize};

use super::precision::Precision;
use crate::method::parts::closing::is_outweighed;
use crate::method::parts::summaries::{mean, square};
use crate::method::tuned::constants::MILESTONE_SPACING;

/// When a loss that looks level counts as settled.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Settling {
    /// If most parameters have errors.
    IfPinned,
    /// Also if the gain is not in doubt, since the run steps to a model's minimum.
    IfPinnedOrGained,
    #[cfg_attr(not(feature = "serde"), expect(dead_code, reason = "only a checkpoint has it"))]
    Always,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Inherited {
    /// The coordinates of its answer.
    answer: Vec<f64>,
    pub precision: Precision,
    was_improving: bool,
    /// That revision's rule, if it is known.
    settling: Option<Settling>,
    /// The evaluations behind it, and those of the whole run at its latest step.
    spent: f64,
    spent_by_now: f64,
}

impl Inherited {
    #[cfg(feature = "serde")]
    pub fn new(
        answer: Vec<f64>,
        precision: Precision,
        was_improving: bool,
        settling: Option<Settling>,
        spent: f64,
    ) -> Self {
        Self { answer, precision, was_improving, settling, spent, spent_by_now: spent }
    }

    /// Follows a step, after which the run settles by today's rule.
    pub(super) fn follow(&mut self, spent: f64) {
        self.spent_by_now = spent;
        self.settling = None;
    }

    pub(super) fn settling(&self) -> Option<Settling> {
        self.settling
    }

    /// It takes the stretch from one milestone to the next to see that progress has ended.
    pub(super) fn is_improving(&self) -> bool {
        self.was_improving && self.spent_by_now < MILESTONE_SPACING * self.spent
    }

    /// Whether an answer `at` these coordinates has moved by more than the errors, in the mean square.
    pub(super) fn is_left_behind(&self, at: &[f64]) -> bool {
        let moves = at.iter().zip(&self.answer).map(|(now, then)| now - then);
        // An error of 0 marks a parameter that a bound has stopped.
        let free = moves.zip(&self.precision.errors).filter(|(_, error)| error.is_normal());
        mean(free.map(|(way, error)| square(way / error))) > 1.0
    }

    pub(super) fn is_outweighed(&self) -> bool {
        is_outweighed(self.spent, self.spent_by_now)
    }
}
