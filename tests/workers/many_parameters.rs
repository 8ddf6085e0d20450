//! Self-tuning with too many parameters for a regression.

use rand::RngExt;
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

#[track_caller]
fn assert_halves_the_gap(outcome: &Outcome, least: f64) {
    let start = bowl(&vec![0.0; outcome.theta.len()]);
    let left = (bowl(&outcome.theta) - least) / (start - least);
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
