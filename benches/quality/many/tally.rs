//! How often a report is sure and wrong. The fields are those of `reports/honesty.py`.

use serde::Serialize;
use spsa_opt::{Outcome, Trend};

use crate::problem::Problem;
use crate::score::FAILED;

#[derive(Default, Serialize)]
pub struct Tally {
    runs: u32,
    false_gains: u32,
    false_settled: u32,
    gains: u32,
    gains_covered: u32,
    infinite: u32,
    finite: u32,
    covered: u32,
    far_off: u32,
}

impl Tally {
    pub fn include(&mut self, problem: &Problem, outcome: &Outcome) {
        let gap = problem.gap(&outcome.theta);
        self.runs += 1;
        self.false_settled += u32::from(outcome.trend == Some(Trend::Settled) && gap > FAILED);
        if let Some(gain) = outcome.improvement {
            let truth = problem.mean(&problem.start) - problem.mean(&outcome.theta);
            self.gains += 1;
            self.false_gains += u32::from(gain.value > 2.0 * gain.standard_error && gap >= 1.0);
            self.gains_covered +=
                u32::from((gain.value - truth).abs() <= 2.0 * gain.standard_error + 1e-12);
        }
        for (i, (x, &error)) in
            outcome.theta.iter().zip(outcome.standard_errors.iter().flatten()).enumerate()
        {
            let Some(miss) = problem.smooth_best(i).map(|best| (x - best).abs()) else { continue };
            self.infinite += u32::from(error.is_infinite());
            self.finite += u32::from(error.is_finite());
            self.covered += u32::from(error.is_finite() && miss <= 2.0 * error);
            self.far_off += u32::from(miss > 4.0 * error);
        }
    }
}
