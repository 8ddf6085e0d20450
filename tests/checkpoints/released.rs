//! Checkpoints in the released formats, which every later release must open.
//!
//! The files in `v1/` to `v4/` never change. A new version gets a folder of its own, written by
//! the last test here and by its namesakes among the tests of residuals and of supervised runs:
//!
//! ```text
//! SPSA_WRITE_FIXTURES=tests/checkpoints/v5 cargo test --features serde --test checkpoints --test residuals --test supervised -- --ignored write_fixtures
//! ```

use std::path::PathBuf;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;
use spsa_opt::{AskTell, Checkpoint, PowerLaw, Sampling, Spsa, StopReason, UShape};

use crate::support::{START, advance, explicit, loss, self_tuned, tell, text_of, underway};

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
    let saved = &file["state"]["run"];
    let outcome = run.outcome();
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

/// What a self-tuned run must keep, and where version 2 has it.
const KEPT: [(&str, &str); 8] = [
    ("answer", "/answer"),
    ("loss", "/site/estimates/loss"),
    ("noise", "/site/estimates/noise"),
    ("centre", "/site/centre"),
    ("widths", "/site/widths"),
    ("closing", "/closing"),
    ("stream", "/stream"),
    ("curvature", "/curvature"),
];

/// Every number of the evaluations that a stored `tuner` holds, in order.
fn evaluations(tuner: &Value) -> Vec<f64> {
    let items = |list: &Value| list.as_array().cloned().unwrap_or_default();
    let packed = items(&tuner["facts"]["evaluations"]).into_iter().flat_map(|group| {
        let bytes = BASE64_STANDARD.decode(group[1].as_str().unwrap()).unwrap();
        bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect::<Vec<_>>()
    });
    let listed = items(&tuner["learner"]["Model"]["history"]).into_iter();
    let listed = listed.flat_map(|group| items(&group[1])).flat_map(|row| items(&row));
    packed.chain(listed.map(|number| number.as_f64().unwrap())).collect()
}

/// A self-tuned run may go on in a better way than when it was saved, but from the same place.
fn assert_opens<F: spsa_opt::Float>(version: u64, name: &str, config: Spsa<F>) {
    let path = format!("{}/tests/checkpoints/v{version}/{name}", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(&path).unwrap();
    let start = loss(config.clone().ask_tell().unwrap().theta(), 0).to_f64().unwrap();
    let mut run = config.resume(Checkpoint::load(path).unwrap()).ask_tell().unwrap();
    let [mut saved, mut again] =
        [text, text_of(&run)].map(|text| serde_json::from_str::<Value>(&text).unwrap());
    assert_eq!(saved["version"], version);
    let outstanding = run.outstanding().len();
    assert!(outstanding > 0, "{name}");

    if let [Some(old), Some(new)] = [&mut saved, &mut again].map(|x| x["state"].get_mut("tuner")) {
        for (fact, place) in KEPT {
            let kept = old["facts"].get(fact).or(old.pointer(place));
            assert_eq!(kept, new["facts"].get(fact), "{name} has lost its {fact}");
        }
        assert_eq!(evaluations(&old.take()), evaluations(&new.take()), "{name}");
        for (file, index) in (0..outstanding).flat_map(|index| [(0, index), (1, index)]) {
            [&mut saved, &mut again][file]["state"]["run"]["outstanding"][index]["note"].take();
        }
    }
    assert_eq!(saved["state"], again["state"], "{name} has lost something");

    while advance(&mut run) {}
    assert_eq!(run.outcome().stop, Some(StopReason::Budget), "{name}");
    assert!(loss(run.theta(), 0).to_f64().unwrap() < 0.5 * start, "{name}: {run:?}");
}

#[test]
fn versions_2_to_4_open_whole_and_go_on() {
    for version in [2, 3, 4] {
        assert_opens(version, "explicit.json", explicit());
        assert_opens(version, "variants.json", with_variants());
        for (name, config) in self_tuned_kinds() {
            assert_opens(version, name, config);
        }
    }
    // In these two a lucky point waits for its second reading.
    for name in ["challenge.json", "contested.json"] {
        assert_opens(2, name, self_tuned().budget(130));
    }
}

#[test]
fn revision_5_goes_on_from_its_facts() {
    assert_opens(3, "revision_5.json", self_tuned());
}

/// A working state has no names, so these cease to open if its layout changes under the same revision.
#[test]
fn revision_6_opens_under_either_leader() {
    for (name, config) in self_tuned_kinds() {
        if ["self_tuned.json", "many_parameters.json"].contains(&name) {
            assert_opens(4, &format!("revision_6_{name}"), config);
        }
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
}
