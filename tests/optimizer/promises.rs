//! Behaviour that programs written for the first release rely on.

use std::panic::{AssertUnwindSafe, catch_unwind};

use spsa_opt::{ParameterStatus, Spsa, StopReason};

use crate::support::*;

test_with_both_tunings!(
    the_path_ends_at_the_answer,
    a_target_that_is_reached_is_in_the_report,
    a_run_goes_on_after_a_panic_in_the_loss,
);

fn the_path_ends_at_the_answer(tuning: Tuning) {
    for seed in 0..20 {
        let config = tuning.spsa(&[1.0, -2.0], 0.5, 0.1).budget(100 + seed).seed(seed);
        let mut optimizer = config.optimizer(noisy(sphere, 0.1, seed)).unwrap();
        let path: Vec<Vec<f64>> = optimizer.path().map(Result::unwrap).collect();
        let outcome = optimizer.outcome();
        assert_eq!((path.last(), path.len() as u64), (Some(&outcome.theta), outcome.steps));
        assert_eq!(outcome.stop, Some(StopReason::Budget));
    }
}

fn a_target_that_is_reached_is_in_the_report(tuning: Tuning) {
    for seed in 0..60 {
        let config = tuning.spsa(&[1.0; 4], 0.5, 0.5).target_loss(0.3).budget(5000).seed(seed);
        let outcome = outcome_of(config, &mut noisy(sphere, 0.5, seed));
        assert!(
            outcome.stop == Some(StopReason::TargetLoss) && outcome.loss <= Some(0.3),
            "{outcome}"
        );
    }
}

fn a_run_goes_on_after_a_panic_in_the_loss(tuning: Tuning) {
    for fatal in 5..25 {
        let (mut calls, mut measure) = (0, noisy(sphere, 0.01, fatal));
        let loss = |x: &[f64]| {
            calls += 1;
            if calls == fatal { std::panic::resume_unwind(Box::new(())) } else { measure(x) }
        };
        let config = tuning.spsa(&[1.0; 4], 0.5, 0.1).blocking(0.02).budget(600);
        let mut optimizer = config.optimizer(loss).unwrap();
        assert!(catch_unwind(AssertUnwindSafe(|| optimizer.run())).is_err());
        let outcome = optimizer.run().unwrap();
        assert_eq!((outcome.stop, outcome.given_up_trials), (Some(StopReason::Budget), 1));
        assert!(sphere(&outcome.theta) < 0.05, "{outcome}");
    }
}

#[test]
fn a_projection_may_move_a_parameter_that_takes_no_steps() {
    let onto_the_plane = |x: &mut [f64]| {
        let excess = (x.iter().sum::<f64>() - 1.0) / 3.0;
        x.iter_mut().for_each(|x| *x -= excess);
    };
    let config = Spsa::new(&[1.0, 0.0, 0.0]).step_multipliers(&[1.0, 1.0, 0.0]).budget(300);
    for seed in 0..10 {
        let config = config.clone().projection(onto_the_plane).seed(seed);
        let outcome = outcome_of(config, &mut noisy(sphere, 0.1, seed));
        assert_near(&outcome.theta, &[1.0 / 3.0; 3], 0.15);
        assert_eq!(outcome.statuses, [ParameterStatus::Free; 3], "{outcome}");
    }
}

#[test]
fn parameters_that_are_all_fixed_are_not_probed() {
    let config = Spsa::new(&[1.0, 2.0]).step_multipliers(&[0.0; 2]).budget(100).seed(1);
    let (outcome, trace) = run(&config, noisy(sphere, 0.1, 1));
    assert!(trace.points.iter().chain([&outcome.theta]).all(|point| point == &[1.0, 2.0]));
    assert_eq!(outcome.statuses, [ParameterStatus::Fixed; 2]);
}
