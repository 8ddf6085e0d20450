//! Self-tuned runs that release 0.1.0 saved in format version 1, at each kind of moment.
//!
//! `reported.json` holds what that release reported for each. None of the files ever changes.

use serde_json::{Value, json};
use spsa_opt::{AskTell, Bernoulli, Checkpoint, SegmentedUniform, Spsa, StopReason};

use crate::support::{START, advance, forged, loss, self_tuned, through_bytes};

fn configurations() -> [(&'static str, Spsa); 7] {
    [
        ("bounded", self_tuned().bounds(&[-4.0, -30.0, -9.0], &[4.0, 1.0, 9.0]).integers(&[2])),
        ("blocking", self_tuned().blocking(0.1)),
        ("second_order", self_tuned().second_order().average_after(4)),
        ("survey", self_tuned().scales(&[1.0, 2.0, 0.5]).target_loss(-1.0)),
        ("readings", self_tuned()),
        ("finished", self_tuned()),
        ("maximized", self_tuned().bounds(&[-4.0; 3], &[4.0; 3]).maximize()),
    ]
}

fn reported(run: &AskTell) -> Value {
    let trial = |trial: spsa_opt::Trial| json!({"id": trial.id(), "seed": trial.seed(), "points": trial.points().collect::<Vec<_>>()});
    let outcome = run.outcome();
    json!({
        "theta": outcome.theta,
        "evaluations": outcome.evaluations,
        "steps": outcome.steps,
        "failed_trials": outcome.failed_trials,
        "noise": outcome.noise,
        "loss": outcome.loss,
        "has_stopped": outcome.stop.is_some(),
        "outstanding": run.outstanding().map(trial).collect::<Vec<_>>(),
    })
}

fn fixture(name: &str) -> String {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/checkpoints/v1/self_tuned");
    std::fs::read_to_string(format!("{folder}/{name}.json")).unwrap()
}

fn open(config: &Spsa, name: &str) -> AskTell {
    let checkpoint = Checkpoint::from_bytes(fixture(name).as_bytes()).unwrap();
    config.clone().resume(through_bytes(checkpoint)).ask_tell().expect(name)
}

#[test]
fn each_reports_what_it_did_and_again_once_saved_anew() {
    let expected: Value = serde_json::from_str(&fixture("reported")).unwrap();
    for (name, config) in configurations() {
        let run = open(&config, name);
        assert_eq!(reported(&run), expected[name], "{name}");
        let again = config.resume(through_bytes(run.checkpoint())).ask_tell().expect(name);
        assert_eq!(reported(&again), expected[name], "{name}");
    }
}

#[test]
fn each_takes_its_trials_back_and_goes_on_to_a_larger_budget() {
    for (name, config) in configurations() {
        let mut run = open(&config.budget(900), name);
        let steps = run.outcome().steps;
        while advance(&mut run) {}
        let outcome = run.outcome();
        let ratio = loss(run.theta(), 0) / loss(&START, 0);
        assert!(
            outcome.stop == Some(StopReason::Budget) && outcome.steps > steps,
            "{name}: {outcome}"
        );
        assert!(if name == "maximized" { ratio > 2.0 } else { ratio < 0.1 }, "{name}: {outcome}");
    }
}

#[test]
fn a_changed_setting_is_still_refused() {
    let checkpoint = Checkpoint::from_bytes(fixture("finished").as_bytes()).unwrap();
    let resume = |config: Spsa| config.resume(checkpoint.clone()).ask_tell();
    assert!(resume(self_tuned().scale(1.0).perturbation(Bernoulli)).is_ok());
    assert!(resume(self_tuned().scale(2.0)).is_err());
    assert!(resume(self_tuned().perturbation(SegmentedUniform::default())).is_err());
}

/// The JSON pointers below `place`, to all but the later items of lists.
fn places(value: &Value, place: &str) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Array(items) => {
            items.iter().take(1).map(|item| (format!("{place}/0"), item)).collect()
        }
        Value::Object(fields) => {
            fields.iter().map(|(name, field)| (format!("{place}/{name}"), field)).collect()
        }
        _ => Vec::new(),
    };
    children
        .into_iter()
        .flat_map(|(place, child)| [places(child, &place), vec![place]].concat())
        .collect()
}

#[test]
fn a_forgery_is_refused_or_goes_on_without_a_panic() {
    for (name, config) in &configurations()[..3] {
        let text = fixture(name);
        let file: Value = serde_json::from_str(&text).unwrap();
        for place in places(&file["state"]["run"], "/run") {
            for value in [json!(0), json!(u64::MAX), json!(-1e308), json!("NaN"), json!([])] {
                let checkpoint = forged(&text, |state| *state.pointer_mut(&place).unwrap() = value);
                let Ok(mut run) = config.clone().resume(checkpoint).ask_tell() else { continue };
                for _ in 0..6 {
                    let waiting = run.outstanding().next();
                    let Some(trial) = waiting.or_else(|| run.ask()) else { break };
                    let values: Vec<f64> = trial.points().map(|x| loss(x, 0)).collect();
                    let _ = run.tell(trial.id(), &values);
                    let mut numbers = trial.points().flatten().chain(run.theta());
                    assert!(numbers.all(|x| x.is_finite()), "{name}: {place}");
                }
            }
        }
    }
}
