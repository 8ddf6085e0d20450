//! The recent evaluations, in bounded memory.

use std::collections::VecDeque;

use crate::method::tuned::constants::FARTHEST_REPEAT;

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
    /// Adds a group, or pools it with its earlier repeats. Readings from `ceiling` up are
    /// failures, and stay out of a mean. Tells whether the group is new.
    pub fn add(&mut self, label: Option<u64>, points: &[f64], y: &[f64], ceiling: f64) -> bool {
        let values = y.iter().map(|&y| if y.is_finite() { y } else { f64::INFINITY });
        let mut recent = self.groups.iter_mut().rev().take(FARTHEST_REPEAT);
        if let Some(group) = label.and_then(|_| recent.find(|group| group.label == label)) {
            group.evaluations.iter_mut().zip(values).for_each(|(old, y)| old.pool(y, ceiling));
            return false;
        }
        let points = points.chunks(points.len() / values.len()).map(Vec::from);
        let new = |(point, value)| Evaluation { point, value, readings: 1.0, weight: 1.0 };
        let evaluations = points.zip(values).map(new);
        self.push(Group { label, evaluations: evaluations.collect() });
        true
    }

    pub fn push(&mut self, group: Group) {
        self.points += group.evaluations.len();
        self.groups.push_back(group);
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
    fn pool(&mut self, value: f64, ceiling: f64) {
        if self.value >= ceiling {
            (self.value, self.readings) = (value, 1.0);
        } else if value < ceiling {
            self.readings += 1.0;
            let (old, change) = (self.value, value / self.readings - self.value / self.readings);
            // Wins and losses that cancel must leave 0, not a rounding error that would pass for a value.
            self.value =
                Some(old + change).filter(|mean| mean.abs() > 1e-12 * old.abs()).unwrap_or(0.0);
        }
    }
}
