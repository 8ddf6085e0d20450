//! The three lists of cells.

use rand::{RngExt, SeedableRng};

use crate::Rng;
use crate::cell::Cell;
use crate::cell::Complication::{self, Boxed, Crashes, Integers, OnBounds, Plain};
use crate::noise::Noise;
use crate::shapes::{Shape, design, held_out};

const EFFORTS: [usize; 2] = [5, 25];
const COMPLICATIONS: [Complication; 6] = [Plain, Plain, Boxed, OnBounds, Integers, Crashes];
const SIZES: [usize; 5] = [40, 100, 200, 400, 1000];

const LADDER_SIZES: [usize; 13] = [16, 24, 32, 33, 40, 48, 49, 64, 65, 100, 200, 201, 400];
const LADDER_SHAPES: [Shape; 4] = [design::AXES, design::SPECTRUM, design::COUNTS, design::WELL];
const LADDER_NOISES: [Noise; 3] = [Noise::None, Noise::Small, Noise::Large];
const LADDER_REPEATS: usize = 2;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Part {
    #[default]
    Design,
    HeldOut,
    Sizes,
}

impl Part {
    pub fn name(self) -> &'static str {
        match self {
            Self::Design => "many",
            Self::HeldOut => "many-held-out",
            Self::Sizes => "many-sizes",
        }
    }

    pub fn cells(self) -> Vec<Cell> {
        match self {
            Self::Design => grid(&design::SHAPES, 1),
            Self::HeldOut => grid(&held_out::SHAPES, 1_000_000),
            Self::Sizes => ladder(2_000_000),
        }
    }
}

/// Every shape under every noise at every size, each with a random effort and complication.
fn grid(shapes: &[Shape], first_seed: u64) -> Vec<Cell> {
    let mut cells = Vec::new();
    for &shape in shapes {
        for noise in Noise::ALL {
            for p in SIZES {
                let index = cells.len();
                let mut rng = Rng::seed_from_u64(first_seed + index as u64);
                let effort = EFFORTS[rng.random_range(0..EFFORTS.len())];
                let complication = COMPLICATIONS[rng.random_range(0..COMPLICATIONS.len())];
                cells.push(Cell { index, shape, noise, p, effort, complication, rng });
            }
        }
    }
    cells
}

/// The same problems at every size. They share a seed, which gives them the same units.
fn ladder(first_seed: u64) -> Vec<Cell> {
    let mut cells = Vec::new();
    for shape in LADDER_SHAPES {
        for noise in LADDER_NOISES {
            for effort in EFFORTS.repeat(LADDER_REPEATS) {
                let seed = first_seed + cells.len() as u64;
                for p in LADDER_SIZES {
                    let (index, rng) = (cells.len(), Rng::seed_from_u64(seed));
                    cells.push(Cell { index, shape, noise, p, effort, complication: Plain, rng });
                }
            }
        }
    }
    cells
}
