//! Cells that only check the method. To keep them so, do not read or tune on them, and run them
//! with `--summary`.

mod game;
mod shapes;

use crate::board::Engine;
use crate::cell::Cell;
use crate::recipe::{Coupling, Recipe};
use game::{BOUNDS, FAIR_START, Kalah, POOR_START};
use shapes::{crease, idle, kinked, ledge, ratio, stairs, trough, well};

const CREASES: Recipe =
    Recipe { name: "creases", shapes: &[crease], stiffness: 150.0..1500.0, coupling: None };
const WELLS: Recipe = Recipe { name: "wells", shapes: &[well], ..CREASES };
const RATIOS: Recipe = Recipe { name: "ratios", shapes: &[ratio, kinked], ..CREASES };
const LEDGES: Recipe = Recipe { name: "ledges", shapes: &[ledge, trough, stairs], ..CREASES };
const NEEDLES: Recipe =
    Recipe { name: "needles", shapes: &[kinked, idle, idle, well, idle, idle, idle], ..CREASES };
const TANGLED: Recipe = Recipe {
    name: "tangled",
    shapes: &[well, ratio, crease],
    stiffness: 150.0..800.0,
    coupling: Some(Coupling { size: 5, steepness: 6.0 }),
};
const MEDLEY: Recipe = Recipe {
    name: "medley",
    shapes: &[ratio, well, crease, idle, ledge, kinked, stairs, trough, idle],
    stiffness: 40.0..4000.0,
    coupling: None,
};
const GENTLE: Recipe = Recipe { name: "gentle", stiffness: 20.0..200.0, ..MEDLEY };
const HARSH: Recipe = Recipe { name: "harsh", stiffness: 1e3..5e4, ..MEDLEY };

pub fn cells() -> Vec<Cell> {
    let kalah = |start| Engine::new(Kalah::INITIAL, start, BOUNDS);
    vec![
        CREASES.cell(5, 70.0, 1000),
        CREASES.cell(14, 12.0, 20_000),
        WELLS.cell(10, 60.0, 4000),
        WELLS.cell(20, 0.0, 20_000),
        RATIOS.cell(4, 50.0, 2000),
        RATIOS.cell(18, 12.0, 40_000),
        LEDGES.cell(9, 60.0, 5000),
        NEEDLES.cell(50, 60.0, 15_000),
        TANGLED.cell(15, 90.0, 8000),
        GENTLE.cell(12, 30.0, 15_000),
        HARSH.cell(7, 150.0, 2000),
        MEDLEY.cell(6, 8.0, 8000),
        MEDLEY.cell(6, 0.0, 2000),
        MEDLEY.cell(12, 100.0, 1000),
        MEDLEY.cell(30, 80.0, 20_000).workers(256, 0.1),
        MEDLEY.cell(30, 12.0, 100_000),
        MEDLEY.cell(30, 0.0, 10_000).workers(256, 0.1),
        MEDLEY.cell(64, 120.0, 6000),
        MEDLEY.cell(100, 60.0, 100_000),
        Cell::new("kalah/poor", kalah(POOR_START), 1000).seeds(16),
        Cell::new("kalah/poor", kalah(POOR_START), 4000).seeds(12),
        Cell::new("kalah/fair", kalah(FAIR_START), 4000).seeds(12),
    ]
}
