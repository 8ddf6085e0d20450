//! Checkpoints and trials that have passed through other JSON tools.
//!
//! Run these also with `--features serde_json/arbitrary_precision,serde_json/preserve_order`.

use std::io::{ErrorKind, Write};
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use spsa_opt::{Checkpoint, Float, PowerLaw, Spsa, Trial, UShape};

use crate::support::{advance, explicit, text_of, underway};

/// Spells each number as a double, turns −0 into 0, and reverses the keys.
fn respelled(value: &Value, spell: fn(f64) -> String) -> String {
    match value {
        Value::Number(number) => spell(number.as_f64().unwrap() + 0.0),
        Value::Array(items) => {
            let items: Vec<String> = items.iter().map(|item| respelled(item, spell)).collect();
            format!("[{}]", items.join(", "))
        }
        Value::Object(fields) => {
            let field = |(name, field)| format!("\"{name}\": {}", respelled(field, spell));
            format!("{{{}}}", fields.iter().rev().map(field).collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

/// `None` if the tool is not installed.
fn through_tool(command: &[&str], text: &str) -> Option<String> {
    let mut tool = Command::new(command[0]);
    let mut tool =
        match tool.args(&command[1..]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn() {
            Err(error) if error.kind() == ErrorKind::NotFound => return None,
            spawned => spawned.unwrap(),
        };
    tool.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    let output = tool.wait_with_output().unwrap();
    assert!(output.status.success(), "{command:?}");
    Some(String::from_utf8(output.stdout).unwrap())
}

fn rewritings(text: &str) -> Vec<String> {
    // Without an exponent, as in jsonb; always with one; and with 17 digits, as in jq 1.6.
    let spellings: [fn(f64) -> String; 3] =
        [|x| format!("{x}"), |x| format!("{x:E}"), |x| format!("{x:.16e}")];
    let tools: [&[&str]; 3] = [
        &["jq", "."],
        &["python3", "-m", "json.tool"],
        &["node", "-p", "JSON.stringify(JSON.parse(require('fs').readFileSync(0, 'utf8')))"],
    ];
    let file: Value = serde_json::from_str(text).unwrap();
    let by_tools = tools.iter().filter_map(|tool| through_tool(tool, text));
    spellings.iter().map(|&spell| respelled(&file, spell)).chain(by_tools).collect()
}

fn assert_survives<F: Float>(config: Spsa<F>) {
    let mut original = underway(config.clone(), 9);
    let text = text_of(&original);
    while advance(&mut original) {}
    for copy in rewritings(&text) {
        let checkpoint = Checkpoint::from_bytes(copy.as_bytes()).expect(&copy);
        let mut run = config.clone().resume(checkpoint).ask_tell().unwrap();
        assert_eq!(text_of(&run), text);
        while advance(&mut run) {}
        assert_eq!(text_of(&run), text_of(&original));
    }
}

#[test]
fn a_rewriting_that_keeps_the_values_goes_on_bit_for_bit() {
    let start = [-0.0, 1e-300, 3.0, 1e19];
    let lower = [-0.0, -1e300, f64::NEG_INFINITY, 5e-324];
    let awkward = Spsa::new(&start).bounds(&lower, &[1.0, 1e22, 1e17, f64::MAX]).seed(u64::MAX - 1);
    assert_survives(awkward.clone().budget(99));
    assert_survives(awkward.gains(PowerLaw::new(0.1, 0.2).unwrap()).budget(99));
    assert_survives(explicit().perturbation(UShape::default()).second_order().blocking(0.1));
    assert_survives(Spsa::new(&[0.1_f32, -2.0]).target_loss(-1.0).budget(99).seed(1));
}

#[test]
fn a_seed_survives_a_worker_whose_numbers_are_doubles() {
    let trial = explicit().ask_tell().unwrap().ask().unwrap();
    assert_ne!(trial.seed() as f64 as u64, trial.seed());
    for copy in rewritings(&serde_json::to_string(&trial).unwrap()) {
        let mut copy: Value = serde_json::from_str(&copy).unwrap();
        assert_eq!(copy["seed_text"], trial.seed().to_string());
        copy["id"] = json!(0);
        assert_eq!(serde_json::from_str::<Trial>(&copy.to_string()).unwrap(), trial);
    }
}

#[test]
fn trials_keep_the_released_fields() {
    let released = json!({"id": 3, "seed": u64::MAX, "points": [[1.5, 0.5], [0.5, 1.5]]});
    let trial: Trial = serde_json::from_value(released.clone()).unwrap();
    let mut written = serde_json::to_value(trial).unwrap();
    written.as_object_mut().unwrap().remove("seed_text");
    assert_eq!(written, released);
    assert!(serde_json::from_str::<Trial>(r#"{"id": 3, "seed": 1e19, "points": [[1]]}"#).is_err());
}
