//! Each awkward loss wakes a part of the self-tuned method that a plain bowl leaves idle. A restart
//! must lose none of that state.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use serde_json::Value;
use spsa_opt::{AskTell, Spsa};

use crate::support::{through_bytes, tuner_of};

/// The loss at a point, given a uniform draw and the trial's id.
type Loss = fn(&[f64], f64, u64) -> f64;

fn bowl(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 0.4).powi(2)).sum()
}

/// Restarts a run over `trials` trials, and expects the run that never stopped. Gives its last facts.
fn resumed_facts(budget: u64, trials: u64, loss: Loss) -> Value {
    let config = Spsa::new(&[0.5, 0.9]).bounds(&[0.0; 2], &[1.0; 2]).budget(budget).seed(7);
    let [mut steady, mut restarted] = [(); 2].map(|()| config.clone().ask_tell().unwrap());
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(1);
    // Some state lasts only from one trial to the next, so a short run restarts at each.
    let period = if budget <= 500 { 1 } else { 13 };
    let restart = |run: &mut AskTell, id: u64| {
        if id.is_multiple_of(period) {
            *run = config.clone().resume(through_bytes(run.checkpoint())).ask_tell().unwrap();
        }
    };
    while let Some(trial) = steady.ask().filter(|trial| trial.id() < trials) {
        restart(&mut restarted, trial.id());
        assert_eq!(restarted.ask().as_ref(), Some(&trial));
        restart(&mut restarted, trial.id());
        let values = Vec::from_iter(trial.points().map(|x| loss(x, dice.random(), trial.id())));
        assert_eq!(restarted.tell(trial.id(), &values), steady.tell(trial.id(), &values));
        assert_eq!(restarted.outcome(), steady.outcome());
    }
    tuner_of(&restarted)["facts"].take()
}

#[test]
fn pooled_repeats_resume() {
    let facts = resumed_facts(100_000, 700, |x, u, _| bowl(x) + 3.0 * u);
    let mut groups = facts["evaluations"].as_array().unwrap().iter();
    assert!(groups.any(|group| !group[0].is_null()), "no trial was repeated");
}

#[test]
fn stalls_that_count_resume() {
    let loss: Loss = |x, u, _| bowl(x) - x[0] + 0.02 * u + f64::from(u < 0.2 * x[0] * x[0]) * 10.0;
    assert!(resumed_facts(2000, u64::MAX, loss)["stall"].as_f64().unwrap() > 5.0);
}

#[test]
fn frozen_noise_resumes() {
    let facts = resumed_facts(400, u64::MAX, |x, _, _| bowl(x) + 0.1 * (1e9 * x[0]).sin());
    assert_eq!(facts["is_frozen"], true);
}

fn resumed_answer(loss: Loss) -> [f64; 2] {
    serde_json::from_value(resumed_facts(500, u64::MAX, loss)["answer"].take()).unwrap()
}

/// The bowl's minimum lies beyond it, where every point fails.
#[test]
fn a_blurred_wall_resumes() {
    let [_, y] = resumed_answer(|x, u, _| if x[1] + 0.05 * u < 0.6 { f64::NAN } else { bowl(x) });
    assert!((0.55..0.7).contains(&y), "{y}");
}

#[test]
fn a_loss_over_many_decades_resumes() {
    let answer = resumed_answer(|x, u, _| (40.0 * bowl(x) + 0.1 * u).exp());
    assert!(bowl(&answer) < 1e-3, "{answer:?}");
}

/// The minimum moves to x₀ = 0.9, where the loss is higher than any value from before.
#[test]
fn a_loss_that_changes_resumes() {
    let [x, _] =
        resumed_answer(|x, u, trial| bowl(x) + 0.01 * u + f64::from(trial >= 80) * (5.0 - x[0]));
    assert!((x - 0.9).abs() < 0.05, "{x}");
}
