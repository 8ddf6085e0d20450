//! The figures that set today's code beside the releases.

use crate::Result;
use crate::cell::Cell;
use crate::record::{Cost, Record};
use crate::store::Records;

/// The headline figures are beside the better of this many of the latest releases.
const RECENT_RELEASES: usize = 2;

/// A cell is behind if it leaves over this many times the release's gap, and is not sharp.
const BEHIND: f64 = 4.0;
const SHARP: f64 = 0.003;
/// A gap of at most this share of the start's counts as solved.
const SOLVED: f64 = 0.1;
/// A cell is unsolved only at over this many times the release's gap, since two gaps on either
/// side of `SOLVED` may differ by chance.
const CLEARLY_WORSE: f64 = 2.0;

/// Today's record of one cell, beside the releases' gaps.
#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    pub cell: &'a Cell,
    pub ours: Record,
    /// The least gap of the recent releases.
    pub released: f64,
    /// The least gap of all releases.
    pub best_ever: f64,
}

impl<'a> Comparison<'a> {
    pub fn new(cell: &'a Cell, ours: Option<Record>, releases: &[Records]) -> Result<Self> {
        let least_of_latest = |count| {
            let records = releases.iter().rev().take(count).filter_map(|all| all[cell.index]);
            let least = records.map(|record| record.gap).reduce(f64::min);
            least.ok_or_else(|| format!("{cell}: no recent release has a record"))
        };
        Ok(Self {
            cell,
            ours: ours.ok_or_else(|| format!("{cell}: today's code has no record"))?,
            released: least_of_latest(RECENT_RELEASES)?,
            best_ever: least_of_latest(releases.len())?,
        })
    }

    pub fn beside_all_releases(&self) -> Self {
        Self { released: self.best_ever, ..*self }
    }

    pub fn is_behind(&self) -> bool {
        self.ours.gap > (BEHIND * self.released).max(SHARP)
    }

    /// A release solved the cell, and today's code does not.
    pub fn is_unsolved(&self) -> bool {
        self.released <= SOLVED && self.ours.gap > (CLEARLY_WORSE * self.released).max(SOLVED)
    }
}

pub struct Score {
    pub cells: usize,
    /// The geometric mean of the releases' gaps over ours, which is above 1 where ours are less.
    pub ratio: f64,
    pub behind: usize,
    pub unsolved: usize,
    pub percent_finite: f64,
    pub percent_false: f64,
    pub cost: Option<Cost>,
}

impl Score {
    pub fn of(group: &[Comparison]) -> Self {
        let cells = group.len();
        let mean =
            |each: fn(&Comparison) -> f64| group.iter().map(each).sum::<f64>() / cells as f64;
        Self {
            cells,
            ratio: mean(|it| (it.released / it.ours.gap).ln()).exp(),
            behind: group.iter().filter(|it| it.is_behind()).count(),
            unsolved: group.iter().filter(|it| it.is_unsolved()).count(),
            percent_finite: 100.0 * mean(|it| it.ours.finite_errors),
            percent_false: 100.0 * mean(|it| it.ours.false_reports),
            cost: group.iter().filter_map(|it| it.ours.cost).reduce(Cost::plus),
        }
    }
}
