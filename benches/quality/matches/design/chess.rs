//! The chess engine of the example `engine_tuning`. Its matches cost a hundred times a board game's.

#[expect(dead_code, reason = "only the example needs the names")]
#[path = "../../../../examples/engine_tuning/engine.rs"]
mod engine;

use rand::RngExt;

use crate::baseline::Grid;
use crate::cell::{Cell, Start};
use crate::problem::{Parameter, Problem, Rng};

const FAIR: [f64; 8] = [300.0, 300.0, 500.0, 900.0, 5.0, 5.0, 5.0, 0.0];
/// What the example made of its start in 30,000 matches.
const TUNED: [f64; 8] = [208.0, 208.0, 304.0, 733.0, 18.0, 12.0, 3.0, 7.0];

struct Chess(Vec<Parameter>);

/// To save time, its best values are sought only on the part of the `grid` that suits such a start.
pub fn cell(start: Start, matches: u64, grid: Grid) -> Cell {
    let weights = match start {
        Start::Poor => engine::WEIGHTS.map(|weight| weight.start),
        Start::Fair => FAIR,
        Start::Tuned => TUNED,
    };
    let parameter =
        |(&engine::Weight { min, max, .. }, start)| Parameter { start, min, max, integer: true };
    let chess = Chess(engine::WEIGHTS.iter().zip(weights).map(parameter).collect());
    Cell { grid, ..Cell::game("chess", chess, start, matches).seeds(2) }
}

impl Problem for Chess {
    fn parameters(&self) -> &[Parameter] {
        &self.0
    }

    fn play(&self, first: &[f64], second: &[f64], rng: &mut Rng) -> f64 {
        engine::play_match(first, second, rng.random())
    }
}
