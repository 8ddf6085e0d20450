//! The result of one cell, and its line in the table.

use std::fmt;
use std::time::Duration;

use spsa_opt::Error;

use crate::baseline::Baseline;
use crate::cell::Cell;
use crate::estimate::Estimate;
use crate::measure;
use crate::tuner::Tuner;

pub struct Row<'a> {
    pub cell: &'a Cell,
    pub baseline: Baseline,
    pub ours: Estimate,
    pub overhead: Duration,
}

impl<'a> Row<'a> {
    pub fn measure(
        cell: &'a Cell,
        baseline: Baseline,
        tuner: Tuner,
        seeds: u64,
    ) -> Result<Self, Error> {
        let (ours, overhead) = measure::this_crate(cell, tuner, seeds)?;
        Ok(Self { cell, baseline, ours, overhead })
    }

    pub fn is_below_usual(&self) -> bool {
        self.ours.is_clearly_below(self.baseline.usual)
    }

    pub fn loses_from_best(&self) -> bool {
        self.cell.starts_best && self.ours.is_clearly_below(Estimate::ZERO)
    }

    /// Whether there is enough to gain for a share of it to mean something.
    pub fn has_share(&self) -> bool {
        !self.cell.starts_best && self.baseline.hindsight_gains()
    }

    pub fn header() -> String {
        line(["cell", "room", "usual", "hindsight", "at c, r", "ours", "share", "µs"], "misses")
    }
}

impl fmt::Display for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Baseline { usual, hindsight, chosen } = self.baseline;
        let share = self.has_share().then(|| self.ours / hindsight);
        let columns = [
            self.cell.name.clone(),
            self.cell.problem.room().map_or_else(String::new, |room| format!("{room:.1}")),
            usual.to_string(),
            hindsight.to_string(),
            format!("1/{}, {}", 1.0 / chosen.c_end, chosen.r_end),
            self.ours.to_string(),
            share.map_or_else(String::new, |share| format!("{:.0}%", 100.0 * share.mean)),
            format!("{:.1}", 1e6 * self.overhead.as_secs_f64()),
        ];
        let misses =
            [self.is_below_usual().then_some("usual"), self.loses_from_best().then_some("best")];
        f.write_str(&line(columns, &Vec::from_iter(misses.into_iter().flatten()).join(" ")))
    }
}

fn line(columns: [impl fmt::Display; 8], misses: &str) -> String {
    let [cell, room, usual, hindsight, chosen, ours, share, overhead] = columns;
    let baselines = format!("{cell:40}{room:>6}{usual:>13}{hindsight:>13}  {chosen:15}");
    format!("{baselines}{ours:>13}{share:>7}{overhead:>7}  {misses}").trim_end().to_owned()
}
