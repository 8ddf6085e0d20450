//! Checkpoints in the released formats, which every later release must open.
//!
//! The files in `v1/` and `v2/` never change. A new version gets a folder of its own, written by
//! the last test here:
//!
//! ```text
//! SPSA_WRITE_FIXTURES=tests/checkpoints/v3 cargo test --features serde --test checkpoints -- --ignored write_fixtures
//! ```

use std::path::PathBuf;

use serde_json::Value;
use spsa_opt::{AskTell, Checkpoint, PowerLaw, Sampling, Spsa, StopReason, UShape};

use crate::support::*;

/// The trials told before each file was saved.
const RESULTS: usize = 21;

/// θ in `explicit.json`, and at the end of its run.
const SAVED_THETA: [f64; 3] = [0.0829859310243446, -0.16857650193929982, 0.49528341398699316];
const FINAL_THETA: [f64; 3] = [0.001862556911099954, -0.010350261917986922, 0.04840243681246014];

fn with_variants() -> Spsa<f32> {
    Spsa::new(&[1.0, -2.0, 3.0])
        .gains(PowerLaw::new(0.3, 0.2).unwrap())
        .perturbation(UShape::default())
        .sampling(Sampling::Orthogonal)
        .scales(&[1.0, 0.5, 2.0])
        .bounds(&[-4.0, f32::NEG_INFINITY, -9.0], &[4.0, 1.0, 9.0])
        .integers(&[2])
        .step_multipliers(&[1.0, 1.0, 0.5])
        .perturbations_per_step(2)
        .second_order()
        .blocking(0.1)
        .step_limit(1.0)
        .average_after(4)
        .target_loss(-1.0)
        .stop_on_stall(64, 1e-9)
        .budget(2000)
        .seed(7)
}

/// Resumes, and checks that the run holds what the file's own JSON says.
fn open<F: spsa_opt::Float>(config: Spsa<F>, text: &str) -> AskTell<F> {
    let run = config.resume(Checkpoint::from_bytes(text.as_bytes()).unwrap()).ask_tell().unwrap();
    let file: Value = serde_json::from_str(text).unwrap();
    let (saved, outcome) = (&file["state"]["run"], run.outcome());
    assert_eq!(file["version"], 1);
    assert_eq!(saved["engine"]["steps"], outcome.steps);
    assert_eq!(saved["engine"]["evaluations"], outcome.evaluations);
    assert_eq!(run.outstanding().len(), 2);
    for (index, trial) in run.outstanding().enumerate() {
        let points: Value = trial.points().flatten().map(|x| x.to_f64()).collect();
        assert_eq!(saved["outstanding"][index]["id"], trial.id());
        assert_eq!(saved["outstanding"][index]["points"], points);
    }
    run
}

fn assert_ends_near_the_minimum<F: spsa_opt::Float>(mut run: AskTell<F>) {
    while advance(&mut run) {}
    let (start, end) = (loss(&START, 0), loss(run.theta(), 0).to_f64().unwrap());
    assert_eq!(run.outcome().stop, Some(StopReason::Budget));
    assert!(end < 0.1 * start, "{run:?}");
}

/// The rest of the run is worked out here, from the paper's equations and the points handed out.
#[test]
fn an_explicit_run_goes_on_exactly() {
    let mut run = open(explicit(), include_str!("v1/explicit.json"));
    assert_eq!(run.theta(), SAVED_THETA);
    let waiting: Vec<u64> = run.outstanding().map(|trial| trial.id()).collect();
    waiting.into_iter().for_each(|id| run.give_up(id).unwrap());

    let mut theta = SAVED_THETA;
    for k in RESULTS.. {
        let Some(trial) = run.ask() else { break };
        let n = k as f64 + 1.0;
        let (a, c) = (0.1 / n.powf(0.602), 0.2 / n.powf(0.101));
        let points: Vec<&[f64]> = trial.points().collect();
        let rise = loss(points[0], trial.seed()) - loss(points[1], trial.seed());
        for i in 0..3 {
            theta[i] -= a * rise / (2.0 * c * (points[0][i] - points[1][i]).signum());
        }
        tell(&mut run, &trial);
    }
    approx::assert_abs_diff_eq!(run.theta(), &theta[..], epsilon = 1e-12);
    assert_eq!(run.theta(), FINAL_THETA);
}

#[test]
fn an_explicit_run_takes_its_outstanding_trials_back() {
    assert_ends_near_the_minimum(open(explicit(), include_str!("v1/explicit.json")));
}

#[test]
fn a_self_tuned_run_opens_whole_and_goes_on() {
    let run = open(self_tuned(), include_str!("v1/self_tuned.json"));
    assert!(run.outcome().noise.is_some(), "what the tuner had measured is lost");
    assert_ends_near_the_minimum(run);
}

#[test]
fn a_run_with_variants_opens_whole_and_goes_on() {
    assert_ends_near_the_minimum(open(with_variants(), include_str!("v1/variants.json")));
}

#[test]
fn a_run_with_variants_is_the_run_that_today_would_have_reached() {
    let opened = open(with_variants(), include_str!("v1/variants.json"));
    assert_eq!(text_of(&opened), text_of(&underway(with_variants(), RESULTS)));
}

/// Each kind of state that a self-tuned run can hold.
fn self_tuned_kinds() -> [(&'static str, Spsa); 4] {
    let matches = self_tuned().bounds(&[-9.0; 3], &[9.0; 3]).integers(&[2]).comparisons();
    [
        ("self_tuned.json", self_tuned()),
        ("comparisons.json", matches),
        ("options.json", self_tuned().logarithmic(&[0]).second_order().blocking(0.1)),
        ("many_parameters.json", Spsa::new(&[0.1; 257]).budget(2000).seed(7)),
    ]
}

/// A self-tuned run may go on in a better way than when it was saved, but from the same place.
fn assert_version_2_opens<F: spsa_opt::Float>(name: &str, config: Spsa<F>) {
    let path = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/checkpoints/v2").join(name);
    let text = std::fs::read_to_string(&path).unwrap();
    let start = loss(config.clone().ask_tell().unwrap().theta(), 0).to_f64().unwrap();
    let mut run = config.resume(Checkpoint::load(path).unwrap()).ask_tell().unwrap();
    let [saved, again] =
        [text, text_of(&run)].map(|text| serde_json::from_str::<Value>(&text).unwrap());
    assert_eq!(saved["version"], 2);
    assert_eq!(saved["state"], again["state"], "{name} has lost something");
    let outstanding = saved["state"]["run"]["outstanding"].as_array().unwrap().len();
    assert!(outstanding > 0 && run.outstanding().len() == outstanding, "{name}");

    while advance(&mut run) {}
    assert_eq!(run.outcome().stop, Some(StopReason::Budget), "{name}");
    assert!(loss(run.theta(), 0).to_f64().unwrap() < 0.5 * start, "{name}: {run:?}");
}

#[test]
fn version_2_opens_whole_and_goes_on() {
    assert_version_2_opens("explicit.json", explicit());
    assert_version_2_opens("variants.json", with_variants());
    for (name, config) in self_tuned_kinds() {
        assert_version_2_opens(name, config);
    }
    for doubt in DOUBTS {
        assert_version_2_opens(&format!("{}.json", doubt.to_lowercase()), self_tuned().budget(130));
    }
}

#[test]
#[ignore = "writes the files of a new format version"]
fn write_fixtures() {
    let Some(folder) = std::env::var_os("SPSA_WRITE_FIXTURES").map(PathBuf::from) else { return };
    std::fs::create_dir_all(&folder).unwrap();
    let mut serial = explicit().ask_tell().unwrap();
    for _ in 0..RESULTS {
        let trial = serial.ask().unwrap();
        tell(&mut serial, &trial);
    }
    assert!(serial.ask().is_some() && serial.ask().is_some());
    for (name, checkpoint) in [
        ("explicit.json", serial.checkpoint()),
        ("variants.json", underway(with_variants(), RESULTS).checkpoint()),
    ] {
        checkpoint.save(folder.join(name)).unwrap();
    }
    for (name, config) in self_tuned_kinds() {
        underway(config, RESULTS).checkpoint().save(folder.join(name)).unwrap();
    }
    for doubt in DOUBTS {
        let mut run = self_tuned().budget(130).ask_tell().unwrap();
        while !text_of(&run).contains(doubt) {
            assert!(advance_with_flukes(&mut run), "no {doubt}");
        }
        run.checkpoint().save(folder.join(format!("{}.json", doubt.to_lowercase()))).unwrap();
    }
}
