//! The two lists of cells, and the quick part of each.

use rand::SeedableRng;

use crate::Rng;
use crate::cell::Cell;
use crate::cell::Use::{self, Boxed, Observations, Plain, WinOrLose, Workers};
use crate::shapes::{design, held_out};

const SIZES: [usize; 10] = [3, 8, 12, 16, 20, 24, 32, 48, 100, 300];
/// Plain runs are the most common, so they count twice.
const USES: [Use; 6] = [Plain, Plain, Boxed, Observations, Workers, WinOrLose];
const SHAPES: usize = design::SHAPES.len();

pub const CELLS: usize = SHAPES * USES.len() * SIZES.len();

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Set {
    #[default]
    Design,
    HeldOut,
}

impl Set {
    pub fn name(self) -> &'static str {
        match self {
            Self::Design => "ladder",
            Self::HeldOut => "ladder-held-out",
        }
    }

    /// Every shape in every use at every size, each with a random budget and noise.
    pub fn cells(self) -> Vec<Cell> {
        let (shapes, first_seed) = match self {
            Self::Design => (design::SHAPES, 1),
            Self::HeldOut => (held_out::SHAPES, 1_000_000),
        };
        let draw = |index| {
            let [shape, using, size] = place(index);
            let rng = &mut Rng::seed_from_u64(first_seed + index as u64);
            Cell::draw(index, shapes[shape], USES[using], SIZES[size], rng)
        };
        (0..CELLS).map(draw).collect()
    }
}

/// The quick part has every use at every size, and the shapes take turns. So each shape also meets
/// every use and every size.
pub fn is_quick(cell: &Cell) -> bool {
    let [shape, using, size] = place(cell.index);
    shape == (using + size) % SHAPES
}

/// The positions of a cell's shape, use and size in their lists.
fn place(index: usize) -> [usize; 3] {
    let (row, size) = (index / SIZES.len(), index % SIZES.len());
    [row / USES.len(), row % USES.len(), size]
}
