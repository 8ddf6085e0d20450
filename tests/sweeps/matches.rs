//! Comparisons: exact ones must converge, and games must not spoil a good start.

use std::convert::Infallible;

use spsa_opt::loss::Compared;
use spsa_opt::{Outcome, Spsa};

use crate::support::*;

/// The best value of every parameter is 0.5, and the curvatures span a factor of 10.
fn bowl(x: &[f64]) -> f64 {
    let term = |(x, i): (&f64, u32)| f64::from(1 + i % 10) * (x - 0.5).powi(2);
    x.iter().zip(0..).map(term).sum::<f64>() / x.len() as f64
}

fn compared(config: Spsa, mut difference: impl FnMut(&[f64], &[f64]) -> f64) -> Outcome {
    let loss = Compared(|x: &[f64], y: &[f64], _| Ok::<_, Infallible>(difference(x, y)));
    config.optimizer(loss).unwrap().run().unwrap()
}

fn in_unit_box(start: &[f64], matches: u64, seed: u64) -> Spsa {
    let p = start.len();
    Spsa::new(start).bounds(&vec![0.0; p], &vec![1.0; p]).budget(2 * matches).seed(seed)
}

#[test]
fn exact_differences_converge_at_any_size_and_scale() {
    for p in [10, 40, 150, 400] {
        let start = vec![0.0; p];
        for scale in [0.02, 0.5, 15.0] {
            let config = Spsa::new(&start).scale(scale).budget(60 * p as u64).seed(1);
            let outcome = compared(config, |x, y| bowl(x) - bowl(y));
            let left = bowl(&outcome.theta) / bowl(&start);
            assert!(left < 0.01, "{left} is left at p = {p} with a scale of {scale}");
        }
    }
}

#[test]
fn exact_differences_follow_a_valley() {
    let valley = |x: &[f64]| {
        100.0 * (x[0] - x[1]).powi(2) + (x[0] + x[1] + x[2] - 3.0).powi(2) + x[2].powi(2)
    };
    for seed in 0..200 {
        let outcome =
            compared(Spsa::new(&[0.0; 3]).budget(600).seed(seed), |x, y| valley(x) - valley(y));
        assert!(valley(&outcome.theta) < 1e-4, "{outcome}");
    }
}

/// The real's differences become tiny, and those of the integer must not then pass for failures.
#[test]
fn an_integer_holds_its_place_while_a_real_converges() {
    let loss = |x: &[f64]| (x[0] - 3.0).powi(2) + 0.1 * (x[1] - 7.0).powi(2);
    let config = Spsa::new(&[5.0, 1.0]).bounds(&[-5.0, 1.0], &[15.0; 2]).integers(&[1]).budget(400);
    let holds =
        |seed| compared(config.clone().seed(seed), |x, y| loss(x) - loss(y)).theta[1] == 7.0;
    assert_share_reaches(0.99, (0..200).map(holds), "at 7");
}

#[test]
fn a_penalty_does_not_drown_exact_differences() {
    let loss = |x: &[f64]| if x[0] < -0.1 { 1e9 } else { distance(x, &[1.0; 3]).powi(2) };
    let is_solved = |seed| {
        let config = Spsa::new(&[0.0; 3]).budget(600).seed(seed);
        loss(&compared(config, |x, y| loss(x) - loss(y)).theta) < 0.01
    };
    assert_share_reaches(0.95, (0..40).map(is_solved), "solved");
}

/// A lead of 1.5 errors comes by chance in 7% of runs, and a clear closing gain in 2%. Of 40 runs,
/// 9 are then three deviations too many.
#[test]
fn a_best_start_is_handed_back() {
    for p in [8, 300] {
        let has_left = |&seed: &u64| {
            let (start, mut luck) = (vec![0.5; p], generator(seed));
            let game =
                |x: &[f64], y: &[f64]| (bowl(x) - bowl(y) + 0.1 * gaussian(&mut luck)).signum();
            compared(in_unit_box(&start, 2000, seed), game).theta != start
        };
        let count = (0..40).filter(has_left).count();
        assert!(count <= 9, "{count} runs left the start at p = {p}");
    }
}

/// Deterministic engines draw every match against themselves, which must not pass for a lack of noise.
#[test]
fn games_tune_hundreds_of_parameters_although_equals_always_draw() {
    let start = [0.35, 0.6].repeat(150);
    let left = (0..4).map(|seed| {
        let mut luck = generator(seed);
        let game = |x: &[f64], y: &[f64]| {
            f64::from(x != y) * (bowl(x) - bowl(y) + 0.05 * gaussian(&mut luck)).signum()
        };
        bowl(&compared(in_unit_box(&start, 20_000, seed), game).theta) / bowl(&start)
    });
    Mean::of(left).assert_below(Mean { value: 0.5, error: 0.0 });
}

#[test]
fn probes_that_all_fail_are_drawn_in() {
    let start = [0.45; 300];
    let within_reach =
        |x: &[f64]| if x.iter().all(|x| (x - 0.5).abs() < 0.3) { bowl(x) } else { f64::NAN };
    let config = Spsa::new(&start).scale(3.0).budget(12_000).seed(1);
    let outcome = compared(config, |x, y| within_reach(x) - within_reach(y));
    assert!(bowl(&outcome.theta) < 0.5 * bowl(&start), "{outcome}");
}
