//! A length for each parameter, in O(p) time and memory.
//!
//! A gradient component that keeps its sign from one cycle to the next belongs to a parameter
//! that moves too slowly, and one that flips to a parameter that overshoots.

use libm::exp;

use crate::tuning::square;

const RATE: f64 = 0.12;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Balance {
    cycle: usize,
    seen: usize,
    /// The gradient as summed over this cycle, and over the one before.
    current: Vec<f64>,
    previous: Vec<f64>,
}

impl Balance {
    pub(super) fn new(dimension: usize, cycle: usize) -> Self {
        Self { cycle, seen: 0, current: vec![0.0; dimension], previous: vec![0.0; dimension] }
    }

    pub(super) fn observe(&mut self, delta: &[f64], slope: f64, share: f64, axes: &mut [f64]) {
        self.current.iter_mut().zip(delta).for_each(|(sum, x)| *sum += slope * x);
        self.seen += 1;
        if self.seen < self.cycle {
            return;
        }
        for (previous, current) in self.previous.iter_mut().zip(&self.current) {
            *previous = persistence(*previous, *current);
        }
        let mean = self.previous.iter().sum::<f64>() / axes.len() as f64;
        for (axis, persistence) in axes.iter_mut().zip(&self.previous) {
            *axis = (*axis * exp(RATE * share * (persistence - mean))).clamp(1e-12, 1e6);
        }
        std::mem::swap(&mut self.previous, &mut self.current);
        self.current.fill(0.0);
        self.seen = 0;
    }

    #[cfg(feature = "serde")]
    pub(super) fn fits(&self, dimension: usize) -> bool {
        self.seen < self.cycle && [self.current.len(), self.previous.len()] == [dimension; 2]
    }
}

/// 2ab/(a² + b²): 1 for equal values, −1 for opposite ones.
fn persistence(a: f64, b: f64) -> f64 {
    let ratio = a / b;
    if ratio.is_finite() { 2.0 * (ratio / (1.0 + square(ratio))) } else { 0.0 }
}
