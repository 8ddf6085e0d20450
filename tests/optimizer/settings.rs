//! Bad settings get an error that names them, before any evaluation.

use std::time::Duration;

use rand::Rng;
use spsa_opt::{ConfigError, Error, Gains, PerturbationDistribution, PowerLaw, Spsa, minimize};

use crate::support::*;

test_with_both_tunings!(numbers_are_checked, bounds_are_checked, conflicts_give_their_reason);

const NOT_FINITE: [f64; 3] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];

#[track_caller]
fn assert_refused(config: Spsa, parts: &[&str]) {
    assert_mentions(config.clone().ask_tell().unwrap_err(), parts);
    let loss = |_: &[f64]| -> f64 { panic!("evaluated") };
    assert_mentions(config.optimizer(loss).unwrap_err(), parts);
}

fn numbers_are_checked(tuning: Tuning) {
    let config = || tuning.spsa(&[0.0; 2], 0.1, 0.1).budget(100);
    for bad in NOT_FINITE {
        let value = format!("{bad:?}");
        assert_refused(tuning.spsa(&[0.0, bad], 0.1, 0.1), &["start[1]", &value]);
        assert_refused(config().target_loss(bad), &["target_loss", &value]);
    }
    for bad in NOT_FINITE.into_iter().chain([-1.0, 0.0]) {
        let value = format!("{bad:?}");
        assert_refused(config().scale(bad), &["scale", &value]);
        assert_refused(config().scales(&[1.0, bad]), &["scales[1]", &value]);
        assert_refused(config().step_limit(bad), &["step_limit", &value]);
        assert_refused(config().stop_on_stall(20, bad), &["stall tolerance", &value]);
        if bad != 0.0 {
            assert_refused(config().blocking(bad), &["blocking", &value]);
            assert_refused(
                config().step_multipliers(&[bad, 1.0]),
                &["step_multipliers[0]", &value],
            );
        }
    }
    assert_refused(tuning.spsa(&[], 0.1, 0.1), &["no parameters"]);
    assert_refused(config().scales(&[1.0]), &["scales has 1 values", "needs 2"]);
    assert_refused(config().step_multipliers(&[1.0; 3]), &["step_multipliers has 3", "needs 2"]);
    assert_refused(config().integers(&[0, 2]), &["integers[1] is 2"]);
    assert_refused(config().perturbations_per_step(0), &["perturbations_per_step is 0"]);
    assert_refused(config().perturbations_per_step(usize::MAX), &["perturbations_per_step"]);
    assert_refused(config().max_steps(0), &["max_steps is 0"]);
    assert_refused(config().time_limit(Duration::ZERO), &["time_limit is 0"]);
    assert_refused(config().stop_on_stall(15, 0.1), &["stall window is 15"]);
    assert_refused(config().failure_limit(0), &["failure_limit is 0"]);
    assert_refused(config().average_after(50), &["average_after is 50"]);
    assert_refused(tuning.spsa(&[0.0; 257], 0.1, 0.1).second_order(), &["257", "at most 256"]);
}

fn bounds_are_checked(tuning: Tuning) {
    let config = || tuning.spsa(&[0.0, 0.5, 0.0], 0.1, 0.1);
    let (lower, upper) = ([-1.0; 3], [1.0; 3]);
    assert_refused(config().bounds(&lower[..2], &upper[..2]), &["bounds has 2 values", "needs 3"]);
    assert_refused(config().bounds(&lower, &[1.0; 4]), &["upper bounds has 4"]);
    assert_refused(config().bounds(&[-1.0, 2.0, -1.0], &upper), &["parameter 1", "2.0", "1.0"]);
    assert_refused(config().bounds(&lower, &[0.25; 3]), &["parameter 1", "0.5", "[-1.0, 0.25]"]);
    assert_refused(config().bounds(&lower, &[1.0, 1.0, f64::NAN]), &["upper bounds[2] is NaN"]);
    assert_refused(config().bounds(&[f64::INFINITY; 3], &[f64::INFINITY; 3]), &["parameter 0"]);
    let no_whole_number = config().bounds(&[0.0, 0.2, 0.0], &[0.8; 3]).integers(&[1]);
    assert_refused(no_whole_number, &["parameter 1", "0.2", "0.8"]);
}

fn conflicts_give_their_reason(tuning: Tuning) {
    let config = || tuning.spsa(&[0.0], 0.1, 0.1);
    assert_refused(config().scale(1.0).scales(&[1.0]), &["scale", "scales", "one for each"]);
    let both = config().second_order().natural_gradient(|_, _| 1.0);
    assert_refused(both, &["second_order", "natural_gradient", "choose one"]);
    assert_refused(config().second_order().projection(|_| ()), &["projection", "use bounds"]);
    assert_refused(config().projection(|x| x[0] = f64::NAN), &["projection", "parameter 0"]);
    let endless = config().optimizer(sphere).unwrap().run();
    assert_eq!(endless, Err(Error::Config(ConfigError::NoEnd)));
}

#[test]
fn gains_are_checked() {
    let law = PowerLaw::new(0.1, 0.1).unwrap();
    for bad in NOT_FINITE.into_iter().chain([-1.0]) {
        let value = format!("{bad:?}");
        assert_mentions(PowerLaw::new(bad, 0.1).unwrap_err(), &["gain a", &value]);
        assert_mentions(PowerLaw::paper(0.1, bad).unwrap_err(), &["gain c", &value]);
        assert_mentions(law.with_stability(bad).unwrap_err(), &["stability", &value]);
        assert_mentions(PowerLaw::from_end_values(bad, 0.1, 9).unwrap_err(), &["c_end", &value]);
        assert_mentions(PowerLaw::from_end_values(0.1, bad, 9).unwrap_err(), &["r_end", &value]);
        assert_mentions(Gains::new(bad, 0.1).unwrap_err(), &["gain a", &value]);
        assert_refused(Spsa::new(&[0.0]).gains(Gains { a: 0.1, c: bad }), &["gains", &value]);
    }
    for bad in [f64::NAN, -0.1, 1e308] {
        assert_mentions(law.with_exponents(bad, 0.1).unwrap_err(), &["alpha", &format!("{bad:?}")]);
        assert_mentions(law.with_exponents(0.6, bad).unwrap_err(), &["gamma", &format!("{bad:?}")]);
    }
    assert_mentions(PowerLaw::from_end_values(1.0, 0.1, 0).unwrap_err(), &["steps is 0"]);
}

#[test]
fn a_distribution_that_draws_zero_is_refused() {
    struct Zero;

    impl PerturbationDistribution for Zero {
        fn fill<R: Rng + ?Sized>(&self, _: &mut R, delta: &mut [f64]) {
            delta.fill(0.0);
        }
    }

    assert_refused(Spsa::new(&[0.0]).perturbation(Zero), &["distribution drew 0"]);
}

#[test]
fn minimize_checks_before_it_evaluates() {
    let loss = |_: &[f64]| -> f64 { panic!("evaluated") };
    assert_mentions(minimize(loss, &[f64::NAN], 100).unwrap_err(), &["start[0] is NaN"]);
    assert_mentions(minimize(loss, &[1.0], 1).unwrap_err(), &["budget is 1", "at least"]);
}
