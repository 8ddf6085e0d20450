//! What the loss sees, and what the outcome says.

use spsa_opt::loss::Outputs;
use spsa_opt::{Constraint, Feasibility, Parameter, ParameterStatus, Spsa, StopReason};

use crate::compressor::*;
use crate::support::{assert_mentions, assert_near};

#[test]
fn the_report_names_the_winner_and_the_verdict() {
    let outcome = outcome(limited(), outputs);
    assert_eq!(
        [outcome.choice("strategy"), outcome.choice("effort"), outcome.choice("?")],
        [Some("lazy"), None, None]
    );
    assert_near(&outcome.theta, &[1.0, 2.0, 24.0], 0.1);
    assert_eq!(
        (outcome.feasibility, outcome.statuses[0]),
        (Some(Feasibility::Met), ParameterStatus::Free)
    );
    let [bytes] = &outcome.constraints[..] else { panic!("there is one") };
    assert_eq!((bytes.mean, bytes.standard_error), (Some(outputs(&outcome.theta, 0)[1]), 0.0));
    // The fast strategy is quicker, but can never meet the limit.
    assert_mentions(
        &outcome,
        &["Constraint bytes, at most 470, is 4", ": met.", "strategy = lazy, ahead of ultra by"],
    );
}

#[test]
fn nothing_is_claimed_before_the_closing_readings() {
    let mut run = limited().ask_tell().unwrap();
    assert_eq!(run.outcome().choices[0].undecided, ["fast", "lazy"]);
    assert_eq!(run.outcome().choice("strategy"), Some("ultra"));
    assert!((0..60).all(|_| advance(&mut run, outputs, 1)));
    assert_eq!(
        (run.outcome().feasibility, run.outcome().constraints[0].mean),
        (Some(Feasibility::Unclear), None)
    );
    assert_mentions(run.outcome(), &["is not measured yet"]);
    assert_eq!(outcome(unlimited(), |x, seed| outputs(x, seed)[..1].to_vec()).feasibility, None);
}

#[test]
fn a_violation_is_said_first() {
    let outcome = outcome(unlimited().constraints([Constraint::at_most("bytes", 400.0)]), outputs);
    assert_eq!(
        (outcome.feasibility, outcome.choice("strategy")),
        (Some(Feasibility::Violated), Some("ultra"))
    );
    assert_near(&outcome.theta[1..2], &[10.0], 1e-6);
    let report = outcome.to_string();
    assert_mentions(report.lines().next().unwrap(), &["WARNING", "no feasible point", "bytes"]);
    assert!(
        report.contains("the start, which violates a constraint")
            && !report.contains("clearly worse"),
        "{report}"
    );
    assert!(!report.contains("sharpen"), "{report}");
}

#[test]
fn the_run_starts_at_the_given_option_and_their_order_has_no_effect() {
    let names_seen = |strategies: [&'static str; 3]| {
        let mut seen = Vec::new();
        let loss = Outputs(|x: &[f64], seed| {
            let name = strategies[x[0] as usize];
            seen.push((name, x[1], x[2]));
            let position = STRATEGIES.iter().position(|&known| known == name).unwrap();
            Ok::<_, ()>(outputs(&[position as f64, x[1], x[2]], seed))
        });
        let config = Spsa::with_parameters(parameters(&strategies)).budget(200).seed(1);
        config
            .constraints([Constraint::at_most("bytes", 470.0)])
            .optimizer(loss)
            .unwrap()
            .run()
            .unwrap();
        seen
    };
    let seen = names_seen(STRATEGIES);
    assert_eq!(seen[0], ("ultra", 6.0, 20.0));
    assert_eq!(seen, names_seen(["ultra", "fast", "lazy"]));
}

#[test]
fn a_long_list_still_shows_its_choices() {
    let number = |i: usize| Parameter::new(format!("x{i}"), 0.0);
    let choice = Parameter::choice("mode", ["on", "off"], "on");
    let config =
        Spsa::with_parameters((0..10).map(number).chain([choice]).chain((10..20).map(number)));
    let outcome =
        config.budget(60).optimizer(|x: &[f64]| x[0] * x[0] - x[10]).unwrap().run().unwrap();
    assert_eq!(outcome.choices[0].untuned, ["on"]);
    assert_mentions(
        outcome,
        &[
            "  ... 2 more\n  mode = off, ahead of on by 1",
            "  ... 8 more",
            "tuning the other parameters for mode = on",
        ],
    );
}

#[test]
fn a_target_is_not_reached_by_violating_a_constraint() {
    let config = Spsa::new(&[0.0])
        .bounds(&[0.0], &[4.0])
        .constraints([Constraint::at_least("x", 3.0)])
        .budget(300);
    let row: Row = |x, _| vec![x[0], x[0]];
    assert_eq!(outcome(config.clone().target_loss(1.0), row).stop, Some(StopReason::Budget));
    let reached = outcome(config.target_loss(3.5), row);
    assert_eq!(
        (reached.stop, reached.feasibility),
        (Some(StopReason::TargetLoss), Some(Feasibility::Met))
    );
}

#[test]
fn single_precision_and_other_endings_work() {
    let config = Spsa::<f32>::with_parameters([
        Parameter::choice("sign", ["+", "-"], "+"),
        Parameter::new("x", 3.0),
    ]);
    let config =
        config.constraints([Constraint::at_most("size", 4.0)]).maximize().max_steps(150).seed(1);
    let loss =
        Outputs(|x: &[f32], _| Ok::<_, ()>(vec![[1.0, -2.0][x[0] as usize] * x[1], x[1] * x[1]]));
    let outcome = config.optimizer(loss).unwrap().run().unwrap();
    assert_eq!(
        (outcome.choice("sign"), outcome.feasibility),
        (Some("-"), Some(Feasibility::Met)),
        "{outcome}"
    );
    assert!((outcome.loss.unwrap() - 4.0).abs() < 1e-2 && outcome.steps == 150, "{outcome}");
}

#[test]
fn earlier_results_lead_to_their_best_feasible_point() {
    let earlier = finished(limited().keep_history(), outputs);
    let history = earlier.history().unwrap();
    let informed = outcome(
        limited().budget(40).observed_outputs(&history.points(), &history.outputs()),
        outputs,
    );
    assert_eq!(
        (informed.choice("strategy"), informed.feasibility),
        (Some("lazy"), Some(Feasibility::Met))
    );
    assert!(informed.theta[1] < 2.3 && informed.theta[2] == 24.0, "{informed}");
}
