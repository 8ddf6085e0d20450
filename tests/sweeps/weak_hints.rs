//! Starts and bounds whose size says little about the loss.

use spsa_opt::Spsa;

use crate::seeds::*;
use crate::support::*;

fn bowl(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 1.0).powi(2)).sum()
}

const NOISY: Loss = |x, draws| bowl(x) + 0.1 * draws.normal();

#[test]
fn all_parameters_start_near_zero() {
    let config = Spsa::new(&[1e-4; 4]).budget(300);
    assert_solved(config.clone(), NOISY, |x, _| bowl(x) < 0.05);
    assert_solved(config.bounds(&[0.0; 4], &[f64::INFINITY; 4]), NOISY, |x, _| bowl(x) < 0.05);
}

#[test]
fn one_parameter_starts_near_zero() {
    assert_solved(Spsa::new(&[1e-6, 0.5, 0.5, 0.5]).budget(300), NOISY, |x, _| bowl(x) < 0.05);
}

#[test]
fn one_of_many_parameters_starts_near_zero() {
    let mut start = vec![0.5; 300];
    start[7] = 1e-6;
    assert_solved(Spsa::new(&start).budget(5000), NOISY, |x, _| (x[7] - 1.0).abs() < 0.2);
}

#[test]
fn a_start_is_a_rounding_error() {
    let config = Spsa::new(&[0.1 + 0.2 - 0.3, 0.0, 0.0, 0.0]).budget(300);
    assert_solved(config, |x, _| bowl(x), |x, _| bowl(x) < 1e-4);
}

#[test]
fn a_parameter_that_is_truly_tiny_is_probed_at_its_own_size() {
    fn in_mixed_units(x: &[f64]) -> f64 {
        bowl(&[1e6 * x[0], x[1], x[2]])
    }
    assert_solved(
        Spsa::new(&[2e-6, 0.5, 0.5]).budget(300),
        |x, draws| {
            if x[0].abs() > 1e-2 { panic!() } else { in_mixed_units(x) + 0.1 * draws.normal() }
        },
        |x, _| in_mixed_units(x) < 0.05,
    );
}

#[test]
fn a_strict_failure_limit_survives_generous_bounds() {
    let loss: Loss =
        |x, draws| if x.iter().any(|x| x.abs() > 5.0) { f64::NAN } else { NOISY(x, draws) };
    let config = Spsa::new(&[0.0; 4]).bounds(&[-100.0; 4], &[100.0; 4]).budget(300);
    assert_solved(config.failure_limit(3), loss, |x, _| bowl(x) < 0.05);
}

/// Least squares on the n = 32,768 readings of four trials leaves σ²/(4nw²), which for widths of
/// 0.1 or more is under 10⁻⁵ of the gap.
#[test]
fn no_point_of_a_large_trial_is_dropped() {
    for seed in 0..3 {
        let config = Spsa::new(&[0.0; 10]).perturbations_per_step(4096).budget(200_000).seed(seed);
        let gap = bowl(&outcome_of(config, &mut noisy(bowl, 0.1, seed)).theta) / 10.0;
        assert!(gap < 1e-5, "{gap} with seed {seed}");
    }
}
