//! Programs that crash, hang or print no number.

use crate::folder::{BOWL, Folder, assert_contains};

#[test]
fn each_kind_of_failure_counts_and_keeps_its_last_lines() {
    let script = format!(
        "case $n in
        10) echo 3; echo 'out of memory' >&2; exit 7;;
        20) echo 'loss: 3';;
        30) echo waiting; echo $$ >>pids; sleep 60 & echo $! >>pids; wait;;
        40) kill -SEGV $$;;
        50) echo nan;;
        60) ;;
        70) echo 1 2;;
        *) {BOWL};;
        esac"
    );
    let folder = Folder::with_script("budget = 150\ntimeout = 3", &script);
    assert_contains(&folder.run(), &["failures.log"]);
    let reasons = [
        "exit status: 7",
        "out of memory",
        "\"loss:\" is not a number",
        "`timeout` of 3 seconds",
        "waiting",
        "SIGSEGV",
        "not finite",
        "printed nothing",
        "it has 2 number(s), but needs 1",
    ];
    assert_contains(&folder.read("tune.spsa/failures.log"), &reasons);
    assert_eq!(folder.table().matches(",failed,").count(), 7);
    folder.assert_none_runs(2);
    folder.assert_solved();
}

#[test]
fn if_all_first_evaluations_fail_it_shows_why_and_the_mended_run_has_its_whole_budget() {
    let folder = Folder::with_script("budget = 80", "echo 'No module named numpy' >&2; exit 1");
    folder.spsa("run", &[]).assert_failed(1, &["first 8 evaluations", "No module named numpy"]);
    assert_eq!(folder.calls(), 8);
    folder.set_script(BOWL);
    folder.run();
    assert!(folder.rows() >= 78 && !folder.table().contains("failed"));
}

#[test]
fn a_program_that_breaks_for_good_stops_the_run_which_goes_on_once_it_is_mended() {
    let script = format!("[ $n -gt 30 ] && {{ echo 'licence expired' >&2; exit 1; }}\n{BOWL}");
    let folder = Folder::with_script("budget = 400", &script);
    folder.spsa("run", &[]).assert_failed(1, &["in a row have failed", "licence expired"]);
    folder.set_script(BOWL);
    folder.run();
    folder.assert_solved();
}

#[test]
fn a_missing_program_is_named() {
    let folder = Folder::with_script("budget = 80", BOWL);
    folder.edit("\"sh\"", "\"no-such-program\"");
    folder.spsa("run", &[]).assert_failed(1, &["cannot start \"no-such-program\""]);
}

#[test]
fn a_flood_of_output_is_not_kept() {
    let flood = "yes chatter | head -c 3000000; echo; yes oops | head -c 3000000 >&2";
    let script = format!(
        "[ $n = 3 ] && {{ {flood}; }}\n[ $n = 5 ] && {{ head -c 3000000 /dev/zero | tr '\\0' 1; exit; }}\n{BOWL}"
    );
    let folder = Folder::with_script("budget = 40", &script);
    folder.run();
    let log = folder.read("tune.spsa/failures.log");
    assert_contains(&log, &["longer than"]);
    assert!(log.len() < 1000);
    assert_eq!(folder.table().matches(",failed,").count(), 1);
}

#[test]
fn a_process_that_is_left_behind_neither_holds_up_the_run_nor_outlives_it() {
    let folder = Folder::with_script("budget = 12", &format!("sleep 600 & echo $! >>pids\n{BOWL}"));
    folder.run();
    folder.assert_none_runs(10);
}

#[test]
fn a_persistent_program_is_started_anew_after_each_failure() {
    let folder = Folder::with_server(
        "budget = 150\ntimeout = 4",
        "life = len(open('pids').readlines())
for n, line in enumerate(sys.stdin):
    p = json.loads(line)
    if n == 10 and life == 1: raise ValueError('diverged')
    if n == 10 and life == 2: time.sleep(60)
    if n == 10 and life == 3: print('epoch one')
    print((p['x'] - 1) ** 2 + (p['y'] + 2) ** 2)
",
    );
    folder.run();
    assert_contains(
        &folder.read("tune.spsa/failures.log"),
        &["diverged", "`timeout`", "epoch one"],
    );
    assert_eq!(folder.table().matches(",failed,").count(), 3);
    folder.assert_none_runs(4);
    folder.assert_solved();
}
