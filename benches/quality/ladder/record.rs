//! What is kept of a cell's runs.

use std::time::Duration;

#[derive(Clone, Copy)]
pub struct Record {
    /// The median of the runs.
    pub gap: f64,
    /// The share of the parameters that have a finite standard error.
    pub finite_errors: f64,
    /// The share of the runs whose standard errors are far too small.
    pub false_reports: f64,
    /// This depends on the machine, so it is not stored.
    pub cost: Option<Cost>,
}

/// The time spent in the optimiser.
#[derive(Clone, Copy)]
pub struct Cost {
    pub time: Duration,
    pub evaluations: usize,
}

impl Cost {
    pub fn plus(self, other: Self) -> Self {
        Self { time: self.time + other.time, evaluations: self.evaluations + other.evaluations }
    }

    pub fn milliseconds_per_evaluation(self) -> f64 {
        1e3 * self.time.as_secs_f64() / self.evaluations as f64
    }
}
