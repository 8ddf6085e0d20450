//! The recursion on the diagonal of M alone, at a cost of p a step.
//!
//! It is exact when the eigenvectors are the axes. Otherwise it is an estimate, in which diag G
//! returns to each mode the share that its alignment implies, and spreads the rest evenly.

use super::recursion::{Recursion, Step, flushed};
use super::{Forecast, Mode};
use crate::perturbation::Moments;

pub(super) struct Uncoupled {
    modes: Vec<State>,
}

struct State {
    curvature: f64,
    count: f64,
    /// The weight of this mode's own G in the variance it gains.
    from_itself: f64,
    /// The weight of the rest of trace G.
    from_others: f64,
    squared_bias: f64,
    variance: f64,
}

impl Uncoupled {
    pub fn new(modes: &[Mode], moments: Moments) -> Self {
        let r = moments.square_ratio();
        let others = (modes.len() - 1).max(1) as f64;
        let state = |mode: &Mode| {
            let from_itself = (1.0 + r) * (1.0 - mode.alignment).max(0.0);
            State {
                curvature: mode.curvature,
                count: mode.count,
                from_itself,
                from_others: (r - from_itself / others).max(0.0),
                squared_bias: mode.start,
                variance: 0.0,
            }
        };
        Self { modes: modes.iter().map(state).collect() }
    }
}

impl State {
    fn g(&self, a: f64) -> f64 {
        let pull = a * self.curvature;
        pull * pull * (self.squared_bias + self.variance)
    }
}

impl Recursion for Uncoupled {
    fn advance(&mut self, Step { a, noise }: Step) {
        let trace: f64 = self.modes.iter().map(|mode| mode.count * mode.g(a)).sum();
        for mode in &mut self.modes {
            let (g, kept) = (mode.g(a), 1.0 - a * mode.curvature);
            let added = mode.from_itself * g + mode.from_others * (trace - g) + noise;
            mode.squared_bias = flushed(kept * kept * mode.squared_bias);
            mode.variance = flushed(kept * kept * mode.variance + added);
        }
    }

    fn forecast(&self) -> Option<Forecast> {
        let parts = |m: &State| [m.curvature, m.count * m.squared_bias, m.count * m.variance];
        Forecast::total(self.modes.iter().map(parts))
    }
}
