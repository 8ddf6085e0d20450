//! Options stand in tables and pictures as text, and constraints have columns of their own.

use spsa_opt::{AskTell, ConfigError, Constraint, Parameter, Spsa};

use crate::compressor::*;
use crate::support::assert_mentions;

fn table_of(run: &AskTell) -> String {
    let mut text = Vec::new();
    run.history().unwrap().write_csv(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// The first points of a run that is given this `table`, which tell what it has read.
fn opening(config: Spsa, table: &str) -> Result<Vec<Vec<f64>>, ConfigError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("earlier.csv");
    std::fs::write(&path, table).unwrap();
    Ok(first_points(config.observations_file(path).ask_tell()?))
}

fn first_points(mut run: AskTell) -> Vec<Vec<f64>> {
    let trials = Vec::from_iter((0..8).map_while(|_| run.ask()));
    trials.iter().flat_map(|trial| trial.points().map(<[f64]>::to_vec)).collect()
}

#[test]
fn a_table_reads_back_as_the_rows_that_it_was_written_from() {
    let run = finished(limited().keep_history(), outputs);
    let (table, history) = (table_of(&run), run.history().unwrap());
    assert!(
        table.starts_with("trial,status,value,strategy,effort,window,bytes\n0,ok,"),
        "{table:.200}"
    );
    assert!(table.lines().nth(1).unwrap().ends_with(",ultra,6.0,20.0,440.0"));
    let direct = limited().observed_outputs(&history.points(), &history.outputs());
    assert_eq!(opening(limited(), &table).unwrap(), first_points(direct.ask_tell().unwrap()));
}

#[test]
fn a_failed_constraint_fails_its_row_and_keeps_the_loss() {
    let mut run = limited().keep_history().ask_tell().unwrap();
    advance(&mut run, |x, _| vec![7.5, if x[0] == 0.0 { f64::NAN } else { 1.0 }], 1);
    assert!(table_of(&run).contains("\n0,failed,7.5,fast,6.0,20.0,NaN\n"));
    assert_eq!(run.outcome().failed_trials, 1);
}

#[test]
fn a_table_of_a_users_own_may_spell_options_as_a_spreadsheet_does() {
    let config = || {
        let choice = Parameter::choice("how", ["sum", "true", "1.50", "-O2"], "true");
        Spsa::with_parameters([choice, Parameter::new("x", 0.0)])
            .constraints([Constraint::at_least("value", 0.0)])
            .seed(1)
    };
    let points = [[0.0, 1.0], [1.0, 2.0], [2.0, 3.5], [3.0, 4.0]];
    let direct =
        config().observed_outputs(&points, &[[5.0, 1.0], [6.0, 1.0], [7.0, 1.0], [8.0, 1.0]]);
    let table =
        "how;x;value;loss\nsum;1;1;5\nTRUE;2;1;6\n1,5;3,5;1;7\n'-O2;4;1;8\nTotal;10,5;4;26\n";
    assert_eq!(opening(config(), table).unwrap(), first_points(direct.ask_tell().unwrap()));
    assert_mentions(
        opening(config(), "how,x,value,loss\nzlib,1,1,5\n").unwrap_err(),
        &["line 2", "\"zlib\"", "options"],
    );
    assert_mentions(
        opening(limited(), "strategy,effort,window,loss\nfast,1,20,5\n").unwrap_err(),
        &["\"bytes\""],
    );
}

#[test]
fn options_stay_text() {
    let config =
        Spsa::with_parameters([Parameter::choice("flag", ["=1+1", "a;-O2", "<b>&"], "<b>&")]);
    let config = config
        .constraints([Constraint::at_most("@status", 1.0), Constraint::at_most("status", 1.0)]);
    let run = finished(config.budget(30).keep_history(), |x, _| vec![-x[0], 0.0, 0.0]);
    assert_mentions(table_of(&run), &["\"'@status\",\"'status\"", "\"'=1+1\"", "\"a;'-O2\""]);
    #[cfg(feature = "plot")]
    assert_eq!(texts_in_the_picture(&run).iter().filter(|text| *text == "<b>&").count(), 2);
}

#[cfg(feature = "plot")]
fn texts_in_the_picture(run: &AskTell) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.svg");
    run.history().unwrap().plot(&path).unwrap();
    let svg = std::fs::read_to_string(path).unwrap();
    assert!(svg.len() < 1 << 20 && !svg.contains("NaN"));
    let picture = roxmltree::Document::parse(&svg).unwrap();
    picture
        .descendants()
        .filter(|node| node.is_text())
        .filter_map(|x| Some(x.text()?.trim().to_owned()))
        .collect()
}

#[cfg(feature = "plot")]
#[test]
fn the_picture_shows_the_verdict_and_the_options() {
    let texts = texts_in_the_picture(&finished(limited().keep_history(), outputs));
    for wanted in
        ["All constraints are met.", "bytes, at most 470", "strategy", "fast", "lazy", "ultra"]
    {
        assert!(texts.iter().any(|text| text == wanted), "{wanted} is not among {texts:?}");
    }
    let many =
        (0..20).map(|j| Constraint::at_most(format!("c{j}"), if j == 19 { -1.0 } else { 1.0 }));
    let run = finished(Spsa::new(&[1.0]).constraints(many).budget(300).keep_history(), |_, _| {
        vec![0.0; 21]
    });
    assert_mentions(
        texts_in_the_picture(&run).join("|"),
        &["a constraint is violated", "12 of 20", "c19, at most -1"],
    );
    assert_mentions(
        texts_in_the_picture(&limited().keep_history().ask_tell().unwrap()).join("|"),
        &["not measured yet"],
    );
}
