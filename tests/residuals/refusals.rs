//! Mistakes with residuals, each of which must be named and must lose nothing.

use std::convert::Infallible;

use spsa_opt::loss::{Compared, Outputs};
use spsa_opt::{ConfigError, Error, Fault, Spsa};

use crate::fits::*;
use crate::support::*;

#[track_caller]
fn assert_refused(config: Spsa, parts: &[&str]) {
    assert_mentions(config.ask_tell().unwrap_err(), parts);
}

#[test]
fn options_that_cannot_work_are_named() {
    assert_refused(ring_config().maximize(), &["residuals", "maximize"]);
    assert_refused(ring_config().comparisons(), &["residuals", "comparisons"]);
    assert_refused(ring_config().blocking(0.1), &["residuals", "blocking"]);
    assert_refused(ring_config().second_order(), &["residuals", "second_order"]);
    assert_refused(ring_config().natural_gradient(|_, _| 1.0), &["residuals", "natural_gradient"]);
    assert_refused(
        ring_config().observations(&[RING_START], &[1.0]),
        &["residuals", "observed_outputs"],
    );
    assert_refused(ring_config().residuals(0), &["residuals", "at least 1"]);
    assert_refused(ring_config().budget(5), &["budget is 5", "at least 6"]);
    assert_mentions(
        ring_config().calibrate(&mut sphere, 0.1, 0.1).unwrap_err(),
        &["residuals", "calibrate"],
    );
}

#[test]
fn a_loss_that_gives_no_rows_is_refused_before_it_is_called() {
    let error = ring_config().optimizer(|_: &[f64]| -> f64 { unreachable!() }).unwrap_err();
    assert_mentions(error, &["residuals", "Outputs"]);
    let duel = Compared(|_: &[f64], _: &[f64], _| -> Result<f64, Infallible> { unreachable!() });
    assert_mentions(ring_config().optimizer(duel).unwrap_err(), &["residuals", "comparisons"]);
}

#[test]
fn sizes_beyond_the_limits_are_refused_at_once() {
    let sized = |p: usize, m: usize| Spsa::new(&vec![0.0; p]).residuals(m);
    for (p, m) in [(2500, 11_636), (113, 256_000)] {
        assert!(sized(p, m).ask_tell().is_ok());
        let error = sized(p, m + 1).ask_tell().unwrap_err();
        assert!(
            matches!(error, ConfigError::TooManyResiduals { most, .. } if most == m),
            "{error}"
        );
    }
    assert_refused(sized(2, usize::MAX).keep_history(), &["residuals", "256000"]);
    assert_refused(sized(2501, 1), &["parameters", "2500"]);
    assert_refused(sized(2, 2).perturbations_per_step(513), &["perturbations_per_step", "512"]);
}

#[test]
fn an_observed_row_of_the_wrong_length_is_named() {
    let rows = [ring(&RING_START), vec![0.0; 3]];
    assert_refused(
        ring_config().observed_outputs(&[RING_START; 2], &rows),
        &["row 1", "3 outputs", "40"],
    );
    assert_refused(
        ring_config().observed_outputs(&[RING_START], &rows),
        &["observed outputs", "2", "1"],
    );
}

#[test]
fn a_wrong_answer_to_a_trial_changes_nothing() {
    let mut run = ring_config().keep_history().ask_tell().unwrap();
    while let Some(trial) = run.ask() {
        let rows = Vec::from_iter(trial.points().map(ring));
        let (id, last) = (trial.id(), rows.len() - 1);
        let mut short = rows.clone();
        short[last].pop();
        let error = run.tell_outputs(id, &short).unwrap_err();
        assert!(
            matches!(error, Error::WrongOutputCount { point, expected: 40, found: 39, .. } if point == last)
        );
        assert!(matches!(run.tell_outputs(id, &rows[1..]), Err(Error::WrongValueCount { .. })));
        assert!(matches!(run.tell_outputs(id + 1, &rows), Err(Error::UnknownTrial { .. })));
        assert_mentions(run.tell(id, &vec![1.0; rows.len()]).unwrap_err(), &["tell_outputs"]);
        assert_mentions(run.tell_differences(id, &[1.0]).unwrap_err(), &["tell_outputs"]);
        run.tell_outputs(id, &rows).unwrap();
    }
    assert_eq!(run.outcome(), fit_once(&ring_config(), &mut ring));
}

#[test]
fn an_optimizer_goes_on_after_a_wrong_row_or_an_error() {
    let mut calls = 0;
    let model = Outputs(|x: &[f64], _| {
        calls += 1;
        match calls {
            10 => Ok(vec![0.0; 41]),
            20 => Err("offline"),
            _ => Ok(ring(x)),
        }
    });
    let mut optimizer = ring_config().optimizer(model).unwrap();
    assert_mentions(optimizer.run().unwrap_err(), &["41 outputs", "needs 40"]);
    assert_eq!(optimizer.run().unwrap_err(), Error::Loss("offline"));
    let outcome = optimizer.run().unwrap();
    assert_near(&outcome.theta, &RING_BEST, 1e-4);
    assert_eq!(outcome.given_up_trials, 2);
}

#[test]
fn a_loss_that_never_works_is_a_fault() {
    let model = Outputs(|_: &[f64], _| Ok::<_, Infallible>(vec![f64::NAN; RING_SAMPLES]));
    let mut optimizer = ring_config().optimizer(model).unwrap();
    assert!(matches!(optimizer.run(), Err(Error::Fault(Fault::NonFiniteLoss { trials: 10, .. }))));
    assert_eq!(optimizer.theta(), RING_START);
}

#[test]
fn the_strict_mode_ends_a_run_at_one_missing_residual() {
    let model = Outputs(|x: &[f64], _| Ok::<_, Infallible>([ring(x), vec![f64::NAN]].concat()));
    let mut optimizer = ring_config().residuals(41).failure_limit(1).optimizer(model).unwrap();
    assert!(matches!(optimizer.run(), Err(Error::Fault(Fault::NonFiniteLoss { trials: 1, .. }))));
}
