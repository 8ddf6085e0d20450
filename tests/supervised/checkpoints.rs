//! Saving such runs and their outcomes. `tests/checkpoints/released.rs` says how the fixtures are written.

use std::fs;
use std::path::{Path, PathBuf};

use spsa_opt::{AskTell, Checkpoint, Constraint, Feasibility, Outcome, Spsa};

use crate::compressor::*;
use crate::support::{assert_mentions, assert_near};

/// The trials that the fixture had been told at its checkpoint, and at the end of its table.
const SAVED: [usize; 2] = [30, 40];

fn kinds() -> [(Spsa, Row); 4] {
    let residuals: Row = |x, seed| vec![outputs(x, seed)[0], x[2] - 24.0, outputs(x, seed)[1]];
    let noisy: Row = |x, seed| vec![outputs(x, seed)[0], outputs(x, seed)[1] + (seed % 5) as f64];
    let close: Row = |x, seed| vec![outputs(&[1.0, x[1], x[2]], seed)[0] + 0.02 * x[0]];
    [
        (limited(), outputs),
        (limited(), noisy),
        (limited().residuals(2), residuals),
        (unlimited(), close),
    ]
}

fn reopened(config: &Spsa, run: &AskTell) -> AskTell {
    let checkpoint = Checkpoint::from_bytes(&run.checkpoint().to_bytes().unwrap()).unwrap();
    config.clone().resume(checkpoint).ask_tell().unwrap()
}

#[test]
fn a_run_that_is_reopened_after_every_trial_goes_the_same_way() {
    for ((config, row), workers) in kinds().into_iter().zip([1, 3, 2, 3]) {
        let config = config.budget(250);
        let mut whole = config.clone().ask_tell().unwrap();
        let mut broken = whole.clone();
        while advance(&mut whole, row, workers) {
            advance(&mut broken, row, workers);
            broken = reopened(&config, &broken);
            assert!(
                broken.theta() == whole.theta() && broken.outstanding().eq(whole.outstanding())
            );
        }
        assert_eq!(broken.outcome(), whole.outcome());
    }
}

#[test]
fn a_larger_budget_goes_on_and_proves_the_answer_again() {
    for (config, row) in kinds() {
        let short = finished(config.clone().budget(60), row);
        let mut longer = reopened(&config, &short);
        while advance(&mut longer, row, 1) {}
        let outcome = longer.outcome();
        assert!(outcome.evaluations >= 398 && outcome.improvement.is_some(), "{outcome}");
        assert!(
            outcome.constraints.iter().all(|bytes| bytes.mean.is_some_and(|mean| mean <= 470.0)),
            "{outcome}"
        );
    }
}

#[test]
fn other_limits_or_options_are_refused() {
    let saved = limited().ask_tell().unwrap().checkpoint();
    let refusal = |config: Spsa| config.resume(saved.clone()).ask_tell().unwrap_err();
    assert_mentions(refusal(unlimited()), &["constraints was 1"]);
    assert_mentions(
        refusal(unlimited().constraints([Constraint::at_most("bytes", 480.0)])),
        &["470", "480"],
    );
    assert_mentions(
        refusal(unlimited().constraints([Constraint::at_least("bytes", 470.0)])),
        &["at_least"],
    );
    assert_mentions(
        refusal(unlimited().constraints([Constraint::at_most("size", 470.0)])),
        &["bytes", "size"],
    );
    let swapped = Spsa::with_parameters(parameters(&["lazy", "fast", "ultra"]));
    assert_mentions(
        refusal(swapped.constraints([Constraint::at_most("bytes", 470.0)])),
        &["options", "\"lazy\",\"fast\""],
    );
}

#[test]
fn outcomes_survive_text_and_binary_formats() {
    let unmeasured = limited().ask_tell().unwrap().outcome();
    for outcome in kinds()
        .map(|(config, row)| outcome(config.budget(100), row))
        .into_iter()
        .chain([unmeasured])
    {
        assert_eq!(
            serde_json::from_str::<Outcome>(&serde_json::to_string(&outcome).unwrap()).unwrap(),
            outcome
        );
        assert_eq!(
            toml::from_str::<Outcome>(&toml::to_string(&outcome).unwrap()).unwrap(),
            outcome
        );
        assert_eq!(
            postcard::from_bytes::<Outcome>(&postcard::to_allocvec(&outcome).unwrap()).unwrap(),
            outcome
        );
    }
}

/// It leaves a checkpoint in the `folder`, and a table that has gone on beyond it.
fn killed(config: &Spsa, row: Row, folder: &Path) -> AskTell {
    let mut run = config.clone().history_file(folder.join("supervised.csv")).ask_tell().unwrap();
    assert!((0..SAVED[0]).all(|_| advance(&mut run, row, 2)));
    run.checkpoint().save(folder.join("supervised.json")).unwrap();
    assert!((SAVED[0]..SAVED[1]).all(|_| advance(&mut run, row, 2)));
    run
}

/// It works on a copy of the table, and runs to the end. A run that only appends must end the same.
fn revived(config: &Spsa, row: Row, folder: &Path) -> (Outcome, String) {
    let copy = tempfile::NamedTempFile::new().unwrap();
    let config = config.clone().resume(Checkpoint::load(folder.join("supervised.json")).unwrap());
    let [whole, appended] =
        [config.clone().history_file(&copy), config.append_history(&copy)].map(|config| {
            fs::copy(folder.join("supervised.csv"), &copy).unwrap();
            let mut run = config.ask_tell().unwrap();
            while advance(&mut run, row, 2) {}
            (run.outcome(), fs::read_to_string(&copy).unwrap())
        });
    assert_eq!(appended, whole);
    whole
}

#[test]
fn a_killed_run_goes_on_from_its_table() {
    for (config, row) in kinds() {
        let folder = tempfile::tempdir().unwrap();
        let mut original = killed(&config, row, folder.path());
        let (outcome, table) = revived(&config, row, folder.path());
        while advance(&mut original, row, 2) {}
        assert_eq!(outcome, original.outcome());
        assert_eq!(table, fs::read_to_string(folder.path().join("supervised.csv")).unwrap());
    }
}

#[test]
fn the_files_of_format_4_still_open() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checkpoints/v4");
    let (outcome, table) = revived(&limited(), outputs, &folder);
    assert!(table.starts_with(&fs::read_to_string(folder.join("supervised.csv")).unwrap()));
    assert_eq!(
        (table.lines().count() as u64, outcome.feasibility),
        (1 + outcome.evaluations, Some(Feasibility::Met))
    );
    assert_near(&outcome.theta, &[1.0, 2.0, 24.0], 0.2);

    let stored: Outcome =
        serde_json::from_slice(&fs::read(folder.join("supervised_outcome.json")).unwrap()).unwrap();
    assert_eq!(
        (stored.choice("strategy"), stored.feasibility),
        (Some("lazy"), Some(Feasibility::Met))
    );
    assert_eq!(
        postcard::from_bytes::<Outcome>(
            &fs::read(folder.join("supervised_outcome.postcard")).unwrap()
        )
        .unwrap(),
        stored
    );
}

#[test]
#[ignore = "writes the files of a new format version"]
fn write_fixtures() {
    let Some(folder) = std::env::var_os("SPSA_WRITE_FIXTURES").map(PathBuf::from) else { return };
    fs::create_dir_all(&folder).unwrap();
    killed(&limited(), outputs, &folder);
    let outcome = outcome(limited(), outputs);
    fs::write(folder.join("supervised_outcome.json"), serde_json::to_vec(&outcome).unwrap())
        .unwrap();
    fs::write(folder.join("supervised_outcome.postcard"), postcard::to_allocvec(&outcome).unwrap())
        .unwrap();
}
