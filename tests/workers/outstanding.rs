//! The bookkeeping of trials that are handed out and not yet back.

use std::iter::from_fn;

use spsa_opt::{AskTell, Error, GainSchedule, Outcome, Step, StopReason, Trial};

use crate::pool::{ORDERS, run_on};
use crate::support::*;

test_with_both_tunings!(
    asking_three_times_and_telling_once_takes_one_step,
    a_refused_answer_changes_nothing,
    a_trial_given_up_stays_spent_and_moves_nothing,
    outstanding_trials_count_against_the_budget,
    outstanding_trials_count_against_the_step_limit,
    every_order_keeps_to_the_budget_and_the_bounds,
);

fn start(tuning: Tuning) -> AskTell {
    tuning.spsa(&[1.0, -1.0], 0.4, 0.2).budget(100).ask_tell().unwrap()
}

fn ask<const N: usize>(run: &mut AskTell) -> [Trial; N] {
    std::array::from_fn(|_| run.ask().unwrap())
}

fn values(trial: &Trial) -> Vec<f64> {
    trial.points().map(tilted).collect()
}

fn tell(run: &mut AskTell, trial: &Trial) -> Option<Step> {
    run.tell(trial.id(), &values(trial)).unwrap()
}

fn finish(mut run: AskTell) -> Outcome {
    loop {
        let waiting = run.outstanding().next();
        let Some(trial) = waiting.or_else(|| run.ask()) else { return run.outcome() };
        tell(&mut run, &trial);
    }
}

fn asking_three_times_and_telling_once_takes_one_step(tuning: Tuning) {
    let mut run = start(tuning);
    let [first, second, third] = ask(&mut run);
    assert_eq!(tell(&mut run, &second).unwrap().index, 0);
    assert_eq!(run.outcome().steps, 1);
    assert_eq!(run.outstanding().collect::<Vec<_>>(), [first.clone(), third.clone()]);

    let [fourth] = ask(&mut run);
    run.give_up(first.id()).unwrap();
    let (late, fresh) = (tell(&mut run, &third).unwrap(), tell(&mut run, &fourth).unwrap());
    assert_eq!((late.index, fresh.index, run.outstanding().len()), (1, 2, 0));
    if tuning == Tuning::Explicit {
        let schedule = power_law(0.4, 0.2);
        assert_eq!((late.gains, fresh.gains), (schedule.gains(0), schedule.gains(1)));
    }
}

fn a_refused_answer_changes_nothing(tuning: Tuning) {
    let mut run = start(tuning);
    let [told, given_up, waiting] = ask(&mut run);
    tell(&mut run, &told);
    run.give_up(given_up.id()).unwrap();
    let untouched = run.clone();

    for id in [told.id(), given_up.id(), waiting.id() + 1, u64::MAX] {
        for error in [run.tell(id, &values(&told)).unwrap_err(), run.give_up(id).unwrap_err()] {
            assert!(matches!(error, Error::UnknownTrial { id: named, .. } if named == id));
        }
    }
    let needed = waiting.points().len();
    for count in [0, needed - 1, needed + 1] {
        let error = run.tell(waiting.id(), &vec![f64::NAN; count]).unwrap_err();
        assert_mentions(error, &[&format!("needs {needed} values"), &format!("got {count}")]);
    }
    assert_eq!(run.outcome(), untouched.outcome());
    assert_eq!(finish(run), finish(untouched));
}

fn a_trial_given_up_stays_spent_and_moves_nothing(tuning: Tuning) {
    let mut run = start(tuning);
    let mut handed_out = 0;
    while let Some(trial) = run.ask() {
        handed_out += trial.points().len() as u64;
        run.give_up(trial.id()).unwrap();
    }
    let Outcome { theta, evaluations, steps, failed_trials, stop, loss, .. } = run.outcome();
    assert_eq!((theta, steps, failed_trials, loss), (vec![1.0, -1.0], 0, 0, None));
    assert_eq!((evaluations, stop), (handed_out, Some(StopReason::Budget)));
    assert!(evaluations <= 100);
}

fn outstanding_trials_count_against_the_budget(tuning: Tuning) {
    let mut run = start(tuning);
    let trials: Vec<Trial> = from_fn(|| run.ask()).take(1000).collect();
    let handed_out: usize = trials.iter().map(|trial| trial.points().len()).sum();
    assert!((95..=100).contains(&handed_out), "{handed_out}");
    assert_eq!((run.outcome().evaluations, run.outcome().stop), (handed_out as u64, None));

    let outcome = finish(run);
    assert_eq!((outcome.steps, outcome.stop), (trials.len() as u64, Some(StopReason::Budget)));
    assert!(outcome.evaluations <= 100);
}

fn outstanding_trials_count_against_the_step_limit(tuning: Tuning) {
    let mut run = tuning.spsa(&[1.0, -1.0], 0.4, 0.2).max_steps(3).ask_tell().unwrap();
    let [first, _, _] = ask(&mut run);
    assert_eq!(run.ask(), None);
    run.give_up(first.id()).unwrap();
    let [_replacement] = ask(&mut run);
    let outcome = finish(run);
    assert_eq!((outcome.steps, outcome.stop), (3, Some(StopReason::MaxSteps)));
}

fn every_order_keeps_to_the_budget_and_the_bounds(tuning: Tuning) {
    let plain = tuning.spsa(&[1.0, 1.0], 0.4, 0.2).bounds(&[0.5; 2], &[2.0; 2]).budget(301);
    for config in [plain.clone(), plain.clone().blocking(0.1), plain.second_order()] {
        for order in ORDERS {
            let mut calls = 0;
            let mut loss = |x: &[f64]| {
                assert!(x.iter().all(|x| (0.5..=2.0).contains(x)), "{x:?}");
                calls += 1;
                tilted(x)
            };
            let outcome = run_on(8, order, &config, &mut loss, &mut |_| {});
            assert_eq!((outcome.evaluations, outcome.stop), (calls, Some(StopReason::Budget)));
            assert!(calls <= 301 && tilted(&outcome.theta) < tilted(&[1.0, 1.0]), "{outcome:?}");
        }
    }
}
