//! Nothing is lost, however a run is stopped.

use std::fs;
use std::path::Path;
use std::process::Child;

use crate::folder::{BOWL, Ended, Folder, assert_contains, signal, wait_until};

/// A run that hangs in its call number `n`, where it has started a further process.
fn hanging_at(n: usize) -> (Folder, Child) {
    let hang = "echo $$ >>pids; sleep 60 & echo $! >>pids; wait";
    let folder =
        Folder::with_script("budget = 80", &format!("[ $n = {n} ] && {{ {hang}; }}\n{BOWL}"));
    let child = folder.start("run", &[]);
    wait_until(|| folder.read("pids").lines().count() == 2);
    (folder, child)
}

fn undisturbed() -> Folder {
    let folder = Folder::with_script("budget = 80", BOWL);
    folder.run();
    folder
}

#[test]
fn after_a_signal_no_child_runs_and_only_the_broken_evaluation_is_repeated() {
    let whole = undisturbed();
    for (name, n) in [("INT", 2), ("INT", 31), ("TERM", 32), ("INT", 78)] {
        let (folder, child) = hanging_at(n);
        signal(&child, name);
        Ended::of(child).assert_failed(130, &["The same command goes on"]);
        folder.assert_none_runs(2);
        folder.run();
        assert_eq!(folder.table(), whole.table());
        assert_eq!(folder.calls(), whole.calls() + 1);
    }
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let folder =
        Folder::with_script("budget = 40", &format!("[ $n = 9 ] && kill -HUP $SPSA_PID\n{BOWL}"));
    Ended::of(folder.start_after("trap '' HUP", "run", &[])).succeeded();
    assert_eq!(folder.summary()["finished"], true);
}

#[test]
fn kills_lose_only_the_evaluations_that_they_break() {
    let whole = undisturbed();
    let folder = Folder::with_script(
        "budget = 80",
        &format!("[ $((n % 7)) = 0 ] && kill -KILL $SPSA_PID\n{BOWL}"),
    );
    let kills = (0..30).take_while(|_| folder.spsa("run", &[]).status.is_none()).count();
    assert!(kills > 10);
    assert_eq!(folder.table(), whole.table());
    assert_eq!(folder.calls(), whole.calls() + kills);
}

#[test]
fn kills_among_many_workers_keep_the_budget_and_every_row() {
    let script = format!("[ $((n % 23)) = 0 ] && kill -KILL $SPSA_PID\n{BOWL}");
    let folder = Folder::with_script("budget = 200\nworkers = 4", &script);
    let mut table = String::new();
    while folder.spsa("run", &[]).status.is_none() {
        assert!(folder.rows() + 4 >= table.lines().count());
        table = folder.table();
    }
    assert_eq!(folder.summary()["outcome"]["evaluations"], folder.rows());
    assert!((195..=200).contains(&folder.rows()));
    folder.assert_solved();
}

/// A limit on the size of files stands in for it, and stops each of them in turn.
#[test]
fn a_run_goes_on_after_a_full_disk() {
    let whole = undisturbed();
    let folder = Folder::with_script("budget = 80", "");
    folder.write("loss.sh", BOWL);
    for blocks in [0, 1, 4, 8, 12, 16] {
        let child = folder.start_after(&format!("trap '' XFSZ; ulimit -f {blocks}"), "run", &[]);
        Ended::of(child).assert_failed(1, &["too large"]);
    }
    assert!(folder.rows() > 0);
    folder.run();
    assert_eq!(folder.table(), whole.table());
}

#[test]
fn a_finished_run_spends_nothing_and_a_raised_budget_extends_it() {
    let folder = Folder::with_script("budget = 41", BOWL);
    let (report, calls, table) = (folder.run(), folder.calls(), folder.table());
    assert_eq!((folder.run(), folder.calls()), (report, calls));

    folder.edit("budget = 41", "budget = 100");
    assert_eq!(folder.summary()["outcome"]["evaluations"], calls);
    folder.run();
    assert!((98..=100).contains(&folder.calls()));
    assert!(folder.table().starts_with(&table) && folder.rows() == folder.calls());
}

#[test]
fn while_a_run_lasts_others_are_refused_and_the_report_works() {
    let (folder, child) = hanging_at(40);
    folder.spsa("run", &[]).assert_failed(1, &["another `spsa`"]);
    folder.spsa("ask", &[]).assert_failed(1, &["another `spsa`"]);
    assert_contains(&folder.spsa("report", &[]).succeeded(), &["Still running"]);
    let summary = folder.summary();
    assert_eq!(summary["finished"], false);
    assert!(summary["outcome"]["evaluations"].as_u64().unwrap() >= 36);
    signal(&child, "INT");
    assert_eq!(Ended::of(child).status, Some(130));
}

#[test]
fn a_changed_job_is_refused_and_its_run_is_kept() {
    let folder = undisturbed();
    let table = folder.table();
    for (old, new) in
        [("x = { start = 0", "x = { start = 1"), ("seed = 1", "seed = 1\nmeasure = \"time\"")]
    {
        folder.edit(old, new);
        folder.spsa("run", &[]).assert_failed(1, &["cannot go on", "To begin a new run"]);
        folder.edit(new, old);
    }
    folder.run();
    assert_eq!(folder.table(), table);
}

/// The fixture is never written again. It has 22 results, and two further settings are out.
#[test]
fn a_folder_of_format_version_4_goes_on() {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/v4");
    let folder = Folder::with_script("budget = 80", BOWL);
    fs::create_dir(folder.path("tune.spsa")).unwrap();
    for name in ["checkpoint.json", "history.csv", "pending.jsonl", "terms.json"] {
        fs::copy(fixture.join(name), folder.path("tune.spsa").join(name)).unwrap();
    }
    let table = folder.table();
    assert_eq!(folder.spsa("ask", &["--pending"]).succeeded().lines().count(), 2);
    folder.run();
    assert!(folder.table().starts_with(&table));
    assert_eq!(folder.rows(), 22 + folder.calls());
    folder.assert_solved();
}

#[test]
fn a_report_before_the_run_leaves_no_trace() {
    let folder = Folder::with_script("budget = 80", BOWL);
    assert_contains(&folder.spsa("report", &[]).succeeded(), &["not begun"]);
    assert_eq!(folder.answer("x"), 0.0);
    assert!(!folder.path("tune.spsa").exists());
}
