//! How far a run has come: a bar on a terminal, and elsewhere a line for each tenth of the budget.

use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressStyle};

pub struct Progress {
    bar: ProgressBar,
    budget: u64,
    failures: u64,
}

impl Progress {
    pub fn new(finished: u64, budget: u64) -> Self {
        let template = "{bar:30} {pos}/{len}, {eta} left  {wide_msg}";
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let bar = ProgressBar::new(budget).with_style(style).with_position(finished);
        bar.reset_eta();
        Self { bar, budget, failures: 0 }
    }

    /// Counts an evaluation, after which the run has this estimate of the `loss`.
    pub fn advance(&mut self, has_failed: bool, loss: Option<f64>) {
        self.failures += u64::from(has_failed);
        let loss = loss.map(|loss| format!("loss about {loss:.4e}"));
        let failures = (self.failures > 0).then(|| format!("{} failed", self.failures));
        let message = Vec::from_iter(loss.into_iter().chain(failures)).join(", ");
        let tenths = |finished: u64| 10 * u128::from(finished) / u128::from(self.budget);
        let finished = self.bar.position() + 1;
        if self.bar.is_hidden() && tenths(finished) > tenths(finished - 1) {
            self.say(&format!("{finished}/{}  {message}", self.budget));
        }
        self.bar.set_message(message);
        self.bar.set_position(finished);
    }

    pub fn say(&self, line: &str) {
        // A run must not end because nobody reads its progress.
        let _ = self.bar.suspend(|| writeln!(io::stderr(), "{}", line.trim_end()));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
