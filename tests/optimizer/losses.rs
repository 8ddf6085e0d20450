//! Maximisation, common random numbers, and losses that only compare.

use std::collections::HashSet;

use rand::RngExt;
use spsa_opt::loss::{Compared, Noisy, Seeded};
use spsa_opt::{GainSchedule, Gains, Loss, PowerLaw, Spsa};

use crate::support::*;

test_with_both_tunings!(
    maximising_mirrors_minimising,
    the_points_of_a_trial_share_a_fresh_seed,
    common_random_numbers_cancel_noise,
);

fn maximising_mirrors_minimising(tuning: Tuning) {
    let plain = tuning.spsa(&[1.0, -1.0], 0.4, 0.2).budget(400);
    for config in [plain.clone(), plain.clone().blocking(0.1), plain.second_order()] {
        let mut loss = noisy(|x: &[f64]| tilted(x) + 5.0, 0.01, 1);
        let (low, down) = run(&config.clone().target_loss(5.1), loss.clone());
        let (high, up) = run(&config.maximize().target_loss(-5.1), move |x| -loss(x));
        assert_eq!((up.path, high.stop), (down.path, low.stop));
        assert_eq!(high.loss, Some(-low.loss.unwrap()));
    }
}

fn the_points_of_a_trial_share_a_fresh_seed(tuning: Tuning) {
    let config = tuning.spsa(&[1.0, -1.0], 0.4, 0.2).perturbations_per_step(2).budget(100);
    let mut seen = Vec::new();
    let loss = Seeded(|x: &[f64], seed| {
        seen.push(seed);
        tilted(x)
    });
    config.clone().optimizer(loss).unwrap().run().unwrap();

    let (mut run, mut handed_out) = (config.clone().ask_tell().unwrap(), Vec::new());
    let mut seeds = HashSet::from([config.seed(1).ask_tell().unwrap().ask().unwrap().seed()]);
    while let Some(trial) = run.ask() {
        assert!(seeds.insert(trial.seed()));
        handed_out.extend(trial.points().map(|_| trial.seed()));
        run.tell(trial.id(), &trial.points().map(tilted).collect::<Vec<_>>()).unwrap();
    }
    assert_eq!(seen, handed_out);
}

fn common_random_numbers_cancel_noise(tuning: Tuning) {
    for seed in 0..10 {
        let config = tuning.spsa(&[1.0, -1.0], 0.6, 0.2).budget(400).seed(seed);
        let loss = Seeded(|x: &[f64], seed| tilted(x) + 100.0 * gaussian(&mut generator(seed)));
        assert_near(&config.optimizer(loss).unwrap().run().unwrap().theta, &[0.0; 2], 0.02);
    }
}

#[test]
fn differences_give_the_same_run_as_values() {
    let plain = Tuning::Explicit.spsa(&[1.0, -1.0], 0.4, 0.2).budget(120);
    for config in [
        plain.clone(),
        plain.clone().perturbations_per_step(3).maximize(),
        plain.clone().blocking(0.0),
        plain.second_order(),
    ] {
        let expected = run(&config, tilted).0.theta;
        let duel = Compared(|x: &[f64], y: &[f64], _| Ok::<_, ()>(tilted(x) - tilted(y)));
        assert_near(&config.clone().optimizer(duel).unwrap().run().unwrap().theta, &expected, 1e-6);

        let mut run = config.ask_tell().unwrap();
        while let Some(trial) = run.ask() {
            let values: Vec<f64> = trial.points().map(tilted).collect();
            let differences: Vec<f64> = values.chunks(2).map(|y| y[0] - y[1]).collect();
            run.tell_differences(trial.id(), &differences).unwrap();
        }
        assert_near(run.theta(), &expected, 1e-6);
    }
}

#[test]
fn per_parameter_end_values_give_the_update_of_fishtest() {
    let (c_end, r_end, steps) = ([10.0, 0.5], [0.002, 0.01], 1000);
    let config = Spsa::new(&[100.0, 3.0]).scales(&c_end).step_multipliers(&r_end);
    let gains = PowerLaw::from_end_values(1.0, 1.0, steps).unwrap();
    let mut run = config.gains(gains).max_steps(steps).seed(1).ask_tell().unwrap();
    let (mut theta, mut games) = ([100.0, 3.0], generator(1));
    for k in 1..=steps {
        let trial = run.ask().unwrap();
        let lead = f64::from(games.random_range(-2..=2));
        for (i, first) in trial.points().next().unwrap().iter().enumerate() {
            let c = c_end[i] * (1000.0 / k as f64).powf(0.101);
            let a = r_end[i] * c_end[i] * c_end[i] * (1100.0 / (100.0 + k as f64)).powf(0.602);
            assert_near(&[(first - theta[i]).abs()], &[c], 1e-9);
            theta[i] += a / c * lead * (first - theta[i]).signum();
        }
        run.tell_differences(trial.id(), &[-2.0 * lead]).unwrap();
    }
    assert_near(run.theta(), &theta, 1e-9);
    let Gains { a, c } = gains.gains(steps - 1);
    assert_near(&[a, c], &[1.0, 1.0], 1e-12);
}

#[test]
fn wins_and_losses_alone_find_the_optimum() {
    let duel = Compared(|x: &[f64], y: &[f64], seed| {
        let first_wins = generator(seed).random_bool(1.0 / (1.0 + (tilted(x) - tilted(y)).exp()));
        Ok::<_, ()>(if first_wins { -1.0 } else { 1.0 })
    });
    for seed in 0..5 {
        let gains = PowerLaw::from_end_values(0.5, 0.02, 3000).unwrap();
        let config = Spsa::new(&[1.0, -1.0]).gains(gains).max_steps(3000).seed(seed);
        assert_near(&config.optimizer(duel).unwrap().run().unwrap().theta, &[0.0; 2], 0.3);
    }
}

#[test]
fn what_needs_values_refuses_differences() {
    let duel = Compared(|_: &[f64], _: &[f64], _| Ok::<_, ()>(0.0));
    let explicit = Tuning::Explicit.spsa(&[1.0], 0.1, 0.1);
    for (config, reason) in [
        (explicit.clone().target_loss(0.0), "target_loss"),
        (explicit.stop_on_stall(20, 0.1), "stop_on_stall"),
    ] {
        assert_mentions(config.clone().optimizer(duel).unwrap_err(), &["comparison", reason]);
        let mut run = config.ask_tell().unwrap();
        let trial = run.ask().unwrap();
        assert_mentions(run.tell_differences(trial.id(), &[0.0]).unwrap_err(), &[reason]);
        assert_eq!(run.outstanding().len(), 1);
    }
}

#[test]
fn a_self_tuned_run_must_be_told_to_expect_differences() {
    let mut run = Spsa::new(&[1.0]).ask_tell().unwrap();
    let trial = run.ask().unwrap();
    let error = run.tell_differences(trial.id(), &[0.0]).unwrap_err();
    assert_mentions(error, &["comparison", "self-tuning", ".comparisons()"]);
    assert_eq!(run.outstanding().len(), 1);
}

#[test]
fn added_noise_has_its_deviation_whatever_the_trial_seed() {
    let mut loss = Noisy::new(sphere, 0.5, 1).unwrap();
    let noise: Vec<f64> = (0..5000).map(|_| loss.evaluate(&[2.0], 0).unwrap() - 4.0).collect();
    Mean::of(noise.iter().copied()).assert_is(0.0);
    Mean::of(noise.iter().map(|x| x * x)).assert_is(0.25);
    assert_mentions(Noisy::new(sphere, -1.0, 1).map(drop).unwrap_err(), &["deviation is -1"]);
}

#[test]
fn a_comparison_that_fails_is_charged_with_those_before_it() {
    let mut calls = 0;
    let duel = Compared(|x: &[f64], y: &[f64], _| {
        calls += 1;
        if calls == 3 { Err("crashed") } else { Ok(x[0] - y[0]) }
    });
    let config = Spsa::new(&[1.0]).gains(power_law(0.1, 0.1)).perturbations_per_step(5);
    let mut optimizer = config.optimizer(duel).unwrap();
    assert_eq!(optimizer.next(), Some(Err(spsa_opt::Error::Loss("crashed"))));
    assert_eq!((optimizer.outcome().evaluations, optimizer.theta()), (6, &[1.0][..]));
}
