//! One line of the benchmark: a problem, a budget and the workers that play it.

use crate::farm::Workers;
use crate::problem::Problem;

pub struct Cell {
    pub name: String,
    pub problem: Box<dyn Problem>,
    pub matches: u64,
    pub workers: Workers,
    /// How many self-tuned runs are made by default. The baselines' effort is in proportion.
    pub seeds: u64,
}

impl Cell {
    /// Short tunes get more seeds, so that cells cost about the same.
    pub fn new(name: &str, problem: impl Problem + 'static, matches: u64) -> Self {
        Self {
            name: format!("{name}/{}k", matches / 1000),
            problem: Box::new(problem),
            matches,
            workers: Workers { count: 1, loss_rate: 0.0 },
            seeds: (100_000 / matches).clamp(4, 32),
        }
    }

    pub fn seeds(self, seeds: u64) -> Self {
        Self { seeds, ..self }
    }

    pub fn workers(self, count: usize, loss_rate: f64) -> Self {
        let name = format!("{}/{count}-workers", self.name);
        Self { name, workers: Workers { count, loss_rate }, ..self }
    }

    pub fn starts_best(&self) -> bool {
        self.problem.room() == Some(0.0)
    }
}
