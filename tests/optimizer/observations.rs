//! Measurements from before the run.

use rand::RngExt;
use spsa_opt::Spsa;

use crate::support::*;

const START: [f64; 4] = [-1.0; 4];
const BEST: [f64; 4] = [1.0, 0.0, 1.0, -0.5];
const NOISE: f64 = 0.5;
/// Too little to do much alone.
const SHORT: u64 = 30;

fn bowl(x: &[f64]) -> f64 {
    distance(x, &BEST).powi(2)
}

fn config(seed: u64) -> Spsa {
    Spsa::new(&START).bounds(&[-2.0; 4], &[2.0; 4]).budget(SHORT).seed(seed)
}

/// Noisy values at points that are uniform within `reach` of the origin.
fn earlier_readings(rows: usize, reach: f64, loss: Exact, seed: u64) -> (Vec<[f64; 4]>, Vec<f64>) {
    let (mut places, mut measure) = (generator(!seed), noisy(loss, NOISE, seed + 1000));
    let row = |_| {
        let point = START.map(|_| places.random_range(-reach..reach));
        (point, measure(&point))
    };
    (0..rows).map(row).unzip()
}

fn informed(seed: u64) -> Spsa {
    let (points, values) = earlier_readings(200, 2.0, bowl, seed);
    config(seed).observations(&points, &values)
}

/// The mean logarithm of what is left of the bowl, by both drivers.
fn left(loss: Exact, config: &dyn Fn(u64) -> Spsa) -> Mean {
    let answer = |seed| run(&config(seed), noisy(loss, NOISE, seed)).0.theta;
    Mean::log_loss(&(0..60).map(answer).collect::<Vec<_>>(), bowl)
}

#[test]
fn earlier_readings_help() {
    left(bowl, &informed).assert_below(left(bowl, &config));
}

#[test]
fn it_helps_when_maximising() {
    let informed = |seed| {
        let (points, values) = earlier_readings(200, 2.0, |x| -bowl(x), seed);
        config(seed).maximize().observations(&points, &values)
    };
    left(|x| -bowl(x), &informed).assert_below(left(bowl, &config));
}

#[test]
fn it_helps_beside_integers() {
    let informed = left(bowl, &|seed| informed(seed).integers(&[0, 1]));
    informed.assert_below(left(bowl, &|seed| config(seed).integers(&[0, 1])));
}

#[test]
fn it_helps_with_logarithms() {
    let loss = |x: &[f64]| bowl(&x.iter().map(|x| x.ln()).collect::<Vec<_>>());
    let left = |rows| {
        let answer = |seed| {
            let (points, values) = earlier_readings(rows, 2.0, bowl, seed);
            let points: Vec<_> = points.iter().map(|x| x.map(f64::exp)).collect();
            let config = Spsa::new(&START.map(f64::exp)).logarithmic(&[0, 1, 2, 3]).seed(seed);
            // A point without a logarithm is merely outside the bounds.
            let config = config.observations(&[[0.0, -1.0, 1.0, 1.0]], &[0.0]).budget(SHORT);
            run(&config.observations(&points, &values), noisy(loss, NOISE, seed)).0.theta
        };
        Mean::log_loss(&(0..20).map(answer).collect::<Vec<_>>(), loss)
    };
    left(200).assert_below(left(0));
}

#[test]
fn it_helps_in_single_precision() {
    let widen = |x: &[f32]| x.iter().map(|&x| f64::from(x)).collect::<Vec<_>>();
    let answer = |seed| {
        let (points, values) = earlier_readings(200, 2.0, bowl, seed);
        let points: Vec<_> = points.iter().map(|x| x.map(|x| x as f32)).collect();
        let values: Vec<_> = values.iter().map(|&y| y as f32).collect();
        let config = Spsa::new(&[-1f32; 4]).bounds(&[-2.0; 4], &[2.0; 4]).budget(SHORT).seed(seed);
        let (config, mut loss) = (config.observations(&points, &values), noisy(bowl, NOISE, seed));
        widen(&config.optimizer(|x: &[f32]| loss(&widen(x)) as f32).unwrap().run().unwrap().theta)
    };
    let answers: Vec<_> = (0..20).map(answer).collect();
    Mean::log_loss(&answers, bowl).assert_below(left(bowl, &config));
}

#[test]
fn failed_and_crashed_rows_do_not_spoil_the_rest() {
    let informed = |seed| {
        let (points, mut values) = earlier_readings(200, 2.0, bowl, seed);
        let failures = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e10].into_iter().cycle();
        values.iter_mut().step_by(7).zip(failures).for_each(|(y, failure)| *y = failure);
        config(seed).observations(&points, &values)
    };
    left(bowl, &informed).assert_below(left(bowl, &config));
}

#[test]
fn better_points_outside_the_bounds_are_never_visited() {
    for seed in 0..5 {
        let (points, values) = earlier_readings(200, 2.0, bowl, seed);
        let config = config(seed).bounds(&[-2.0; 4], &[0.5; 4]).budget(300);
        let (outcome, trace) = run(&config.observations(&points, &values), bowl);
        assert!(trace.points.iter().chain(&trace.path).flatten().all(|&x| x <= 0.5));
        assert!(bowl(&outcome.theta) < bowl(&[0.5, 0.0, 0.5, -0.5]) + 0.05, "{outcome}");
    }
}

#[test]
fn a_million_rows_are_taken() {
    let (points, values) = earlier_readings(1_000_000, 2.0, bowl, 0);
    let outcome = outcome_of(config(0).observations(&points, &values), &mut noisy(bowl, NOISE, 0));
    assert!(outcome.evaluations <= SHORT && bowl(&outcome.theta) < NOISE, "{outcome}");
}

#[test]
fn misleading_rows_are_outlived() {
    let elsewhere: Exact = |x| distance(x, &[-1.5; 4]).powi(2);
    for wrong in [elsewhere, |x| bowl(x) - 100.0, |x| -bowl(x)] {
        let is_solved = |seed| {
            let (points, values) = earlier_readings(200, 2.0, wrong, seed);
            let config = config(seed).budget(400).observations(&points, &values);
            bowl(&outcome_of(config, &mut noisy(bowl, NOISE, seed)).theta) < 0.1 * bowl(&START)
        };
        assert_share_reaches(0.95, (0..15).map(is_solved), "solved");
    }
}

#[test]
fn the_gain_is_still_measured_from_the_start() {
    let is_covered = |seed| {
        let outcome = outcome_of(informed(seed).budget(100), &mut noisy(bowl, NOISE, seed));
        let gain = outcome.improvement.unwrap();
        (gain.value - bowl(&START) + bowl(&outcome.theta)).abs() <= 2.0 * gain.standard_error
    };
    assert_share_reaches(0.9, (0..50).map(is_covered), "covered");
}

#[cfg(feature = "argmin")]
#[test]
fn argmin_takes_the_same_path() {
    assert_eq!(by_argmin(informed(0), bowl), run(&informed(0), bowl).0);
}

/// Too few for a model, so the run begins at the best of them.
#[test]
fn the_first_trial_reads_the_start_beside_the_best_observation() {
    let best = [2.0, -2.0, -2.0, 2.0];
    let mut run = config(0).observations(&[best], &[0.0]).ask_tell().unwrap();
    let first = run.ask().unwrap();
    assert_eq!(Vec::from_iter(first.points().skip(2)), [best, best, START, best]);

    // The start is lower, so the next pair lies about it.
    run.tell(first.id(), &Vec::from_iter(first.points().map(bowl))).unwrap();
    let second = run.ask().unwrap();
    let pair = Vec::from_iter(second.points().take(2));
    assert!((0..4).all(|i| (pair[0][i] - START[i]) * (pair[1][i] - START[i]) < 0.0), "{pair:?}");
}
