//! Parameters that span decades.

use spsa_opt::{ParameterStatus, Spsa};

use crate::support::*;

const BEST: [f64; 3] = [1e-6, 3e3, 0.5];

/// The squared distance from [`BEST`], in decades for the first two parameters.
fn decades(x: &[f64]) -> f64 {
    (x[0] / BEST[0]).log10().powi(2) + (x[1] / BEST[1]).log10().powi(2) + (x[2] - BEST[2]).powi(2)
}

fn linear() -> Spsa {
    Spsa::new(&[1e-2, 1.0, 0.0]).bounds(&[1e-9, 1e-2, -2.0], &[1.0, 1e6, 2.0]).budget(200)
}

fn config() -> Spsa {
    linear().logarithmic(&[0, 1])
}

/// What is left must be below what one reading can show.
const NOISE: f64 = 0.05;

#[track_caller]
fn assert_solved(answers: &[Vec<f64>]) {
    assert!(answers.iter().all(|x| decades(x) < NOISE), "{answers:?}");
}

#[test]
fn logarithms_help() {
    let [with, without] = [config(), linear()].map(|config| answers(&config, decades, NOISE, 10));
    Mean::log_loss(&with, decades).assert_below(Mean::log_loss(&without, decades));
    assert_solved(&with);
}

#[test]
fn no_bounds_are_needed() {
    let config = Spsa::new(&[1e-2, 1.0, 0.0]).logarithmic(&[0, 1]).budget(200);
    assert_solved(&answers(&config, decades, NOISE, 5));
}

#[test]
fn maximising_works() {
    assert_solved(&answers(&config().maximize(), |x| -decades(x), NOISE, 5));
}

#[test]
fn an_integer_stays_whole() {
    let config = Spsa::new(&[1e-2, 1.0, 0.0]).logarithmic(&[0, 1]).integers(&[1]).budget(200);
    let loss = |x: &[f64]| {
        assert!(x[1] >= 1.0 && x[1].fract() == 0.0, "{x:?}");
        decades(x)
    };
    assert_solved(&answers(&config, loss, NOISE, 5));
}

#[test]
fn a_bound_is_met_exactly_and_never_crossed() {
    let (lower, upper) = ([3e-4, 0.1, -2.0], [0.7, 70.0, 2.0]);
    let (outcome, trace) = run(&config().bounds(&lower, &upper).seed(0), decades);
    assert_eq!(outcome.theta[..2], [lower[0], upper[1]]);
    assert_eq!(outcome.statuses[0], ParameterStatus::AtLowerBound);
    assert!(trace.points.iter().all(|x| (0..3).all(|i| (lower[i]..=upper[i]).contains(&x[i]))));
}

#[test]
fn standard_errors_are_in_the_users_units() {
    let misses = (0..40).map(|seed| {
        let outcome = outcome_of(config().seed(seed), &mut noisy(decades, NOISE, seed));
        let i = seed as usize % 2;
        let error = outcome.standard_errors.unwrap()[i];
        assert!(error < BEST[i], "{error} for {}", BEST[i]);
        (outcome.theta[i] - BEST[i]).abs() / error
    });
    assert_share_reaches(0.85, misses.map(|bars| bars <= 2.0), "covered");
}

#[test]
fn single_precision_works() {
    let widen = |x: &[f32]| x.iter().map(|&x| f64::from(x)).collect::<Vec<_>>();
    let answer = |seed| {
        let mut loss = noisy(decades, NOISE, seed);
        let config = Spsa::new(&[1e-2f32, 1.0, 0.0]).logarithmic(&[0, 1]).budget(200).seed(seed);
        let optimizer = config.optimizer(|x: &[f32]| loss(&widen(x)) as f32);
        widen(&optimizer.unwrap().run().unwrap().theta)
    };
    assert_solved(&(0..5).map(answer).collect::<Vec<_>>());
}

#[cfg(feature = "argmin")]
#[test]
fn argmin_takes_the_same_path() {
    let config = config().seed(0);
    assert_eq!(by_argmin(config.clone(), decades), run(&config, decades).0);
}
