//! The noise of a reading, from repeats of one point in different trials.
//!
//! Equal repeats may come from a cache or a frozen seed. So whatever is rough at a small share of
//! the width is noise too, as in Moré and Wild's ECnoise.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::method::parts::problem::Problem;
use crate::method::parts::summaries::{push_bounded, quantile, root_mean_square, square};
use crate::method::tuned::constants::{FEW_OUTCOMES, OUTDATED, REPEATS, SMOOTH_TESTS};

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
    /// The gap of the last near points that were rough, and the evidence of smoothness since. It takes two
    /// rough ones soon after each other to be sure.
    rough_gap: Option<f64>,
    smooth: f64,
    /// The size of a spike, once spikes count as part of the loss. Until then it is 0.
    pub spike: f64,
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
            self.smooth = 0.0;
        } else {
            // Noise often stays below what a kink could give, but seldom far below, as a smooth loss does.
            self.smooth += 1.0 - (gap / most).sqrt().max(0.0);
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
        frozen.max(self.of_spikes())
    }

    /// The deviation that spikes give a reading by Laplace's rule, as if the next repeat spiked.
    pub fn of_spikes(&self) -> f64 {
        self.spike / (2.0 * REPEATS as f64 + 2.0).sqrt()
    }

    fn remember(&mut self, gap: f64) {
        push_bounded(&mut self.gaps, gap, REPEATS);
        if gap > 0.0 {
            self.least_gap = Some(self.least_gap.map_or(gap, |least| least.min(gap)));
        }
    }

    /// The deviation by the recent repeats, given how much the values at the probes `spread`.
    ///
    /// It leaves out a gap far above what newer ones allow, since noise often falls with the loss.
    pub fn repeatability(&self, spread: Option<f64>) -> Repeatability {
        // Wins and losses may agree many times running, so one of them is taken to have differed.
        let least = self.least_gap.unwrap_or(0.0);
        let mut kept = [0.0; REPEATS];
        let mut count = 0;
        let mut newer = Repeatability { deviation: 0.0, count: 0.0 };
        for &gap in self.gaps.iter().rev().take(REPEATS) {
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
        self.least_gap.is_none() && !self.gaps.is_empty() && self.spike == 0.0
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::parts::summaries::mean;
    use crate::method::tuned::fixtures::{assert_close, assert_mean, normals};

    /// After readings with these `outcomes`, and repeats with these `gaps`, oldest first.
    fn after(outcomes: &[f64], gaps: &[f64]) -> Noise {
        let mut noise = Noise::default();
        outcomes.iter().for_each(|&value| noise.observe(value));
        gaps.iter().for_each(|&gap| noise.observe_repeat(gap));
        noise
    }

    /// Independent estimates from so many `repeats` of a reading whose deviation is 3.
    fn estimates(repeats: usize) -> impl Iterator<Item = Repeatability> {
        let mut normal = normals(4);
        (0..20_000).map(move |_| {
            let gaps = Vec::from_iter((0..repeats).map(|_| 3.0 * (normal() - normal()).abs()));
            after(&[], &gaps).repeatability(None)
        })
    }

    #[test]
    fn the_variance_is_half_the_mean_square_of_the_last_ten_gaps() {
        let found = after(&[], &[3.0, 4.0]).repeatability(None);
        assert_close(found.deviation, (25.0_f64 / 4.0).sqrt());
        assert_eq!(found.count, 2.0);
        let gaps = [&[5.0][..], &[2.0; 10]].concat();
        assert_close(after(&[], &gaps).repeatability(None).deviation, 2.0_f64.sqrt());
        assert_eq!(Noise::default().repeatability(None).ceiling(), f64::INFINITY);
    }

    #[test]
    fn the_variance_is_unbiased_while_no_gap_can_be_outdated() {
        for repeats in [1, 2] {
            assert_mean(estimates(repeats).map(|x| square(x.deviation)), 9.0);
        }
    }

    #[test]
    #[ignore = "it is about 2% low, since steady noise too has a large gap outdated now and then"]
    fn the_variance_from_ten_repeats_is_unbiased() {
        assert_mean(estimates(10).map(|x| square(x.deviation)), 9.0);
    }

    #[test]
    fn the_ceiling_covers_the_truth_about_nine_times_in_ten() {
        let covers = |repeats| estimates(repeats).map(|x| f64::from(x.ceiling() >= 3.0));
        // The factors are 10 and 3 + √½. P(χ²₁ > 1/10²) = 0.9203, and P(χ²₂/2 > x) = exp(−x).
        assert_mean(covers(1), 0.9203);
        assert_mean(covers(2), libm::exp(-1.0 / square(3.0 + 0.5_f64.sqrt())));
        // By χ² these are 0.91 and 0.88, less a little for gaps that are outdated by chance.
        for repeats in [4, 10] {
            let rate = mean(covers(repeats));
            assert!((0.85..0.92).contains(&rate), "{rate}");
        }
    }

    #[test]
    fn a_gap_far_above_what_newer_ones_allow_is_outdated() {
        let count = |gaps: &[f64], spread| after(&[], gaps).repeatability(spread).count;
        // Two gaps of 1 allow a deviation of √½·(3 + √½), and four times that is 10.49.
        assert_eq!(count(&[10.4, 1.0, 1.0], None), 3.0);
        assert_eq!(count(&[10.6, 1.0, 1.0], None), 2.0);
        assert_close(
            after(&[], &[1.0, 99.0, 1.0, 1.0]).repeatability(None).deviation,
            0.5_f64.sqrt(),
        );
        // Noise that has grown counts at once, and one small gap outdates nothing.
        assert_eq!(count(&[1.0, 1.0, 99.0], None), 3.0);
        assert_eq!(count(&[99.0, 1.0], None), 2.0);
        // Two do so only if the spread speaks against the old gap too, and three in any case.
        assert_eq!(count(&[99.0, 1.0, 1.0], Some(100.0)), 3.0);
        assert_eq!(count(&[99.0, 1.0, 1.0], Some(98.0)), 2.0);
        assert_eq!(count(&[99.0, 1.0, 1.0, 1.0], Some(100.0)), 3.0);
    }

    #[test]
    fn repeats_that_once_differed_never_pass_for_exact() {
        let noise = after(&[], &[&[2.0][..], &[0.0; 10]].concat());
        assert!(!noise.is_exact());
        // As if one of eleven had a gap of 2.
        assert_close(noise.repeatability(None).deviation, (0.5 * 4.0 / 11.0_f64).sqrt());
    }

    /// Of a loss with many values, whose one repeat agreed.
    fn exact() -> Noise {
        after(&[0.0, 1.0, 2.0, 3.0], &[0.0])
    }

    #[test]
    fn it_takes_two_rough_places_soon_after_each_other_to_freeze() {
        let freezes = |mut noise: Noise, differences: &[f64]| {
            differences.iter().for_each(|&difference| noise.observe_roughness(difference, 1.0));
            noise.is_frozen
        };
        assert!(freezes(exact(), &[9.0, -9.0]));
        assert!(freezes(exact(), &[9.0, 0.5, f64::NAN, 9.0]));
        assert!(!freezes(exact(), &[0.5, 9.0]));
        assert!(!freezes(exact(), &[9.0, 0.01, 0.01, 0.01, 9.0]));
        // Places that are nearly as rough as a kink could make them are weak evidence.
        assert!(freezes(exact(), &[9.0, 0.5, 0.5, 0.5, 9.0]));
        // Neither noise that repeats show nor the steps between a few outcomes are frozen noise.
        assert!(!freezes(after(&[0.0, 1.0, 2.0, 3.0], &[0.1]), &[9.0, 9.0]));
        assert!(!freezes(after(&[0.0, 1.0, 2.0], &[0.0]), &[9.0, 9.0]));
    }

    #[test]
    fn second_differences_give_the_variance_of_frozen_noise() {
        let mut normal = normals(5);
        let variance = |_| {
            let mut noise = exact();
            for _ in 0..2 {
                noise.observe_roughness(3.0 * (normal() - 2.0 * normal() + normal()), 0.0);
                // A repeat that agrees says nothing of it.
                noise.observe_repeat(0.0);
            }
            square(noise.repeatability(None).deviation)
        };
        assert_mean((0..20_000).map(variance), 9.0);
    }

    #[test]
    fn a_repeat_that_differs_thaws_frozen_noise() {
        let mut noise = Noise { is_frozen: true, ..exact() };
        noise.observe_repeat(0.5);
        assert!(!noise.is_frozen && !noise.may_be_frozen());
    }

    #[test]
    fn few_outcomes_hide_noise_by_laplaces_rule() {
        // After n equal repeats the next differs with the chance 1/(n + 2), by at least ½ here.
        // The variance is half the mean square of that gap: ½·¼/(n + 2).
        let outcomes = [1.0, -1.0, f64::NAN, 0.5, 1.0];
        assert_close(after(&outcomes, &[]).hidden(), 0.25);
        assert_close(after(&outcomes, &[0.0; 6]).hidden(), 0.125);
        assert_eq!(after(&outcomes, &[0.0; 10]).hidden(), 0.0);
        assert_eq!(exact().hidden(), 0.0);
    }
}
