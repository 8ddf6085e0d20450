//! Outcomes and trials, in the formats that users store them in.

use serde_json::Value;
use spsa_opt::{Gains, Outcome, Spsa, Trial};

/// Its noise, loss and errors are `None`, and one of its trials was given up.
fn explicit(seed: u64) -> Outcome {
    let mut run = Spsa::new(&[1.0]).gains(Gains { a: 0.1, c: 0.1 }).seed(seed).ask_tell().unwrap();
    let trial = run.ask().unwrap();
    run.give_up(trial.id()).unwrap();
    run.outcome()
}

fn outcomes() -> [Outcome; 4] {
    let config = Spsa::new(&[1.0, 2.0]).budget(100).seed(u64::MAX - 2);
    let self_tuned = config.optimizer(|x: &[f64]| x[0] * x[0]).unwrap().run().unwrap();
    [explicit(7), explicit((1 << 53) + 1), explicit(1 << 63), self_tuned]
}

#[test]
fn a_seed_survives_numbers_that_are_doubles() {
    for outcome in outcomes() {
        let mut json = serde_json::to_value(&outcome).unwrap();
        assert_eq!(json["seed"], outcome.seed);
        json["seed"] = Value::from(outcome.seed as f64 as u64);
        assert_eq!(serde_json::from_value::<Outcome>(json).unwrap(), outcome);
    }
}

#[test]
fn outcomes_and_trials_survive_toml() {
    for outcome in outcomes() {
        assert_eq!(
            toml::from_str::<Outcome>(&toml::to_string(&outcome).unwrap()).unwrap(),
            outcome
        );
    }
    let mut run = Spsa::new(&[1.0]).seed(1).ask_tell().unwrap();
    let trials: Vec<_> = (0..20).filter_map(|_| run.ask()).collect();
    assert!(trials.iter().any(|trial| trial.seed() >= 1 << 63));
    for trial in trials {
        let text = toml::to_string(&trial).unwrap();
        assert_eq!(Ok(&trial), toml::from_str(&text).as_ref());
        let table: toml::Table = text.parse().unwrap();
        assert_eq!(table["seed_text"].as_str(), Some(&*trial.seed().to_string()));
        assert_eq!(serde_json::to_value(&trial).unwrap()["seed"], trial.seed());
    }
    let table: toml::Table = toml::to_string(&explicit(u64::MAX)).unwrap().parse().unwrap();
    assert_eq!(table.try_into::<Outcome>().unwrap().seed, u64::MAX);
}

#[test]
fn toml_may_spell_infinity_in_its_own_way() {
    let mut outcome = explicit(7);
    outcome.standard_errors = Some(vec![f64::INFINITY]);
    let text = toml::to_string(&outcome).unwrap().replace("\"Infinity\"", "inf");
    assert!(text.contains("[inf]"), "{text}");
    assert_eq!(toml::from_str::<Outcome>(&text).unwrap(), outcome);
}

#[test]
fn outcomes_survive_a_format_that_goes_by_position() {
    let bytes = postcard::to_allocvec(&outcomes()).unwrap();
    assert_eq!(postcard::from_bytes::<[Outcome; 4]>(&bytes).unwrap(), outcomes());
}

/// Release 0.1.1 wrote both files, of one run.
#[test]
fn a_released_binary_outcome_opens() {
    let expected: Outcome = serde_json::from_str(include_str!("v2/outcome.json")).unwrap();
    let bytes = include_bytes!("v2/outcome.postcard");
    assert_eq!(postcard::from_bytes::<Outcome>(bytes).unwrap(), expected);
    assert_eq!(postcard::to_allocvec(&expected).unwrap(), bytes);
}

#[test]
fn trials_that_were_given_up_are_reported_and_kept() {
    let mut run = Spsa::new(&[1.0]).seed(1).ask_tell().unwrap();
    for _ in 0..3 {
        let trial = run.ask().unwrap();
        run.give_up(trial.id()).unwrap();
    }
    let outcome = Spsa::new(&[1.0]).resume(run.checkpoint()).ask_tell().unwrap().outcome();
    assert_eq!((outcome.given_up_trials, outcome.failed_trials), (3, 0));
    assert!(outcome.to_string().contains("3 trials given up"), "{outcome}");
}

#[test]
fn a_trial_that_no_run_could_give_is_refused() {
    for (points, reason) in [
        ("[]", "at least one"),
        ("[[]]", "at least one"),
        ("[[1.0], [1.0, 2.0]]", "same length"),
        ("[[1.0], [nan]]", "finite"),
    ] {
        let error = toml::from_str::<Trial>(&format!("id = 0\nseed = 7\npoints = {points}"));
        assert!(error.unwrap_err().message().contains(reason), "{points}");
    }
}
