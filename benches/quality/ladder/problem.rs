//! A shape whose minimum is moved to a random place. Every run starts at 0.

use rand::RngExt;

use crate::shapes::Shape;
use crate::{Rng, normal};

/// The chance that all parameters must move the same way, which is along the valley of a coupled
/// loss.
const CHANCE_OF_COMMON_MOVE: f64 = 0.4;
/// Such a move is 1 for each parameter, and leaves it this much less of its own.
const COMMON_SHARE: f64 = 0.8;
/// No parameter's best value is further from 0.
const FURTHEST: f64 = 2.0;
/// More rows would make a large loss cost more than its optimiser.
const MOST_ROWS: usize = 32;

pub struct Problem {
    pub shape: Shape,
    pub best: Vec<f64>,
    rows: Vec<Vec<f64>>,
    starting_loss: f64,
}

impl Problem {
    pub fn draw(shape: Shape, p: usize, rng: &mut Rng) -> Self {
        let common = f64::from(rng.random_bool(CHANCE_OF_COMMON_MOVE));
        let spread = 1.0 - COMMON_SHARE * common;
        let best = (0..p).map(|_| (common + spread * normal(rng)).clamp(-FURTHEST, FURTHEST));
        let best = best.collect();
        let rows = (0..p.min(MOST_ROWS)).map(|_| (0..p).map(|_| normal(rng)).collect()).collect();
        let unscaled = Self { shape, best, rows, starting_loss: 1.0 };
        Self { starting_loss: unscaled.gap(&vec![0.0; p]), ..unscaled }
    }

    /// The true loss, as a share of the start's.
    pub fn gap(&self, x: &[f64]) -> f64 {
        let offset: Vec<f64> = x.iter().zip(&self.best).map(|(x, best)| x - best).collect();
        (self.shape.loss)(&offset, &self.rows) / self.starting_loss
    }
}
