//! Readings that are too good to be true must not become the answer.

use rand::{RngExt, rngs::Xoshiro256PlusPlus};
use spsa_opt::Spsa;

use crate::support::*;

const START: [f64; 3] = [0.0; 3];
const SEEDS: u64 = 20;

/// A reading, given the true loss.
type Measure = fn(f64, &mut Xoshiro256PlusPlus) -> f64;

const CAUCHY: Measure = |y, luck| y + 0.1 * gaussian(luck) / gaussian(luck);
const LONG_LOW_TAIL: Measure = |y, luck| y - 0.3 * (1.5 * gaussian(luck)).exp();
/// A program that is being timed, and crashes at once.
const CRASH_TAKES_NO_TIME: Measure =
    |y, luck| if luck.random_bool(0.03) { 0.0 } else { 50.0 + y + 0.1 * gaussian(luck) };
const SELDOM_NOISY: Measure =
    |y, luck| if luck.random_bool(0.1) { y + 3.0 * gaussian(luck) } else { y };

fn bowl(x: &[f64]) -> f64 {
    2.0 * distance(x, &[1.0; 3]).powi(2)
}

fn config(seed: u64) -> Spsa {
    Spsa::new(&START).bounds(&[-3.0; 3], &[4.0; 3]).seed(seed)
}

#[test]
fn the_luckiest_reading_is_not_the_answer() {
    let all = [CAUCHY, LONG_LOW_TAIL, CRASH_TAKES_NO_TIME, SELDOM_NOISY];
    for (index, measure) in all.into_iter().enumerate() {
        for budget in [60, 300] {
            let is_solved = |seed| {
                let mut luck = generator(seed);
                let mut loss = |x: &[f64]| measure(bowl(x), &mut luck);
                bowl(&outcome_of(config(seed).budget(budget), &mut loss).theta) < 0.1 * bowl(&START)
            };
            let what = format!("noise {index} with a budget of {budget}");
            assert_share_reaches(0.95, (0..SEEDS).map(is_solved), &what);
        }
    }
}

/// A run may be read, or cut off, at any step.
#[test]
fn nor_is_it_the_answer_along_the_way() {
    let stays_solved = |seed| {
        let mut luck = generator(seed);
        let loss = move |x: &[f64]| LONG_LOW_TAIL(bowl(x), &mut luck);
        let path = run(&config(seed).budget(300), loss).1.path;
        path[60..].iter().all(|theta| bowl(theta) < 0.1 * bowl(&START))
    };
    assert_share_reaches(0.98, (0..200).map(stays_solved), "solved at every later step");
}

/// Drift makes the oldest readings the lowest, or the newest. Least squares with this noise and
/// these probes would leave about 10⁻⁴.
#[test]
fn a_level_that_drifts_does_not_mislead() {
    for rate in [0.02, -0.02] {
        let is_sharp = |seed| {
            let (mut measure, mut level) = (noisy(bowl, 0.1, seed), 0.0);
            let mut loss = |x: &[f64]| {
                level += rate;
                measure(x) + level
            };
            bowl(&outcome_of(config(seed).budget(400), &mut loss).theta) < 0.005
        };
        assert_share_reaches(0.95, (0..SEEDS).map(is_sharp), "sharp");
    }
}
