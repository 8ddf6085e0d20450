//! Programs with the starts and options that the ladder benchmark leaves out, written for the first
//! release. This file is compiled against each release.

use super::spsa::loss::{Fallible, Noisy, Seeded};
use super::spsa::{Error, PowerLaw, Spsa};

/// From a seed to the true loss that is left, as a share of the start's.
pub type Program = fn(u64) -> Result<f64, Error>;

pub const PROGRAMS: &[(&str, Program)] = &[
    ("a distant start", |seed| solve(from(&[50.0; 4], 600), seed)),
    ("a start near 0", |seed| solve(from(&[1e-4; 4], 300), seed)),
    ("one start near 0", |seed| solve(from(&[1e-6, 0.5, 0.5, 0.5], 300), seed)),
    ("a rounding error as the start", |seed| solve(from(&[0.1 + 0.2 - 0.3, 0.0, 0.0], 300), seed)),
    ("a scale", |seed| solve(from(&[0.0; 4], 300).scale(0.1), seed)),
    ("generous bounds", |seed| solve(from(&[0.0; 2], 300).bounds(&[-1e3; 2], &[1e3; 2]), seed)),
    ("a start on a bound", |seed| solve(from(&[0.0; 3], 300).bounds(&[0.0; 3], &[9.0; 3]), seed)),
    ("integers", |seed| solve(from(&[7.0; 3], 300).integers(&[0, 2]), seed)),
    ("blocking", |seed| solve(from(&[0.0; 4], 600).blocking(0.2), seed)),
    ("averaging", |seed| solve(from(&[0.0; 4], 600).average_after(50), seed)),
    ("a step limit", |seed| solve(from(&[0.0; 4], 600).step_limit(0.2), seed)),
    ("second order", |seed| solve(from(&[0.0; 4], 600).second_order(), seed)),
    ("large trials", |seed| solve(from(&[0.0; 4], 40_000).perturbations_per_step(1024), seed)),
    ("a target", |seed| solve(from(&[0.0; 4], 2000).target_loss(0.3), seed)),
    ("a stall", |seed| solve(from(&[0.0; 4], 2000).stop_on_stall(16, 0.2), seed)),
    ("explicit gains", |seed| solve(from(&[0.0; 4], 300).gains(PowerLaw::new(0.08, 0.3)?), seed)),
    ("a strict failure limit", strict_failure_limit),
    ("a multiplier of 0 and a projection", multiplier_and_projection),
    ("common random numbers", common_random_numbers),
    ("errors in the loss", errors_in_the_loss),
    ("the end of the path", end_of_the_path),
];

/// These add up to the loss at a start of four zeros, which is `HEIGHT`.
const CURVATURES: [f64; 4] = [0.2, 1.0, 0.3, 2.5];
const HEIGHT: f64 = 4.0;

/// A loss of up to four parameters, least where all are 1. They are coupled and unequally curved,
/// since a round bowl hides a method that has lost either.
fn valley(x: &[f64]) -> f64 {
    let own = x.iter().zip(CURVATURES).map(|(x, curvature)| curvature * (x - 1.0).powi(2));
    let shared = x.windows(2).map(|pair| (pair[0] - pair[1]).powi(2));
    own.chain(shared).sum()
}

fn from(start: &[f64], budget: u64) -> Spsa {
    Spsa::new(start).budget(budget)
}

fn solve(config: Spsa, seed: u64) -> Result<f64, Error> {
    solve_on(valley, config, seed)
}

fn solve_on(loss: fn(&[f64]) -> f64, config: Spsa, seed: u64) -> Result<f64, Error> {
    let mut optimizer = config.seed(seed).optimizer(Noisy::new(loss, 0.1, !seed)?)?;
    let start = loss(optimizer.theta());
    Ok(loss(&optimizer.run()?.theta) / start)
}

fn strict_failure_limit(seed: u64) -> Result<f64, Error> {
    let config = from(&[0.0; 4], 300).bounds(&[-100.0; 4], &[100.0; 4]).failure_limit(3);
    solve_on(|x| if x.iter().any(|x| x.abs() > 5.0) { f64::NAN } else { valley(x) }, config, seed)
}

/// On the plane Σxᵢ = 1 the loss is at least 436/703.
fn multiplier_and_projection(seed: u64) -> Result<f64, Error> {
    let onto_the_plane = |x: &mut [f64]| {
        let excess = (x.iter().sum::<f64>() - 1.0) / 3.0;
        x.iter_mut().for_each(|x| *x -= excess);
    };
    let config = from(&[1.0, 0.0, 0.0], 300).step_multipliers(&[1.0, 1.0, 0.0]);
    solve_on(|x| valley(x) - 436.0 / 703.0, config.projection(onto_the_plane), seed)
}

fn common_random_numbers(seed: u64) -> Result<f64, Error> {
    let loss = Seeded(|x: &[f64], shared: u64| valley(x) + (shared % 1000) as f64 / 100.0);
    Ok(valley(&from(&[0.0; 4], 300).seed(seed).optimizer(loss)?.run()?.theta) / HEIGHT)
}

fn errors_in_the_loss(seed: u64) -> Result<f64, Error> {
    let mut calls = 0;
    let flaky = Fallible(|x: &[f64]| {
        calls += 1;
        if calls % 17 == 0 { Err(()) } else { Ok(valley(x)) }
    });
    let mut optimizer = from(&[0.0; 4], 300).seed(seed).optimizer(flaky)?;
    optimizer.by_ref().for_each(drop);
    Ok(valley(optimizer.theta()) / HEIGHT)
}

fn end_of_the_path(seed: u64) -> Result<f64, Error> {
    let mut optimizer =
        from(&[0.0; 4], 300).seed(seed).optimizer(Noisy::new(valley, 0.1, !seed)?)?;
    let last = optimizer.path().last().transpose()?.unwrap_or_default();
    Ok(if last == optimizer.theta() { valley(&last) / HEIGHT } else { 1.0 })
}
