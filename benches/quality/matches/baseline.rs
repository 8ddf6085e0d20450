//! What fishtest's recursion gains on a cell: at the usual values, and at the best in hindsight.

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
        Self { usual: score(EndValues::USUAL), hindsight: score(chosen), chosen }
    }

    pub fn hindsight_gains(&self) -> bool {
        Estimate::ZERO.is_clearly_below(self.hindsight)
    }

    /// Whether the usual values leave over a third of what the best values gain.
    pub fn usual_is_slow(&self) -> bool {
        self.hindsight_gains() && self.usual.mean < self.hindsight.mean * 2.0 / 3.0
    }
}

/// The usual values times powers of two: `c_end` from range/160 to range/2.5, and `r_end` from
/// 0.000125 to 0.064.
fn grid() -> impl Iterator<Item = EndValues> {
    let EndValues { c_end, r_end } = EndValues::USUAL;
    (-3..=3).flat_map(move |i| {
        (-4..=5)
            .map(move |j| EndValues { c_end: c_end * 2f64.powi(i), r_end: r_end * 2f64.powi(j) })
    })
}

/// A race: each round keeps the best third and triples their seeds.
fn best_of_grid(cell: &Cell) -> EndValues {
    let mut field: Vec<(EndValues, f64)> = grid().map(|values| (values, 0.0)).collect();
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
