//! The recursion on the diagonal of M alone, at a cost of p a step.
//!
//! It is exact when the eigenvectors are the axes. Otherwise it is an estimate, in which diag G
//! returns to each mode the share that its alignment implies, and spreads the rest evenly.

use super::recursion::{Recursion, Step, flushed};
use super::{Forecast, Mode};
use crate::perturbation::Moments;

pub(super) struct Uncoupled {
    curvature: f64,
    count: f64,
    /// The weights of this mode's own G, and of the rest of trace G, in the variance that it gains.
    from_itself: f64,
    from_others: f64,
    squared_bias: f64,
    variance: f64,
}

impl Uncoupled {
    pub fn all(modes: &[Mode], moments: Moments) -> Vec<Self> {
        let (r, others) = (moments.square_ratio(), (modes.len() - 1).max(1) as f64);
        let state = |&Mode { curvature, count, start, alignment }| {
            let from_itself = (1.0 + r) * (1.0 - alignment).max(0.0);
            let from_others = (r - from_itself / others).max(0.0);
            Self { curvature, count, from_itself, from_others, squared_bias: start, variance: 0.0 }
        };
        modes.iter().map(state).collect()
    }

    fn g(&self, a: f64) -> f64 {
        let pull = a * self.curvature;
        pull * pull * (self.squared_bias + self.variance)
    }
}

impl Recursion for Vec<Uncoupled> {
    fn advance(&mut self, Step { a, noise }: Step) {
        let trace: f64 = self.iter().map(|mode| mode.count * mode.g(a)).sum();
        for mode in self {
            let (g, kept) = (mode.g(a), 1.0 - a * mode.curvature);
            let added = mode.from_itself * g + mode.from_others * (trace - g) + noise;
            mode.squared_bias = flushed(kept * kept * mode.squared_bias);
            mode.variance = flushed(kept * kept * mode.variance + added);
        }
    }

    fn forecast(&self) -> Option<Forecast> {
        let parts = |m: &Uncoupled| [m.curvature, m.count * m.squared_bias, m.count * m.variance];
        Forecast::total(self.iter().map(parts))
    }
}
