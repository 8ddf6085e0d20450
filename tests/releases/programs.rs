//! Ordinary programs, written for the first release. This file is compiled against each release.

use super::spsa::loss::{Fallible, Noisy, Seeded};
use super::spsa::{Error, PowerLaw, Spsa};

/// From a seed to the true loss that is left, as a share of the start's.
pub type Program = fn(u64) -> Result<f64, Error>;

pub const PROGRAMS: &[(&str, Program)] = &[
    ("a bowl", |seed| solve(from(&[0.0; 4], 300), seed)),
    ("a distant start", |seed| solve(from(&[50.0; 4], 600), seed)),
    ("a start near 0", |seed| solve(from(&[1e-4; 4], 300), seed)),
    ("one start near 0", |seed| solve(from(&[1e-6, 0.5, 0.5, 0.5], 300), seed)),
    ("a rounding error as the start", |seed| solve(from(&[0.1 + 0.2 - 0.3, 0.0, 0.0], 300), seed)),
    ("40 parameters", |seed| solve(from(&[0.0; 40], 2000), seed)),
    ("300 parameters", |seed| solve(from(&[0.0; 300], 6000), seed)),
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
    ("explicit gains", |seed| solve(from(&[0.0; 4], 300).gains(PowerLaw::new(0.2, 0.3)?), seed)),
    ("a strict failure limit", strict_failure_limit),
    ("a multiplier of 0 and a projection", multiplier_and_projection),
    ("common random numbers", common_random_numbers),
    ("errors in the loss", errors_in_the_loss),
    ("eight workers", eight_workers),
    ("the end of the path", end_of_the_path),
];

fn bowl(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 1.0).powi(2)).sum()
}

fn from(start: &[f64], budget: u64) -> Spsa {
    Spsa::new(start).budget(budget)
}

fn solve(config: Spsa, seed: u64) -> Result<f64, Error> {
    solve_on(bowl, config, seed)
}

fn solve_on(loss: fn(&[f64]) -> f64, config: Spsa, seed: u64) -> Result<f64, Error> {
    let mut optimizer = config.seed(seed).optimizer(Noisy::new(loss, 0.1, !seed)?)?;
    let start = loss(optimizer.theta());
    Ok(loss(&optimizer.run()?.theta) / start)
}

fn strict_failure_limit(seed: u64) -> Result<f64, Error> {
    let config = from(&[0.0; 4], 300).bounds(&[-100.0; 4], &[100.0; 4]).failure_limit(3);
    solve_on(|x| if x.iter().any(|x| x.abs() > 5.0) { f64::NAN } else { bowl(x) }, config, seed)
}

/// On the plane Σxᵢ = 1 the bowl is at least 4/3.
fn multiplier_and_projection(seed: u64) -> Result<f64, Error> {
    let onto_the_plane = |x: &mut [f64]| {
        let excess = (x.iter().sum::<f64>() - 1.0) / 3.0;
        x.iter_mut().for_each(|x| *x -= excess);
    };
    let config = from(&[1.0, 0.0, 0.0], 300).step_multipliers(&[1.0, 1.0, 0.0]);
    solve_on(|x| bowl(x) - 4.0 / 3.0, config.projection(onto_the_plane), seed)
}

fn common_random_numbers(seed: u64) -> Result<f64, Error> {
    let loss = Seeded(|x: &[f64], shared: u64| bowl(x) + (shared % 1000) as f64 / 100.0);
    Ok(bowl(&from(&[0.0; 4], 300).seed(seed).optimizer(loss)?.run()?.theta) / 4.0)
}

fn errors_in_the_loss(seed: u64) -> Result<f64, Error> {
    let mut calls = 0;
    let flaky = Fallible(|x: &[f64]| {
        calls += 1;
        if calls % 17 == 0 { Err(()) } else { Ok(bowl(x)) }
    });
    let mut optimizer = from(&[0.0; 4], 300).seed(seed).optimizer(flaky)?;
    optimizer.by_ref().for_each(drop);
    Ok(bowl(optimizer.theta()) / 4.0)
}

fn eight_workers(seed: u64) -> Result<f64, Error> {
    let mut run = from(&[0.0; 4], 1000).seed(seed).ask_tell()?;
    loop {
        let wave: Vec<_> = (0..8).filter_map(|_| run.ask()).collect();
        if wave.is_empty() {
            return Ok(bowl(run.theta()) / 4.0);
        }
        for trial in wave {
            run.tell(trial.id(), &trial.points().map(bowl).collect::<Vec<_>>())?;
        }
    }
}

fn end_of_the_path(seed: u64) -> Result<f64, Error> {
    let mut optimizer = from(&[0.0; 4], 300).seed(seed).optimizer(Noisy::new(bowl, 0.1, !seed)?)?;
    let last = optimizer.path().last().transpose()?.unwrap_or_default();
    Ok(if last == optimizer.theta() { bowl(&last) / 4.0 } else { 1.0 })
}
