//! The wording and the digits of a report.

use spsa_opt::ParameterStatus::*;
use spsa_opt::{Gains, Improvement, Outcome, Spsa, StopReason, Trend, minimize};

/// One that claims nothing.
fn bare(theta: &[f64]) -> Outcome {
    let config = Spsa::new(theta).gains(Gains { a: 0.1, c: 0.1 }).seed(7);
    let mut outcome = config.ask_tell().unwrap().outcome();
    (outcome.evaluations, outcome.steps) = (2, 1);
    outcome
}

/// Only a run can make one.
fn gain(value: f64, standard_error: f64) -> Option<Improvement> {
    let mut gain = minimize(|x: &[f64]| x[0].abs(), &[1.0], 8).unwrap().improvement.unwrap();
    (gain.value, gain.standard_error) = (value, standard_error);
    Some(gain)
}

fn with_gain(value: f64, standard_error: f64) -> String {
    let mut outcome = bare(&[0.0]);
    outcome.improvement = gain(value, standard_error);
    outcome.to_string()
}

fn full() -> Outcome {
    let mut outcome = bare(&[1.00234567, 7.0, 5.0, 0.123456789, -2.5, 1.0]);
    (outcome.evaluations, outcome.steps) = (300, 140);
    (outcome.failed_trials, outcome.given_up_trials) = (3, 2);
    (outcome.noise, outcome.loss) = (Some(0.1034), Some(0.012345678));
    outcome.stop = Some(StopReason::Budget);
    outcome.improvement = gain(4.98123, 0.0521);
    outcome.standard_errors = Some(vec![0.01318, 0.31, 0.2, f64::INFINITY, f64::INFINITY, 0.0]);
    outcome.statuses = vec![Free, Free, AtUpperBound, NoEffect, Free, Fixed];
    (outcome.trend, outcome.poor_fit) = (Some(Trend::Improving), true);
    outcome
}

/// That of a run whose loss is NaN.
fn failure() -> Option<StopReason> {
    let mut optimizer = Spsa::new(&[1.0]).budget(100).optimizer(|_: &[f64]| f64::NAN).unwrap();
    optimizer.run().unwrap_err();
    optimizer.outcome().stop
}

#[test]
fn a_bare_outcome_claims_nothing() {
    let expected = "Still running, after 2 evaluations and 1 step.\n  theta[0] = 0.333333\nSeed: 7";
    assert_eq!(bare(&[1.0 / 3.0]).to_string(), expected);
}

#[test]
fn single_precision_is_reported_too() {
    let config = Spsa::new(&[0.5_f32, -2.0]).gains(Gains { a: 0.1, c: 0.1 });
    let single = config.ask_tell().unwrap().outcome().to_string();
    assert!(single.contains("theta[0] = 0.5\n  theta[1] = -2\n"), "{single}");
}

#[test]
fn a_full_outcome_says_all() {
    let expected = "\
Stopped after 300 evaluations and 140 steps: the budget is spent.
3 trials failed with NaN or infinity.
2 trials given up without a result.
Improvement over the start: 4.981 ± 0.052, clear of the noise.
Loss at the answer: about 0.01235.
Noise in one measurement: 0.10.
  theta[0] = 1.002 ± 0.013
  theta[1] = 7 ± 0.31
  theta[2] = 5, at its upper bound
  theta[3] = 0.123457, showed no effect
  theta[4] = -2.5, not pinned down
  theta[5] = 1, fixed
\"Not pinned down\" means that the probes showed no clear minimum along it.
The model of the loss fitted poorly, so the parameters' errors are rough.
The loss was still improving; more budget should help.
Seed: 7";
    assert_eq!(full().to_string(), expected);
}

#[test]
fn what_is_unknown_is_said() {
    let mut outcome = full();
    (outcome.improvement, outcome.trend) = (None, Some(Trend::Settled));
    let text = outcome.to_string();
    assert!(
        text.contains("could not be measured") && text.contains("no minimum is pinned"),
        "{text}"
    );
}

#[test]
fn a_gain_is_judged_at_two_standard_errors() {
    for (value, standard_error, verdict) in [
        (2.1, 1.0, "clear of the noise"),
        (2.0, 1.0, "noise alone"),
        (-2.0, 1.0, "noise alone"),
        (-2.1, 1.0, "WARNING: the answer is clearly worse"),
        (0.0, 0.0, "noise alone"),
        (9.0, f64::INFINITY, "noise alone"),
    ] {
        let text = with_gain(value, standard_error);
        assert!(text.contains(verdict), "{text}");
    }
}

#[test]
fn digits_follow_the_error() {
    for (value, error, expected) in [
        (1234.5678, 25.4, "1235 ± 25"),
        (0.99996, 0.00996, "1.00 ± 0.010"),
        (1.23456e-7, 2.1e-10, "1.2346e-7 ± 2.1e-10"),
        (-6.02214e23, 3e20, "-6.0221e23 ± 3.0e20"),
        (1e-9, 0.5, "0 ± 0.50"),
        (0.1, 0.0, "0.100000 ± 0"),
        (0.1, 5e-324, "0.1000000000000000 ± 4.9e-324"),
    ] {
        let text = with_gain(value, error);
        assert!(
            text.contains(&format!("start: {expected},"))
                || text.contains(&format!("is {expected}.\n")),
            "{text}"
        );
    }
}

#[test]
fn a_long_answer_is_abridged_unless_all_is_asked_for() {
    let mut outcome = bare(&[0.5; 1000]);
    outcome.statuses[100..200].fill(NoEffect);
    outcome.statuses[500] = AtLowerBound;
    let text = outcome.to_string();
    assert_eq!(text.lines().count(), 15, "{text}");
    for part in ["... 990 more", "theta[999]", "lower bound: 500.", "111 and 88 more."] {
        assert!(text.contains(part), "{text}");
    }
    assert_eq!(format!("{outcome:#}").lines().count(), 1002);
}

#[test]
fn fields_that_a_user_has_edited_cause_no_panic() {
    let odd = [f64::NAN, f64::INFINITY, f64::MAX, -0.0, 5e-324, -1.0];
    for (value, error) in odd.iter().flat_map(|&x| odd.map(|y| (x, y))) {
        let mut outcome = full();
        (outcome.theta, outcome.standard_errors) = (vec![value; 20], Some(vec![error]));
        (outcome.loss, outcome.noise) = (Some(value), Some(error));
        (outcome.improvement, outcome.stop) = (gain(value, error), failure());
        assert!(outcome.to_string().ends_with("Seed: 7"));
    }
}

#[cfg(feature = "serde")]
#[test]
fn what_is_not_finite_survives_json() {
    let mut outcome = full();
    outcome.stop = failure();
    let json = serde_json::to_string(&outcome).unwrap();
    let read: Outcome = serde_json::from_str(&json).unwrap();
    assert_eq!(format!("{read:?}"), format!("{outcome:?}"));
}
