//! A random program: its settings, its workers, and the digest of all that it sees.

use std::fmt::Debug;

use crc32fast::Hasher;
use rand::{RngExt, SeedableRng};
use spsa_opt::{AskTell, Spsa};

use crate::Rng;
use crate::landscape::{Landscape, pick};

struct Program {
    config: Spsa,
    landscape: Landscape,
    budget: u64,
    workers: usize,
    /// The chance that a trial is given up.
    loss_rate: f64,
}

/// One line: the number of the `case`, its digest, and what kind of loss it had.
pub fn digest(case: u64) -> String {
    let rng = &mut Rng::seed_from_u64(case);
    let program = Program::random(rng);
    let mut hasher = Hasher::new();
    match program.config.clone().ask_tell() {
        Ok(run) => program.drive(run, rng, &mut hasher),
        Err(refusal) => include(&mut hasher, &refusal),
    }
    format!("{case} {:08x} {:?}", hasher.finalize(), program.landscape)
}

/// `Debug` prints every bit of a float, apart from a NaN's.
fn include(hasher: &mut Hasher, seen: &impl Debug) {
    hasher.update(format!("{seen:?}").as_bytes());
}

impl Program {
    fn random(rng: &mut Rng) -> Self {
        let p = pick(rng, &[1, 2, 2, 3, 3, 4, 4, 6, 10, 26, 34, 40, 40, 210, 300]);
        let budget = pick(rng, &[12, 30, 60, 150, 150, 400, 400, 1000]);
        let budget = if p <= 4 && rng.random_bool(0.03) { 8000 } else { budget };
        let landscape = Landscape::random(rng);
        let mut config = with_space(p, rng).budget(budget).seed(rng.random());
        if rng.random_bool(0.2) {
            config = config.comparisons();
        } else if rng.random_bool(0.1) {
            config = with_observations(config, p, &landscape, rng);
        }
        for _ in 0..pick(rng, &[0, 0, 1, 2]) {
            config = with_option(config, p, rng);
        }
        let workers = pick(rng, &[1, 1, 1, 3, 16]);
        Self { config, landscape, budget, workers, loss_rate: pick(rng, &[0.0, 0.0, 0.0, 0.1]) }
    }

    fn drive(&self, mut run: AskTell, rng: &mut Rng, hasher: &mut Hasher) {
        let mut out = Vec::new();
        let mut spent = 0.0;
        loop {
            out.extend(std::iter::from_fn(|| run.ask()).take(self.workers - out.len()));
            if out.is_empty() {
                return include(hasher, &run.outcome());
            }
            let trial = out.swap_remove(rng.random_range(0..out.len()));
            let share = spent / self.budget as f64;
            let read = |x| self.landscape.read(x, trial.seed(), share, rng);
            let values: Vec<f64> = trial.points().map(read).collect();
            spent += values.len() as f64;
            if rng.random_bool(self.loss_rate) {
                include(hasher, &run.give_up(trial.id()));
            } else {
                include(hasher, &run.tell(trial.id(), &values));
            }
            for x in trial.points().flatten().chain(run.theta()) {
                hasher.update(&x.to_le_bytes());
            }
            if rng.random_bool(0.03) {
                include(hasher, &run.outcome());
            }
        }
    }
}

fn with_space(p: usize, rng: &mut Rng) -> Spsa {
    let size = pick(rng, &[0.0, 1e-6, 0.5, 0.5, 0.5, 1.0, 30.0]);
    let mut start: Vec<f64> = (0..p).map(|_| size * rng.random_range(0.5..1.0)).collect();
    if rng.random_bool(0.1) {
        start.fill(1.0);
    }
    let mut config = Spsa::new(&start);
    if rng.random_bool(0.5) {
        let room = pick(rng, &[0.4, 3.0, 3.0, 1e3]);
        let shifted = |by: f64| Vec::from_iter(start.iter().map(|x| x + by));
        config = config.bounds(&shifted(-room), &shifted(room));
    }
    match rng.random_range(0..10) {
        0 => config.integers(&[p - 1]),
        1 => config.integers(&Vec::from_iter(0..p)),
        2 => config.logarithmic(&[0]),
        3 => config.scale(pick(rng, &[1e-3, 1.0, 100.0])),
        _ => config,
    }
}

fn with_observations(config: Spsa, p: usize, landscape: &Landscape, rng: &mut Rng) -> Spsa {
    let mut points = vec![vec![0.0; p]; pick(rng, &[3, 40, 1500])];
    points.iter_mut().flatten().for_each(|x| *x = rng.random_range(0.1..2.0));
    let values = Vec::from_iter(points.iter().map(|x| landscape.read(x, 0, 0.0, rng)));
    config.observations(&points, &values)
}

fn with_option(config: Spsa, p: usize, rng: &mut Rng) -> Spsa {
    match rng.random_range(0..12) {
        0 => config.blocking(0.1),
        1 => config.step_limit(0.2),
        2 => config.average_after(2),
        3 => config.step_multipliers(&Vec::from_iter((0..p).map(|i| 1.0 - 0.5 * (i % 3) as f64))),
        4 => config.perturbations_per_step(3),
        5 if p <= 40 => config.second_order(),
        6 if p <= 40 => config.natural_gradient(|a, b| (a[0] - b[0]).cos().powi(2)),
        7 => config.projection(|x| {
            let excess = (x.iter().sum::<f64>() / x.len() as f64 - 0.7).max(0.0);
            x.iter_mut().for_each(|x| *x -= excess);
        }),
        8 => config.target_loss(0.2),
        9 => config.stop_on_stall(16, 0.1),
        10 => config.failure_limit(pick(rng, &[1, 3, 10])),
        _ => config.max_steps(40),
    }
}
