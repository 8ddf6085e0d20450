//! The cells on which the method may be developed.

mod connect_four;
mod shapes;

use crate::board::Engine;
use crate::cell::Cell;
use crate::recipe::{Coupling, Recipe};
use connect_four::{BOUNDS, ConnectFour, FAIR_START, POOR_START};
use shapes::{bowl, cliff, idle, lopsided};

const BOWLS: Recipe =
    Recipe { name: "bowls", shapes: &[bowl], stiffness: 200.0..2000.0, coupling: None };
const SPARSE: Recipe = Recipe { name: "sparse", shapes: &[bowl, idle, idle, idle], ..BOWLS };
const LOPSIDED: Recipe = Recipe { name: "lopsided", shapes: &[lopsided], ..BOWLS };
const CLIFFS: Recipe = Recipe { name: "cliffs", shapes: &[cliff, bowl], ..BOWLS };
const COUPLED: Recipe = Recipe {
    name: "coupled",
    stiffness: 100.0..1000.0,
    coupling: Some(Coupling { size: 2, steepness: 8.0 }),
    ..BOWLS
};
const MIXED: Recipe = Recipe {
    name: "mixed",
    shapes: &[bowl, lopsided, idle, bowl, cliff, lopsided, bowl, idle],
    stiffness: 50.0..5000.0,
    coupling: None,
};
/// Bounds so tight that the whole range matters little.
const FLAT: Recipe = Recipe { name: "flat", stiffness: 15.0..150.0, ..MIXED };
/// Bounds so loose that most of the range is hopeless.
const STEEP: Recipe = Recipe { name: "steep", stiffness: 2e3..1e5, ..MIXED };

pub fn cells() -> Vec<Cell> {
    let connect_four = |start| Engine::new(ConnectFour::default(), start, BOUNDS);
    vec![
        BOWLS.cell(4, 60.0, 1000),
        BOWLS.cell(16, 100.0, 3000),
        BOWLS.cell(16, 10.0, 30_000),
        SPARSE.cell(32, 50.0, 10_000),
        LOPSIDED.cell(6, 80.0, 3000),
        LOPSIDED.cell(12, 10.0, 30_000),
        CLIFFS.cell(8, 40.0, 3000),
        CLIFFS.cell(8, 0.0, 10_000),
        COUPLED.cell(12, 80.0, 10_000),
        FLAT.cell(10, 25.0, 10_000),
        STEEP.cell(8, 120.0, 3000),
        MIXED.cell(8, 80.0, 1000),
        MIXED.cell(8, 10.0, 10_000),
        MIXED.cell(8, 0.0, 1000),
        MIXED.cell(24, 100.0, 10_000),
        MIXED.cell(24, 100.0, 10_000).workers(256, 0.05),
        MIXED.cell(24, 10.0, 100_000),
        MIXED.cell(40, 0.0, 30_000),
        MIXED.cell(100, 150.0, 10_000),
        MIXED.cell(100, 40.0, 100_000).workers(256, 0.05),
        Cell::new("connect-four/poor", connect_four(POOR_START), 1000).seeds(20),
        Cell::new("connect-four/poor", connect_four(POOR_START), 5000).seeds(12),
        Cell::new("connect-four/fair", connect_four(FAIR_START), 5000).seeds(12),
    ]
}
