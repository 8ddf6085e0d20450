//! Spikes: rare readings far from the usual value, such as those of a run that timed out.
//!
//! The method minimises the mean of the finite values. It may leave spikes out while their rate does
//! not depend on θ, since they then cannot move the minimum, or while they add little beside the run's gain.
//! Two tests watch for a dependence.

use libm::{exp, log};
use serde::{Deserialize, Serialize};

use super::Observer;
use crate::float::Float;
use crate::linear::{add_scaled, dot};
use crate::method::parts::clock::Clock;
use crate::method::parts::closing::Class;
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::problem::Problem;
use crate::method::parts::summaries::square;
use crate::method::tuned::constants::{
    COSTLY_SPIKES, FIRST_START_READINGS, SPIKE, START_READINGS, START_SHARE,
};
use crate::method::tuned::trial::{Batch, Extra, Pair};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Spikes<F> {
    usual: UsualDifferences,
    wide_pairs: usize,
    /// A point that stood out from its pair. If it spiked, and is no cliff, it will not do so again.
    suspect: Option<Suspect<F>>,
    /// The pairs to let pass before the next suspect. It grows with each that was no spike.
    wait: f64,
    false_alarms: f64,
    /// The size of one that was proven, or 0. A far larger one starts the tests afresh.
    pub size: f64,
    pub is_downward: bool,
    /// The pairs since then that could have shown one, and those that did.
    pairs: f64,
    spiked: f64,
    /// The errors by which pairs spike more often than pairs of the start's readings.
    excess: f64,
    /// The sum of the directions in which probes spiked. Then the sums of each one's product with
    /// those before it, and of the squares of these.
    direction: Vec<f64>,
    agreement: f64,
    variance: f64,
}

/// Running medians of the differences within ordinary pairs, and within wide ones.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct UsualDifferences {
    narrow: f64,
    wide: f64,
}

#[derive(Clone, Serialize, Deserialize)]
struct Suspect<F> {
    point: Vec<F>,
    value: f64,
    difference: f64,
}

/// What is still to be learned about spikes.
#[derive(Clone, Copy)]
pub(crate) enum SpikeCheck {
    /// Whether a point that stood out does so again.
    Suspect,
    /// Whether their rate is another at the start, or at wide probes.
    Rates { is_start_urgent: bool, has_room_for_start: bool, lacks_wide_pairs: bool },
}

impl<F: Float> Observer<F> {
    /// Tells whether this trial has shown that spikes must count in full from now on.
    pub(super) fn weigh_spikes(&mut self, problem: &Problem, batch: Batch<F>) -> bool {
        let Some(loss) = self.estimates.loss.filter(|_| self.noise.spike == 0.0) else {
            return false;
        };
        for pair in batch.pairs() {
            let Some(values) = pair.measured.values() else { continue };
            if !pair.classes.contains(&Class::Failed)
                && self.spikes.observe_pair(pair, values, loss)
            {
                self.spikes.observe_direction(problem, pair.points, values);
            }
        }
        let gain = self.range();
        let Self { spikes, noise, readings, estimates, .. } = self;
        match batch.layout.extra {
            Extra::Suspect => spikes.reread(batch, noise.usual_gap()),
            Extra::Start => spikes.compare_with_start(&readings.at_start),
            _ => {}
        }
        let depend_on_theta =
            spikes.excess > SIGNIFICANT || spikes.agreement > SIGNIFICANT * spikes.variance.sqrt();
        // Counting them takes wide probes, which may cost more than they do. Probes that reach over the edge of
        // a noisy penalty look just like such spikes.
        let are_costly = spikes.excess_mean() > COSTLY_SPIKES * gain;
        // If trials differ far more than the points of one, a cliff that moves with the seed looks the same.
        if depend_on_theta
            && are_costly
            && noise.usual_gap() <= SPIKE * estimates.noise.unwrap_or(0.0)
        {
            noise.spike = spikes.size;
        }
        noise.spike > 0.0
    }

    /// The size of a spike that counts as part of the loss, with its sign, or 0.
    pub fn signed_spike(&self) -> f64 {
        if self.spikes.is_downward { -self.noise.spike } else { self.noise.spike }
    }

    /// The reading that would say most about spikes, if there is any use in one.
    pub fn spike_check(&self, clock: &Clock) -> Option<SpikeCheck> {
        let spikes = &self.spikes;
        if self.noise.spike > 0.0 {
            return None;
        }
        if spikes.suspect.is_some() {
            return Some(SpikeCheck::Suspect);
        }
        // Spikes that are too rare could not be told from the start's in all its readings.
        let are_frequent = spikes.spiked >= 2.0
            && spikes.spiked * START_READINGS as f64 > square(SIGNIFICANT) * spikes.pairs;
        let read = self.readings.at_start.len();
        let is_affordable =
            (read as f64) < START_SHARE * (1.0 + spikes.excess.max(0.0)) * clock.spent;
        let is_promising = read < FIRST_START_READINGS || spikes.excess > 0.5;
        let has_room_for_start = read < START_READINGS;
        let leans_one_way = spikes.agreement > spikes.variance.sqrt();
        are_frequent.then_some(SpikeCheck::Rates {
            is_start_urgent: has_room_for_start && is_promising && is_affordable,
            has_room_for_start,
            lacks_wide_pairs: leans_one_way || spikes.wide_pairs < START_READINGS.min(read),
        })
    }
}

impl<F: Float> Spikes<F> {
    /// Tells whether a point of the `pair` spiked, where the `loss` is expected.
    fn observe_pair(&mut self, pair: Pair<F>, values: [f64; 2], loss: f64) -> bool {
        let is_wide = pair.layout.extra == Extra::WidePair;
        let difference = (values[0] - values[1]).abs();
        let usual = if is_wide { &mut self.usual.wide } else { &mut self.usual.narrow };
        if *usual == 0.0 {
            *usual = difference;
        } else if difference > 0.0 {
            *usual *= exp(0.2_f64.copysign(difference - *usual));
        }
        let limit = SPIKE * *usual;
        self.wide_pairs = self.wide_pairs.saturating_add(usize::from(is_wide));
        self.wait -= 1.0;
        let stands_out = difference > 2.0 * limit.max(2.0 * self.size);
        if stands_out && self.wait < 0.0 && self.suspect.is_none() {
            let far = usize::from((values[1] - loss).abs() > (values[0] - loss).abs());
            let point = pair.points[far].to_vec();
            self.suspect = Some(Suspect { point, value: values[far], difference });
        }
        // A spike shows only where it is far larger than the usual differences.
        let is_telling = limit < 0.5 * self.size;
        let has_spiked = is_telling && difference > 0.5 * self.size;
        if is_telling && !is_wide {
            self.pairs += 1.0;
            self.spiked += f64::from(has_spiked);
        }
        has_spiked
    }

    pub fn suspect(&self) -> Option<&[F]> {
        self.suspect.as_ref().map(|suspect| &suspect.point[..])
    }

    /// Takes the second reading of the suspect. It spiked if that differs from the first by about as
    /// much as its pair did. Under common random numbers all repeats differ much, which proves nothing.
    fn reread(&mut self, batch: Batch<F>, usual_gap: f64) {
        let Some(suspect) = self.suspect.take_if(|x| x.point == batch.extra_point()) else {
            return;
        };
        let [value] = batch.extra_values();
        let size = (suspect.value - value).abs();
        let is_downward = suspect.value < value;
        if (0.5..2.0).contains(&(size / suspect.difference)) && size > SPIKE * usual_gap {
            *self = Self { size, is_downward, usual: self.usual, ..Self::default() };
        } else {
            self.false_alarms += 1.0;
            self.wait = exp(self.false_alarms);
        }
    }

    /// Takes the probe of a `pair` that spiked, in first widths, pointing at its higher value.
    fn observe_direction(&mut self, problem: &Problem, points: [&[F]; 2], values: [f64; 2]) {
        let [plus, minus] = points.map(|point| problem.coordinates(point));
        let n = problem.dimension();
        let unit = |i: usize| problem.first_widths[i].copysign(values[0] - values[1]);
        let probe = Vec::from_iter((0..n).map(|i| (plus[i] - minus[i]) / unit(i)));
        self.direction.resize(n, 0.0);
        let product = dot(&probe, &self.direction);
        self.agreement += product;
        self.variance += square(product);
        add_scaled(&mut self.direction, 1.0, &probe);
    }

    /// A likelihood-ratio test of two rates.
    fn compare_with_start(&mut self, readings: &[f64]) {
        let gaps = readings.chunks_exact(2).map(|pair| (pair[0] - pair[1]).abs());
        let pairs = gaps.len() as f64;
        let spiked = gaps.filter(|&x| x > 0.5 * self.size).count() as f64;
        let term = |hits: f64, all: f64| if hits > 0.0 { hits * log(hits / all) } else { 0.0 };
        let likelihood = |hits: f64, all: f64| term(hits, all) + term(all - hits, all);
        let apart = likelihood(spiked, pairs) + likelihood(self.spiked, self.pairs);
        let together = likelihood(spiked + self.spiked, pairs + self.pairs);
        let errors = (2.0 * (apart - together)).max(0.0).sqrt();
        self.excess = errors.copysign(self.spiked * pairs - spiked * self.pairs);
    }

    /// What they add to the mean.
    pub fn excess_mean(&self) -> f64 {
        0.5 * self.size * self.spiked / self.pairs.max(1.0)
    }
}
