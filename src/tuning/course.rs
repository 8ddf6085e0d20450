//! What the path of θ says: where the run is heading, and what to answer.

use super::pace::Pace;
use crate::float::Float;
use crate::space::Space;
use crate::variant::Average;

/// One step, as the constraints let it happen.
pub(crate) struct Move<'a, F> {
    pub(crate) from: &'a [F],
    pub(crate) to: &'a [F],
    /// The part that they cut off, or empty.
    pub(crate) excess: &'a [F],
    pub(crate) pairs: usize,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Course {
    /// A decaying sum of moves, each divided by the `stride` that was to be expected of it.
    /// Otherwise one long move would outweigh all the short ones after it.
    pub(super) heading: Vec<f64>,
    pub(super) stride: f64,
    pub(super) answer: Average,
}

impl Course {
    pub(super) fn new(dimension: usize) -> Self {
        Self { heading: vec![0.0; dimension], stride: 0.0, answer: Average::default() }
    }

    pub(super) fn follow<F: Float>(&mut self, space: &Space<F>, step: &Move<'_, F>, pace: &Pace) {
        // The share of its error that θ loses in a step. Both memories last about as long as θ's.
        let rate = step.pairs as f64 * pace.gain / step.to.len() as f64;
        let memory = 1.0 - share(0.7 * rate);
        for (i, (heading, (from, to))) in
            self.heading.iter_mut().zip(step.from.iter().zip(step.to)).enumerate()
        {
            let moved = (to.widen() - from.widen()) / (space.scale(i) * self.stride);
            *heading = memory * *heading + if moved.abs() < 1e100 { moved } else { 0.0 };
        }

        // Without noise the newest θ is the best, and the weight goes to 1.
        let weight = share(rate / (1.0 - pace.gain.min(pace.share)));
        self.answer.include(step.to, weight);
        // Jitter lifts θ off a bound and never through it. Adding where the steps were leading
        // removes that bias.
        for (mean, excess) in self.answer.mean.iter_mut().zip(step.excess) {
            let corrected = *mean + weight / rate * excess.widen();
            *mean = if corrected.is_finite() { corrected } else { *mean };
        }
    }

    pub(super) fn forget(&mut self) {
        self.heading.fill(0.0);
        self.stride = 0.0;
        self.answer.mean.clear();
    }
}

/// `x` limited to the range from 0 to 1, and 1 for NaN.
fn share(x: f64) -> f64 {
    if x < 1.0 { x.max(0.0) } else { 1.0 }
}
