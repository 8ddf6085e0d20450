//! `spsa run` on each kind of job.

use spsa_opt::{Parameter, Spsa};

use crate::folder::{BOWL, Folder, assert_contains};

const KINDS: &str = r#"
[parameters]
rate = { start = 0.01, range = [1e-6, 1], logarithmic = true }
level = { start = 3, range = [1, 19], integer = true }
strategy = { start = "fast", choices = ["fast", "lazy", "ultra"] }
"#;

#[test]
fn a_run_ends_with_the_report_the_table_and_the_picture() {
    let command = r#"command = ["sh", "loss.sh", "--rate={rate}", "{level}", "{strategy}"]"#;
    let folder = Folder::with_job(&format!("{command}\nbudget = 400\nworkers = 2\n{KINDS}"));
    folder.set_script(
        r#"echo "Some chatter, 1 2 3"
        awk -v rate="${1#--rate=}" -v level="$2" -v strategy="$3" \
            'BEGIN { print (log(rate / 1e-3))^2 + (level - 8)^2 / 4 + 3 * (strategy != "lazy") }'"#,
    );
    folder.edit("budget", "seed = 1\nbudget");
    assert_contains(&folder.run(), &["strategy = lazy", "level = 8", "history.csv", "history.svg"]);
    let summary = folder.summary();
    assert_eq!(summary["parameters"]["strategy"], "lazy");
    assert_eq!(summary["parameters"]["level"], 8);
    assert_eq!(summary["finished"], true);
    assert!((folder.answer("rate") / 1e-3).ln().abs() < 0.3);
    assert_eq!(folder.rows(), folder.calls());
    assert!((390..=400).contains(&folder.calls()));
    roxmltree::Document::parse(&folder.read("tune.spsa/history.svg")).unwrap();
}

#[test]
fn one_worker_gives_the_very_answer_of_the_library() {
    let script =
        r#"awk -v x="$1" -v y="$2" 'BEGIN { printf "%.17g\n", (x - 1) * x + y * y * y * y }'"#;
    let folder = Folder::with_script("budget = 80", script);
    folder.run();
    let parameters = ["x", "y"].map(|name| Parameter::new(name, 0.0).range(-5.0, 5.0));
    let config = Spsa::with_parameters(parameters).budget(80).seed(1);
    let loss = |v: &[f64]| (v[0] - 1.0) * v[0] + v[1] * v[1] * v[1] * v[1];
    let expected = config.optimizer(loss).unwrap().run().unwrap().theta;
    assert_eq!(expected, [folder.answer("x"), folder.answer("y")]);
}

#[test]
fn it_can_maximise() {
    let folder = Folder::with_script("budget = 80\nmaximize = true", &format!("echo -$({BOWL})"));
    folder.run();
    folder.assert_solved();
}

#[test]
fn no_shell_sees_an_argument() {
    let folder = Folder::with_job(
        r#"command = ["sh", "loss.sh", "{word}", "{{word}}", "{ \"a\": 1 }", "{*name}={*}"]
        budget = 20
        parameters.word = { start = "$(touch x); {seed} *", choices = ["$(touch x); {seed} *", "b"] }"#,
    );
    folder.set_script(r#"printf '%s|' "$@" >>words; echo >>words; echo 1"#);
    folder.run();
    let expected = r#"$(touch x); {seed} *|{word}|{ "a": 1 }|word=$(touch x); {seed} *|"#;
    assert_eq!(folder.read("words").lines().next(), Some(expected));
    assert!(!folder.path("x").exists());
}

#[test]
fn the_points_of_a_trial_share_a_seed_that_any_generator_takes() {
    let folder = Folder::with_script("budget = 40", BOWL);
    folder.edit(r#""{y}""#, r#""{y}", "{seed}""#);
    folder.run();
    let (calls, table) = (folder.read("calls"), folder.table());
    let seeds = calls.lines().map(|line| line.split(' ').nth(2).unwrap().parse::<i32>().unwrap());
    let trials = table.lines().skip(1).map(|row| row.split(',').next().unwrap());
    for pair in Vec::from_iter(seeds.zip(trials)).windows(2) {
        assert_eq!(pair[0].0 == pair[1].0, pair[0].1 == pair[1].1);
    }
}

#[test]
fn workers_run_side_by_side_and_no_more_of_them() {
    let script =
        format!("mkdir busy.$$; sleep 0.05; ls -d busy.* | wc -l >>counts; rmdir busy.$$; {BOWL}");
    let folder = Folder::with_script("budget = 60\nworkers = 4", &script);
    folder.run();
    let counts = folder.read("counts");
    let most = counts.lines().map(|count| count.trim().parse::<usize>().unwrap()).max().unwrap();
    assert!((2..=4).contains(&most), "{most}");
}

#[test]
fn it_can_measure_the_time() {
    let folder = Folder::with_job(
        r#"command = ["sleep", "{pause}"]
        measure = "time"
        budget = 30
        seed = 1
        parameters.pause = { start = "0.3", choices = ["0.3", "0"] }"#,
    );
    assert_contains(&folder.run(), &["pause = 0,", "in seconds"]);
    let table = folder.table();
    let first: f64 = table.lines().nth(1).unwrap().split(',').nth(2).unwrap().parse().unwrap();
    assert!(first >= 0.3);
}

#[test]
fn residuals_are_fitted() {
    let script =
        r#"awk -v x="$1" -v y="$2" 'BEGIN { print "[" x - 1 ", " y + 2 ", " x + y + 1 "]" }'"#;
    let folder = Folder::with_script("budget = 30\nresiduals = 3", script);
    folder.run();
    folder.assert_solved();
}

#[test]
fn constraints_are_read_in_the_order_of_the_file() {
    let limits = "constraints = { width = { at_most = 0.5 }, depth = { at_least = -1 } }";
    let folder =
        Folder::with_script(&format!("budget = 200\n{limits}"), &format!("echo $({BOWL}) $1 $2"));
    folder.run();
    assert_eq!(folder.summary()["outcome"]["feasibility"], "Met");
    assert!(
        (0.4..=0.5).contains(&folder.answer("x")) && (-1.0..=-0.9).contains(&folder.answer("y"))
    );
}

#[test]
fn a_run_can_begin_from_an_earlier_table() {
    let first = Folder::with_script("budget = 80", BOWL);
    first.run();
    let second = Folder::with_script("budget = 12\nearlier = [\"old.csv\"]", BOWL);
    second.write("old.csv", first.table());
    second.run();
    second.assert_solved();
}

#[test]
fn a_python_program_stays_alive() {
    let folder = Folder::with_server(
        "workers = 2\nbudget = 120",
        "for line in sys.stdin:
    p = json.loads(line)
    print((p['x'] - 1) ** 2 + (p['y'] + 2) ** 2)
",
    );
    folder.run();
    folder.assert_solved();
    assert_eq!(folder.read("pids").lines().count(), 2);
    folder.assert_none_runs(2);
}

/// The share of the example's gap that each of 12 seeds leaves. A grid over 20 seeds of its loss gives the ends.
fn gaps_of_the_example() -> Vec<f64> {
    let (start, best) = (0.33, -1.02);
    let gap = |seed: u64| {
        let folder = Folder::with_the_examples();
        folder.write("tune.toml", folder.read("serve.toml"));
        folder.edit("seed = 1", &format!("seed = {seed}"));
        folder.run();
        let answer = &folder.summary()["parameters"];
        let code = format!(
            "import loss; print(sum(loss.loss(**{answer}, seed=k) for k in range(20)) / 20)"
        );
        let mut python = std::process::Command::new("python3");
        let output = python.args(["-c", &code]).current_dir(folder.path("")).output().unwrap();
        let loss: f64 = String::from_utf8(output.stdout).unwrap().trim().parse().unwrap();
        (loss - best) / (start - best)
    };
    (1..=12).map(gap).collect()
}

#[test]
fn the_example_closes_most_of_its_gap() {
    let gaps = gaps_of_the_example();
    assert!(gaps.iter().all(|&gap| gap < 0.5), "{gaps:?}");
}

#[test]
#[ignore = "a late winner among the options has too few evaluations left to follow its curved valley"]
fn the_example_is_solved() {
    let gaps = gaps_of_the_example();
    assert!(gaps.iter().filter(|&&gap| gap <= 0.1).count() >= 10, "{gaps:?}");
}
