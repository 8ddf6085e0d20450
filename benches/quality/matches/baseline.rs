//! What fishtest's recursion gains on a cell: at the usual values, and at the best in hindsight.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::cell::Cell;
use crate::estimate::Estimate;
use crate::fishtest::EndValues;
use crate::measure;

/// Values are chosen on seeds from here up and scored on those below, so luck is not rewarded.
const FIRST_SEARCH_SEED: u64 = 1 << 32;

/// The baselines are measured once, so they can afford this many times the cell's seeds.
const SCORING_FACTOR: u64 = 4;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Baseline {
    pub usual: Estimate,
    pub hindsight: Estimate,
    pub chosen: EndValues,
}

impl Baseline {
    pub fn measure(cell: &Cell) -> Self {
        let seeds = 0..SCORING_FACTOR * cell.seeds;
        let score = |values| Estimate::of(&measure::fishtest(cell, values, seeds.clone()));
        let chosen = best_of_grid(cell);
        let usual = score(EndValues::USUAL);
        let hindsight = if chosen == EndValues::USUAL { usual } else { score(chosen) };
        Self { usual, hindsight, chosen }
    }

    pub fn hindsight_gains(&self) -> bool {
        Estimate::ZERO.is_clearly_below(self.hindsight)
    }
}

/// The powers of two that the usual `c_end` and `r_end` are multiplied by.
pub struct Grid {
    pub c_end: RangeInclusive<i32>,
    pub r_end: RangeInclusive<i32>,
}

impl Grid {
    /// `c_end` from range/160 to range/2.5, and `r_end` from 0.000125 to 0.064.
    pub const WHOLE: Self = Self { c_end: -3..=3, r_end: -4..=5 };

    fn values(&self) -> impl Iterator<Item = EndValues> {
        let EndValues { c_end, r_end } = EndValues::USUAL;
        self.c_end.clone().flat_map(move |i| {
            let c_end = c_end * 2f64.powi(i);
            self.r_end.clone().map(move |j| EndValues { c_end, r_end: r_end * 2f64.powi(j) })
        })
    }
}

/// A race: each round keeps the best third and triples their seeds.
fn best_of_grid(cell: &Cell) -> EndValues {
    let mut field: Vec<(EndValues, f64)> = cell.grid.values().map(|values| (values, 0.0)).collect();
    let (mut seeds_done, mut seeds_due) = (0, cell.seeds.div_ceil(4));
    while field.len() > 1 {
        for (values, total) in &mut field {
            let seeds = FIRST_SEARCH_SEED + seeds_done..FIRST_SEARCH_SEED + seeds_due;
            *total += measure::fishtest(cell, *values, seeds).iter().sum::<f64>();
        }
        field.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        field.truncate(field.len().div_ceil(3));
        (seeds_done, seeds_due) = (seeds_due, 3 * seeds_due);
    }
    field[0].0
}
