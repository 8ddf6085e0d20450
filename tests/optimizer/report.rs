//! What real runs say about their parameters and their progress.

use spsa_opt::ParameterStatus::*;
use spsa_opt::{Outcome, Spsa, Trend};

use crate::support::*;

/// A report is a judgement under noise, so it may be wrong this often.
const RIGHT_SHARE: f64 = 0.9;

#[track_caller]
fn assert_usually(config: Spsa, loss: Exact, deviation: f64, is_right: fn(&Outcome) -> bool) {
    let run = |seed| outcome_of(config.clone().seed(seed), &mut noisy(loss, deviation, seed));
    let outcomes: Vec<_> = (0..30).map(run).collect();
    let wrong = outcomes.iter().find(|outcome| !is_right(outcome)).map(Outcome::to_string);
    assert_share_reaches(RIGHT_SHARE, outcomes.iter().map(is_right), &wrong.unwrap_or_default());
}

fn says(outcome: &Outcome, words: &str) -> bool {
    outcome.to_string().contains(words)
}

#[test]
fn bounds_that_hold_the_answer_are_named() {
    let config = Spsa::new(&[0.5; 4]).bounds(&[0.0, 0.0, 0.0, 0.5], &[1.0, 1.0, 1.0, 0.5]);
    let loss: Exact = |x| x[0] - x[1] + 4.0 * (x[2] - 0.3).powi(2);
    assert_usually(config.budget(300), loss, 0.02, |outcome| {
        outcome.statuses == [AtLowerBound, AtUpperBound, Free, Fixed]
            && says(outcome, "theta[0] = 0, at its lower bound")
            && says(outcome, "theta[1] = 1, at its upper bound")
    });
}

#[test]
fn an_unused_parameter_shows_no_effect() {
    for deviation in [0.05, 0.0] {
        let config = Spsa::new(&[0.0; 2]).budget(400);
        assert_usually(
            config,
            |x| (x[0] - 1.0).powi(2),
            deviation,
            |outcome| {
                outcome.statuses == [Free, NoEffect]
                    && outcome.standard_errors.as_ref().unwrap()[1] == f64::INFINITY
                    && says(outcome, "showed no effect")
            },
        );
    }
}

#[test]
fn a_parameter_that_starts_at_its_best_has_an_effect() {
    let config = Spsa::new(&[0.0, 1.0]).budget(300);
    assert_usually(config, sphere, 0.05, |outcome| outcome.statuses == [Free; 2]);
}

#[test]
fn a_solved_bowl_has_settled() {
    for deviation in [0.1, 0.0] {
        assert_usually(Spsa::new(&[2.0, 1.0]).budget(400), tilted, deviation, |outcome| {
            outcome.trend == Some(Trend::Settled) && says(outcome, "clear of the noise")
        });
    }
}

#[test]
fn a_run_cut_short_is_still_improving() {
    // Sixty evaluations cannot even measure the slopes of thirty parameters twice.
    assert_usually(Spsa::new(&[5.0; 30]).budget(60), sphere, 0.01, |outcome| {
        outcome.trend == Some(Trend::Improving) && says(outcome, "more budget should help")
    });
}

#[test]
fn a_wrong_sign_looks_unbounded() {
    for loss in [(|x| -sphere(x)) as Exact, |x| x[0] + x[1] * x[1]] {
        assert_usually(Spsa::new(&[1.0; 2]).budget(400), loss, 0.01, |outcome| {
            outcome.trend == Some(Trend::Unbounded) && says(outcome, "looks unbounded")
        });
    }
}

#[test]
fn a_distant_minimum_does_not_look_unbounded() {
    assert_usually(
        Spsa::new(&[0.0]).budget(400),
        |x| (x[0] - 1e5).powi(2),
        1.0,
        |outcome| outcome.trend != Some(Trend::Unbounded),
    );
}

#[test]
fn the_loss_of_a_step_is_better_than_a_reading() {
    const NOISE: f64 = 0.1;
    for sign in [1.0, -1.0] {
        let loss = move |x: &[f64]| sign * (3.0 + tilted(x));
        let error = |seed| {
            let config = Spsa::new(&[2.0, 1.0]).budget(300).seed(seed);
            let config = if sign < 0.0 { config.maximize() } else { config };
            let (_, trace) = run(&config, noisy(loss, NOISE, seed));
            let later = trace.steps.iter().zip(&trace.path).skip(trace.steps.len() / 2);
            Mean::of(later.map(|(step, x)| (step.loss.unwrap() - loss(x)).powi(2))).value
        };
        Mean::of((0..15).map(error)).assert_below(Mean { value: NOISE * NOISE, error: 0.0 });
    }
}

#[test]
fn a_long_report_is_abridged() {
    let outcome = outcome_of(Spsa::new(&[1.0; 50]).budget(100).seed(3), &mut noisy(sphere, 0.1, 3));
    assert_mentions(&outcome, &["the budget is spent", "theta[49]", "40 more", "Seed: 3"]);
    assert!(outcome.to_string().lines().count() < 25 && !says(&outcome, "NaN"), "{outcome}");
    assert!(format!("{outcome:#}").contains("theta[25]"));
}

#[test]
fn a_run_that_was_cut_off_has_not_settled() {
    let (mut measure, mut calls) = (noisy(sphere, 0.1, 0), 0);
    let breaking = move |x: &[f64]| {
        calls += 1;
        if calls > 200 { f64::NAN } else { measure(x) }
    };
    let (outcome, trace) = try_run(&Spsa::new(&[1.0, 1.0]).budget(1000).seed(0), breaking);
    assert!(trace.error.is_some() && outcome.trend.is_none(), "{outcome}");
    assert_mentions(outcome, &["could not be measured"]);
}

#[test]
fn a_run_that_options_hold_back_is_still_improving() {
    let config = Spsa::new(&[3.0, -2.0]).budget(200).seed(0);
    for config in [config.clone().step_limit(0.01), config.step_multipliers(&[1.0, 0.001])] {
        let (outcome, trace) = run(&config, sphere);
        assert_eq!(outcome.trend, Some(Trend::Improving), "{outcome}");
        // The model's minimum is 0, but the answer is far from there.
        let (step, theta) = (trace.steps.last().unwrap(), trace.path.last().unwrap());
        assert_near(&[step.loss.unwrap() / sphere(theta)], &[1.0], 0.1);
    }
}

#[test]
fn a_few_probes_show_neither_that_a_run_has_settled_nor_that_a_parameter_is_idle() {
    for seed in 0..30 {
        let config = Spsa::new(&[3.0, -2.0, 1.0]).seed(seed);
        let mut early = config.clone().budget(300).optimizer(noisy(sphere, 1.0, seed)).unwrap();
        assert_eq!(early.by_ref().take(4).count(), 4);
        let short = outcome_of(config.budget(14), &mut noisy(sphere, 1.0, seed));
        for outcome in [early.outcome(), short] {
            assert_ne!(outcome.trend, Some(Trend::Settled), "{outcome}");
            assert!(!outcome.statuses.contains(&NoEffect), "{outcome}");
        }
    }
}

#[test]
fn the_estimate_of_a_sum_of_squares_is_never_below_zero() {
    for seed in 0..40 {
        let optimizer =
            Spsa::new(&[-1.2, 1.0]).budget(100).seed(seed).optimizer(rosenbrock).unwrap();
        let least = optimizer.filter_map(|step| step.unwrap().loss).fold(f64::INFINITY, f64::min);
        assert!((0.0..24.2).contains(&least), "seed {seed}: {least}");
    }
}
