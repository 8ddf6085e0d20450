//! A resumed run goes on as if it had never stopped.

use std::time::Duration;

use serde_json::{Value, json};
use spsa_opt::loss::{Fallible, Seeded};
use spsa_opt::{Checkpoint, Error, Float, PowerLaw, Sampling, Spsa, StopReason, Trial, UShape};

use crate::support::{
    START, advance, advance_with_flukes, explicit, forged, loss, self_tuned, text_of,
    through_bytes, underway,
};

fn bits(theta: &[f64]) -> Vec<u64> {
    theta.iter().map(|x| x.to_bits()).collect()
}

#[test]
fn ten_steps_a_file_and_ten_more_equal_twenty() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.json");
    for config in [explicit, self_tuned] {
        let mut whole = config().optimizer(Seeded(loss)).unwrap();
        let twenty: Vec<_> = whole.by_ref().take(20).map(Result::unwrap).collect();

        let mut first = config().optimizer(Seeded(loss)).unwrap();
        let mut steps: Vec<_> = first.by_ref().take(10).map(Result::unwrap).collect();
        first.checkpoint().save(&path).unwrap();
        let resumed = config().resume(Checkpoint::load(&path).unwrap());
        let mut second = resumed.optimizer(Seeded(loss)).unwrap();
        steps.extend(second.by_ref().take(10).map(Result::unwrap));

        assert_eq!(steps, twenty);
        assert_eq!(bits(second.theta()), bits(whole.theta()));
        assert_eq!(second.run(), whole.run());
    }
}

/// Restarts one run after every result, and never the other.
fn assert_restarts_change_nothing<F: Float>(config: Spsa<F>) {
    let mut steady = config.clone().ask_tell().unwrap();
    let mut restarted = config.clone().ask_tell().unwrap();
    while advance(&mut steady) {
        advance(&mut restarted);
        let checkpoint = through_bytes(restarted.checkpoint());
        restarted = config.clone().resume(checkpoint).ask_tell().unwrap();
        assert!(restarted.outstanding().eq(steady.outstanding()), "{config:?}");
        assert_eq!(restarted.outcome(), steady.outcome(), "{config:?}");
    }
    assert!(steady.outcome().steps > 10, "{config:?}");
    assert_eq!(text_of(&restarted), text_of(&steady));
}

fn assert_every_option_resumes<F: Float>() {
    let f = |x: f64| F::from(x).unwrap();
    let tuned = Spsa::new(&START.map(f)).budget(200).seed(7);
    for base in [tuned.clone(), tuned.gains(PowerLaw::new(f(0.1), f(0.2)).unwrap())] {
        let base = || base.clone();
        let closeness = move |a: &[F], b: &[F]| f(1.0) / (f(1.0) + (a[0] - b[0]).powi(2));
        let configs = [
            base(),
            base().perturbation(UShape::default()).sampling(Sampling::Orthogonal),
            base().bounds(&[0.5, -2.0, 0.0].map(f), &[f64::INFINITY, -2.0, 9.0].map(f)),
            base().integers(&[2]).scales(&[1.0, 0.1, 2.0].map(f)),
            base().projection(move |x| x[0] = x[0].max(f(0.5))),
            base().perturbations_per_step(3).average_after(4).step_limit(f(0.5)),
            base().blocking(f(0.01)).step_multipliers(&[1.0, 0.0, 0.5].map(f)),
            base().second_order(),
            base().natural_gradient(closeness),
            base().target_loss(f(-1.0)).stop_on_stall(16, f(1e-9)),
        ];
        configs.into_iter().for_each(assert_restarts_change_nothing);
    }
}

#[test]
fn every_option_resumes_at_every_moment_in_f64() {
    assert_every_option_resumes::<f64>();
}

#[test]
fn every_option_resumes_at_every_moment_in_f32() {
    assert_every_option_resumes::<f32>();
}

#[test]
fn second_readings_resume_at_every_moment() {
    let mut seen = [false; 2];
    // Whether the last fluke is still unchallenged at the end depends on where the budget runs out.
    for budget in [120, 125, 130, 135] {
        let config = || self_tuned().budget(budget);
        let [mut steady, mut restarted] = [(); 2].map(|()| config().ask_tell().unwrap());
        while advance_with_flukes(&mut steady) | advance_with_flukes(&mut restarted) {
            restarted = config().resume(through_bytes(restarted.checkpoint())).ask_tell().unwrap();
            let text = text_of(&steady);
            assert_eq!(text_of(&restarted), text);
            // A lucky point is read again in a step's trial, and in a closing pair.
            let file: Value = serde_json::from_str(&text).unwrap();
            let lowest = &file["state"]["tuner"]["facts"]["lowest"]["point"];
            let is_reread =
                |trial: Trial| trial.points().nth(2).is_some_and(|x| json!(x) == *lowest);
            seen[0] |= steady.outcome().steps > 20 && steady.outstanding().any(is_reread);
            seen[1] |= text.contains("Contested");
        }
        assert_eq!(restarted.outcome(), steady.outcome());
    }
    assert_eq!(seen, [true; 2]);
}

#[test]
fn an_optimizer_first_evaluates_what_was_outstanding() {
    let run = underway(explicit(), 5);
    let waiting: Vec<Vec<f64>> = run
        .outstanding()
        .flat_map(|trial| trial.points().map(<[f64]>::to_vec).collect::<Vec<_>>())
        .collect();
    let mut seen = Vec::new();
    let recording = |x: &[f64]| {
        seen.push(x.to_vec());
        loss(x, 0)
    };
    let outcome = explicit().resume(run.checkpoint()).optimizer(recording).unwrap().run().unwrap();

    assert_eq!(waiting.len(), 4);
    assert_eq!(seen[..4], waiting);
    assert_eq!((seen.len(), outcome.evaluations, outcome.steps), (390, 400, 200));
}

#[test]
fn a_run_whose_loss_failed_can_be_saved() {
    for config in [explicit, self_tuned] {
        let mut calls = 0;
        let flaky = Fallible(move |x: &[f64]| {
            calls += 1;
            if calls == 7 { Err("no reply") } else { Ok(loss(x, 0)) }
        });
        let mut optimizer = config().optimizer(flaky).unwrap();
        assert_eq!(optimizer.run(), Err(Error::Loss("no reply")));

        let resumed = config().resume(through_bytes(optimizer.checkpoint()));
        let outcome = resumed.optimizer(|x: &[f64]| loss(x, 0)).unwrap().run().unwrap();
        assert_eq!(outcome, optimizer.run().unwrap());
    }
}

#[test]
fn a_run_stopped_by_a_broken_loss_goes_on_once_it_is_repaired() {
    let mut broken = explicit().optimizer(|_: &[f64]| f64::NAN).unwrap();
    assert!(matches!(broken.run(), Err(Error::Fault(_))));

    let resumed = explicit().resume(through_bytes(broken.checkpoint()));
    let outcome = resumed.optimizer(|x: &[f64]| x[0] * x[0]).unwrap().run().unwrap();
    assert_eq!(outcome.stop, Some(StopReason::Budget));
    assert_eq!(outcome.failed_trials, broken.outcome().failed_trials);
    assert!(outcome.theta[0].abs() < 0.1, "{outcome:?}");
}

#[test]
fn a_larger_budget_extends_a_finished_run() {
    let mut short = explicit().budget(100).optimizer(Seeded(loss)).unwrap();
    short.run().unwrap();
    let mut extended = explicit().resume(short.checkpoint()).optimizer(Seeded(loss)).unwrap();
    assert_eq!(extended.run(), explicit().optimizer(Seeded(loss)).unwrap().run());
}

#[test]
fn the_time_limit_counts_the_time_before_a_restart() {
    let an_hour = json!({"secs": 3600, "nanos": 0});
    let saved = forged(&text_of(&underway(explicit(), 5)), |state| {
        state["run"]["running_time"] = an_hour;
    });
    let stop_within = |minutes: u64| {
        let config = explicit().time_limit(Duration::from_secs(60 * minutes));
        let once = config.clone().resume(saved.clone()).ask_tell().unwrap();
        let twice = config.resume(once.checkpoint());
        twice.optimizer(Seeded(loss)).unwrap().run().unwrap().stop
    };
    assert_eq!(stop_within(59), Some(StopReason::TimeLimit));
    assert_eq!(stop_within(6000), Some(StopReason::Budget));
}
