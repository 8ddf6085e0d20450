//! The recent evaluations, in bounded memory.

use std::collections::VecDeque;

use crate::float::Float;
use crate::method::parts::problem::Problem;
use crate::method::tuned::constants::FARTHEST_REPEAT;
use crate::method::tuned::thresholds::Thresholds;
use crate::method::tuned::trial::{Batch, Extra, Turn};

/// One point, with its repeats pooled.
#[derive(Clone)]
pub(crate) struct Evaluation {
    pub point: Vec<f64>,
    /// The mean of the usable readings. If there are none, the last reading, with NaN as +∞.
    pub value: f64,
    pub readings: f64,
    /// The weight that the last fit gave it: below 1 for an outlier.
    pub weight: f64,
}

/// Points that were measured together, and so may share noise.
#[derive(Clone)]
pub(crate) struct Group {
    /// Equal for the repeats of a group, and for nothing else. `None` if it has no repeats.
    pub label: Option<u64>,
    pub evaluations: Vec<Evaluation>,
}

#[derive(Clone, Default)]
pub(crate) struct Archive {
    /// Oldest first.
    pub groups: VecDeque<Group>,
    /// How many of the oldest groups are observations from before the run.
    pub observations: usize,
    points: usize,
}

impl Archive {
    #[cfg(feature = "serde")]
    pub fn of(groups: impl IntoIterator<Item = Group>, observations: usize) -> Self {
        let mut archive = Self { observations, ..Self::default() };
        groups.into_iter().for_each(|group| archive.push(group));
        archive
    }

    /// Adds a step's trial, in groups that were measured together. Gives the number of probes
    ///  that are new to it.
    pub fn record<F: Float>(&mut self, problem: &Problem, batch: Batch<F>) -> usize {
        let Batch { options, layout, measurement, thresholds, .. } = batch;
        let n = problem.dimension();
        let mut coordinates = problem.coordinates(batch.points);
        // The probe is stored before the centre, whichever had the first turn.
        let values = if layout.extra == Extra::AgainstCentre(Turn::First) {
            coordinates.chunks_exact_mut(2 * n).for_each(|pair| pair.rotate_left(n));
            measurement.swapped_values()
        } else {
            measurement.relative_values().iter().map(|y| y.widen()).collect()
        };
        let probes = options.probes_per_step();
        let size = measurement.group_size(options);
        let mut fresh = 0;
        let mut first = 0;
        while first < values.len() {
            // The extra points join the last perturbation.
            let extras = if first + size == probes { layout.extra.points() } else { 0 };
            let end = (first + size + extras).min(values.len());
            let has_probes = first < probes;
            let original = layout.original.filter(|_| has_probes);
            let label =
                original.map(|id| id.wrapping_mul(probes as u64).wrapping_add(first as u64));
            let points = &coordinates[first * n..end * n];
            if self.add(label, points, &values[first..end], thresholds) && has_probes {
                fresh += size;
            }
            first = end;
        }
        fresh
    }

    /// Adds points that have no repeats.
    pub fn add_group(&mut self, points: &[f64], values: &[f64]) {
        self.add(None, points, values, Thresholds::NONE);
    }

    /// Adds a point from before the run. These come before all others.
    pub fn add_observation(&mut self, point: &[f64], value: f64) {
        self.add_group(point, &[value]);
        self.observations += 1;
    }

    /// Adds a group, or pools it with its earlier repeats. Tells whether the group is new.
    fn add(
        &mut self,
        label: Option<u64>,
        points: &[f64],
        y: &[f64],
        thresholds: Thresholds,
    ) -> bool {
        let values = y.iter().map(|&y| if y.is_finite() { y } else { f64::INFINITY });
        let mut recent = self.groups.iter_mut().rev().take(FARTHEST_REPEAT);
        if let Some(group) = label.and_then(|_| recent.find(|group| group.label == label)) {
            group.evaluations.iter_mut().zip(values).for_each(|(old, y)| old.pool(y, thresholds));
            return false;
        }
        let points = points.chunks(points.len() / values.len()).map(Vec::from);
        let new = |(point, value)| Evaluation { point, value, readings: 1.0, weight: 1.0 };
        let evaluations = points.zip(values).map(new);
        self.push(Group { label, evaluations: evaluations.collect() });
        true
    }

    fn push(&mut self, group: Group) {
        self.points += group.evaluations.len();
        self.groups.push_back(group);
    }

    pub fn points(&self) -> usize {
        self.points
    }

    /// Forgets the oldest groups, until at most `count` points are left.
    pub fn keep_newest(&mut self, count: usize) {
        while self.points > count {
            self.forget_oldest(1);
        }
    }

    pub fn forget_oldest(&mut self, groups: usize) {
        self.points -= self.groups.drain(..groups).map(|x| x.evaluations.len()).sum::<usize>();
        self.observations = self.observations.saturating_sub(groups);
    }
}

impl Evaluation {
    /// A mean must keep every reading that has not failed, however gross and however rare.
    fn pool(&mut self, value: f64, thresholds: Thresholds) {
        if thresholds.has_failed(self.value) {
            self.value = value;
            self.readings = 1.0;
        } else if !thresholds.has_failed(value) {
            self.readings += 1.0;
            let old = self.value;
            let mean = old + (value / self.readings - old / self.readings);
            // Wins and losses that cancel must leave 0, not a rounding error that would pass for a value.
            self.value = if mean.abs() > 1e-12 * old.abs() { mean } else { 0.0 };
        }
    }
}
