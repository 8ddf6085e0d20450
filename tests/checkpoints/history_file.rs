//! A history that outlasts the process.

use std::fs;
use std::path::{Path, PathBuf};

use spsa_opt::loss::{Fallible, Seeded};
use spsa_opt::{AskTell, Checkpoint, ConfigError, Error, Fault, Parameter, Spsa, Trial};
use tempfile::TempDir;

use crate::support::*;

fn path_in(folder: &TempDir) -> PathBuf {
    folder.path().join("run.csv")
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}

fn table_of(run: &AskTell) -> String {
    let mut text = Vec::new();
    run.history().unwrap().write_csv(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

fn stored(run: &AskTell) -> Checkpoint {
    Checkpoint::from_bytes(&run.checkpoint().to_bytes().unwrap()).unwrap()
}

/// How a kind of run is told a trial.
type Tell = fn(&mut AskTell, &Trial);

fn tell_awkwardly(run: &mut AskTell, trial: &Trial) {
    match trial.id() % 11 {
        3 => run.give_up(trial.id()).unwrap(),
        7 => drop(run.tell(trial.id(), &vec![f64::NAN; trial.points().len()]).unwrap()),
        _ => tell(run, trial),
    }
}

fn tell_games(run: &mut AskTell, trial: &Trial) {
    let values = Vec::from_iter(trial.points().map(|x| loss(x, trial.seed())));
    let result = |y: &[f64]| if trial.id() % 13 == 5 { f64::NAN } else { (y[0] - y[1]).signum() };
    run.tell_differences(trial.id(), &Vec::from_iter(values.chunks(2).map(result))).unwrap();
}

fn tell_residuals(run: &mut AskTell, trial: &Trial) {
    let last = |x: &[f64]| if trial.id() % 5 == 0 { f64::NAN } else { x[2] };
    let rows =
        Vec::from_iter(trial.points().map(|x| [x[0], x[1], last(x), 0.1 * loss(x, trial.seed())]));
    run.tell_outputs(trial.id(), &rows).unwrap();
}

fn kinds() -> Vec<(Spsa, Tell)> {
    let named = Spsa::with_parameters([
        Parameter::new("value", 1.0).range(-2.0, 2.0).step(0.1),
        Parameter::new("a;=1\n\"b\"", 2.0).range(1e-3, 10.0).logarithmic(),
        Parameter::new("answer_loss", 3.0).integer(),
    ]);
    vec![
        (self_tuned().budget(200), tell_awkwardly),
        (named.seed(7).budget(200).maximize().blocking(0.1), tell),
        (explicit().budget(200), tell_games),
        (self_tuned().budget(200).comparisons(), tell_games),
        (self_tuned().budget(120).residuals(4), tell_residuals),
    ]
}

/// Tells so many trials at most, with up to `workers` in flight, and counts their evaluations.
fn work(run: &mut AskTell, tell: Tell, workers: usize, trials: usize) -> usize {
    let mut evaluations = 0;
    for _ in 0..trials {
        while run.outstanding().len() < workers && run.ask().is_some() {}
        let Some(trial) = run.outstanding().min_by_key(|x| x.id() + x.seed() % 4) else { break };
        evaluations += trial.points().len();
        tell(run, &trial);
    }
    evaluations
}

#[test]
fn a_killed_run_ends_as_if_it_had_gone_on() {
    for (config, tell) in kinds() {
        for workers in [1, 3] {
            let folder = TempDir::new().unwrap();
            let mut whole = config.clone().history_file(path_in(&folder)).ask_tell().unwrap();
            let needed = work(&mut whole, tell, workers, usize::MAX);
            assert_eq!(read(&path_in(&folder)), table_of(&whole));

            for (saved, unsaved) in [(0, 5), (4, 0), (9, 13), (20, usize::MAX)] {
                let folder = TempDir::new().unwrap();
                let config = config.clone().history_file(path_in(&folder));
                let mut killed = config.clone().ask_tell().unwrap();
                let mut spent = work(&mut killed, tell, workers, saved);
                let checkpoint = stored(&killed);
                spent += work(&mut killed, tell, workers, unsaved);

                let mut resumed = config.resume(checkpoint).ask_tell().unwrap();
                assert_eq!(table_of(&resumed), table_of(&killed));
                spent += work(&mut resumed, tell, workers, usize::MAX);
                assert_eq!((spent, resumed.outcome()), (needed, whole.outcome()));
                assert_eq!(read(&path_in(&folder)), table_of(&whole));
                assert!(
                    resumed.history().unwrap().answers().eq(whole.history().unwrap().answers())
                );
            }
        }
    }
}

#[test]
fn a_run_that_only_appends_writes_the_same_file_and_checkpoint() {
    for (config, tell) in kinds() {
        // A checkpoint is saved after every trial, or else a few trials are read back.
        for (workers, saving_period) in [(1, 1), (3, 1), (3, 4)] {
            let folder = TempDir::new().unwrap();
            let mut whole = config.clone().history_file(path_in(&folder)).ask_tell().unwrap();
            work(&mut whole, tell, workers, usize::MAX);

            let path = folder.path().join("appended.csv");
            let config = config.clone().append_history(&path);
            let mut checkpoint = stored(&config.clone().ask_tell().unwrap());
            let (mut saved, mut unsaved) = (0, 0);
            for turn in 1.. {
                let mut run = config.clone().resume(checkpoint.clone()).ask_tell().unwrap();
                let history = run.history().unwrap();
                assert_eq!(history.evaluations().len(), unsaved);
                assert_eq!(history.answers().next().unwrap().0, saved as u64);
                let spent = work(&mut run, tell, workers, 1);
                unsaved += spent;
                if spent == 0 {
                    assert_eq!(run.outcome(), whole.outcome());
                    assert!(stored(&run).to_bytes().unwrap() == stored(&whole).to_bytes().unwrap());
                    break;
                } else if turn % saving_period == 0 {
                    checkpoint = stored(&run);
                    (saved, unsaved) = (saved + unsaved, 0);
                }
            }
            assert_eq!(read(&path), table_of(&whole));
        }
    }
}

#[test]
fn appending_checks_only_the_header_and_the_last_trial() {
    let folder = TempDir::new().unwrap();
    let path = path_in(&folder);
    let mut run = explicit().history_file(&path).ask_tell().unwrap();
    work(&mut run, tell, 1, 3);
    let (config, own) = (explicit().resume(stored(&run)), read(&path));
    let line_ends = Vec::from_iter(own.match_indices('\n').map(|(at, _)| at + 1));
    let unread = line_ends[0]..line_ends[4];
    for at in 0..own.len() {
        let accepts = |text: String| {
            fs::write(&path, text).unwrap();
            assert!(config.clone().append_history(&path).history_file(&path).ask_tell().is_err());
            config.clone().append_history(&path).ask_tell().is_ok()
        };
        let (before, after) = (&own[..at], &own[at + 1..]);
        assert_eq!(accepts(format!("{before}#{after}")), unread.contains(&at), "{at}");
        assert!(
            !accepts(format!("{before}{after}")) && !accepts(format!("{before}#{}", &own[at..]))
        );
    }
}

/// The fixture is never written again. It was saved after three trials.
#[test]
fn a_bookmark_of_format_version_4_spares_the_early_rows() {
    let folder = TempDir::new().unwrap();
    let mut whole = explicit().history_file(folder.path().join("whole.csv")).ask_tell().unwrap();
    work(&mut whole, tell, 1, usize::MAX);

    let spoil = |table: &str| table.replacen(",ok,", ",??,", 1);
    fs::write(path_in(&folder), spoil(include_str!("v4/bookmark.csv"))).unwrap();
    let checkpoint = Checkpoint::from_bytes(include_bytes!("v4/bookmark.json")).unwrap();
    let mut run =
        explicit().append_history(path_in(&folder)).resume(checkpoint).ask_tell().unwrap();
    work(&mut run, tell, 1, usize::MAX);
    assert_eq!(read(&path_in(&folder)), spoil(&table_of(&whole)));
}

#[test]
fn an_optimizer_evaluates_nothing_twice() {
    let folder = TempDir::new().unwrap();
    let config = self_tuned().history_file(path_in(&folder));
    let mut calls = 0;
    let mut checkpoint = config.clone().ask_tell().unwrap().checkpoint();
    for steps in [10, 40, usize::MAX, usize::MAX] {
        let flaky = Fallible(|x: &[f64]| {
            calls += 1;
            if calls % 17 == 0 { Err("timed out") } else { Ok(loss(x, calls)) }
        });
        let mut optimizer = config.clone().resume(checkpoint.clone()).optimizer(flaky).unwrap();
        optimizer.by_ref().take(3).for_each(drop);
        checkpoint = optimizer.checkpoint();
        optimizer.by_ref().take(steps).for_each(drop);
        let (spent, kept) =
            (optimizer.outcome().evaluations, optimizer.history().unwrap().evaluations().len());
        assert_eq!(
            [spent, kept as u64, read(&path_in(&folder)).lines().count() as u64 - 1],
            [calls; 3]
        );
    }
    assert!(calls > 395);
}

#[test]
fn a_kill_in_the_middle_of_a_write_loses_only_that_trial() {
    for (only_appends, saved) in [(false, 0), (true, 2)] {
        let folder = TempDir::new().unwrap();
        let path = path_in(&folder);
        let config = explicit().budget(8);
        let config =
            if only_appends { config.append_history(&path) } else { config.history_file(&path) };
        let mut run = config.clone().ask_tell().unwrap();
        work(&mut run, tell, 1, saved);
        let (config, known) = (config.resume(stored(&run)), read(&path).len());
        work(&mut run, tell, 1, usize::MAX);
        let whole = read(&path);
        for length in known..=whole.len() {
            fs::write(&path, &whole[..length]).unwrap();
            let mut resumed = config.clone().ask_tell().unwrap();
            assert_eq!(read(&path), whole[..length]);
            let whole_trials = whole[..length].matches('\n').count().saturating_sub(1) / 2;
            assert_eq!(work(&mut resumed, tell, 1, usize::MAX), 8 - 2 * whole_trials);
            assert_eq!(read(&path), whole);
        }
    }
}

#[test]
fn rows_that_another_budget_does_not_ask_for_are_kept_and_charged() {
    for workers in [1, 3] {
        let folder = TempDir::new().unwrap();
        let config = self_tuned().history_file(path_in(&folder));
        let mut first = config.clone().ask_tell().unwrap();
        let mut spent = work(&mut first, tell, workers, 120);
        let checkpoint = stored(&first);
        spent += work(&mut first, tell, workers, usize::MAX);
        let before = read(&path_in(&folder));

        let error = config.clone().budget(390).resume(checkpoint.clone()).ask_tell().unwrap_err();
        assert!(matches!(error, ConfigError::BudgetTooSmall { .. }), "{error}");
        let mut longer = config.budget(800).resume(checkpoint).ask_tell().unwrap();
        spent += work(&mut longer, tell, workers, usize::MAX);
        let after = read(&path_in(&folder));
        assert!(after.starts_with(&before) && (798..=800).contains(&spent));
        assert_eq!([longer.outcome().evaluations as usize, after.lines().count() - 1], [spent; 2]);
    }
}

#[test]
fn the_file_of_another_run_is_refused_and_left_alone() {
    let folder = TempDir::new().unwrap();
    let table = |config: Spsa, offset: f64, name: &str| {
        let path = folder.path().join(name);
        let shifted = Seeded(|x: &[f64], seed| loss(x, seed) + offset);
        let mut optimizer = config.history_file(&path).optimizer(shifted).unwrap();
        let at_start = optimizer.checkpoint();
        optimizer.by_ref().take(10).for_each(drop);
        let later = optimizer.checkpoint();
        optimizer.run().unwrap();
        (read(&path), [at_start, later])
    };
    let (own, [at_start, later]) = table(self_tuned(), 0.0, "own");
    let other_seed = table(self_tuned().seed(8), 0.0, "seed").0;
    let other_start = table(Spsa::new(&[5.0; 3]).budget(400).seed(7), 0.0, "start").0;
    let other_size = table(Spsa::new(&[5.0; 2]).budget(400).seed(7), 0.0, "size").0;
    let other_loss = table(self_tuned(), 1.0, "loss").0;

    let path = path_in(&folder);
    let refuses = |text: &str, checkpoint: Option<&Checkpoint>, reason: &str| {
        fs::write(&path, text).unwrap();
        let config = checkpoint.into_iter().cloned().fold(self_tuned(), Spsa::resume);
        for config in [config.clone().history_file(&path), config.append_history(&path)] {
            let error = config.ask_tell().unwrap_err();
            assert!(matches!(error, ConfigError::HistoryMismatch { .. }), "{error}");
            assert!(
                error.to_string().contains(reason) && error.to_string().contains("run.csv"),
                "{error}"
            );
            assert_eq!(read(&path), text);
        }
    };
    refuses(&own, None, "not empty");
    refuses("my notes", Some(&at_start), "another run");
    refuses(&own[..300], Some(&later), "lacks rows");
    refuses(&other_loss, Some(&later), "another run");
    for text in [other_seed, other_start, other_size, own.replace('\n', "\r\n"), own + "total,5\n"]
    {
        refuses(&text, Some(&at_start), "another run");
        refuses(&text, Some(&later), "another run");
    }

    fs::remove_file(&path).unwrap();
    assert!(self_tuned().resume(later).history_file(&path).ask_tell().is_err() && !path.exists());
}

#[test]
fn a_run_that_had_no_file_begins_one_at_its_checkpoint() {
    let folder = TempDir::new().unwrap();
    let checkpoint = stored(&underway(self_tuned(), 20));
    let config = self_tuned().resume(checkpoint).history_file(path_in(&folder));
    let mut first = config.clone().ask_tell().unwrap();
    let spent = work(&mut first, tell, 3, 10);
    let second = config.ask_tell().unwrap();
    assert_eq!(second.history().unwrap().evaluations().len(), spent);
    assert!(second.history().unwrap().answers().eq(first.history().unwrap().answers()));
}

#[test]
fn a_trial_that_cannot_be_written_stays_outstanding() {
    let folder = TempDir::new().unwrap();
    let (path, aside) = (path_in(&folder), folder.path().join("aside"));
    let mut run = explicit().history_file(&path).ask_tell().unwrap();
    work(&mut run, tell, 1, 5);
    let trial = run.ask().unwrap();
    let mut twin = run.clone();

    fs::rename(&path, &aside).unwrap();
    let error = run.tell(trial.id(), &[1.0, 2.0]).unwrap_err();
    assert!(
        matches!(error, Error::Fault(Fault::HistoryNotWritten { code: Some(_), .. })),
        "{error}"
    );
    assert!(run.ask().is_none() && run.outstanding().eq([trial.clone()]));
    fs::rename(&aside, &path).unwrap();
    work(&mut run, tell, 1, usize::MAX);
    let mut undisturbed = explicit().ask_tell().unwrap();
    work(&mut undisturbed, tell, 1, usize::MAX);
    assert_eq!(run.outcome(), undisturbed.outcome());

    assert_eq!(twin.give_up(trial.id()), Err(Error::Fault(Fault::HistoryChanged)));
    assert_eq!(read(&path), table_of(&run));
}

#[test]
fn an_optimizer_stops_when_its_file_is_gone() {
    let folder = TempDir::new().unwrap();
    let config = explicit().history_file(path_in(&folder));
    let mut optimizer = config.optimizer(Fallible(|_: &[f64]| Err("broken"))).unwrap();
    drop(folder);
    assert!(matches!(optimizer.next(), Some(Err(Error::Fault(Fault::HistoryNotWritten { .. })))));
    assert!(optimizer.next().is_none() && optimizer.run().is_err());
}

#[test]
fn a_path_that_cannot_be_written_is_refused_at_once() {
    let folder = TempDir::new().unwrap();
    for path in [folder.path().join("missing/run.csv"), folder.path().into()] {
        let error = explicit().history_file(path).ask_tell().unwrap_err();
        assert!(matches!(error, ConfigError::File { .. }), "{error}");
    }
}
