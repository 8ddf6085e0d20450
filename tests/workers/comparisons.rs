//! Self-tuning from match results alone.

use std::collections::VecDeque;

use rand::{RngExt, rngs::Xoshiro256PlusPlus as Generator};
use spsa_opt::loss::Compared;
use spsa_opt::{Outcome, Spsa};

use crate::support::*;

const START: [f64; 4] = [100.0, 500.0, 4.0, 50.0];
const BEST: [f64; 4] = [160.0, 300.0, 9.0, 50.0];
const RANGES: [f64; 4] = [200.0, 1000.0, 20.0, 100.0];
const MATCHES: u64 = 4000;
const SEEDS: u64 = 6;

/// The Elo below the best setting: 96 at the start. The last parameter does nothing.
fn deficit(x: &[f64]) -> f64 {
    (0..3).map(|i| 500.0 * ((x[i] - BEST[i]) / RANGES[i]).powi(2)).sum()
}

/// Wins less losses of `first` in two games, half of which are drawn between equals.
fn play(first: &[f64], second: &[f64], luck: &mut Generator) -> f64 {
    let lead = deficit(second) - deficit(first);
    let chance = |lead: f64| 1.0 / (1.0 + 10f64.powf((190.0 - lead) / 400.0));
    let game = |u: f64| f64::from(u < chance(lead)) - f64::from(u > 1.0 - chance(-lead));
    game(luck.random()) + game(luck.random())
}

fn config(start: &[f64], seed: u64) -> Spsa {
    let config = Spsa::new(start).bounds(&[0.0; 4], &RANGES).integers(&[0, 1, 2, 3]);
    config.maximize().budget(2 * MATCHES).seed(seed)
}

fn in_turn(config: Spsa, unit: f64, seed: u64) -> Outcome {
    let mut luck = generator(seed);
    let duel = Compared(|x: &[f64], y: &[f64], _| Ok::<_, ()>(unit * play(x, y, &mut luck)));
    config.optimizer(duel).unwrap().run().unwrap()
}

/// Results come back in a random order. A `lost` share never does, or comes as NaN.
fn on_workers(workers: usize, lost: f64, seed: u64) -> Outcome {
    let mut run = config(&START, seed).comparisons().ask_tell().unwrap();
    let (mut luck, mut clock, mut held) = (generator(seed), generator(!seed), VecDeque::new());
    loop {
        held.extend(std::iter::from_fn(|| run.ask()).take(workers - held.len()));
        let Some(trial) = held.remove(clock.random_range(0..held.len().max(1))) else {
            return run.outcome();
        };
        let points: Vec<&[f64]> = trial.points().collect();
        assert!(points.len().is_multiple_of(2) && points.concat().iter().all(|x| x.fract() == 0.0));
        let mut leads: Vec<f64> = points.chunks(2).map(|x| play(x[0], x[1], &mut luck)).collect();
        let fate = clock.random::<f64>();
        if fate < lost / 2.0 {
            run.give_up(trial.id()).unwrap();
            continue;
        } else if fate < lost {
            leads[0] = f64::NAN;
        }
        run.tell_differences(trial.id(), &leads).unwrap();
    }
}

/// Three quarters of the Elo must surely be gained.
#[track_caller]
fn assert_tunes(run: impl Fn(u64) -> Outcome) {
    let left = Mean::of((0..SEEDS).map(|seed| deficit(&run(seed).theta)));
    left.assert_below(Mean { value: deficit(&START) / 4.0, error: 0.0 });
}

#[test]
fn no_gains_are_needed() {
    assert_tunes(|seed| in_turn(config(&START, seed), 1.0, seed));
}

#[test]
fn ask_tell_is_the_same_run() {
    assert_eq!(on_workers(1, 0.0, 0), in_turn(config(&START, 0), 1.0, 0));
}

#[test]
fn the_unit_does_not_matter() {
    // Powers of two scale every result exactly.
    let answer = |power| in_turn(config(&START, 0).budget(2000), 2f64.powi(power), 0).theta;
    assert_eq!([answer(-40), answer(40)], [answer(0), answer(0)]);
}

#[test]
fn hundreds_of_workers_may_answer_late() {
    assert_tunes(|seed| on_workers(300, 0.0, seed));
}

#[test]
fn matches_may_be_lost() {
    assert_tunes(|seed| on_workers(50, 0.2, seed));
}

#[test]
fn a_start_that_is_best_is_kept() {
    let left = (0..SEEDS).map(|seed| deficit(&in_turn(config(&BEST, seed), 1.0, seed).theta));
    // A match has a deviation of 170 Elo, so all of them together could barely show this loss.
    let visible = 3.0 * 170.0 / (MATCHES as f64).sqrt();
    Mean::of(left).assert_below(Mean { value: visible, error: 0.0 });
}
