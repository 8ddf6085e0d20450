//! Runs on Σ(xᵢ − 1)² that commits 213b066 (in `v2`) and a1d4577 (in `v3`) saved. Beside each file
//! lies the outcome that its release reported. None of them ever changes.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use spsa_opt::{AskTell, Checkpoint, Outcome, Spsa, Trend};

use crate::support::{
    fixture, forged, of_another_revision, self_tuned, text_of, through_bytes, tuner_of,
};

const EARLY: [&str; 2] = ["v2/early_without_noise", "v3/early_without_noise"];

fn unbounded(p: usize, budget: u64) -> Spsa {
    Spsa::new(&vec![0.0; p]).budget(budget)
}

fn bounded(p: usize, budget: u64) -> Spsa {
    unbounded(p, budget).bounds(&vec![-3.0; p], &vec![3.0; p])
}

fn open(config: Spsa, name: &str) -> AskTell {
    config.resume(Checkpoint::from_bytes(fixture(name).as_bytes()).unwrap()).ask_tell().unwrap()
}

fn sphere(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 1.0).powi(2)).sum()
}

/// The sphere, with uniform noise of this `deviation`.
fn noisy_sphere(deviation: f64, seed: u64) -> impl FnMut(&[f64]) -> f64 {
    let mut random = StdRng::seed_from_u64(seed);
    move |x| sphere(x) + deviation * 12.0_f64.sqrt() * (random.random::<f64>() - 0.5)
}

/// False once the run has ended.
fn step(run: &mut AskTell, loss: impl FnMut(&[f64]) -> f64) -> bool {
    let Some(trial) = run.ask() else { return false };
    run.tell(trial.id(), &Vec::from_iter(trial.points().map(loss))).unwrap();
    true
}

fn errors(outcome: &Outcome) -> &[f64] {
    outcome.standard_errors.as_ref().unwrap()
}

/// The root mean square of the distances to the minimum, in standard errors.
fn typical_miss(outcome: &Outcome) -> f64 {
    let misses = outcome.theta.iter().zip(errors(outcome)).map(|(x, error)| (x - 1.0) / error);
    (misses.map(|miss| miss * miss).sum::<f64>() / outcome.theta.len() as f64).sqrt()
}

fn assert_reports(run: &AskTell, expected: &Outcome, name: &str) {
    let outcome = run.outcome();
    assert_eq!(outcome.theta, expected.theta, "{name}");
    assert_eq!(outcome.statuses, expected.statuses, "{name}");
    assert_eq!(outcome.trend, expected.trend, "{name}");
    assert_eq!(outcome.poor_fit, expected.poor_fit, "{name}");
    approx::assert_relative_eq!(errors(&outcome), errors(expected), max_relative = 1e-12);
}

#[test]
fn each_reports_what_its_release_did_and_again_once_saved_anew() {
    for (name, config) in [
        (EARLY[0], unbounded(40, 1500)),
        (EARLY[1], unbounded(40, 1500)),
        ("v2/late_with_28", unbounded(28, 300)),
        ("v2/finished_with_300", bounded(300, 3000)),
        // Two of its parameters have shown no effect, but under noise that could hide a large one.
        ("v3/lost_in_noise", bounded(6, 100)),
    ] {
        let expected = serde_json::from_str(&fixture(&format!("{name}_outcome"))).unwrap();
        let run = open(config.clone(), name);
        assert_reports(&run, &expected, name);
        for checkpoint in [through_bytes(run.checkpoint()), of_another_revision(&run)] {
            assert_reports(&config.clone().resume(checkpoint).ask_tell().unwrap(), &expected, name);
        }
    }
}

/// That release had no trend, and its run holds no evidence for one.
#[test]
fn a_run_of_version_1_opens_without_a_trend() {
    assert_eq!(open(self_tuned(), "v1/self_tuned").outcome().trend, None);
}

#[test]
fn an_early_run_without_noise_reaches_the_minimum() {
    for name in EARLY {
        let mut run = open(unbounded(40, 1500), name);
        while step(&mut run, sphere) {}
        assert!(sphere(run.theta()) < 1e-15, "{name}: {}", run.outcome());
    }
}

/// No fact says that the loss has proved smooth, so it is tested again, where it has no slope.
#[test]
fn a_smooth_loss_is_not_taken_for_rough_at_its_minimum() {
    for seed in 0..5 {
        let config = unbounded(40, 1500).seed(seed);
        let mut run = config.clone().ask_tell().unwrap();
        while sphere(run.theta()) > 1e-9 && step(&mut run, sphere) {}
        let mut resumed = config.resume(of_another_revision(&run)).ask_tell().unwrap();
        (0..30).for_each(|_| _ = step(&mut resumed, sphere));
        assert_eq!(tuner_of(&resumed)["facts"]["is_frozen"], false, "seed {seed}");
    }
}

#[test]
fn a_late_run_keeps_honest_errors_to_its_end() {
    for seed in 0..20 {
        let mut run = open(unbounded(28, 300), "v2/late_with_28");
        let mut loss = noisy_sphere(0.1, seed);
        while step(&mut run, &mut loss) {
            assert!(errors(&run.outcome()).iter().all(|error| error.is_finite()), "seed {seed}");
        }
        assert!(typical_miss(&run.outcome()) < 2.0, "seed {seed}: {}", run.outcome());
    }
}

#[test]
fn a_finished_run_keeps_honest_errors_under_a_larger_budget() {
    for seed in 0..5 {
        let mut run = open(bounded(300, 4000), "v2/finished_with_300");
        let mut loss = noisy_sphere(1.0, seed);
        while step(&mut run, &mut loss) {}
        let outcome = run.outcome();
        assert!(errors(&outcome).iter().all(|error| error.is_finite()), "seed {seed}");
        assert!(typical_miss(&outcome) < 2.0, "seed {seed}: {outcome}");
    }
}

/// A few steps cannot show that the progress of all the steps before them has ended.
#[test]
fn a_run_that_was_improving_still_is_after_a_few_steps() {
    let mut run = open(unbounded(28, 300), "v2/late_with_28");
    let mut loss = noisy_sphere(0.1, 0);
    for _ in 0..5 {
        assert!(step(&mut run, &mut loss));
        assert_eq!(run.outcome().trend, Some(Trend::Improving));
    }
}

/// The forged errors claim a minimum far from the true one, as those from a hidden valley do.
#[test]
fn errors_that_the_run_leaves_behind_are_not_reported() {
    let config = unbounded(300, 300).seed(7);
    let mut run = config.clone().ask_tell().unwrap();
    while run.outcome().evaluations < 200 && step(&mut run, sphere) {}
    let text = text_of(&run).replace("\"revision\":", "\"revision\":999");
    let checkpoint = forged(&text, |file| {
        file["tuner"]["facts"]["about"] = run.theta().into();
        file["tuner"]["facts"]["standard_errors"] = vec![1e-3; 300].into();
    });
    let mut resumed = config.resume(checkpoint).ask_tell().unwrap();
    assert_eq!(errors(&resumed.outcome()), [1e-3; 300]);
    while step(&mut resumed, sphere) {}
    assert!(typical_miss(&resumed.outcome()) < 2.0, "{}", resumed.outcome());
}
