//! What a trial tells the tuner.

use crate::float::Float;
use crate::probe::Delta;

/// Two probes and their values.
pub(crate) struct Pair<'a, F> {
    /// The perturbation as it was drawn, before the metric shaped it.
    pub(crate) delta: &'a Delta<F>,
    pub(crate) plus: &'a [F],
    pub(crate) minus: &'a [F],
    pub(crate) values: &'a [F],
    /// The c that the probes really span.
    pub(crate) c: f64,
    /// How far their midpoint is from θ, as a share of their span.
    pub(crate) displacement: f64,
}

impl<F: Float> Pair<'_, F> {
    /// (y⁺ − y⁻)/2, which holds the slope.
    pub(super) fn odd(&self) -> f64 {
        0.5 * self.values[0].widen() - 0.5 * self.values[1].widen()
    }

    /// (y⁺ + y⁻)/2, which holds the curvature.
    pub(super) fn even(&self) -> f64 {
        0.5 * self.values[0].widen() + 0.5 * self.values[1].widen()
    }
}

/// The values of the points that a [`Survey`](super::Survey) adds around a pair.
pub(crate) struct SurveyValues<'a, F> {
    pub(crate) outer: Pair<'a, F>,
    /// Each centre is the mean of `points_per_centre` values.
    pub(crate) centres: &'a [F],
    pub(crate) points_per_centre: usize,
}

impl<F: Float> SurveyValues<'_, F> {
    /// How far the five points on the line bend both ways. It is 0 for a bowl, a dome or a well.
    pub(super) fn jaggedness(&self, inner: &Pair<'_, F>) -> f64 {
        let (level, share) = (self.level(), inner.c / self.outer.c);
        let [left, right] = [0, 1].map(|side| {
            share * (self.outer.values[side].widen() - level) - (inner.values[side].widen() - level)
        });
        let middle = inner.even() - level;
        if left.max(right) < 0.0 && (1.0 > 0.0 || middle < 0.0) {
            0.0
        } else {
            (-left.min(right).min(middle)).max(0.0)
        }
    }

    /// The loss at the pair's midpoint.
    pub(super) fn level(&self) -> f64 {
        let first = self.centres[0].widen();
        let count = self.centres.len() as f64;
        let excess: f64 = self.centres.iter().map(|y| y.widen() / count - first / count).sum();
        (first + excess).clamp(f64::MIN, f64::MAX)
    }
}
