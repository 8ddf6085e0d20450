//! Budgets, and the other reasons to stop.

use std::time::Duration;

use rand::RngExt;
use spsa_opt::{ConfigError, Spsa, StopReason};

use crate::support::*;

test_with_both_tunings!(
    every_budget_is_kept_or_refused_with_what_is_needed,
    stops_after_max_steps,
    stops_when_the_time_is_up,
    stops_once_the_target_is_truly_reached,
    lucky_draws_do_not_reach_a_target,
    stops_when_progress_ends,
    noise_alone_is_no_stall,
    steady_progress_is_no_stall,
);

fn every_budget_is_kept_or_refused_with_what_is_needed(tuning: Tuning) {
    let plain = tuning.spsa(&[1.0, -1.0], 0.3, 0.1);
    for config in [
        plain.clone(),
        plain.clone().integers(&[0]),
        plain.clone().blocking(0.0).stop_on_stall(16, 1e-9),
        plain.clone().perturbations_per_step(3).second_order(),
    ] {
        let Err(ConfigError::BudgetTooSmall { needed, .. }) = config.clone().budget(0).ask_tell()
        else {
            panic!("a budget of 0 was accepted");
        };
        for budget in 0..needed {
            let error = config.clone().budget(budget).ask_tell().unwrap_err();
            assert_mentions(error, &[&format!("is {budget}"), &format!("at least {needed}")]);
        }
        for budget in needed..=60 {
            let (outcome, _) = run(&config.clone().budget(budget), noisy(tilted, 0.1, 1));
            assert!((budget + 1 - needed..=budget).contains(&outcome.evaluations), "{outcome:?}");
            assert!(outcome.steps > 0 && outcome.stop == Some(StopReason::Budget));
        }
    }
}

fn stops_after_max_steps(tuning: Tuning) {
    for config in [tuning.spsa(&[1.0], 0.3, 0.1), tuning.spsa(&[1.0], 0.3, 0.1).budget(u64::MAX)] {
        let (outcome, _) = run(&config.max_steps(7), sphere);
        assert_eq!((outcome.steps, outcome.stop), (7, Some(StopReason::MaxSteps)));
    }
}

fn stops_when_the_time_is_up(tuning: Tuning) {
    let config = tuning.spsa(&[1.0], 0.3, 0.1);
    let mut optimizer = config.clone().time_limit(Duration::from_millis(1)).optimizer(sphere);
    assert_eq!(optimizer.as_mut().unwrap().run().unwrap().stop, Some(StopReason::TimeLimit));
    let (outcome, _) = run(&config.time_limit(Duration::MAX).budget(20), sphere);
    assert_eq!(outcome.stop, Some(StopReason::Budget));
}

fn stops_once_the_target_is_truly_reached(tuning: Tuning) {
    for (seed, deviation) in (0..30).zip([0.0, 0.01, 0.1].into_iter().cycle()) {
        let config = tuning.spsa(&[2.0, -2.0], 0.4, 0.3).target_loss(0.1).budget(3000).seed(seed);
        let (outcome, _) = run(&config, noisy(tilted, deviation, seed));
        assert_eq!(outcome.stop, Some(StopReason::TargetLoss), "{outcome:?}");
        assert!(tilted(&outcome.theta) <= 0.1, "{outcome:?}");
    }
}

fn lucky_draws_do_not_reach_a_target(tuning: Tuning) {
    // Four readings in ten are below the target, and the loss never is.
    let config = tuning.spsa(&[0.1], 0.1, 1.0).target_loss(-0.025).budget(5000);
    for seed in 0..20 {
        let (outcome, _) = run(&config.clone().seed(seed), noisy(sphere, 0.1, seed));
        assert_eq!(outcome.stop, Some(StopReason::Budget));
    }
}

fn stops_when_progress_ends(tuning: Tuning) {
    for (seed, deviation) in (0..10).zip([0.0, 0.02].into_iter().cycle()) {
        let config = tuning.spsa(&[2.0, -2.0], 0.5, 0.3).stop_on_stall(20, 0.01).seed(seed);
        let (outcome, _) = run(&config.budget(50_000), noisy(tilted, deviation, seed));
        assert_eq!(outcome.stop, Some(StopReason::Stalled));
        assert!(tilted(&outcome.theta) < 0.02, "{outcome:?}");
    }
}

fn noise_alone_is_no_stall(tuning: Tuning) {
    for seed in 0..20 {
        let config = tuning.spsa(&[-1.2, 1.0], 0.001, 0.1).stop_on_stall(16, 0.01).seed(seed);
        let (outcome, _) = run(&config.budget(2000), noisy(rosenbrock, 1.0, seed));
        assert_eq!(outcome.stop, Some(StopReason::Budget));
    }
}

fn steady_progress_is_no_stall(tuning: Tuning) {
    let config = tuning.spsa(&[0.0], 1.0, 0.1).stop_on_stall(16, 0.01).step_limit(1.0).budget(1000);
    assert_eq!(run(&config, noisy(|x: &[f64]| x[0], 0.01, 1)).0.stop, Some(StopReason::Budget));
}

#[test]
fn the_reported_loss_is_not_the_luckiest_draw() {
    let misses = (0..200).map(|seed| {
        let config = Spsa::new(&[1.0, -1.0]).budget(200).seed(seed);
        let (outcome, _) = run(&config, noisy(tilted, 0.5, seed));
        outcome.loss.unwrap() - tilted(&outcome.theta)
    });
    Mean::of(misses).assert_is(0.0);
}

#[test]
fn a_run_of_wins_does_not_reach_a_rate_that_cannot_be_reached() {
    for seed in 0..20 {
        let mut luck = generator(seed);
        let mut play = |x: &[f64]| f64::from(luck.random_bool(0.9 * (-sphere(x) / 40.0).exp()));
        let config = Spsa::new(&[1.0, -2.0]).maximize().target_loss(0.99).budget(600).seed(seed);
        assert_eq!(outcome_of(config, &mut play).stop, Some(StopReason::Budget));
    }
}
