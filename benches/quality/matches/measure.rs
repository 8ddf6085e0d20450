//! Runs either tuner on a cell, once for each seed, and scores its answers.

use std::ops::Range;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use spsa_opt::Error;

use crate::cell::Cell;
use crate::estimate::Estimate;
use crate::farm::Farm;
use crate::fishtest::{self, EndValues};
use crate::problem::{Rng, named_rng};
use crate::tuner::Tuner;

/// The Elo gained with each seed.
pub fn fishtest(cell: &Cell, values: EndValues, seeds: Range<u64>) -> Vec<f64> {
    let Cell { problem, matches, workers, .. } = cell;
    let run = |seed| {
        let [mut tuner, mut games, delays] = streams(cell, seed);
        let mut play = |first: &[f64], second: &[f64]| problem.play(first, second, &mut games);
        let mut farm = Farm::new(*workers, &mut play, delays);
        let answer = fishtest::tune(problem.parameters(), *matches, values, &mut tuner, &mut farm);
        cell.score(&answer, &mut games)
    };
    seeds.into_par_iter().map(run).collect()
}

/// The Elo gained, and the time that the tuner took for each match of its budget.
pub fn this_crate(cell: &Cell, tuner: Tuner, seeds: u64) -> Result<(Estimate, Duration), Error> {
    let runs = (0..seeds).into_par_iter().map(|seed| refereed_run(cell, tuner, seed));
    let (gains, overheads): (Vec<f64>, Vec<Duration>) = runs.collect::<Result<_, _>>()?;
    // Other work on the machine only ever adds time, so the least is the truest.
    let overhead = overheads.into_iter().min().unwrap_or_default();
    Ok((Estimate::of(&gains), overhead.div_f64(cell.matches as f64)))
}

fn refereed_run(cell: &Cell, tuner: Tuner, seed: u64) -> Result<(f64, Duration), Error> {
    let &Cell { ref name, ref problem, workers, matches, .. } = cell;
    let [mut seeds, mut games, delays] = streams(cell, seed);
    let (mut played, mut playing) = (0, Duration::ZERO);
    let mut play = |first: &[f64], second: &[f64]| {
        let began = Instant::now();
        assert!(problem.accepts(first) && problem.accepts(second), "{name}: an illegal probe");
        let result = problem.play(first, second, &mut games);
        played += 1;
        playing += began.elapsed();
        result
    };

    let began = Instant::now();
    let mut farm = Farm::new(workers, &mut play, delays);
    let answer = tuner.tune(problem.parameters(), matches, seeds.random(), &mut farm)?;
    let overhead = began.elapsed().saturating_sub(playing);
    assert!(played <= matches, "{name}: {played} matches on a budget of {matches}");
    assert!(problem.accepts(&answer), "{name}: an illegal answer");
    Ok((cell.score(&answer, &mut games), overhead))
}

fn streams<const N: usize>(cell: &Cell, seed: u64) -> [Rng; N] {
    let mut parent = named_rng(&cell.name, seed);
    std::array::from_fn(|_| Rng::seed_from_u64(parent.random()))
}
