//! When the next fit is due.

use serde::{Deserialize, Serialize};

use crate::float::Float;
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::Problem;
use crate::method::tuned::constants::{
    MOST_CYCLES, SHARE_OF_BUDGET, SHARE_OF_CYCLE, SHARE_OF_POINTS,
};
use crate::method::tuned::trial::Batch;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Cadence {
    /// The new probes since the last fit, and how many the next one waits for.
    fresh: f64,
    awaited: f64,
    /// The pairs in a row that had no value.
    failing: f64,
    /// How often the latest trial was handed out.
    times: f64,
}

impl Default for Cadence {
    /// The first fit waits for two pairs.
    fn default() -> Self {
        Self { fresh: 0.0, awaited: 4.0, failing: 0.0, times: 1.0 }
    }
}

impl Cadence {
    /// Counts a trial that has given the archive this many `fresh` probes.
    pub fn count<F: Float>(&mut self, batch: Batch<F>, fresh: usize) {
        self.fresh += fresh as f64;
        self.times = batch.layout.times.max(1) as f64;
        for pair in batch.pairs() {
            let has_a_value = pair.measured.relative_values().iter().any(|y| y.is_finite());
            self.failing = if has_a_value { 0.0 } else { self.failing + 1.0 };
        }
    }

    /// The cycles since the last fit, if the next one is due. It then counts anew.
    pub fn take_turn(&mut self, problem: &Problem, clock: &Clock) -> Option<f64> {
        let cycle = problem.cycle();
        let in_flight = 0.5 * clock.overlap / self.times;
        let has_enough_news =
            self.fresh >= least_wait(problem, clock).max(self.awaited).max(in_flight);
        let keeps_failing = self.failing >= in_flight.max(3.0);
        if !(has_enough_news || keeps_failing || clock.is_last) {
            return None;
        }
        // Results in flight were placed before this fit, and cannot show its effect.
        let cycles = (self.fresh.max(2.0) / cycle.max(2.0 * in_flight)).min(MOST_CYCLES);
        *self = Self { fresh: 0.0, awaited: 0.0, failing: 0.0, ..*self };
        Some(cycles)
    }

    /// The evaluations until the next fit, if this one had so many `points` near the centre and cost nothing.
    pub fn usual_wait(&self, problem: &Problem, clock: &Clock, points: usize) -> f64 {
        self.times * least_wait(problem, clock).max(SHARE_OF_POINTS * points as f64)
    }

    /// Makes the next fit wait for a share of the `points` that this one had near the centre, and
    /// for the evaluations that pay this one's `price`.
    pub fn wait_after(&mut self, points: usize, price: f64) {
        self.awaited = (SHARE_OF_POINTS * points as f64).max(price / self.times);
    }
}

fn least_wait(problem: &Problem, clock: &Clock) -> f64 {
    (SHARE_OF_CYCLE * problem.cycle()).min(SHARE_OF_BUDGET * clock.budget)
}
