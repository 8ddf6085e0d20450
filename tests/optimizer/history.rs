//! The record of a run, and its table.

use std::convert::Infallible;

use spsa_opt::loss::{Compared, Fallible};
use spsa_opt::study::Study;
use spsa_opt::{Fault, History, Parameter, Reading, Spsa, StopReason};

use crate::support::*;

fn config() -> Spsa {
    let parameters =
        [Parameter::new("=1+1", 1.0).range(0.0, 2.0).step(0.1), Parameter::new("a, \"b\"", 1.0)];
    Spsa::with_parameters(parameters).budget(200).seed(1).keep_history()
}

fn rows(history: &History) -> Vec<Vec<String>> {
    let mut text = Vec::new();
    history.write_csv(&mut text).unwrap();
    let mut table = csv::ReaderBuilder::new().has_headers(false).from_reader(&text[..]);
    table.records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

#[test]
fn it_holds_every_evaluation_as_the_loss_saw_it() {
    for config in [config().maximize(), config().gains(power_law(0.1, 0.1)).blocking(0.0)] {
        let mut seen = Vec::new();
        let loss = Fallible(|x: &[f64]| {
            let reading = match seen.len() % 23 {
                11 => Reading::GivenUp,
                17 => Reading::Value(f64::INFINITY),
                _ => Reading::Value(sphere(x).sin() / 3.0),
            };
            seen.push((x.to_vec(), reading));
            if let Reading::Value(value) = reading { Ok(value) } else { Err("timed out") }
        });
        let mut optimizer = config.optimizer(loss).unwrap();
        optimizer.by_ref().for_each(drop);
        let (history, outcome) = (optimizer.history().unwrap().clone(), optimizer.outcome());

        assert_eq!(seen.len() as u64, outcome.evaluations);
        assert_eq!(Vec::from_iter(history.evaluations().map(|(_, x, y)| (x.to_vec(), y))), seen);
        assert_eq!(history.answers().next(), Some((0, &[1.0, 1.0][..], None)));
        assert_eq!(
            history.answers().last().map(|(_, x, y)| (x, y)),
            Some((&outcome.theta[..], outcome.loss))
        );

        let rows = rows(&history);
        assert_eq!(rows[0], ["trial", "status", "value", "'=1+1", "a, \"b\""]);
        assert_eq!(rows.len(), seen.len() + 1);
        for (row, (point, reading)) in rows[1..].iter().zip(&seen) {
            let expected = match *reading {
                Reading::Value(value) => {
                    (if value.is_finite() { "ok" } else { "failed" }, Some(value))
                }
                _ => ("given up", None),
            };
            assert_eq!((&row[1][..], row[2].parse().ok()), expected);
            assert_eq!(Vec::from_iter(row[3..].iter().map(|x| x.parse::<f64>().unwrap())), *point);
        }
        assert_eq!(history.values().len(), seen.iter().filter(|x| x.1 != Reading::GivenUp).count());
    }
}

#[test]
fn it_changes_nothing_in_the_run() {
    let config = Spsa::new(&[1.0; 3]).budget(200).seed(1);
    assert_eq!(run(&config.clone().keep_history(), sphere).0, run(&config, sphere).0);
    assert!(config.ask_tell().unwrap().history().is_none());
}

#[test]
fn trials_stand_in_the_order_in_which_they_ended() {
    let mut run = config().gains(power_law(0.1, 0.1)).ask_tell().unwrap();
    let [a, b, c] = [(); 3].map(|()| run.ask().unwrap());
    assert!(run.tell(c.id(), &[1.0]).is_err() && run.give_up(99).is_err());
    run.tell(c.id(), &[1.0, 2.0]).unwrap();
    run.give_up(a.id()).unwrap();
    run.tell_differences(b.id(), &[3.0]).unwrap();
    let rows = rows(run.history().unwrap());
    let found = Vec::from_iter(rows[1..].iter().map(|row| row[..3].join(" ")));
    assert_eq!(
        found,
        ["2 ok 1.0", "2 ok 2.0", "0 given up ", "0 given up ", "1 compared 3.0", "1 compared -3.0"]
    );
    assert!(run.history().unwrap().points().into_iter().eq(c.points()));
}

#[test]
fn differences_never_pass_for_values() {
    for config in [config(), config().gains(power_law(0.1, 0.1))] {
        let duel = Compared(|x: &[f64], y: &[f64], _| Ok::<_, Infallible>(sphere(x) - sphere(y)));
        let mut optimizer = config.optimizer(duel).unwrap();
        optimizer.run().unwrap();
        let all = Vec::from_iter(optimizer.history().unwrap().evaluations());
        assert!(all.len() >= 198 && optimizer.history().unwrap().values().is_empty());
        for pair in all.chunks(2) {
            assert_eq!(pair[0].2, Reading::Difference(sphere(pair[0].1) - sphere(pair[1].1)));
        }
    }
}

#[test]
fn a_budget_beyond_its_limit_is_refused() {
    let config = Spsa::new(&[1.0; 97]).keep_history();
    assert!(config.clone().budget(1_000_000).ask_tell().is_ok());
    assert_mentions(
        config.clone().budget(1_000_001).ask_tell().unwrap_err(),
        &["history", "1000000"],
    );
    let study = Study::new(&[0.0; 97], |_| Ok(sphere));
    assert_mentions(study.run(&config, &[1]).unwrap_err(), &["keep_history"]);
}

/// The trials are never told, so this takes memory only for the run's own copy of them.
#[test]
fn a_run_without_a_budget_ends_at_the_limit() {
    let config = Spsa::new(&vec![1.0_f32; 999_997]).gains(spsa_opt::Gains::new(0.1, 0.1).unwrap());
    let mut run = config.keep_history().ask_tell().unwrap();
    assert_eq!(std::iter::from_fn(|| run.ask()).count(), 51);
    assert!(matches!(
        run.outcome().stop,
        Some(StopReason::Fault(Fault::HistoryFull { evaluations: 102, .. }))
    ));
    assert!(run.tell(0, &[1.0, 2.0]).unwrap().is_some());
}

#[test]
fn a_writer_that_fails_gives_its_error() {
    let run = config().ask_tell().unwrap();
    assert!(run.history().unwrap().write_csv(&mut [0; 5][..]).is_err());
}
