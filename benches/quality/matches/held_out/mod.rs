//! Cells that only check the method. To keep them so, do not read or tune on them, and run them
//! with `--summary`.

mod ataxx;
mod draughts;
mod shapes;

use crate::board;
use crate::cell::Cell;
use crate::cell::Start::{Fair, Poor, Tuned};
use crate::recipe::{Coupling, Recipe};
use ataxx::Ataxx;
use draughts::Draughts;
use shapes::{bank, divisor, funnel, idle, keel, shelf};

const KEELS: Recipe =
    Recipe { name: "keels", shapes: &[keel, funnel], stiffness: 150.0..1500.0, coupling: None };
const SHELVES: Recipe = Recipe { name: "shelves", shapes: &[shelf, divisor], ..KEELS };
const CHAINS: Recipe =
    Recipe { name: "chains", coupling: Some(Coupling { size: 3, steepness: 5.0 }), ..KEELS };
const BLEND: Recipe = Recipe {
    name: "blend",
    shapes: &[funnel, divisor, idle, keel, bank, shelf, funnel, idle],
    stiffness: 40.0..4000.0,
    coupling: None,
};

pub fn cells() -> Vec<Cell> {
    vec![
        KEELS.cell(6, 70.0, 1000),
        KEELS.cell(16, 12.0, 20_000),
        SHELVES.cell(10, 60.0, 4000),
        SHELVES.cell(12, 0.0, 10_000),
        CHAINS.cell(18, 90.0, 8000),
        BLEND.cell(8, 0.0, 2000),
        BLEND.cell(12, 100.0, 2000),
        BLEND.cell(30, 80.0, 20_000).workers(256, 0.1),
        BLEND.cell(80, 120.0, 10_000),
        BLEND.cell(250, 120.0, 30_000),
        board::cell::<Ataxx>(1, Poor, 1000).seeds(8),
        board::cell::<Ataxx>(1, Fair, 4000).seeds(4),
        board::cell::<Ataxx>(1, Tuned, 3000).seeds(4),
        board::cell::<Ataxx>(3, Fair, 6000).seeds(4).workers(256, 0.1),
        board::cell::<Ataxx>(12, Poor, 8000).seeds(4),
        board::cell::<Draughts>(1, Poor, 1000).seeds(8),
        board::cell::<Draughts>(1, Fair, 4000).seeds(4),
        board::cell::<Draughts>(1, Tuned, 3000).seeds(4),
        board::cell::<Draughts>(5, Poor, 5000).seeds(4).workers(256, 0.1),
        board::cell::<Draughts>(20, Fair, 8000).seeds(4),
    ]
}
