//! Saving a run on residuals, and its outcome.

use spsa_opt::{AskTell, Checkpoint, Outcome, Spsa};

use crate::fits::*;
use crate::support::*;

/// Noise, holes, strays and failures, all from the seed and the point.
fn awkward(x: &[f64], seed: u64) -> Vec<f64> {
    let luck = seed ^ x[0].to_bits();
    let mut row = with_noise(ring, 0.05, luck)(x);
    match luck % 11 {
        0 => row.fill(f64::NAN),
        1 => row[3] = f64::INFINITY,
        2 => row[5] = 1e9,
        _ => {}
    }
    row
}

/// Fills three places with trials and tells one, out of order. False once the run has ended.
fn advance(run: &mut AskTell) -> bool {
    while run.outstanding().len() < 3 && run.ask().is_some() {}
    let Some(trial) = run.outstanding().min_by_key(|x| x.id() + x.seed() % 4) else { return false };
    let rows = Vec::from_iter(trial.points().map(|x| awkward(x, trial.seed())));
    run.tell_outputs(trial.id(), &rows).is_ok()
}

fn resumed(config: &Spsa, run: &AskTell) -> AskTell {
    let checkpoint = Checkpoint::from_bytes(&run.checkpoint().to_bytes().unwrap()).unwrap();
    config.clone().resume(checkpoint).ask_tell().unwrap()
}

/// The longer run fills its archive, and so merges repeats.
#[test]
fn a_run_that_restarts_at_every_trial_ends_as_if_it_never_had() {
    for config in [
        ring_config().budget(400),
        ring_config().logarithmic(&[0]).average_after(9).target_loss(-1.0),
    ] {
        let mut whole = config.clone().ask_tell().unwrap();
        while advance(&mut whole) {}
        let mut broken = config.clone().ask_tell().unwrap();
        while advance(&mut broken) {
            broken = resumed(&config, &broken);
        }
        assert_eq!(broken.outcome(), whole.outcome());
        assert_near(&whole.outcome().theta, &RING_BEST, 0.1);
    }
}

#[test]
fn a_larger_budget_sharpens_a_finished_run() {
    let mut run = ring_config().budget(40).ask_tell().unwrap();
    while advance(&mut run) {}
    let mut longer = resumed(&ring_config().budget(300), &run);
    while advance(&mut longer) {}
    assert!(longer.outcome().evaluations >= 298);
    assert!(distance(longer.theta(), &RING_BEST) < distance(run.theta(), &RING_BEST).min(0.03));
}

/// The file never changes. A working state holds no names, so a change to its layout must raise the
/// method's revision.
#[test]
fn a_stored_run_of_version_4_opens_whole_and_goes_on() {
    let text = include_str!("../checkpoints/v4/residuals.json");
    let config = ring_config().resume(Checkpoint::from_bytes(text.as_bytes()).unwrap());
    let mut run = config.ask_tell().unwrap();
    let [saved, again] = [text.as_bytes(), &run.checkpoint().to_bytes().unwrap()]
        .map(|x| serde_json::from_slice::<serde_json::Value>(x).unwrap()["state"].take());
    assert_eq!([&saved["run"], &saved["facts"]], [&again["run"], &again["facts"]]);
    assert!(saved["working"] == again["working"] || again["working"]["revision"] != 1);
    while advance(&mut run) {}
    assert_near(run.theta(), &RING_BEST, 0.1);
}

#[test]
#[ignore = "writes the file of a new format version"]
fn write_fixtures() {
    let Some(folder) = std::env::var_os("SPSA_WRITE_FIXTURES") else { return };
    let mut run = ring_config().ask_tell().unwrap();
    assert!((0..21).all(|_| advance(&mut run)));
    run.checkpoint().save(std::path::Path::new(&folder).join("residuals.json")).unwrap();
}

#[test]
fn another_number_of_residuals_is_another_run() {
    let checkpoint = ring_config().ask_tell().unwrap().checkpoint();
    for config in [ring_config().residuals(41), ring_without_residuals()] {
        assert_mentions(
            config.resume(checkpoint.clone()).ask_tell().unwrap_err(),
            &["residuals was 40"],
        );
    }
}

#[test]
fn an_outcome_keeps_its_fit_in_text_and_in_binary() {
    let model = |x: &[f64]| [ring(&[x[0] + x[4], x[1], x[2], x[3]]), vec![f64::NAN]].concat();
    let config = Spsa::new(&[0.5, 1.2, 2.5, 0.0, 0.5]).residuals(41).budget(80).seed(1);
    let outcome = fit_once(&config, &mut with_noise(model, 0.01, 1));
    assert!(outcome.fit.as_ref().is_some_and(|fit| fit.covariance[0][0].is_infinite()));
    let copies: [Outcome; 3] = [
        serde_json::from_str(&serde_json::to_string(&outcome).unwrap()).unwrap(),
        toml::from_str(&toml::to_string(&outcome).unwrap()).unwrap(),
        postcard::from_bytes(&postcard::to_allocvec(&outcome).unwrap()).unwrap(),
    ];
    for copy in copies {
        assert_eq!(format!("{copy:?}"), format!("{outcome:?}"));
    }
}
