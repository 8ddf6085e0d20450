//! One line of the benchmark: a problem, a budget and the workers that play it.

use crate::baseline::Grid;
use crate::farm::Workers;
use crate::problem::{Problem, Rng};

pub struct Cell {
    pub name: String,
    pub problem: Box<dyn Problem>,
    pub matches: u64,
    pub workers: Workers,
    /// How many self-tuned runs are made by default. The baselines' effort is in proportion.
    pub seeds: u64,
    pub grid: Grid,
    /// There is little or nothing to gain.
    pub starts_best: bool,
}

/// How good a real game's first weights are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    Poor,
    Fair,
    Tuned,
}

impl Cell {
    /// Short tunes get more seeds, so that cells cost about the same.
    pub fn new(name: &str, problem: impl Problem + 'static, matches: u64) -> Self {
        Self {
            name: format!("{name}/{}k", matches / 1000),
            starts_best: problem.room() == Some(0.0),
            problem: Box::new(problem),
            matches,
            workers: Workers { count: 1, loss_rate: 0.0 },
            seeds: (100_000 / matches).clamp(4, 32),
            grid: Grid::WHOLE,
        }
    }

    pub fn game(name: &str, engine: impl Problem + 'static, start: Start, matches: u64) -> Self {
        let name = format!("{name}-{}/{start:?}", engine.parameters().len()).to_lowercase();
        let cell = Self::new(&name, engine, matches).seeds((40_000 / matches).clamp(4, 16));
        Self { starts_best: start == Start::Tuned, ..cell }
    }

    pub fn seeds(self, seeds: u64) -> Self {
        Self { seeds, ..self }
    }

    pub fn workers(self, count: usize, loss_rate: f64) -> Self {
        let name = format!("{}/{count}-workers", self.name);
        Self { name, workers: Workers { count, loss_rate }, ..self }
    }

    pub fn is_game(&self) -> bool {
        self.problem.room().is_none()
    }

    /// The Elo of an `answer`. A game's is measured on half as many matches as the tune had.
    pub fn score(&self, answer: &[f64], rng: &mut Rng) -> f64 {
        self.problem.gain(answer, self.matches / 2, rng)
    }
}
