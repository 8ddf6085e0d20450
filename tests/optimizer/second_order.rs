//! Second-order SPSA and QN-SPSA.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use spsa_opt::{Error, Fault, Gains, Spsa};

use crate::support::*;

test_with_both_tunings!(
    follows_a_narrow_valley,
    descends_where_the_curvature_is_zero_or_negative,
    finds_a_minimum_on_a_bound,
    the_natural_gradient_undoes_a_skewed_parametrisation,
    a_fidelity_is_called_four_times_a_step_and_may_fail,
);

/// The Hessian's eigenvalues are 400 and 4, along the diagonals.
fn valley(x: &[f64]) -> f64 {
    100.0 * (x[0] + x[1]).powi(2) + (x[0] - x[1]).powi(2)
}

#[test]
fn becomes_newtons_method() {
    let config = Spsa::new(&[0.5]).gains(Gains { a: 1.0, c: 0.5 }).second_order().max_steps(8);
    for factor in [1e-9, 1.0, 1e9] {
        let (outcome, _) = run(&config.clone().seed(1), move |x| factor * sphere(x));
        assert_near(&outcome.theta, &[0.0], 1e-6);
        assert_eq!(outcome.evaluations, 32);
    }
}

fn follows_a_narrow_valley(tuning: Tuning) {
    let config = tuning.spsa(&[1.0, -0.8], 1.0, 0.1).second_order().budget(1000);
    assert_all_near(&answers(&config, valley, 0.0, 20), &[0.0; 2], 0.01);
}

fn descends_where_the_curvature_is_zero_or_negative(tuning: Tuning) {
    // With c = 1/4 the arithmetic is exact, and so is the zero.
    let mut config = Spsa::new(&[3.0]).second_order().budget(600);
    if tuning == Tuning::Explicit {
        config = config.gains(|k| Gains { a: 2.0 / (k + 4) as f64, c: 0.25 });
    }
    assert_all_near(&answers(&config, |x| x[0].abs(), 0.0, 5), &[0.0], 0.25);
    assert_all_near(&answers(&config, |x| -(x[0] / 1.5).cos(), 0.0, 5), &[0.0], 0.25);
}

fn finds_a_minimum_on_a_bound(tuning: Tuning) {
    // Clamping a Newton step would end at (1, 0).
    let config = tuning.spsa(&[2.0, 1.0], 1.0, 0.2).bounds(&[1.0, -5.0], &[5.0, 5.0]);
    let config = config.second_order().budget(4000);
    assert_all_near(&answers(&config, tilted, 0.0, 10), &[1.0, -0.25], 0.1);
}

fn the_natural_gradient_undoes_a_skewed_parametrisation(tuning: Tuning) {
    // Two qubits, one of which turns eight times as fast as the other.
    let angles = |x: &[f64]| [4.0 * (x[0] + x[1]), 0.5 * (x[0] - x[1])];
    let energy = move |x: &[f64]| angles(x).iter().map(|t| 1.0 - t.cos()).sum::<f64>();
    let fidelity = move |x: &[f64], y: &[f64]| {
        angles(x).iter().zip(angles(y)).map(|(s, t)| ((s - t) / 2.0).cos().powi(2)).product()
    };
    let config = tuning.spsa(&[1.1, -0.9], 0.3, 0.02).natural_gradient(fidelity).budget(400);
    for theta in answers(&config, energy, 0.0, 20) {
        assert!(energy(&theta) < 1e-3, "{theta:?}");
    }
}

fn a_fidelity_is_called_four_times_a_step_and_may_fail(tuning: Tuning) {
    let calls = Arc::new(AtomicU64::new(0));
    let counter = Arc::clone(&calls);
    let config =
        tuning.spsa(&[1.0], 0.1, 0.1).bounds(&[0.9], &[2.0]).natural_gradient(move |x, y| {
            assert!((0.9..=2.0).contains(&x[0]) && (0.9..=2.0).contains(&y[0]));
            counter.fetch_add(1, Ordering::Relaxed);
            ((x[0] - y[0]) / 2.0).cos().powi(2)
        });
    config.clone().max_steps(10).optimizer(sphere).unwrap().run().unwrap();
    assert_eq!(calls.load(Ordering::Relaxed), 40);

    let (_, trace) = try_run(&config.natural_gradient(|_, _| f64::NAN).budget(1000), sphere);
    assert!(matches!(trace.error, Some(Error::Fault(Fault::NonFiniteLoss { .. }))));
}
