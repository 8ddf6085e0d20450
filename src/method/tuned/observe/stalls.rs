//! Stalls: rare readings far from the usual value, such as those of a run that timed out.
//!
//! The method minimises the mean of the finite values. It may leave stalls out while their rate does
//! not depend on θ, since they then cannot move the minimum. Two tests watch for such a dependence.

use libm::{exp, log};

use super::{Batch, Level, Observer, Pair};
use crate::float::Float;
use crate::linear::{add_scaled, dot};
use crate::method::tuned::constants::*;
use crate::method::tuned::probe::Extra;
use crate::method::tuned::problem::Context;
use crate::method::tuned::summaries::square;

#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "F: Float"))]
pub(crate) struct Stalls<F> {
    /// Running medians of the differences within usual pairs, and within wide ones.
    usual: [f64; 2],
    wide_pairs: usize,
    /// A point that stood out from its pair. If it stalled, and is no cliff, it will not do so again.
    suspect: Option<Suspect<F>>,
    /// The pairs to let pass before the next suspect. It grows with each that was no stall.
    wait: f64,
    false_alarms: f64,
    /// The size of one that was proven, or 0. A far larger one starts the tests afresh.
    pub(crate) size: f64,
    pub(crate) is_downward: bool,
    /// The pairs since then that could have shown one, and those that did.
    pairs: f64,
    stalled: f64,
    /// The errors by which pairs stall more often than pairs of the start's readings.
    excess: f64,
    /// The sum of the directions in which probes stalled. Then the sums of each one's product with
    /// those before it, and of the squares of these.
    direction: Vec<f64>,
    agreement: f64,
    variance: f64,
}

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "F: Float"))]
struct Suspect<F> {
    point: Vec<F>,
    value: f64,
    difference: f64,
}

impl<F: Float> Observer<F> {
    /// Tells whether this trial has shown that stalls must count in full from now on.
    pub(super) fn weigh_stalls(
        &mut self,
        context: &Context<'_, F>,
        batch: Batch<'_, F>,
        level: Level,
    ) -> bool {
        let (p, is_wide) = (self.start.len(), batch.layout.extra == Extra::WidePair);
        for Pair { points, values, .. } in batch.pairs(context) {
            let (difference, size) = (values[0] - values[1], (values[0] - values[1]).abs());
            let far = usize::from((values[1] - level.loss).abs() > (values[0] - level.loss).abs());
            // The first test spares a pass over the start's readings.
            let is_value = size < CRASH * level.scatter || size < self.crash_margin(level);
            let (point, value) = (&points[far * p..][..p], values[far]);
            if is_value && self.stalls.observe_pair(is_wide, size, point, value) {
                let both = context.problem.all_coordinates(context.settings, points);
                let (plus, minus) = both.split_at(both.len() / 2);
                let along = |i: usize| {
                    (plus[i] - minus[i]) / context.domain.first_widths[i].copysign(difference)
                };
                self.stalls.observe_direction(&(0..plus.len()).map(along).collect::<Vec<_>>());
            }
        }
        match batch.layout.extra {
            Extra::Suspect => {
                let (point, value) = batch.extra(context);
                self.stalls.reread(point, value, self.noise.usual_gap());
            }
            Extra::Start => self.stalls.compare_with_start(&self.readings.at_start),
            _ => {}
        }
        // If trials differ far more than the points of one, a cliff that moves with the seed looks the same.
        if self.stalls.depend_on_theta() && self.noise.usual_gap() <= SPIKE * level.noise {
            self.noise.stall = self.stalls.size;
        }
        self.noise.stall > 0.0
    }

    /// The size of a stall that counts as part of the loss, with its sign, or 0.
    pub(crate) fn signed_stall(&self) -> f64 {
        if self.stalls.is_downward { -self.noise.stall } else { self.noise.stall }
    }

    /// The reading that would say most about stalls, its point, and whether it is urgent.
    pub(crate) fn stall_check(
        &self,
        context: &Context<'_, F>,
    ) -> Option<(Extra, Option<&[F]>, bool)> {
        let (stalls, readings) = (&self.stalls, self.readings.at_start.len());
        if self.noise.stall > 0.0 {
            return None;
        }
        if let suspect @ Some(_) = stalls.suspect() {
            return Some((Extra::Suspect, suspect, false));
        }
        let is_open = readings < FIRST_START_READINGS || stalls.excess > 0.5;
        let is_urgent = is_open
            && (readings as f64)
                < START_SHARE * (1.0 + stalls.excess.max(0.0)) * context.clock.spent;
        let is_wide_due = stalls.wide_pairs < START_READINGS.min(readings) && !context.has_surveys;
        match readings < START_READINGS {
            _ if !stalls.are_frequent() => None,
            has_room if is_wide_due && !(has_room && is_urgent) => {
                Some((Extra::WidePair, None, false))
            }
            has_room => has_room.then_some((Extra::Start, Some(&self.start), is_urgent)),
        }
    }
}

impl<F: Float> Stalls<F> {
    /// Takes the `difference` within a pair, and the `point` and `value` that lie further from the
    /// usual. Tells whether that point stalled.
    fn observe_pair(&mut self, is_wide: bool, difference: f64, point: &[F], value: f64) -> bool {
        let usual = &mut self.usual[usize::from(is_wide)];
        if *usual == 0.0 {
            *usual = difference;
        } else if difference > 0.0 {
            *usual *= exp(0.2_f64.copysign(difference - *usual));
        }
        let limit = SPIKE * *usual;
        self.wide_pairs = self.wide_pairs.saturating_add(usize::from(is_wide));
        self.wait -= 1.0;
        if difference > 2.0 * limit.max(2.0 * self.size)
            && self.wait < 0.0
            && self.suspect.is_none()
        {
            self.suspect = Some(Suspect { point: point.to_vec(), value, difference });
        }
        let is_telling = limit < 0.5 * self.size;
        let has_stalled = is_telling && difference > 0.5 * self.size;
        self.pairs += f64::from(is_telling && !is_wide);
        self.stalled += f64::from(has_stalled && !is_wide);
        has_stalled
    }

    pub(crate) fn suspect(&self) -> Option<&[F]> {
        self.suspect.as_ref().map(|suspect| &suspect.point[..])
    }

    /// Under common random numbers all repeats differ much, which proves no stall.
    fn reread(&mut self, point: &[F], value: f64, usual_gap: f64) {
        let Some(suspect) = self.suspect.take_if(|suspect| suspect.point == point) else { return };
        let change = suspect.value - value;
        if (0.5..2.0).contains(&(change.abs() / suspect.difference))
            && change.abs() > SPIKE * usual_gap
        {
            *self = Self {
                size: change.abs(),
                is_downward: change < 0.0,
                usual: self.usual,
                ..Self::default()
            };
        } else {
            self.false_alarms += 1.0;
            self.wait = exp(self.false_alarms);
        }
    }

    /// Takes the probe of a pair that stalled, in first widths, pointing at its higher value.
    fn observe_direction(&mut self, probe: &[f64]) {
        self.direction.resize(probe.len(), 0.0);
        let product = dot(probe, &self.direction);
        (self.agreement, self.variance) =
            (self.agreement + product, self.variance + square(product));
        add_scaled(&mut self.direction, 1.0, probe);
    }

    /// A likelihood-ratio test of two rates.
    fn compare_with_start(&mut self, readings: &[f64]) {
        let gaps = readings.chunks_exact(2).map(|pair| (pair[0] - pair[1]).abs());
        let (pairs, stalled) =
            (gaps.len() as f64, gaps.filter(|&gap| gap > 0.5 * self.size).count() as f64);
        let term = |hits: f64, all: f64| if hits > 0.0 { hits * log(hits / all) } else { 0.0 };
        let likelihood = |hits: f64, all: f64| term(hits, all) + term(all - hits, all);
        let apart = likelihood(stalled, pairs) + likelihood(self.stalled, self.pairs);
        let together = likelihood(stalled + self.stalled, pairs + self.pairs);
        let errors = (2.0 * (apart - together)).max(0.0).sqrt();
        self.excess = errors.copysign(self.stalled * pairs - stalled * self.pairs);
    }

    /// Whether they are frequent enough for a test against the start.
    fn are_frequent(&self) -> bool {
        self.stalled >= 2.0
            && self.stalled * START_READINGS as f64 > square(SEQUENTIAL) * self.pairs
    }

    /// What they add to the deviation of a reading.
    pub(crate) fn deviation(&self) -> f64 {
        (self.size * self.excess_mean()).sqrt()
    }

    /// What they add to the mean.
    pub(super) fn excess_mean(&self) -> f64 {
        0.5 * self.size * self.stalled / self.pairs.max(1.0)
    }

    fn depend_on_theta(&self) -> bool {
        self.excess > SEQUENTIAL || self.agreement > SEQUENTIAL * self.variance.sqrt()
    }
}
