//! NaN, infinite and overflowing values.

use rand::RngExt;
use spsa_opt::loss::Compared;
use spsa_opt::{Error, Fault, Gains, Spsa, StopReason};

use crate::support::*;

test_with_both_tunings!(
    a_rare_failure_is_dropped_and_counted,
    a_loss_that_never_works_is_an_early_error,
    a_loss_that_breaks_midway_keeps_the_progress,
    the_strict_mode_stops_at_the_first,
    backs_away_from_a_region_that_fails,
    finds_a_minimum_close_to_such_a_region,
    escapes_a_start_on_the_edge,
    extreme_values_never_reach_theta,
);

const NOT_FINITE: [f64; 3] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];

/// The sphere, but `bad` at the calls, counted from 1, that `fail`.
fn failing(bad: f64, fail: impl Fn(u64) -> bool + Clone) -> impl FnMut(&[f64]) -> f64 + Clone {
    let mut calls = 0;
    move |x| {
        calls += 1;
        if fail(calls) { bad } else { sphere(x) }
    }
}

fn a_rare_failure_is_dropped_and_counted(tuning: Tuning) {
    let plain = tuning.spsa(&[1.0, -1.0], 0.5, 0.1).budget(1000);
    for config in [plain.clone(), plain.clone().blocking(0.0), plain.second_order()] {
        for bad in NOT_FINITE {
            let (outcome, trace) = run(&config, failing(bad, |call| call % 200 == 0));
            assert_eq!(outcome.failed_trials, trace.points.len() as u64 / 200);
            assert_eq!(outcome.stop, Some(StopReason::Budget));
            assert_near(&outcome.theta, &[0.0; 2], 0.05);
        }
    }
}

fn a_loss_that_never_works_is_an_early_error(tuning: Tuning) {
    for (bad, budget) in NOT_FINITE.into_iter().zip([100_000, 1000, 12]) {
        let config = tuning.spsa(&[1.0], 0.5, 0.1).budget(budget);
        let (outcome, trace) = try_run(&config, move |_| bad);
        assert_mentions(trace.error.unwrap(), &["not finite", &bad.to_string()]);
        assert!(matches!(outcome.stop, Some(StopReason::Fault(_))) && outcome.evaluations <= 100);
        assert_eq!(outcome.theta, [1.0]);

        let mut optimizer = config.optimizer(move |_: &[f64]| bad).unwrap();
        assert!(optimizer.run().is_err() && optimizer.run().is_err());
    }
}

#[test]
fn a_failed_comparison_vouches_for_neither_point() {
    let duel = Compared(|_: &[f64], _: &[f64], _| Ok::<_, ()>(f64::NAN));
    let mut optimizer =
        Tuning::Explicit.spsa(&[1.0], 0.5, 0.1).budget(999).optimizer(duel).unwrap();
    assert!(matches!(optimizer.run(), Err(Error::Fault(Fault::NonFiniteLoss { trials: 10, .. }))));
    assert_eq!(optimizer.theta(), [1.0]);
}

fn a_loss_that_breaks_midway_keeps_the_progress(tuning: Tuning) {
    let config = tuning.spsa(&[1.0, -1.0], 0.5, 0.1).budget(100_000);
    let (outcome, trace) = try_run(&config, failing(f64::NAN, |call| call > 300));
    assert!(matches!(trace.error, Some(Error::Fault(Fault::NonFiniteLoss { trials: 30, .. }))));
    assert_near(&outcome.theta, &[0.0; 2], 0.05);
}

fn the_strict_mode_stops_at_the_first(tuning: Tuning) {
    let config = tuning.spsa(&[1.0], 0.5, 0.1).budget(1000).failure_limit(1);
    let (outcome, trace) = try_run(&config, failing(f64::NAN, |call| call == 21));
    assert!(matches!(trace.error, Some(Error::Fault(Fault::NonFiniteLoss { trials: 1, .. }))));
    assert_eq!((outcome.failed_trials, &outcome.theta), (1, trace.path.last().unwrap()));
}

#[test]
fn final_readings_that_work_break_a_streak() {
    let config = Spsa::new(&[1.0]).budget(1600).failure_limit(2).seed(1);
    let (outcome, _) = run(&config, failing(f64::NAN, |call| [1592, 1596].contains(&call)));
    assert_eq!(outcome.failed_trials, 2);
}

fn backs_away_from_a_region_that_fails(tuning: Tuning) {
    // The slope leads over a cliff at 0.5, so the best point that works is on its edge.
    let loss = |x: &[f64]| if x[0] < 0.5 { f64::NAN } else { sphere(x) };
    for deviation in [0.0, 0.1] {
        for theta in answers(&tuning.spsa(&[3.0, 1.0], 0.5, 0.2).budget(1000), loss, deviation, 40)
        {
            assert!(loss(&theta) < 1.0, "{theta:?} under noise of {deviation}");
        }
    }
}

fn finds_a_minimum_close_to_such_a_region(tuning: Tuning) {
    let config = tuning.spsa(&[2.0], 1.0, 0.5).budget(2000);
    let loss = |x: &[f64]| if x[0] < 0.0 { f64::NAN } else { (x[0] - 0.1).powi(2) };
    assert_all_near(&answers(&config, loss, 0.0, 5), &[0.1], 0.02);
}

#[test]
fn an_answer_that_fails_its_readings_gives_way() {
    for budget in [100, 1000] {
        let config = Spsa::new(&[1.0, -1.0]).budget(budget).seed(1);
        let spoiled = run(&config, noisy(sphere, 0.1, 1)).0.theta;
        let loss = |x: &[f64]| if x == spoiled { f64::NAN } else { sphere(x) };
        assert!(loss(&run(&config, noisy(loss, 0.1, 1)).0.theta) < 0.5);
    }
}

fn escapes_a_start_on_the_edge(tuning: Tuning) {
    let config = tuning.spsa(&[0.0], 0.5, 0.1).budget(600);
    let loss = |x: &[f64]| x[0] * x[0] - 2.0 * x[0].ln();
    assert_all_near(&answers(&config, loss, 0.0, 10), &[1.0], 0.1);
}

#[test]
fn blocking_rejects_a_step_into_a_failing_region() {
    let config = Spsa::new(&[1.0]).gains(Gains { a: 2.0, c: 0.1 }).blocking(0.0).seed(1);
    let loss = |x: &[f64]| if x[0] < -1.0 { f64::NAN } else { sphere(x) };
    let (outcome, trace) = run(&config.max_steps(5).budget(1000), loss);
    assert_eq!((outcome.stop, outcome.failed_trials), (Some(StopReason::MaxSteps), 5));
    assert!(trace.steps.iter().all(|step| !step.accepted) && outcome.theta == [1.0]);
}

fn extreme_values_never_reach_theta(tuning: Tuning) {
    let values = [f64::MAX, f64::MIN, 1e200, -1e150, 1.0, 0.0, 5e-324, f64::NAN];
    for (seed, start) in (0..60).zip([0.0, 1e300, f64::MAX].into_iter().cycle()) {
        let plain = tuning.spsa(&[start, -start], 0.5, 0.1).budget(200).seed(seed);
        for config in [
            plain.clone().average_after(1),
            plain.clone().step_limit(1.0).stop_on_stall(16, 1.0).target_loss(0.0),
            plain.clone().projection(|x| x[0] = -x[0]).average_after(0),
            plain.second_order(),
        ] {
            let mut dice = generator(seed);
            let (outcome, _) = try_run(&config, move |_| values[dice.random_range(0..8)]);
            assert!(outcome.stop.is_some() && outcome.evaluations <= 200);
        }
    }
}

#[test]
fn gains_that_diverge_or_turn_invalid_are_a_fault() {
    let config = Spsa::new(&[1.0]).budget(10_000).seed(1);
    let (_, trace) = try_run(&config.clone().gains(Gains { a: 1e300, c: 0.1 }), sphere);
    assert!(matches!(trace.error, Some(Error::Fault(Fault::Diverged { step: 0, .. }))));
    let (outcome, trace) = try_run(&config.gains(|k| Gains { a: 0.1, c: 3.0 - k as f64 }), sphere);
    assert_mentions(trace.error.unwrap(), &["step 3", "c = 0.0"]);
    assert_eq!(outcome.evaluations, 6);
}
