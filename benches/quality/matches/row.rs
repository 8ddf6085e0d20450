//! The result of one cell, and its line in the table.

use std::fmt;
use std::time::Duration;

use spsa_opt::Error;

use crate::baseline::Baseline;
use crate::cell::Cell;
use crate::estimate::Estimate;
use crate::measure;

pub struct Row<'a> {
    pub cell: &'a Cell,
    pub baseline: Baseline,
    pub self_tuned: Estimate,
    /// Self-tuned on a quarter of the budget, where the usual values are slow.
    pub quarter: Option<Estimate>,
    pub overhead: Duration,
}

impl<'a> Row<'a> {
    pub fn measure(cell: &'a Cell, baseline: Baseline, seeds: u64) -> Result<Self, Error> {
        let (self_tuned, overhead) = measure::self_tuned(cell, cell.matches, seeds)?;
        let quarter = if baseline.usual_is_slow() {
            Some(measure::self_tuned(cell, cell.matches / 4, seeds)?.0)
        } else {
            None
        };
        Ok(Self { cell, baseline, self_tuned, quarter, overhead })
    }

    pub fn is_below_usual(&self) -> bool {
        self.self_tuned.is_clearly_below(self.baseline.usual)
    }

    pub fn loses_from_best(&self) -> bool {
        self.cell.starts_best() && self.self_tuned.is_clearly_below(Estimate::ZERO)
    }

    pub fn quarter_falls_short(&self) -> bool {
        self.quarter.is_some_and(|quarter| quarter.mean < self.baseline.usual.mean)
    }

    pub fn header() -> String {
        let titles =
            ["cell", "room", "usual", "hindsight", "at c, r", "self-tuned", "share", "quarter"];
        line(titles, "µs", "misses")
    }
}

impl fmt::Display for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Baseline { usual, hindsight, chosen } = self.baseline;
        let share = self.baseline.hindsight_gains().then(|| self.self_tuned / hindsight);
        let columns = [
            self.cell.name.clone(),
            self.cell.problem.room().map_or_else(String::new, |room| format!("{room:.1}")),
            usual.to_string(),
            hindsight.to_string(),
            format!("1/{}, {}", 1.0 / chosen.c_end, chosen.r_end),
            self.self_tuned.to_string(),
            share.map_or_else(String::new, |share| format!("{:.0}%", 100.0 * share.mean)),
            self.quarter.map_or_else(String::new, |quarter| quarter.to_string()),
        ];
        let misses = [
            self.is_below_usual().then_some("usual"),
            self.loses_from_best().then_some("best"),
            self.quarter_falls_short().then_some("quarter"),
        ];
        let misses: Vec<&str> = misses.into_iter().flatten().collect();
        let overhead = format!("{:.1}", 1e6 * self.overhead.as_secs_f64());
        f.write_str(&line(columns, &overhead, &misses.join(" ")))
    }
}

fn line(columns: [impl fmt::Display; 8], overhead: &str, misses: &str) -> String {
    let [cell, room, usual, hindsight, chosen, self_tuned, share, quarter] = columns;
    let baselines = format!("{cell:36}{room:>6}{usual:>13}{hindsight:>13}  {chosen:15}");
    let line = format!("{baselines}{self_tuned:>13}{share:>7}{quarter:>13}{overhead:>7}  {misses}");
    line.trim_end().to_owned()
}
