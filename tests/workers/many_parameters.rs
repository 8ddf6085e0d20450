//! Self-tuning with too many parameters for a regression.

use std::convert::Infallible;

use rand::RngExt;
use spsa_opt::loss::Compared;
use spsa_opt::{Outcome, Spsa};

use crate::pool::{Order, run_on};
use crate::support::*;

/// An exact line search along a random direction removes 1/p of a round bowl. At four evaluations
/// each, this many for each parameter leave e⁻², and no test asks for less than a half.
const EVALUATIONS_EACH: usize = 8;

fn bowl(x: &[f64]) -> f64 {
    x.iter().enumerate().map(|(i, x)| (x - [1.0, -1.0, 0.5][i % 3]).powi(2)).sum()
}

fn config(p: usize) -> Spsa {
    Spsa::new(&vec![0.0; p]).budget((EVALUATIONS_EACH * p) as u64).seed(0)
}

fn gap(outcome: &Outcome, least: f64) -> f64 {
    (bowl(&outcome.theta) - least) / (bowl(&vec![0.0; outcome.theta.len()]) - least)
}

#[track_caller]
fn assert_halves_the_gap(outcome: &Outcome, least: f64) {
    let left = gap(outcome, least);
    assert!(left < 0.5, "{left} of the gap is left\n{outcome}");
}

#[test]
fn noise_is_borne_and_the_gain_is_true() {
    for p in [300, 2000] {
        let outcome = outcome_of(config(p), &mut noisy(bowl, 0.5, 0));
        assert_halves_the_gap(&outcome, 0.0);
        let gain = outcome.improvement.unwrap();
        let truth = bowl(&vec![0.0; p]) - bowl(&outcome.theta);
        Mean { value: gain.value, error: gain.standard_error }.assert_is(truth);
    }
}

#[test]
fn bounds_hold_and_are_approached() {
    for p in [300, 2000] {
        let config = config(p).bounds(&vec![0.0; p], &vec![0.8; p]);
        let outcome = outcome_of(config, &mut |x| {
            assert!(x.iter().all(|x| (0.0..=0.8).contains(x)));
            bowl(x)
        });
        let best: Vec<f64> = (0..p).map(|i| [0.8, 0.0, 0.5][i % 3]).collect();
        assert_halves_the_gap(&outcome, bowl(&best));
    }
}

#[test]
fn failures_and_crashes_are_borne() {
    for (p, failure) in [(300, f64::NAN), (300, 1e10), (2000, f64::NAN)] {
        let (mut measure, mut luck) = (noisy(bowl, 0.1, 0), generator(1));
        let mut loss = |x: &[f64]| if luck.random_bool(0.05) { failure } else { measure(x) };
        assert_halves_the_gap(&outcome_of(config(p), &mut loss), 0.0);
    }
}

#[test]
fn workers_may_answer_late() {
    for (p, order) in [(300, Order::Waves), (300, Order::Stragglers), (2000, Order::Random)] {
        let outcome = run_on(32, order, &config(p), &mut noisy(bowl, 0.1, 0), &mut |_| ());
        assert_halves_the_gap(&outcome, 0.0);
    }
}

/// Once only noise is left, the gap falls as one over the budget. Half of that rate is asked for.
#[test]
fn long_noisy_runs_go_on_improving() {
    let p = 300;
    let bounded = config(p).bounds(&vec![-2.0; p], &vec![2.0; p]);
    for config in [config(p), bounded] {
        let [short, long] = [5000, 50_000].map(|budget| {
            gap(&outcome_of(config.clone().budget(budget), &mut noisy(bowl, 5.0, 0)), 0.0)
        });
        assert!(long < short / 5.0, "{short}, and with ten times the budget {long}");
    }
}

#[test]
fn a_minimum_on_the_bounds_is_reached() {
    let p = 300;
    let config = config(p).bounds(&vec![0.0; p], &vec![0.8; p]).budget(30_000);
    let best: Vec<f64> = (0..p).map(|i| [0.8, 0.0, 0.5][i % 3]).collect();
    let left = gap(&outcome_of(config, &mut noisy(bowl, 0.1, 0)), bowl(&best));
    assert!(left < 0.01, "{left}");
}

#[test]
fn a_wall_in_one_parameter_does_not_stop_the_others() {
    let mut measure = noisy(bowl, 0.1, 0);
    let mut walled = |x: &[f64]| if x[1] > 0.1 { f64::NAN } else { measure(x) };
    let left = gap(&outcome_of(config(300).budget(10_000), &mut walled), 0.0);
    assert!(left < 0.01, "{left}");
}

#[test]
fn wins_and_losses_are_enough() {
    let (p, mut luck) = (250, generator(0));
    let config = config(p).bounds(&vec![-2.0; p], &vec![2.0; p]).budget(50_000);
    let game = Compared(|x: &[f64], y: &[f64], _| {
        Ok::<_, Infallible>((bowl(x) - bowl(y) + 30.0 * gaussian(&mut luck)).signum())
    });
    assert_halves_the_gap(&config.optimizer(game).unwrap().run().unwrap(), 0.0);
}
