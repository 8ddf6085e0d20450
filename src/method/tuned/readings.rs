//! What single readings show without any model: the noise, and which points can be trusted.
//!
//! Points here are the user's own, so that one can be asked for again exactly.

use std::collections::VecDeque;

use super::statistics::{root_mean_square, square};
use crate::float::Float;
use crate::sample::Sample;

/// The first centres are all read twice, and later one in this many.
const FIRST_REPEATED: u64 = 2;
const REPEAT_PERIOD: u64 = 3;
/// The repeats that are remembered. The noise may change as the run moves.
const REPEATS: usize = 10;
/// A repeat is outdated if its gap is this many times the most noise that a few newer ones allow.
const OUTDATED: f64 = 4.0;
const FEWEST_TO_OUTDATE: usize = 2;
/// A loss with no more values than this is taken for a game of chance: win, draw or lose.
const FEW_OUTCOMES: usize = 3;
/// A reading this many times beyond the usual differences is a crash.
pub(super) const CRASH: f64 = 1e3;
/// The incumbent is worth a second reading if it was lower by this many deviations, which the
/// luckiest of many normal draws is not.
const DECISIVE: f64 = 6.0;

#[derive(Clone, Debug)]
pub(crate) struct Reading<F> {
    pub(crate) point: Vec<F>,
    pub(crate) value: f64,
}

/// What a second reading of the incumbent is to show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Audit {
    /// Whether the loss has changed.
    Change,
    /// Whether the point is really better than the model expects.
    Challenge,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Readings<F> {
    /// The last centre that had a usable value.
    pub(crate) centre: Option<Reading<F>>,
    /// A reading at a centre has failed since.
    pub(crate) has_failed: bool,
    pub(crate) is_repeat_due: bool,
    /// Why the incumbent is to be read again, if it is.
    pub(crate) audit: Option<Audit>,
    /// The centres read so far.
    pub(crate) centres: u64,
    /// The lowest value seen.
    pub(crate) incumbent: Option<Reading<F>>,
    /// How far apart two readings of one point lay, in different trials. Newest last.
    pub(crate) repeats: VecDeque<f64>,
    /// The closest that a repeat has disagreed, if any has.
    pub(crate) least_gap: Option<f64>,
    /// The first distinct values seen, up to one more than [`FEW_OUTCOMES`].
    pub(crate) outcomes: Vec<f64>,
    /// The first readings of the start.
    pub(crate) at_start: Vec<f64>,
}

/// The deviation of a reading, from a number of repeats. It includes noise that a trial shares.
#[derive(Clone, Copy, Debug)]
pub(super) struct Repeatability {
    pub(super) deviation: f64,
    pub(super) count: f64,
}

impl<F: Float> Readings<F> {
    pub(super) fn observe(&mut self, point: &[F], value: f64) {
        if value.is_finite() && self.incumbent.as_ref().is_none_or(|best| value < best.value) {
            overwrite(&mut self.incumbent, point, value);
        }
        if value.is_finite()
            && self.outcomes.len() <= FEW_OUTCOMES
            && !self.outcomes.contains(&value)
        {
            self.outcomes.push(value);
        }
    }

    /// A `value` from `ceiling` up is a failure.
    pub(super) fn observe_centre(&mut self, point: &[F], value: f64, ceiling: f64) {
        self.has_failed = !(value.is_finite() && value < ceiling);
        if self.has_failed {
            return;
        }
        match &self.centre {
            Some(last) if last.point == point => {
                if self.repeats.len() >= REPEATS {
                    self.repeats.pop_front();
                }
                let gap = (value - last.value).abs().min(f64::MAX);
                self.repeats.push_back(gap);
                if gap > 0.0 {
                    self.least_gap = Some(self.least_gap.map_or(gap, |least| least.min(gap)));
                }
            }
            _ => {
                self.centres += 1;
                self.is_repeat_due =
                    self.centres <= FIRST_REPEATED || self.centres.is_multiple_of(REPEAT_PERIOD);
            }
        }
        overwrite(&mut self.centre, point, value);
    }

    /// Gives the incumbent a fresh `value`, which luck did not select, and tells how far that is
    /// above the old one. `None` if the reading failed, or if another `point` has taken its place.
    pub(super) fn reread(&mut self, point: &[F], value: f64) -> Option<f64> {
        let best =
            self.incumbent.as_mut().filter(|best| best.point == point && value.is_finite())?;
        Some(value - std::mem::replace(&mut best.value, value))
    }

    pub(super) fn observe_start(&mut self, value: f64) {
        if value.is_finite() && self.at_start.len() < REPEATS {
            self.at_start.push(value);
        }
    }

    /// Whether a `value` read at the start is no crash, given the loss at the `answer` and how much
    /// values `scatter` there.
    pub(super) fn is_plausible_at_start(&self, value: f64, answer: f64, scatter: f64) -> bool {
        let lowest = self.at_start.iter().copied().fold(value, f64::min);
        value.is_finite() && value - lowest <= CRASH * ((lowest - answer).abs() + scatter)
    }

    pub(super) fn at_start(&self, answer: f64, scatter: f64) -> Sample {
        let mut sample = Sample::default();
        let plausible =
            self.at_start.iter().filter(|&&y| self.is_plausible_at_start(y, answer, scatter));
        plausible.for_each(|&y| sample.include(y));
        sample
    }

    /// Leaves out repeats that differed by more than `limit`, since one of the two had crashed. And
    /// those far above what newer ones allow, since the noise often falls with the loss.
    pub(super) fn repeatability(&self, limit: f64) -> Repeatability {
        // Wins and losses may agree many times running, so one of them is taken to have differed.
        let least = self.least_gap.filter(|&gap| gap <= limit).unwrap_or(0.0);
        let (mut kept, mut count) = ([0.0; REPEATS], 0);
        let mut newer = Repeatability { deviation: 0.0, count: 0.0 };
        for &gap in self.repeats.iter().rev().take(REPEATS).filter(|&&gap| gap <= limit) {
            if count >= FEWEST_TO_OUTDATE && gap > OUTDATED * newer.ceiling().max(least) {
                continue;
            }
            (kept[count], count) = (gap, count + 1);
            let floor = least / (count as f64 + 1.0).sqrt();
            let deviation = root_mean_square(&kept[..count]).max(floor) * 0.5_f64.sqrt();
            newer = Repeatability { deviation, count: count as f64 };
        }
        newer
    }

    pub(super) fn is_exact(&self) -> bool {
        self.least_gap.is_none() && !self.repeats.is_empty()
    }

    /// The noise that equal readings may hide, if the loss has few outcomes: by Laplace's rule, the
    /// next repeat may differ. It is 0 once all the repeats that are remembered have agreed.
    pub(super) fn hidden_noise(&self) -> f64 {
        if self.outcomes.len() > FEW_OUTCOMES || self.is_exact() && self.repeats.len() >= REPEATS {
            return 0.0;
        }
        let gaps = self.outcomes.iter().flat_map(|a| self.outcomes.iter().map(move |b| a - b));
        let least = gaps.filter(|&gap| gap > 0.0).min_by(f64::total_cmp).unwrap_or(0.0);
        least.min(f64::MAX) * (0.5 / (self.repeats.len() as f64 + 2.0)).sqrt()
    }

    /// The incumbent, if the loss has shown no noise and it is better than a point that gave `value`.
    pub(super) fn exactly_below(&self, value: f64) -> Option<&Reading<F>> {
        self.incumbent.as_ref().filter(|best| self.is_exact() && best.value < value)
    }

    /// `noise` is the model's estimate, which stands in while a few repeats happen to agree.
    pub(super) fn margin(&self, noise: f64) -> f64 {
        if self.is_exact() {
            0.0
        } else {
            DECISIVE * self.repeatability(f64::MAX).ceiling().max(noise)
        }
    }

    /// The best point that is known to work.
    pub(super) fn fallback(&self) -> Option<&Reading<F>> {
        let Some(centre) = &self.centre else { return self.incumbent.as_ref() };
        self.exactly_below(centre.value).or(Some(centre))
    }
}

impl Repeatability {
    /// The most that the noise may plausibly be. A single repeat can agree closely by chance.
    pub(super) fn ceiling(self) -> f64 {
        if self.count == 0.0 {
            f64::INFINITY
        } else {
            self.deviation * (1.0 + 1.0 / self.count.sqrt() + 8.0 / square(self.count))
        }
    }

    pub(super) fn in_units_of(self, unit: f64) -> Self {
        Self { deviation: self.deviation / unit, ..self }
    }
}

/// Reuses the buffer, so that a step need not allocate.
fn overwrite<F: Float>(slot: &mut Option<Reading<F>>, point: &[F], value: f64) {
    let reading = slot.get_or_insert_with(|| Reading { point: Vec::new(), value });
    point.clone_into(&mut reading.point);
    reading.value = value;
}
