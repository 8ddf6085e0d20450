//! What a trial tells the tuner.

use std::f64::consts::FRAC_1_SQRT_2;

use super::HUGE;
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

    pub(super) fn slope(&self, noise: f64) -> Slope {
        Slope {
            value: self.odd() / self.c,
            noise: (noise / self.c).clamp(1.0 / HUGE, HUGE) * FRAC_1_SQRT_2,
        }
    }

    /// (y⁺ + y⁻)/2, which holds the curvature.
    pub(super) fn even(&self) -> f64 {
        0.5 * self.values[0].widen() + 0.5 * self.values[1].widen()
    }
}

/// How a pair shares its time with others: those of its trial, and of all trials in flight.
#[derive(Clone, Copy)]
pub(crate) struct Overlap<'a> {
    /// The pairs that answer the same error, this one included.
    pub(crate) pairs: f64,
    /// How far θ has moved since the pair was drawn; empty if the pair is alone.
    pub(crate) drift: &'a [f64],
}

/// A measured slope, and the deviation of its noise.
#[derive(Clone, Copy)]
pub(super) struct Slope {
    pub(super) value: f64,
    pub(super) noise: f64,
}

/// The values of the points that a [`Survey`](super::Survey) adds around a pair.
pub(crate) struct SurveyValues<'a, F> {
    pub(crate) outer: Pair<'a, F>,
    /// Each centre is the mean of `points_per_centre` values.
    pub(crate) centres: &'a [F],
    pub(crate) points_per_centre: usize,
    /// The point behind the first value of each centre.
    pub(crate) first_centre: &'a [F],
}

impl<F: Float> SurveyValues<'_, F> {
    /// How far the five points on the line bend both ways. It is 0 for a bowl or a dome.
    pub(super) fn jaggedness(&self, inner: &Pair<'_, F>) -> f64 {
        let (level, share) = (self.level(), inner.c / self.outer.c);
        let [left, right] = [0, 1].map(|side| {
            share * (self.outer.values[side].widen() - level) - (inner.values[side].widen() - level)
        });
        let bends = [left, inner.even() - level, right];
        if bends.iter().all(|&bend| bend < 0.0) {
            0.0
        } else {
            -bends.into_iter().fold(0.0, f64::min)
        }
    }

    /// The loss at the pair's midpoint.
    pub(super) fn level(&self) -> f64 {
        mean(self.centres.iter())
    }
}

/// Exact for equal values, and finite for finite ones.
pub(super) fn mean<'a, F: Float>(values: impl Iterator<Item = &'a F>) -> f64 {
    values.zip(1..).fold(0.0, |mean, (y, count)| {
        mean + (y.widen() / f64::from(count) - mean / f64::from(count))
    })
}
