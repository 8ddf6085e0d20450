//! What `comparisons`, `logarithmic`, `observations` and `cheap_loss` accept and refuse.

use spsa_opt::loss::Compared;
use spsa_opt::{ConfigError, ParameterStatus, Spsa};

use crate::support::*;

test_with_both_tunings!(comparisons_see_only_differences, steps_carry_the_loss, bounds_show);

fn refusal(config: Spsa) -> ConfigError {
    config.ask_tell().unwrap_err()
}

fn comparisons_see_only_differences(tuning: Tuning) {
    let config = tuning.spsa(&[1.0, -1.0], 0.4, 0.2).budget(121);
    // On this grid a sum is exact, so an offset cannot change a difference.
    let loss = |x: &[f64]| (tilted(x) * 1024.0).round() / 1024.0;
    let duel = Compared(|x: &[f64], y: &[f64], _| Ok::<_, ()>(loss(x) - loss(y)));
    let expected = config.clone().optimizer(duel).unwrap().run().unwrap();
    assert_eq!(expected.loss, None);

    let mut by_values = config.comparisons().ask_tell().unwrap();
    let mut by_differences = by_values.clone();
    while let (Some(trial), Some(_)) = (by_values.ask(), by_differences.ask()) {
        let offset = |index: usize| (trial.id() * 10 + index as u64 / 2) as f64;
        let values: Vec<f64> =
            trial.points().enumerate().map(|(i, x)| loss(x) + offset(i)).collect();
        let differences: Vec<f64> = values.chunks(2).map(|y| y[0] - y[1]).collect();
        by_values.tell(trial.id(), &values).unwrap();
        by_differences.tell_differences(trial.id(), &differences).unwrap();
    }
    assert_eq!(by_values.outcome(), expected);
    assert_eq!(by_differences.outcome(), expected);
}

fn steps_carry_the_loss(tuning: Tuning) {
    let config = tuning.spsa(&[1.0], 0.4, 0.2).maximize().target_loss(99.0).budget(60);
    let mut optimizer = config.optimizer(|x: &[f64]| 50.0 - sphere(x)).unwrap();
    while let Some(step) = optimizer.next() {
        let loss = step.unwrap().loss;
        assert!(loss == optimizer.outcome().loss && loss.unwrap() > 40.0);
    }
}

fn bounds_show(tuning: Tuning) {
    use ParameterStatus::{AtLowerBound, AtUpperBound, Fixed};
    let config = tuning.spsa(&[0.5; 2], 1.0, 0.2).bounds(&[0.0, 0.5], &[1.0, 0.5]).budget(400);
    for (config, status) in [(config.clone(), AtLowerBound), (config.maximize(), AtUpperBound)] {
        let outcome = config.optimizer(|x: &[f64]| x[0]).unwrap().run().unwrap();
        assert_eq!(outcome.statuses, [status, Fixed], "{outcome}");
    }
}

#[test]
fn comparisons_refuse_what_needs_values() {
    let config = || Spsa::new(&[1.0]).comparisons();
    assert_mentions(refusal(config().target_loss(0.0)), &["comparison", "target_loss"]);
    assert_mentions(refusal(config().stop_on_stall(20, 0.1)), &["comparison", "stop_on_stall"]);
    assert_mentions(refusal(config().observations(&[[1.0]], &[2.0])), &["observations"]);
}

#[test]
fn logarithmic_parameters_are_checked() {
    let config = || Spsa::new(&[1.0, 0.0, -1.0]);
    assert_mentions(refusal(config().logarithmic(&[0, 3])), &["logarithmic[1] is 3"]);
    assert_mentions(refusal(config().logarithmic(&[1])), &["start[1] is 0", "logarithmic"]);
    assert_mentions(refusal(config().logarithmic(&[2, 0])), &["start[2] is -1", "logarithmic"]);
}

#[test]
fn a_logarithmic_parameter_stays_positive_whatever_its_lower_bound() {
    let config = Spsa::new(&[0.01, 3.0]).logarithmic(&[1, 0, 1]).integers(&[1]).budget(200).seed(1);
    let bounded = |lower: f64| config.clone().bounds(&[lower; 2], &[9.0; 2]);
    for config in [config.clone(), bounded(0.0), bounded(-1.0), bounded(f64::NEG_INFINITY)] {
        let loss = |x: &[f64]| {
            assert!(x[0] > 0.0 && x[1] >= 1.0, "{x:?}");
            x[0] + x[1]
        };
        assert!(config.optimizer(loss).unwrap().run().unwrap().theta[0] > 0.0);
    }
}

#[test]
fn observations_come_in_any_container_and_cost_nothing() {
    let (nested, slices): (Vec<Vec<f64>>, &[&[f64]]) = (vec![vec![1.0, 2.0]], &[&[9.0, -9.0]]);
    let config = Spsa::new(&[0.0; 2])
        .bounds(&[-3.0; 2], &[3.0; 2])
        .observations(&nested, &[1.0])
        .observations(slices, &[f64::NAN])
        .observations(&[[0.0, 1.0]], &[f64::INFINITY])
        .observations(&nested[..0], &[]);
    assert_eq!(config.ask_tell().unwrap().outcome().evaluations, 0);
}

#[test]
fn a_bad_observation_is_named_by_its_row() {
    let config = || Spsa::new(&[0.0; 2]).observations(&[[1.0, 2.0]], &[1.0]);
    let short = refusal(config().observations(&[vec![1.0, 2.0], vec![1.0]], &[0.0; 2]));
    assert!(matches!(short, ConfigError::ObservationWrongLength { row: 2, found: 1, .. }));
    let infinite = config().observations(&[[1.0, f64::INFINITY]], &[0.0]);
    let infinite = refusal(infinite.observations(&[[1.0, 2.0]], &[1.0]));
    assert!(matches!(infinite, ConfigError::ObservationNotFinite { row: 1, index: 1, .. }));
    assert_mentions(refusal(config().observations(&[[1.0, 2.0]], &[])), &["has 0", "needs 1"]);
}

#[test]
fn explicit_gains_and_calibration_refuse_what_they_cannot_use() {
    let plain = Spsa::new(&[1.0]).budget(100);
    for (config, name) in [
        (plain.clone().logarithmic(&[0]), "logarithmic"),
        (plain.clone().cheap_loss(), "cheap_loss"),
        (plain.observations(&[[1.0]], &[1.0]), "observations"),
    ] {
        assert_mentions(config.calibrate(&mut sphere, 0.1, 0.1).unwrap_err(), &[name, "calibrate"]);
        assert_mentions(refusal(config.gains(power_law(0.1, 0.1))), &[name, "explicit gains"]);
    }
}
