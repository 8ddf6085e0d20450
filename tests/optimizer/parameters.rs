//! Parameters that are declared by name, and those that move in steps.

use std::convert::Infallible;

use spsa_opt::loss::Compared;
use spsa_opt::study::Study;
use spsa_opt::{ConfigError, Parameter, PowerLaw, Spsa};

use crate::support::*;

fn margin() -> Parameter {
    Parameter::new("margin", 0.1).range(0.1, 1.55).step(0.1)
}

fn two() -> Spsa {
    Spsa::with_parameters([Parameter::new("offset", 5.0).scale(2.0), margin()]).budget(400).seed(1)
}

/// Fails unless the margin is written with one decimal.
fn clean(x: &[f64]) -> f64 {
    assert!((0.1..=1.5).contains(&x[1]) && x[1].to_string().len() <= 3, "{x:?}");
    (x[0] - 3.0).powi(2) + 10.0 * (x[1] - 0.7).powi(2)
}

#[test]
fn names_change_nothing_but_the_report() {
    let named = Spsa::with_parameters([
        Parameter::new("rate", 0.01).range(1e-6, 1.0).logarithmic(),
        Parameter::new("depth", 3.0).range(1.0, 20.0).integer(),
    ]);
    let indexed =
        Spsa::new(&[0.01, 3.0]).bounds(&[1e-6, 1.0], &[1.0, 20.0]).logarithmic(&[0]).integers(&[1]);
    let loss = |x: &[f64]| (x[0].log10() + 4.0).powi(2) + (x[1] - 7.0).powi(2);
    let [named, indexed] =
        [named, indexed].map(|x| outcome_of(x.budget(200).seed(1), &mut noisy(loss, 0.1, 1)));
    assert_eq!(
        named.to_string(),
        indexed.to_string().replace("theta[0]", "rate").replace("theta[1]", "depth")
    );
    assert_eq!(
        [named.value("depth"), named.value("Depth"), indexed.value("depth")],
        [Some(7.0), None, None]
    );
}

#[test]
fn a_parameter_without_a_scale_goes_by_its_own_range() {
    let parameters =
        [Parameter::new("near", 0.0).scale(1.0), Parameter::new("far", 0.0).range(-1e6, 1e6)];
    let trial = Spsa::<f64>::with_parameters(parameters).seed(1).ask_tell().unwrap().ask().unwrap();
    let probe = trial.points().next().unwrap();
    assert!(probe[0].abs() < 2.0 && probe[1].abs() > 1e4, "{probe:?}");
}

#[test]
fn steps_are_clean_in_every_kind_of_run() {
    for config in
        [two(), two().gains(power_law(0.05, 0.1)), two().blocking(0.1), two().second_order()]
    {
        let (outcome, _) = run(&config, clean);
        assert_eq!(outcome.value("margin"), Some(0.7), "{outcome}");
    }
    let duel = Compared(|x: &[f64], y: &[f64], _| Ok::<_, Infallible>(clean(x) - clean(y)));
    assert_eq!(two().optimizer(duel).unwrap().run().unwrap().theta[1], 0.7);
    assert!(two().calibrate(&mut clean, 0.1, 0.1).unwrap().mean_slope > 0.0);
    let study = Study::new(&[3.0, 0.7], |_| Ok(clean)).replicates(2);
    let error = study
        .run(&Spsa::with_parameters([Parameter::new("offset", 5.0), margin()]), &[100])
        .unwrap();
    assert!(error[0].mse < 1e-3, "{error:?}");
}

/// Each value is set against the float that its own decimal text gives.
#[test]
fn grids_hold_the_numbers_that_one_would_write() {
    for (lower, step, decimals) in
        [(0.1, 0.1, 1), (-2.0, 0.25, 2), (3.0, 5.0, 0), (1000.001, 0.003, 3), (1e-9, 1e-9, 9)]
    {
        let written = |x: f64| format!("{x:.decimals$}").parse::<f64>().unwrap();
        let (best, upper) = (written(lower + 29.0 * step), written(lower + 40.0 * step));
        let loss = |x: &[f64]| {
            let steps = (x[0] - lower) / step;
            assert!(
                x[0] == written(x[0]) && (steps - steps.round()).abs() < 1e-6 && x[0] <= upper,
                "{x:?}"
            );
            ((x[0] - best) / step).powi(2)
        };
        let config =
            Spsa::with_parameters([Parameter::new("x", upper).range(lower, upper).step(step)]);
        assert_eq!(run(&config.budget(100).seed(1), loss).0.theta, [best]);
    }
}

#[test]
fn a_step_need_not_be_a_decimal() {
    let config = Spsa::with_parameters([Parameter::new("x", 0.0).range(0.0, 5.0).step(1.0 / 3.0)]);
    let loss = |x: &[f64]| {
        assert!((3.0 * x[0] - (3.0 * x[0]).round()).abs() < 1e-14 && x[0] <= 5.0, "{x:?}");
        (x[0] - 2.3).powi(2)
    };
    assert_near(&run(&config.budget(100).seed(1), loss).0.theta, &[7.0 / 3.0], 1e-15);
}

#[test]
fn nor_need_it_be_in_single_precision() {
    for parts in [3_u8, 7, 9, 11, 12].map(f32::from) {
        for lower in [-1.0, -2.0, -10.0] {
            let x = |start| Parameter::new("x", start).range(lower, 1.0).step(1.0 / parts);
            let config = Spsa::with_parameters([x(0.0)]).budget(100).seed(1);
            let mut optimizer = config.optimizer(|x: &[f32]| -x[0]).unwrap();
            assert_eq!(optimizer.theta(), [0.0]);
            assert!((optimizer.run().unwrap().theta[0] - 1.0).abs() < 1e-5, "{parts} {lower}");
            assert_mentions(
                Spsa::with_parameters([x(0.01)]).ask_tell().unwrap_err(),
                &["off its grid"],
            );
        }
    }
}

#[test]
fn a_fidelity_sees_clean_steps_too() {
    let fidelity = |x: &[f64], y: &[f64]| (-(clean(x) - clean(y)).powi(2)).exp();
    for config in [two(), two().gains(power_law(0.05, 0.1))] {
        assert!(run(&config.natural_gradient(fidelity), clean).0.steps > 100);
    }
}

#[test]
fn a_projection_that_fails_later_is_reported_by_name() {
    let broken = |x: &mut [f64]| x[0] = if x[0] < 4.0 { f64::NAN } else { x[0] };
    let (outcome, _) = try_run(&two().projection(broken), clean);
    assert_mentions(outcome, &["the projection set offset to NaN"]);
}

#[test]
fn steps_work_in_single_precision_without_bounds_and_in_logarithms() {
    let config = Spsa::with_parameters([
        Parameter::new("free", 0.3_f32).step(0.1),
        Parameter::new("wide", 0.3).range(-1e30, 1e30).step(0.1),
        Parameter::new("batch", 16.0).range(8.0, 8192.0).step(8.0).logarithmic(),
    ]);
    let loss = |x: &[f32]| {
        assert!(
            x[..2].iter().all(|x| format!("{x:.1}").parse() == Ok(*x)) && x[2] % 8.0 == 0.0,
            "{x:?}"
        );
        (x[0] + 0.7).powi(2) + (x[1] - 0.9).powi(2) + (x[2] / 64.0).ln().powi(2)
    };
    assert_eq!(
        config.budget(600).seed(1).optimizer(loss).unwrap().run().unwrap().theta,
        [-0.7, 0.9, 64.0]
    );
}

#[test]
fn all_that_the_user_gives_and_gets_is_in_the_users_units() {
    // In steps of 0.1, an error that is given in steps would be ten times that of a real parameter.
    let error = |parameter: Parameter| {
        let config = Spsa::with_parameters([parameter.range(-50.0, 50.0)]).budget(400).seed(1);
        outcome_of(config, &mut noisy(|x| x[0] * x[0], 100.0, 1)).standard_errors.unwrap()[0]
    };
    let ratio = error(Parameter::new("x", 20.0).step(0.1)) / error(Parameter::new("x", 20.0));
    assert!((1.0 / 3.0..3.0).contains(&ratio), "{ratio}");

    let capped = two().projection(|x: &mut [f64]| x[1] = x[1].min(0.4));
    assert_eq!(run(&capped, clean).0.theta[1], 0.4);
    let warm = two().observations(&[[5.0, 0.1], [3.0, 0.7]], &[7.6, 0.0]).ask_tell().unwrap();
    let first = warm.clone().ask().unwrap();
    assert!((first.points().take(2).map(|x| x[1]).sum::<f64>() - 1.4).abs() < 1e-9, "{first:?}");

    // With a scale of 1, a c of 0.3 is three steps, beyond the two values around θ.
    let middle = Spsa::with_parameters([Parameter::new("x", 1.0).step(0.1)]);
    let trial = middle.gains(PowerLaw::new(0.1, 0.31).unwrap()).ask_tell().unwrap().ask().unwrap();
    assert!(trial.points().all(|x| x == [0.7] || x == [1.4]), "{trial:?}");
}

#[test]
fn mistakes_are_reported_by_name() {
    let named = |start| Parameter::new("margin", start);
    for (parameter, parts) in [
        (named(2.0).range(0.1, 1.5).step(0.1), &["starts at 2.0", "[0.1, 1.5]"][..]),
        (named(0.25).range(0.1, 1.5).step(0.1), &["0.25", "grid", "0.1"]),
        (named(0.5).integer(), &["start", "whole"]),
        (named(1.0).integer().step(0.5), &["step", "whole"]),
        (named(1.0).step(0.0), &["step", "above 0"]),
        (named(1.0).step(-0.1), &["step", "above 0"]),
        (named(1.0).step(f64::NAN), &["step", "NaN"]),
        (named(1.0).step(1e-300), &["step", "spacing"]),
        (named(1.0).range(2.0, 0.0), &["no value"]),
        (named(1.0).range(f64::NAN, 2.0), &["lower bounds"]),
        (named(1.0).scale(0.0), &["scale"]),
        (named(-1.0).logarithmic(), &["logarithmic"]),
        (named(f64::INFINITY), &["start", "finite"]),
    ] {
        let error = Spsa::with_parameters([Parameter::new("other", 0.0), parameter])
            .ask_tell()
            .unwrap_err();
        assert_mentions(error, &[parts, &["\"margin\""]].concat());
    }
    for config in [
        two().step_multipliers(&[1.0, -1.0]),
        two().observations(&[[0.0, f64::NAN]], &[0.0]),
        two().projection(|x: &mut [f64]| x[1] = f64::NAN),
    ] {
        assert_mentions(config.ask_tell().unwrap_err(), &["\"margin\""]);
    }
}

#[test]
fn names_must_be_given_and_distinct() {
    let error = |names: &[&str]| {
        Spsa::with_parameters(names.iter().map(|&name| Parameter::new(name, 0.0)))
            .ask_tell()
            .unwrap_err()
    };
    assert_eq!(error(&[]), ConfigError::NoParameters);
    assert_mentions(error(&["a", " "]), &["parameter 1", "empty"]);
    assert_mentions(error(&["a", "b", "a"]), &["0 and 2", "\"a\""]);
}

#[test]
fn setters_by_index_add_to_the_declaration_or_are_refused() {
    assert_eq!(run(&two().integers(&[0]), |x| clean(x) + x[0] / 10.0).0.theta, [3.0, 0.7]);
    assert_mentions(
        two().bounds(&[0.0; 2], &[9.0; 2]).ask_tell().unwrap_err(),
        &["range", "bounds"],
    );
    assert_mentions(
        two().scales(&[1.0; 2]).ask_tell().unwrap_err(),
        &["Parameter::scale", "scales"],
    );
}
