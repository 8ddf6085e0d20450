//! Each awkward loss wakes a part of the self-tuned method that a plain bowl leaves idle. A restart
//! must lose none of that state.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use serde_json::Value;
use spsa_opt::Spsa;

use crate::support::*;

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
    while let Some(trial) = steady.ask().filter(|trial| trial.id() < trials) {
        assert_eq!(restarted.ask().as_ref(), Some(&trial));
        if trial.id() % 13 == 0 {
            let checkpoint = through_bytes(restarted.checkpoint());
            restarted = config.clone().resume(checkpoint).ask_tell().unwrap();
        }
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

#[test]
fn a_blurred_wall_a_logarithm_and_a_change_resume() {
    let losses: [Loss; 3] = [
        |x, u, _| if x[1] + 0.05 * u < 0.6 { f64::NAN } else { bowl(x) },
        |x, u, _| (40.0 * bowl(x) + 0.1 * u).exp(),
        |x, u, trial| bowl(x) + 0.01 * u + if trial < 80 { 0.0 } else { 5.0 - x[0] },
    ];
    for loss in losses {
        assert!(resumed_facts(500, u64::MAX, loss)["answer"][1].as_f64().unwrap() < 0.8);
    }
}
