//! A self-tuned run makes its last choice of the answer however it ends.

use spsa_opt::loss::{Compared, Fallible};
use spsa_opt::{AskTell, Spsa, StopReason, Trial};

use crate::support::{gaussian, generator};

const BEST: [f64; 4] = [0.5; 4];

fn bowl(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 0.5).powi(2)).sum()
}

fn from_the_best_start(seed: u64) -> Spsa {
    Spsa::new(&BEST).bounds(&[0.0; 4], &[1.0; 4]).budget(1000).seed(seed)
}

/// Plays games to the end. `answer` tells a trial's results, or does something else with it.
fn play(config: Spsa, seed: u64, answer: impl Fn(&mut AskTell, &Trial, &[f64])) -> AskTell {
    let mut luck = generator(seed);
    let mut run = config.comparisons().ask_tell().unwrap();
    // It does not ask again once the run has stopped, so no later call can finish the run.
    while run.outcome().stop.is_none() {
        let trial = run.ask().unwrap();
        let values: Vec<f64> = trial.points().map(bowl).collect();
        let result = (values[0] - values[1] + 0.1 * gaussian(&mut luck)).signum();
        answer(&mut run, &trial, &[result]);
    }
    run
}

/// A lead of 1.5 errors comes by chance in 7% of runs, and a clear closing gain in 2%. Of 20 runs, 6
/// are then three deviations too many.
#[track_caller]
fn assert_hands_back_the_start(answer_of: impl Fn(u64) -> Vec<f64>) {
    let left = (0..20).filter(|&seed| answer_of(seed) != BEST).count();
    assert!(left < 6, "{left} runs left the start");
}

#[test]
fn a_best_start_comes_back_although_closing_trials_are_given_up() {
    // The last one, and all of them.
    for first_lost in [1000, 950] {
        assert_hands_back_the_start(|seed| {
            let run = play(from_the_best_start(seed), seed, |run, trial, result| {
                if run.outcome().evaluations >= first_lost {
                    run.give_up(trial.id()).unwrap();
                } else {
                    run.tell_differences(trial.id(), result).unwrap();
                }
            });
            assert_eq!(run.outcome().stop, Some(StopReason::Budget));
            run.theta().to_vec()
        });
    }
}

#[test]
fn a_best_start_comes_back_after_a_fault() {
    for first_failure in [900, 1000] {
        assert_hands_back_the_start(|seed| {
            let config = from_the_best_start(seed).failure_limit(1).keep_history();
            let run = play(config, seed, |run, trial, result| {
                let fails = run.outcome().evaluations >= first_failure;
                let told =
                    run.tell_differences(trial.id(), if fails { &[f64::NAN] } else { result });
                assert_eq!(told.is_err(), fails);
            });
            assert_eq!(run.history().unwrap().answers().last().unwrap().1, run.theta());
            run.theta().to_vec()
        });
    }
}

#[test]
fn a_best_start_comes_back_although_the_loss_errs_in_the_last_trial() {
    assert_hands_back_the_start(|seed| {
        let mut luck = generator(seed);
        let mut games = 0;
        let game = Compared(|x: &[f64], y: &[f64], _| {
            games += 1;
            let result = (bowl(x) - bowl(y) + 0.1 * gaussian(&mut luck)).signum();
            if games < 500 { Ok(result) } else { Err("the last game crashed") }
        });
        let mut optimizer = from_the_best_start(seed).optimizer(game).unwrap();
        assert!(optimizer.run().is_err());
        optimizer.theta().to_vec()
    });
}

/// The number of evaluations before the closing pairs, which are the trials after the last step.
fn before_closing(config: &Spsa, loss: impl FnMut(&[f64]) -> f64) -> u64 {
    config.clone().optimizer(loss).unwrap().last().unwrap().unwrap().evaluations
}

/// The last step on a kink often leads to a worse point, which only a closing pair would show.
#[test]
fn without_noise_and_closing_pairs_the_answer_is_no_worse_than_it_was() {
    let kink = |x: &[f64]| x.iter().map(|x| (x - 0.5).max(4.5 - 9.0 * x)).sum::<f64>();
    let mut checked = 0;
    for seed in 0..40 {
        let config = Spsa::new(&[0.0, 1.0, 0.2]).budget(80).seed(seed);
        let last_call = before_closing(&config, kink);
        let mut calls = 0;
        let mut least = f64::INFINITY;
        let loss = Fallible(|x: &[f64]| {
            calls += 1;
            if calls > last_call {
                return Err(());
            }
            least = least.min(kink(x));
            Ok(kink(x))
        });
        let mut optimizer = config.optimizer(loss).unwrap();
        let mut before = Vec::new();
        while let Some(step) = optimizer.next() {
            if step.is_ok() {
                before = optimizer.theta().to_vec();
            }
        }
        let after = optimizer.theta().to_vec();
        if kink(&before) == least {
            checked += 1;
            assert_eq!(after, before, "with seed {seed}");
        }
    }
    assert!(checked >= 10, "only {checked} runs held their best point");
}

#[test]
fn an_answer_that_failed_its_only_reading_gives_way() {
    for seed in 0..10 {
        let noisy = || crate::support::noisy(bowl, 0.1, seed);
        let config = Spsa::new(&[0.0; 3]).budget(200).seed(seed);
        let last_call = before_closing(&config, noisy());
        let mut usual = noisy();
        let mut calls = 0;
        let mut proposed = Vec::new();
        let loss = Fallible(|x: &[f64]| {
            calls += 1;
            if calls == last_call + 1 {
                proposed = x.to_vec();
                return Ok(f64::NAN);
            }
            if calls > last_call + 2 { Err(()) } else { Ok(usual(x)) }
        });
        let mut optimizer = config.optimizer(loss).unwrap();
        optimizer.by_ref().for_each(drop);
        let answer = optimizer.theta().to_vec();
        assert_ne!(answer, proposed);
        assert!(bowl(&answer) < 0.1 * bowl(&[0.0; 3]), "{answer:?}");
    }
}
