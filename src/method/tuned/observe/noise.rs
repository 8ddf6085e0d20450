//! The noise of a reading, from repeats of one point in different trials.
//!
//! Equal repeats may come from a cache or a frozen seed. So whatever is rough at a small share of
//! the width is noise too, as in Moré and Wild's ECnoise.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::method::parts::problem::Problem;
use crate::method::parts::summaries::{push_bounded, quantile, root_mean_square, square};
use crate::method::tuned::constants::{CRASH, FEW_OUTCOMES, OUTDATED, REPEATS, SMOOTH_TESTS};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Noise {
    /// How far apart the two readings of each repeat lay. Newest last.
    pub gaps: VecDeque<f64>,
    /// The closest that a repeat has disagreed, if any has.
    pub least_gap: Option<f64>,
    /// The first distinct values seen, up to one more than [`FEW_OUTCOMES`].
    pub outcomes: Vec<f64>,
    /// Repeats agree, but near points do not. The gaps are then theirs.
    pub is_frozen: bool,
    /// The gap of the last near points that were rough, and the smooth ones since. It takes two
    /// rough ones soon after each other to be sure.
    rough_gap: Option<f64>,
    smooth: u64,
    /// The size of a stall, once stalls count as part of the loss. Until then it is 0.
    pub stall: f64,
}

/// The deviation of a reading, from a number of repeats. It includes noise that a trial shares.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Repeatability {
    pub deviation: f64,
    pub count: f64,
}

impl Noise {
    pub(super) fn observe(&mut self, value: f64) {
        let has_room = self.outcomes.len() <= FEW_OUTCOMES;
        if has_room && value.is_finite() && !self.outcomes.contains(&value) {
            self.outcomes.push(value);
        }
    }

    pub(super) fn observe_repeat(&mut self, gap: f64) {
        self.is_frozen &= gap == 0.0;
        if !self.is_frozen {
            self.remember(gap);
        }
    }

    /// Takes a second difference of near points, which no smooth or kinked loss takes beyond `most`.
    /// It is NaN if nothing could be measured.
    pub(super) fn observe_roughness(&mut self, difference: f64, most: f64) {
        // It has the variance of six readings, and a gap that of two.
        let gap = difference.abs() / 3.0_f64.sqrt();
        if !self.may_be_frozen() || self.is_frozen && gap.is_nan() {
            return;
        }
        if let Some(earlier) = self.rough_gap.filter(|_| gap > most && self.is_roughness_open()) {
            self.gaps.clear();
            self.remember(earlier);
            self.is_frozen = true;
        }
        if self.is_frozen {
            self.remember(gap);
        } else if gap > most {
            self.rough_gap = Some(gap);
            self.smooth = 0;
        } else {
            self.smooth = self.smooth.saturating_add(1);
        }
    }

    pub fn is_roughness_open(&self) -> bool {
        self.may_be_frozen() && !self.is_frozen && self.smooth < SMOOTH_TESTS
    }

    pub fn may_be_frozen(&self) -> bool {
        self.is_frozen || self.is_exact() && self.outcomes.len() > FEW_OUTCOMES
    }

    /// The deviation of a reading where a survey would miss it, or else 0.
    pub fn missed_by_surveys(&self, problem: &Problem) -> f64 {
        // A survey's near repeats of integers round to the points that they repeat.
        let is_hidden = self.is_frozen && problem.is_all_integers();
        let frozen = if is_hidden { self.repeatability(None).ceiling() } else { 0.0 };
        frozen.max(self.of_stalls())
    }

    /// The deviation that stalls give a reading by Laplace's rule, as if the next repeat stalled.
    pub fn of_stalls(&self) -> f64 {
        self.stall / (2.0 * REPEATS as f64 + 2.0).sqrt()
    }

    fn remember(&mut self, gap: f64) {
        push_bounded(&mut self.gaps, gap, REPEATS);
        if gap > 0.0 {
            self.least_gap = Some(self.least_gap.map_or(gap, |least| least.min(gap)));
        }
    }

    /// The deviation by the recent repeats, given how much the values at the probes `spread`.
    ///
    /// It leaves out a gap that is far beyond that spread, since one of its two readings had crashed.
    /// It also leaves out a gap far above what newer ones allow, since noise often falls with the loss.
    pub fn repeatability(&self, spread: Option<f64>) -> Repeatability {
        let limit = spread.map_or(f64::MAX, |spread| CRASH * spread);
        // Wins and losses may agree many times running, so one of them is taken to have differed.
        let least = self.least_gap.filter(|&gap| gap <= limit).unwrap_or(0.0);
        let mut kept = [0.0; REPEATS];
        let mut count = 0;
        let mut newer = Repeatability { deviation: 0.0, count: 0.0 };
        for &gap in self.gaps.iter().rev().take(REPEATS).filter(|&&gap| gap <= limit) {
            // Two gaps may both be tiny by chance, so the spread must speak against the older one too.
            let is_credible = count == 2 && spread.is_some_and(|spread| gap < spread);
            if count >= 2 && !is_credible && gap > OUTDATED * newer.ceiling().max(least) {
                continue;
            }
            kept[count] = gap;
            count += 1;
            let floor = least / (count as f64 + 1.0).sqrt();
            let deviation = root_mean_square(&kept[..count]).max(floor) * 0.5_f64.sqrt();
            newer = Repeatability { deviation, count: count as f64 };
        }
        newer
    }

    pub fn usual_gap(&self) -> f64 {
        quantile(self.gaps.iter().copied(), 0.5).unwrap_or(0.0)
    }

    pub fn is_exact(&self) -> bool {
        self.least_gap.is_none() && !self.gaps.is_empty() && self.stall == 0.0
    }

    /// The noise that equal readings may hide, if the loss has few outcomes: by Laplace's rule, the
    /// next repeat may differ. It is 0 once all the repeats that are remembered have agreed.
    pub fn hidden(&self) -> f64 {
        if self.outcomes.len() > FEW_OUTCOMES || self.is_exact() && self.gaps.len() >= REPEATS {
            return 0.0;
        }
        let gaps = self.outcomes.iter().flat_map(|a| self.outcomes.iter().map(move |b| a - b));
        let least = gaps.filter(|&gap| gap > 0.0).min_by(f64::total_cmp).unwrap_or(0.0);
        least.min(f64::MAX) * (0.5 / (self.gaps.len() as f64 + 2.0)).sqrt()
    }
}

impl Repeatability {
    /// The most that the noise may plausibly be. A single repeat can agree closely by chance.
    pub fn ceiling(self) -> f64 {
        let factor = 1.0 + 1.0 / self.count.sqrt() + 8.0 / square(self.count);
        if self.count == 0.0 { f64::INFINITY } else { self.deviation * factor }
    }
}
