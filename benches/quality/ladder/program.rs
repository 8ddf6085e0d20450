//! One run of a cell, written as a user would write it.

use std::iter;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use spsa_opt::{Outcome, Spsa};

use crate::cell::{Cell, Use};
use crate::{Result, Rng, additions, normal};

/// A box reaches this far from the start in each direction.
const BOUND: f64 = 3.0;
const OBSERVATIONS_PER_PARAMETER: usize = 10;
const MOST_OBSERVATIONS: usize = 1000;
const EVALUATIONS_PER_WORKER: usize = 40;
const MOST_WORKERS: usize = 32;

pub struct Run {
    pub gap: f64,
    pub outcome: Outcome,
    pub evaluations: usize,
    /// This leaves out the time in the loss.
    pub optimiser_time: Duration,
}

/// There is no run if the release lacks a call that the cell needs.
pub fn run(cell: &Cell, seed: u64) -> Result<Option<Run>> {
    let rng = &mut Rng::seed_from_u64(seed);
    let Some(config) = configure(cell, seed, rng) else { return Ok(None) };
    let (started, mut loss_time, mut evaluations) = (Instant::now(), Duration::ZERO, 0);
    let mut run = config.ask_tell()?;
    let mut outstanding = Vec::new();
    loop {
        let idle = workers(cell) - outstanding.len();
        outstanding.extend(iter::from_fn(|| run.ask()).take(idle));
        if outstanding.is_empty() {
            break;
        }
        let trial = outstanding.swap_remove(rng.random_range(0..outstanding.len()));

        let reading_started = Instant::now();
        let values: Vec<f64> = trial.points().map(|x| read(cell, x, rng)).collect();
        loss_time += reading_started.elapsed();
        evaluations += values.len();

        if cell.using == Use::WinOrLose {
            let results: Vec<f64> = values.chunks(2).map(|y| (y[0] - y[1]).signum()).collect();
            run.tell_differences(trial.id(), &results)?;
        } else {
            run.tell(trial.id(), &values)?;
        }
    }
    let outcome = run.outcome();
    let optimiser_time = started.elapsed() - loss_time;
    Ok(Some(Run { gap: cell.problem.gap(run.theta()), outcome, evaluations, optimiser_time }))
}

fn configure(cell: &Cell, seed: u64, rng: &mut Rng) -> Option<Spsa> {
    let p = cell.p;
    let mut config = Spsa::new(&vec![0.0; p]).budget(cell.budget as u64).seed(seed);
    if cell.using.is_bounded() {
        config = config.bounds(&vec![-BOUND; p], &vec![BOUND; p]);
    }
    match cell.using {
        Use::Observations => {
            let count = (OBSERVATIONS_PER_PARAMETER * p).min(MOST_OBSERVATIONS);
            let point = |_| (0..p).map(|_| rng.random_range(-BOUND..BOUND)).collect();
            let points: Vec<Vec<f64>> = (0..count).map(point).collect();
            let values: Vec<f64> = points.iter().map(|x| read(cell, x, rng)).collect();
            additions::with_observations(config, &points, &values)
        }
        Use::WinOrLose => additions::with_comparisons(config),
        Use::Plain | Use::Boxed | Use::Workers => Some(config),
    }
}

fn workers(cell: &Cell) -> usize {
    match cell.using {
        Use::Workers => (cell.budget / EVALUATIONS_PER_WORKER).clamp(2, MOST_WORKERS),
        _ => 1,
    }
}

fn read(cell: &Cell, x: &[f64], rng: &mut Rng) -> f64 {
    cell.problem.gap(x) + cell.noise * normal(rng)
}
