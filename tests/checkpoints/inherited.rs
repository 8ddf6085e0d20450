//! Runs that an earlier method had nearly or wholly finished. The files never change.

use serde_json::Value;
use spsa_opt::{AskTell, Checkpoint, Outcome, Spsa, StopReason};

use crate::support::{
    advance, fixture, forged, of_another_revision, self_tuned, text_of, through_bytes, tuner_of,
    underway,
};

fn open(checkpoint: Checkpoint, p: usize, budget: u64) -> AskTell {
    Spsa::new(&vec![1.0; p]).budget(budget).resume(checkpoint).ask_tell().unwrap()
}

fn saved(name: &str) -> Checkpoint {
    Checkpoint::from_bytes(fixture(name).as_bytes()).unwrap()
}

fn true_loss(run: &AskTell) -> f64 {
    run.theta().iter().map(|x| x * x).sum()
}

/// The ripple of `loss` hides differences below about 0.003, so fresh evidence cannot beat these answers.
#[test]
fn a_late_answer_stands_to_the_end() {
    for (name, p, budget) in [
        ("v1/late", 10, 1000),
        ("v1/nearly_late", 10, 1000),
        ("v2/late", 10, 300),
        ("v2/late_with_40", 40, 200),
    ] {
        let mut run = open(saved(name), p, budget);
        let inherited = run.theta().to_vec();
        while advance(&mut run) {
            run = open(through_bytes(run.checkpoint()), p, budget);
        }
        assert_eq!(run.outcome().stop, Some(StopReason::Budget), "{name}");
        assert_eq!(run.theta(), inherited, "{name}");
    }
}

#[test]
fn a_late_answer_stands_although_its_last_trials_are_lost() {
    for (name, p, budget) in [("v1/nearly_late", 10, 1000), ("v2/late", 10, 300)] {
        let mut run = open(saved(name), p, budget);
        let inherited = run.theta().to_vec();
        while run.outcome().evaluations < budget * 9 / 10 && advance(&mut run) {}
        while let Some(trial) = run.ask().or_else(|| run.outstanding().next()) {
            run.give_up(trial.id()).unwrap();
        }
        assert_eq!(run.outcome().stop, Some(StopReason::Budget), "{name}");
        assert_eq!(run.theta(), inherited, "{name}");
    }
}

/// One closing pair could not both judge the answer and measure it.
#[test]
fn an_answer_stands_when_a_single_pair_is_left() {
    let run = underway(Spsa::new(&[1.0; 3]).budget(1000).seed(7), 12);
    let mut resumed = open(of_another_revision(&run), 3, run.outcome().evaluations + 2);
    while advance(&mut resumed) {}
    assert_eq!(resumed.outcome().evaluations, run.outcome().evaluations + 2);
    assert_eq!(resumed.theta(), run.theta());
}

/// The run is saved with over half of its budget spent, and far from its minimum.
#[test]
fn an_answer_gives_way_to_fresh_evidence() {
    let run = underway(Spsa::new(&[1.0; 300]).budget(1000).seed(7), 250);
    let mut resumed = open(of_another_revision(&run), 300, 1000);
    assert!(run.outcome().evaluations > 500);
    while advance(&mut resumed) {}
    assert!(true_loss(&resumed) < 0.8 * true_loss(&run), "{}", resumed.outcome());
}

#[test]
fn a_finished_run_gives_the_report_that_it_gave() {
    let expected: Outcome = serde_json::from_str(&fixture("v2/finished_outcome")).unwrap();
    let mut run = open(saved("v2/finished"), 10, 300);
    assert_eq!(run.outcome(), expected);
    assert_eq!(open(through_bytes(run.checkpoint()), 10, 300).outcome(), expected);
    assert!(run.ask().is_none());
}

#[test]
fn another_revision_goes_on_from_the_facts() {
    let config = self_tuned().budget(200);
    let run = underway(config.clone(), 60);
    let mut resumed = config.resume(of_another_revision(&run)).ask_tell().unwrap();
    let facts = |run: &AskTell| tuner_of(run)["facts"].take();
    assert_eq!(facts(&resumed)["evaluations"], facts(&run)["evaluations"]);
    assert_eq!(resumed.theta(), run.theta());
    assert!(resumed.outstanding().eq(run.outstanding()));
    while advance(&mut resumed) {}
    assert!(true_loss(&resumed) < 0.01, "{}", resumed.outcome());
}

/// Without this fact, the gaps of near points would pass for those of repeats.
#[test]
fn another_revision_knows_that_the_noise_is_frozen() {
    let config = Spsa::new(&[1.0; 4]).budget(600).seed(7);
    let rough = |x: &[f64]| x.iter().map(|x| x * x + 0.1 * (1e9 * x).sin()).sum::<f64>();
    let mut optimizer = config.clone().optimizer(rough).unwrap();
    optimizer.by_ref().take(150).for_each(|step| _ = step.unwrap());
    let run = config.clone().resume(optimizer.checkpoint()).ask_tell().unwrap();
    let resumed = config.resume(of_another_revision(&run)).ask_tell().unwrap();
    assert_eq!(tuner_of(&resumed)["facts"]["is_frozen"], true);
}

#[test]
fn another_revision_knows_the_size_and_sign_of_stalls() {
    let run = underway(self_tuned(), 20);
    let text = text_of(&run).replace("\"revision\":", "\"revision\":999");
    let checkpoint = forged(&text, |file| file["tuner"]["facts"]["stall"] = (-50.0).into());
    let resumed = self_tuned().resume(checkpoint).ask_tell().unwrap();
    assert_eq!(tuner_of(&resumed)["facts"]["stall"], -50.0);
}

#[test]
fn a_damaged_working_state_is_refused() {
    let text = text_of(&underway(self_tuned(), 20));
    let state = |file: &Value| file["tuner"]["working"]["state"].as_str().unwrap().to_owned();
    for edit in [|text: String| text[..40].to_owned(), |text| format!("*{text}"), |_| String::new()]
    {
        let checkpoint =
            forged(&text, |file| file["tuner"]["working"]["state"] = edit(state(file)).into());
        let error = self_tuned().resume(checkpoint).ask_tell().unwrap_err();
        assert!(error.to_string().contains("working state"), "{error}");
    }
}

#[test]
fn a_working_state_for_another_number_of_parameters_is_refused() {
    let config = |p: usize| Spsa::new(&vec![1.0; p]).budget(2000).seed(7);
    let [own, other] = [40, 41].map(|p| underway(config(p), 60));
    let other = tuner_of(&other)["working"].take();
    let checkpoint = forged(&text_of(&own), |file| file["tuner"]["working"] = other);
    let error = config(40).resume(checkpoint).ask_tell().unwrap_err();
    assert!(error.to_string().contains("working state"), "{error}");
}

/// The size that the manual states.
#[test]
fn a_file_for_200_parameters_stays_under_3_megabytes() {
    let run = underway(Spsa::new(&[1.0; 200]).budget(9000).seed(7), 700);
    assert!(text_of(&run).len() < 3_000_000);
}

/// A panic in the loss had lost a blocking check, for which that release then waited for ever.
#[test]
fn a_run_that_a_panic_had_frozen_goes_on() {
    let config = Spsa::new(&[1.0; 4]).blocking(0.2).budget(600).resume(saved("v2/frozen"));
    let mut run = config.ask_tell().unwrap();
    while advance(&mut run) {}
    assert!(true_loss(&run) < 0.05, "{}", run.outcome());
}

/// The least of Σxᵢ² with Σxᵢ = 1 is ⅓. That release held the third parameter to be fixed.
#[test]
fn a_run_with_a_multiplier_of_0_and_a_projection_goes_on() {
    let onto_the_plane = |x: &mut [f64]| {
        let excess = (x.iter().sum::<f64>() - 1.0) / 3.0;
        x.iter_mut().for_each(|x| *x -= excess);
    };
    let config = Spsa::new(&[2.0, -1.0, 0.0]).step_multipliers(&[1.0, 1.0, 0.0]).budget(600);
    let mut run =
        config.projection(onto_the_plane).resume(saved("v2/projected")).ask_tell().unwrap();
    while advance(&mut run) {}
    assert!(true_loss(&run) < 0.35, "{}", run.outcome());
}
