//! The cells on which the method may be developed.

mod breakthrough;
mod chess;
mod connect_four;
mod domineering;
mod kalah;
mod othello;
mod shapes;

use crate::baseline::Grid;
use crate::board;
use crate::cell::Cell;
use crate::cell::Start::{Fair, Poor, Tuned};
use crate::recipe::{Coupling, Recipe};
use breakthrough::Breakthrough;
use connect_four::ConnectFour;
use domineering::Domineering;
use kalah::Kalah;
use othello::Othello;
use shapes::*;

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
const CREASES: Recipe =
    Recipe { name: "creases", shapes: &[crease], stiffness: 150.0..1500.0, coupling: None };
const WELLS: Recipe = Recipe { name: "wells", shapes: &[well], ..CREASES };
const RATIOS: Recipe = Recipe { name: "ratios", shapes: &[ratio, kinked], ..CREASES };
const LEDGES: Recipe = Recipe { name: "ledges", shapes: &[ledge, trough, stairs], ..CREASES };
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
const HARSH: Recipe = Recipe { name: "harsh", stiffness: 1e3..5e4, ..MEDLEY };

pub fn cells() -> Vec<Cell> {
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
        MIXED.cell(300, 150.0, 30_000),
        CREASES.cell(14, 12.0, 20_000),
        WELLS.cell(20, 0.0, 20_000),
        RATIOS.cell(4, 50.0, 2000),
        LEDGES.cell(9, 60.0, 5000),
        TANGLED.cell(15, 90.0, 8000),
        HARSH.cell(7, 150.0, 2000),
        MEDLEY.cell(6, 8.0, 8000),
        MEDLEY.cell(6, 0.0, 2000),
        MEDLEY.cell(30, 0.0, 10_000).workers(256, 0.1),
        MEDLEY.cell(64, 120.0, 6000),
        board::cell::<ConnectFour>(1, Poor, 1000),
        board::cell::<ConnectFour>(1, Fair, 5000),
        board::cell::<ConnectFour>(1, Tuned, 5000),
        board::cell::<ConnectFour>(30, Fair, 20_000).workers(256, 0.05),
        board::cell::<Kalah>(1, Poor, 1000),
        board::cell::<Kalah>(1, Fair, 4000),
        board::cell::<Kalah>(1, Tuned, 4000),
        board::cell::<Kalah>(6, Poor, 10_000),
        board::cell::<Othello>(1, Poor, 2000),
        board::cell::<Othello>(1, Fair, 2000),
        board::cell::<Othello>(1, Fair, 10_000).workers(256, 0.05),
        board::cell::<Othello>(1, Tuned, 5000),
        board::cell::<Othello>(5, Fair, 10_000),
        board::cell::<Othello>(25, Poor, 15_000),
        board::cell::<Breakthrough>(1, Poor, 1000),
        board::cell::<Breakthrough>(1, Fair, 3000),
        board::cell::<Breakthrough>(1, Tuned, 4000),
        board::cell::<Breakthrough>(4, Poor, 8000).workers(256, 0.1),
        board::cell::<Breakthrough>(20, Fair, 12_000),
        board::cell::<Domineering>(1, Poor, 2000),
        board::cell::<Domineering>(1, Fair, 8000),
        board::cell::<Domineering>(1, Tuned, 4000),
        board::cell::<Domineering>(3, Fair, 5000),
        board::cell::<Domineering>(24, Poor, 12_000).workers(256, 0.1),
        chess::cell(Poor, 1000, Grid { c_end: 0..=2, r_end: 2..=4 }),
        chess::cell(Fair, 1000, Grid { c_end: 1..=2, r_end: 1..=2 }),
        chess::cell(Tuned, 1000, Grid { c_end: 0..=0, r_end: 0..=0 }),
    ]
}
