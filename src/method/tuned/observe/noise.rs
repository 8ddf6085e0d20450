//! The noise of a reading, from repeats of one point in different trials.

use std::collections::VecDeque;

use crate::method::tuned::constants::*;
use crate::method::tuned::summaries::{root_mean_square, square};

#[derive(Clone, Debug, Default)]
pub(crate) struct Noise {
    /// How far apart the two readings of each repeat lay. Newest last.
    pub(crate) gaps: VecDeque<f64>,
    /// The closest that a repeat has disagreed, if any has.
    pub(crate) least_gap: Option<f64>,
    /// The first distinct values seen, up to one more than [`FEW_OUTCOMES`].
    pub(crate) outcomes: Vec<f64>,
}

/// The deviation of a reading, from a number of repeats. It includes noise that a trial shares.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Repeatability {
    pub(crate) deviation: f64,
    pub(crate) count: f64,
}

impl Noise {
    pub(super) fn observe(&mut self, value: f64) {
        if value.is_finite()
            && self.outcomes.len() <= FEW_OUTCOMES
            && !self.outcomes.contains(&value)
        {
            self.outcomes.push(value);
        }
    }

    pub(crate) fn observe_repeat(&mut self, gap: f64) {
        if self.gaps.len() >= REPEATS {
            self.gaps.pop_front();
        }
        self.gaps.reserve(REPEATS - self.gaps.len().min(REPEATS));
        self.gaps.push_back(gap);
        if gap > 0.0 {
            self.least_gap = Some(self.least_gap.map_or(gap, |least| least.min(gap)));
        }
    }

    /// Leaves out repeats that differed by more than `limit`, since one of the two had crashed. And
    /// those far above what newer ones allow, since the noise often falls with the loss.
    pub(crate) fn repeatability(&self, limit: f64) -> Repeatability {
        // Wins and losses may agree many times running, so one of them is taken to have differed.
        let least = self.least_gap.filter(|&gap| gap <= limit).unwrap_or(0.0);
        let (mut kept, mut count) = ([0.0; REPEATS], 0);
        let mut newer = Repeatability { deviation: 0.0, count: 0.0 };
        for &gap in self.gaps.iter().rev().take(REPEATS).filter(|&&gap| gap <= limit) {
            // Two gaps may both be tiny by chance.
            if count >= 3 && gap > OUTDATED * newer.ceiling().max(least) {
                continue;
            }
            (kept[count], count) = (gap, count + 1);
            let floor = least / (count as f64 + 1.0).sqrt();
            let deviation = root_mean_square(&kept[..count]).max(floor) * 0.5_f64.sqrt();
            newer = Repeatability { deviation, count: count as f64 };
        }
        newer
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.least_gap.is_none() && !self.gaps.is_empty()
    }

    /// The noise that equal readings may hide, if the loss has few outcomes: by Laplace's rule, the
    /// next repeat may differ. It is 0 once all the repeats that are remembered have agreed.
    pub(crate) fn hidden(&self) -> f64 {
        if self.outcomes.len() > FEW_OUTCOMES || self.is_exact() && self.gaps.len() >= REPEATS {
            return 0.0;
        }
        let gaps = self.outcomes.iter().flat_map(|a| self.outcomes.iter().map(move |b| a - b));
        let least = gaps.filter(|&gap| gap > 0.0).min_by(f64::total_cmp).unwrap_or(0.0);
        least.min(f64::MAX) * (0.5 / (self.gaps.len() as f64 + 2.0)).sqrt()
    }

    pub(super) fn margin(&self, modelled: f64) -> f64 {
        if self.is_exact() {
            0.0
        } else {
            DECISIVE * self.repeatability(f64::MAX).ceiling().max(modelled)
        }
    }
}

impl Repeatability {
    /// The most that the noise may plausibly be. A single repeat can agree closely by chance.
    pub(crate) fn ceiling(self) -> f64 {
        if self.count == 0.0 {
            f64::INFINITY
        } else {
            self.deviation * (1.0 + 1.0 / self.count.sqrt() + 8.0 / square(self.count))
        }
    }

    pub(crate) fn in_units_of(self, unit: f64) -> Self {
        Self { deviation: self.deviation / unit, ..self }
    }
}
