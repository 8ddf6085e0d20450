//! Mistakes are named before any evaluation, or leave the trial outstanding.

use spsa_opt::loss::Compared;
use spsa_opt::{ConfigError, Constraint, Error, Parameter, PowerLaw, Spsa};

use crate::compressor::*;
use crate::support::assert_mentions;

#[track_caller]
fn assert_refused(config: Spsa, parts: &[&str]) {
    assert_mentions(config.ask_tell().unwrap_err(), parts);
}

#[test]
fn a_flawed_constraint_is_named() {
    let with = |name, limit| limited().constraints([Constraint::at_least(name, limit)]);
    assert_refused(with(" ", 1.0), &["constraint", "empty"]);
    assert_refused(with("bytes", 1.0), &["\"bytes\"", "another constraint"]);
    assert_refused(with("window", 1.0), &["\"window\"", "a parameter"]);
    assert_refused(with("yield", f64::NAN), &["\"yield\"", "NaN", "finite"]);
    assert_refused(with("yield", f64::INFINITY), &["\"yield\"", "finite"]);
    let many = (0..256).map(|j| Constraint::at_most(j.to_string(), 0.0));
    assert_refused(limited().constraints(many), &["257", "256"]);
}

#[test]
fn a_flawed_choice_is_named() {
    let with = |parameter| Spsa::with_parameters([parameter]);
    let of = |options: &[&str]| with(Parameter::choice("mode", options, "a"));
    assert_refused(of(&[]), &["\"mode\"", "0 options"]);
    assert_refused(of(&["b", "A"]), &["\"mode\"", "starts at \"a\""]);
    assert_refused(of(&["a", "b", "a"]), &["\"a\" twice"]);
    assert_refused(of(&["a", " "]), &["blank"]);
    assert_refused(of(&["a", "b\nc"]), &["control character"]);
    assert_refused(
        with(Parameter::choice("mode", (0..1001).map(|k| k.to_string()), "0")),
        &["1001", "1000"],
    );
    let choice = || Parameter::choice("mode", ["a", "b"], "b");
    assert_refused(with(choice().range(0.0, 1.0)), &["\"mode\"", "`range`"]);
    assert_refused(with(choice().scale(1.0)), &["`scale`"]);
    assert_refused(with(choice().step(1.0)), &["`step`"]);
    assert_refused(with(choice()).logarithmic(&[0]), &["`logarithmic`"]);
    assert_refused(with(choice()).observations(&[[0.0], [0.5]], &[1.0, 2.0]), &["row 1", "0.5"]);
    assert_refused(with(choice()).observations(&[[2.0]], &[1.0]), &["row 0", "2.0"]);
}

#[test]
fn options_that_cannot_be_kept_are_refused_by_name() {
    let numbers = || Spsa::new(&[1.0]).constraints([Constraint::at_most("heat", 1.0)]);
    for (config, name) in [(numbers(), "constraints"), (unlimited(), "choice")] {
        assert_refused(
            config.clone().gains(PowerLaw::new(0.1, 0.1).unwrap()),
            &[name, "explicit gains"],
        );
        assert_refused(config.clone().blocking(0.1), &[name, "blocking"]);
        assert_refused(config.step_limit(1.0), &[name, "step_limit"]);
    }
    assert_refused(numbers().comparisons(), &["constraints", "comparisons"]);
    assert_refused(numbers().observations(&[[1.0]], &[2.0]), &["constraints", "observed_outputs"]);
    assert_refused(numbers().observed_outputs(&[[1.0]], &[[2.0]]), &["1 outputs", "needs 2"]);
    let play = Compared(|a: &[f64], b: &[f64], _| Ok::<_, ()>(a[0] - b[0]));
    assert_mentions(numbers().optimizer(play).unwrap_err(), &["constraints", "comparisons"]);
    assert_mentions(
        numbers().optimizer(|x: &[f64]| x[0]).unwrap_err(),
        &["constraints", "Outputs"],
    );
}

#[test]
fn a_budget_must_pay_for_every_option() {
    let config = |budget| {
        Spsa::with_parameters([Parameter::choice("k", (0..30).map(|k| k.to_string()), "7")])
            .budget(budget)
    };
    let Err(ConfigError::BudgetTooSmall { needed, .. }) = config(29).ask_tell() else {
        panic!("it is too small")
    };
    let mut tried = [false; 30];
    let loss = |x: &[f64]| {
        tried[x[0] as usize] = true;
        (x[0] - 22.0).abs()
    };
    assert_eq!(config(needed).optimizer(loss).unwrap().run().unwrap().choice("k"), Some("22"));
    assert_eq!(tried, [true; 30]);
}

#[test]
fn a_row_without_its_constraints_changes_nothing() {
    let mut run = limited().ask_tell().unwrap();
    let trial = run.ask().unwrap();
    let values = vec![1.0; trial.points().len()];
    assert_mentions(run.tell(trial.id(), &values).unwrap_err(), &["constraints", "tell_outputs"]);
    let short = Vec::from_iter(values.iter().map(|&y| [y]));
    assert!(matches!(
        run.tell_outputs(trial.id(), &short),
        Err(Error::WrongOutputCount { expected: 2, found: 1, .. })
    ));
    assert_eq!(run.outstanding().next(), Some(trial));
}

#[test]
fn a_constraint_that_is_never_read_ends_the_run() {
    let broken = spsa_opt::loss::Outputs(|x: &[f64], _| Ok::<_, ()>(vec![x[1], f64::NAN]));
    let error = limited().optimizer(broken).unwrap().run().unwrap_err();
    assert!(matches!(error, Error::Fault(spsa_opt::Fault::NonFiniteLoss { .. })), "{error:?}");
}
