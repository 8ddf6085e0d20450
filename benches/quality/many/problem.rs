//! A cell's start, bounds and loss. The stored results rest on the order of the random draws.

use rand::RngExt;

use crate::Rng;
use crate::cell::{Cell, Complication};
use crate::mix::Mix;
use crate::noise::{Noise, normal};
use crate::shapes::Shape;

/// The gap of a run that diverges.
const CEILING: f64 = 100.0;
const CRASH_CHANCE: f64 = 0.03;
/// Each batch is a window of a table of normal draws, and starts at one of `BATCHES` places.
const NORMALS: usize = 50_000;
const BATCHES: u64 = 48_000;

pub struct Problem {
    pub start: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Whether every parameter is an integer.
    pub whole: bool,
    pub budget: usize,
    /// The usual distance of a parameter from its best value. Only the yardstick is told this.
    pub unit: f64,
    best: Vec<f64>,
    shape: Shape,
    mix: Mix,
    /// The shape's value at the start.
    height: f64,
    /// The slope that presses each parameter on its bound, if any.
    tilt: Vec<f64>,
    noise: Noise,
    crashes: bool,
    normals: Vec<f64>,
}

impl Problem {
    pub fn new(cell: &Cell) -> Self {
        let (p, rng) = (cell.p, &mut cell.rng.clone());
        let whole = cell.complication == Complication::Integers;
        let round = |x: f64| if whole { x.round() } else { x };
        let unit = if whole { 12.0 } else { 10f64.powf(rng.random_range(-2.0..2.0)) };
        let size = 3f64.powf(rng.random_range(-0.5..1.0));
        let start: Vec<f64> = (0..p).map(|_| round(unit * size * normal(rng))).collect();
        let best: Vec<f64> = start.iter().map(|x| round(x + unit * normal(rng))).collect();

        let (mut lower, mut upper) = (vec![f64::NEG_INFINITY; p], vec![f64::INFINITY; p]);
        if cell.complication.is_bounded() {
            for i in 0..p {
                lower[i] = round(start[i].min(best[i]) - unit * rng.random_range(0.3..3.0));
                upper[i] = round(start[i].max(best[i]) + unit * rng.random_range(0.3..3.0));
            }
        }
        let mut tilt = vec![0.0; p];
        if cell.complication == Complication::OnBounds {
            for i in (0..p).step_by(3) {
                tilt[i] = (start[i] - best[i]).signum() / p as f64;
                let bound = if tilt[i] > 0.0 { &mut lower[i] } else { &mut upper[i] };
                *bound = best[i];
            }
        }

        let mix = Mix::new(p, rng);
        Self {
            height: (cell.shape.loss)(&mut offset(&start, &best, unit), &mix),
            normals: (0..NORMALS).map(|_| normal(rng)).collect(),
            budget: cell.effort * p,
            shape: cell.shape,
            noise: cell.noise,
            crashes: cell.complication == Complication::Crashes,
            start,
            lower,
            upper,
            whole,
            unit,
            best,
            mix,
            tilt,
        }
    }

    /// The true loss left, as a share of the start's.
    pub fn gap(&self, x: &[f64]) -> f64 {
        (self.loss(x) / self.loss(&self.start)).min(CEILING)
    }

    /// The mean of the finite readings, up to a constant.
    pub fn mean(&self, x: &[f64]) -> f64 {
        self.noise.mean(self.loss(x))
    }

    /// The best value of parameter `i`, if it is real and no bound holds it.
    pub fn smooth_best(&self, i: usize) -> Option<f64> {
        (!self.whole && self.tilt[i] == 0.0).then(|| self.best[i])
    }

    /// A noisy reading. Only a batch's noise depends on the seed that the points of a trial share.
    pub fn observe(&self, x: &[f64], shared_seed: u64, rng: &mut Rng) -> f64 {
        let (loss, normal) = (self.loss(x), normal(rng));
        if self.crashes && rng.random_bool(CRASH_CHANCE) {
            return f64::NAN;
        }
        let batch = || {
            let window = &self.normals[(shared_seed % BATCHES) as usize..];
            let z = offset(x, &self.best, self.unit);
            loss + 0.1 * window[0] + dot(&z, &window[1..]) / x.len() as f64
        };
        self.noise.read(loss, normal, batch, rng)
    }

    fn loss(&self, x: &[f64]) -> f64 {
        let mut z = offset(x, &self.best, self.unit);
        dot(&z, &self.tilt) + (self.shape.loss)(&mut z, &self.mix) / self.height
    }
}

fn offset(x: &[f64], best: &[f64], unit: f64) -> Vec<f64> {
    x.iter().zip(best).map(|(x, best)| (x - best) / unit).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
