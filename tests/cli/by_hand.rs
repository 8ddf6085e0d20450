//! `spsa ask` and `spsa tell`.

use std::collections::BTreeSet;
use std::fs::File;
use std::time::{Duration, SystemTime};

use serde_json::Value;

use crate::folder::{BOWL, Ended, Folder, PLANE, assert_contains};

fn experiment(budget: u64) -> Folder {
    Folder::with_job(&format!("budget = {budget}\nseed = 1\n{PLANE}"))
}

/// Each id, with the reading at its setting.
fn measured(orders: &str) -> Vec<[String; 2]> {
    let measure = |line| {
        let order: Value = serde_json::from_str(line).unwrap();
        let [x, y] = ["x", "y"].map(|name| order["parameters"][name].as_f64().unwrap());
        [order["id"].as_str().unwrap().into(), ((x - 1.0).powi(2) + (y + 2.0).powi(2)).to_string()]
    };
    orders.lines().map(measure).collect()
}

/// Each turn asks for one setting, and tells its result.
fn take_turns(folder: &Folder, count: usize) {
    for _ in 0..count {
        let [id, y] = &measured(&folder.spsa("ask", &[]).succeeded())[0];
        folder.spsa("tell", &[id, y]).succeeded();
    }
}

fn after_turns(count: usize) -> Folder {
    let folder = experiment(80);
    take_turns(&folder, count);
    folder
}

#[test]
fn results_may_come_back_in_any_order_and_all_at_once() {
    let folder = experiment(80);
    let mut ids = BTreeSet::new();
    loop {
        let asked = folder.spsa("ask", &["-n", "5"]);
        if asked.status == Some(4) {
            break;
        }
        let results = measured(&asked.succeeded());
        assert!(results.iter().all(|[id, _]| ids.insert(id.clone())));
        let tells =
            Vec::from_iter(results.iter().rev().map(|[id, y]| folder.start("tell", &[id, y])));
        tells.into_iter().for_each(|tell| drop(Ended::of(tell).succeeded()));
    }
    assert!(folder.rows() == ids.len() && ids.len() >= 78);
    folder.assert_solved();
}

#[test]
fn askers_at_once_get_different_settings() {
    let folder = experiment(200);
    let asks = Vec::from_iter((0..8).map(|_| folder.start("ask", &[])));
    let orders = BTreeSet::from_iter(asks.into_iter().map(|ask| Ended::of(ask).succeeded()));
    assert_eq!(orders.len(), 8);
    let pending = folder.spsa("ask", &["--pending"]).succeeded();
    assert_eq!(BTreeSet::from_iter(pending.lines().map(|line| format!("{line}\n"))), orders);
}

#[test]
fn a_wrong_tell_changes_nothing() {
    let folder = experiment(80);
    let orders = folder.spsa("ask", &["-n", "2"]).succeeded();
    folder.spsa("tell", &["9-0", "1"]).assert_failed(1, &["9-0 is not waiting"]);
    folder.spsa("tell", &["0-0", "1,5"]).assert_failed(1, &["it has 2 number(s)"]);
    assert_eq!(folder.spsa("ask", &["--pending"]).succeeded(), orders);

    folder.spsa("tell", &["0-0", "-1e-3"]).succeeded();
    folder.spsa("tell", &["0-0", "2"]).assert_failed(1, &["0-0 is not waiting"]);
    folder.spsa("tell", &["0-1", "failed"]).succeeded();
    assert_eq!(folder.spsa("ask", &["--pending"]).succeeded(), "");
}

#[test]
fn the_status_says_when_to_wait() {
    let folder = experiment(20);
    folder.spsa("ask", &["-n", "100"]).succeeded();
    folder.spsa("ask", &[]).assert_failed(3, &["more results"]);
}

#[test]
fn run_finishes_what_was_begun_by_hand() {
    let folder = Folder::with_script("budget = 80", BOWL);
    let [id, y] = &measured(&folder.spsa("ask", &["-n", "2"]).succeeded())[0];
    folder.spsa("tell", &[id, y]).succeeded();
    folder.run();
    assert_eq!(folder.calls() + 1, folder.rows());
}

#[test]
fn turns_by_hand_are_counted_and_give_the_table_of_a_run() {
    let command = r#"command = ["sh", "-c", "echo $0", "{x}", "{y}"]"#;
    let [by_hand, run] =
        [(); 2].map(|()| Folder::with_job(&format!("{command}\nbudget = 40\nseed = 1\n{PLANE}")));
    run.run();
    for turn in 1..=run.rows() {
        let order: Value = serde_json::from_str(&by_hand.spsa("ask", &[]).succeeded()).unwrap();
        let told = by_hand
            .spsa("tell", &[&order["id"], &order["command"][3]].map(|x| x.as_str().unwrap()));
        assert!(told.errors.starts_with(&format!("{turn} of 40 ")), "{}", told.errors);
        assert_eq!(told.errors.contains("has ended"), turn == run.rows());
    }
    assert_eq!(by_hand.table(), run.table());
}

#[test]
fn early_rows_are_read_only_if_the_table_is_newer_than_the_checkpoint() {
    let folder = after_turns(12);
    let table = folder.table();
    let write = |text: &str, time| {
        folder.write("tune.spsa/history.csv", text);
        let file = File::options().write(true).open(folder.path("tune.spsa/history.csv"));
        file.unwrap().set_modified(time).unwrap();
    };
    let (edited, minute) = (table.replacen("0,ok,5.0,", "0,ok,4.0,", 1), Duration::from_secs(60));
    assert_ne!(edited, table);

    write(&edited, SystemTime::now() + minute);
    folder.spsa("ask", &[]).assert_failed(1, &["has been changed"]);
    write(&edited, SystemTime::now() - minute);
    take_turns(&folder, 6);
    folder.spsa("report", &[]).assert_failed(1, &["has been changed"]);
}

/// A limit on the size of files stands in for it, and stops each of them in turn.
#[test]
fn on_a_full_disk_a_tell_fails_only_if_its_result_is_not_kept() {
    let (folder, mut failures) = (after_turns(20), 0);
    for blocks in [0, 0, 2, 2, 2, 2, 12, 12, 12, 12] {
        let [id, y] = &measured(&folder.spsa("ask", &[]).succeeded())[0];
        let child =
            folder.start_after(&format!("trap '' XFSZ; ulimit -f {blocks}"), "tell", &[id, y]);
        if Ended::of(child).status != Some(0) {
            failures += 1;
            folder.spsa("tell", &[id, y]).succeeded();
        }
        assert_eq!(folder.spsa("ask", &["--pending"]).succeeded(), "");
    }
    assert_eq!((failures, folder.table()), (2, after_turns(30).table()));
}

#[test]
fn a_journal_that_a_kill_has_cut_short_or_left_behind_goes_on() {
    let journal = "tune.spsa/pending.jsonl";
    let folder = experiment(80);
    for turn in 1..=12 {
        let [id, y] = &measured(&folder.spsa("ask", &[]).succeeded())[0];
        let (before, rows) = (folder.read(journal), folder.rows());
        folder.write(journal, format!("{before}{{\"id\":"));
        assert_contains(&folder.spsa("tell", &[id, y]).errors, &[&format!("{turn} of 80")]);
        if folder.rows() > rows {
            folder.write(journal, before);
        }
    }
    assert_eq!(folder.table(), after_turns(12).table());
}
