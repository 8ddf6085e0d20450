//! Simulated workers, which answer late, out of order, and sometimes never.

use std::collections::BTreeMap;

use rand::RngExt;

use crate::problem::Rng;

#[derive(Clone, Copy)]
pub struct Workers {
    pub count: usize,
    /// The chance that a job is lost. Its matches stay spent.
    pub loss_rate: f64,
}

/// Plays one match between two points.
pub type Play<'a> = &'a mut dyn FnMut(&[f64], &[f64]) -> f64;

/// The wins less losses of each match of a job, or `None` if the job was lost.
pub type Results = Option<Vec<f64>>;

/// Each job carries a ticket of the tuner's choice, which comes back with its results.
pub struct Farm<'a, Ticket> {
    workers: Workers,
    play: Play<'a>,
    rng: Rng,
    now: u64,
    jobs_sent: u64,
    /// By the time it is due, then by the order of sending.
    underway: BTreeMap<(u64, u64), (Ticket, Results)>,
}

impl<'a, Ticket> Farm<'a, Ticket> {
    pub fn new(workers: Workers, play: Play<'a>, rng: Rng) -> Self {
        Self { workers, play, rng, now: 0, jobs_sent: 0, underway: BTreeMap::new() }
    }

    pub fn has_idle_worker(&self) -> bool {
        self.underway.len() < self.workers.count
    }

    /// Gives one worker a match for each consecutive pair of `points`.
    pub fn send<'p>(&mut self, ticket: Ticket, points: impl IntoIterator<Item = &'p [f64]>) {
        let mut points = points.into_iter();
        let mut results = Vec::new();
        while let Some(first) = points.next() {
            results.push((self.play)(first, points.next().expect("points come in pairs")));
        }
        // Pareto's distribution: one job in a hundred takes ten times as long as the fastest.
        let time_per_match = 1000.0 / (1.0 - self.rng.random::<f64>()).sqrt();
        let due = self.now + results.len() as u64 * time_per_match as u64;
        let lost = self.rng.random_bool(self.workers.loss_rate);
        self.underway.insert((due, self.jobs_sent), (ticket, (!lost).then_some(results)));
        self.jobs_sent += 1;
    }

    /// The next job to end, or `None` if all workers are idle.
    pub fn receive(&mut self) -> Option<(Ticket, Results)> {
        let ((due, _), job) = self.underway.pop_first()?;
        self.now = due;
        Some(job)
    }
}
