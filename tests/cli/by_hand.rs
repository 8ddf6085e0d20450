//! `spsa ask` and `spsa tell`.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::folder::{BOWL, Ended, Folder, PLANE};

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
