//! The figures that sum up a group of runs.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::cell::{Cell, Tag};

/// Digits beyond this share of the starting gap earn nothing.
pub const FLOOR: f64 = 1e-3;
/// A run is far behind if it leaves over this many times the yardstick's gap.
const FAR_BEHIND: f64 = 3.0;
/// A run has failed if it leaves over this share of the starting gap.
pub const FAILED: f64 = 0.5;

/// The gaps left in one cell.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub cell: &'a Cell,
    pub ours: f64,
    pub yardstick: f64,
}

impl Run<'_> {
    /// This is above 1 where ours leaves less.
    pub fn ratio(&self) -> f64 {
        self.yardstick.max(FLOOR) / self.ours.max(FLOOR)
    }
}

/// The gaps and their ratio are geometric means, and the last two figures are percentages.
#[derive(Serialize)]
pub struct Score {
    pub cells: usize,
    pub gap: f64,
    pub yardstick: f64,
    pub ratio: f64,
    pub far_behind: f64,
    pub failed: f64,
}

impl Score {
    fn of(runs: &[Run]) -> Self {
        let mean = |each: fn(&Run) -> f64| runs.iter().map(each).sum::<f64>() / runs.len() as f64;
        Self {
            cells: runs.len(),
            gap: mean(|run| run.ours.max(FLOOR).ln()).exp(),
            yardstick: mean(|run| run.yardstick.max(FLOOR).ln()).exp(),
            ratio: mean(|run| run.ratio().ln()).exp(),
            far_behind: 100.0 * mean(|run| f64::from(FAR_BEHIND * run.ratio() < 1.0)),
            failed: 100.0 * mean(|run| f64::from(run.ours > FAILED)),
        }
    }
}

pub fn by_tag(runs: &[Run]) -> BTreeMap<Tag, Score> {
    let mut groups = BTreeMap::<Tag, Vec<Run>>::new();
    for run in runs {
        for tag in run.cell.tags().into_iter().chain([Tag::All]) {
            groups.entry(tag).or_default().push(*run);
        }
    }
    groups.into_iter().map(|(tag, runs)| (tag, Score::of(&runs))).collect()
}
