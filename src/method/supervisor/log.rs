//! The recent points, under all options, with the repeats of each pooled.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::constants::{LOGGED, LOGGED_PER_PARAMETER, MOST_LOGGED, OUTLYING, SURE};
use super::evaluation::Evaluation;
use super::noise::Noise;
use crate::config::Settings;
use crate::float::Float;
use crate::method::parts::summaries::{push_bounded, quantile, square};
use crate::sample::Sample;

/// The gaps between repeats that the noise is measured from.
const GAPS_KEPT: usize = 64;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Log<F> {
    /// The one that was read longest ago comes first.
    pub entries: VecDeque<Entry<F>>,
    /// Of each output, over all points that were ever read.
    pub totals: Vec<Sample>,
    /// Of each output, between the latest readings of one point.
    pub gaps: Vec<VecDeque<f64>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Entry<F> {
    pub point: Vec<F>,
    /// The loss, and then each constraint's excess.
    pub outputs: Vec<Sample>,
    pub latest: Vec<f64>,
}

/// What it takes to judge the readings of an output.
#[derive(Clone, Copy)]
pub(super) struct Yardstick {
    pub noise: Noise,
    /// How much it has varied over the run. It is the unit in which violations are compared.
    pub scale: f64,
}

pub(super) fn are_exact(yardsticks: &[Yardstick]) -> bool {
    yardsticks.iter().all(|yardstick| yardstick.noise.is_exact())
}

/// The points that the log of a run keeps.
pub(super) fn capacity<F: Float>(settings: &Settings<F>) -> usize {
    let p = settings.start.len();
    let wanted = LOGGED + LOGGED_PER_PARAMETER * p;
    wanted.min(MOST_LOGGED / p).max(LOGGED_PER_PARAMETER)
}

impl<F: Float> Log<F> {
    pub(super) fn new(settings: &Settings<F>) -> Self {
        let totals = vec![Sample::default(); 1 + settings.options.constraints.len()];
        Self { entries: VecDeque::new(), gaps: vec![VecDeque::new(); totals.len()], totals }
    }

    /// Takes the evaluations of one `trial`.
    pub(super) fn record(&mut self, settings: &Settings<F>, trial: &[Evaluation<F>]) {
        for (k, Evaluation { point, outputs }) in trial.iter().enumerate() {
            let Some(outputs) = outputs else { continue };
            include(&mut self.totals, outputs);
            // With the trial's one seed, a second reading of a point may only be a copy.
            let is_copy = trial[..k].iter().rev().take(LOGGED).any(|x| x.point == *point);
            if is_copy || settings.options.comparisons {
                continue;
            }
            let known = self.entries.iter().rposition(|entry| entry.point == *point);
            let mut entry = known.and_then(|k| self.entries.remove(k)).unwrap_or_else(|| Entry {
                point: point.to_vec(),
                outputs: vec![Sample::default(); outputs.len()],
                latest: Vec::new(),
            });
            for ((gaps, before), y) in self.gaps.iter_mut().zip(&entry.latest).zip(outputs) {
                push_bounded(gaps, (y - before).abs().min(f64::MAX.sqrt() / 8.0), GAPS_KEPT);
            }
            entry.latest.clone_from(outputs);
            include(&mut entry.outputs, outputs);
            self.entries.push_back(entry);
        }
        while self.entries.len() > capacity(settings) {
            self.forget_the_oldest();
        }
    }

    /// A tenth of them go, but never the safest.
    fn forget_the_oldest(&mut self) {
        let safest = self.safest(|_| true).map(|(point, _)| point.to_vec());
        let old = Vec::from_iter(self.entries.drain(..self.entries.len().div_ceil(10)));
        if let Some(entry) = old.into_iter().find(|entry| Some(&entry.point) == safest.as_ref()) {
            self.entries.push_front(entry);
        }
    }

    pub(super) fn find(&self, point: &[F]) -> Option<&Entry<F>> {
        self.entries.iter().rfind(|entry| entry.point == point)
    }

    /// One for each output.
    pub(super) fn yardsticks(&self) -> Vec<Yardstick> {
        let yardstick = |(j, total)| {
            let scale = Noise::of(total).variance().unwrap_or(0.0).sqrt();
            Yardstick { noise: self.noise(j), scale: if scale > 0.0 { scale } else { 1.0 } }
        };
        self.totals.iter().enumerate().map(yardstick).collect()
    }

    /// Of output `j`, by the latest repeats.
    fn noise(&self, j: usize) -> Noise {
        // Comparisons repeat no reading, but their noise is no more than all their scatter.
        if self.entries.is_empty() {
            return Noise::of(&self.totals[j]);
        }
        // A spike in the loss is no noise to judge by. A constraint's mean must count every reading.
        let usual =
            quantile(self.gaps[j].iter().copied(), 0.49).filter(|&usual| j == 0 && usual > 0.0);
        let gaps = self.gaps[j]
            .iter()
            .filter(|&&gap| usual.is_none_or(|usual| gap <= square(OUTLYING) * usual));
        let noise = gaps.fold(Noise::default(), |sum, &gap| {
            sum.pooled(Noise { squares: 0.5 * square(gap), freedom: 1.0 })
        });
        match self.gap_between_outcomes(j) {
            // Repeats of a pass or a fail may all agree by chance, so the next one is taken to differ.
            Some(gap) if noise.is_exact() => {
                noise.pooled(Noise { squares: square(gap), freedom: 1.0 })
            }
            _ => noise,
        }
    }

    /// `None` unless output `j` has had exactly two values, over more points than that.
    fn gap_between_outcomes(&self, j: usize) -> Option<f64> {
        let mut values = self.entries.iter().map(|entry| entry.outputs[j].mean);
        let first = values.next()?;
        let second = values.find(|&y| y != first)?;
        (self.entries.len() > 2 && values.all(|y| y == first || y == second))
            .then_some(second - first)
    }

    /// The point that is surely feasible and has the lowest loss, or else violates least. Few readings count
    /// against a point, since the best of many is mostly lucky. Gives the bound on its loss too.
    pub(super) fn safest(&self, is_wanted: impl Fn(&[F]) -> bool) -> Option<(&[F], f64)> {
        let yardsticks = self.yardsticks();
        let rank = |entry: &Entry<F>| {
            let at_worst = |j: usize| {
                let variance = yardsticks[j].noise.variance().unwrap_or(0.0);
                entry.outputs[j].mean + SURE * (variance / entry.outputs[j].count as f64).sqrt()
            };
            let violations = (1..yardsticks.len()).map(|j| at_worst(j) / yardsticks[j].scale);
            (violations.fold(0.0, f64::max), at_worst(0))
        };
        let wanted = self.entries.iter().filter(|entry| is_wanted(&entry.point));
        let ranked = wanted.map(|entry| (&entry.point[..], rank(entry)));
        let safest = ranked.min_by(|(_, a), (_, b)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        safest.map(|(point, (_, loss))| (point, loss))
    }
}

pub(super) fn include(samples: &mut [Sample], outputs: &[f64]) {
    samples.iter_mut().zip(outputs).for_each(|(sample, &y)| sample.include(y));
}
