//! Tuning from the results of games, and the lists of OpenBench and fishtest.

use serde_json::{Value, json};

use crate::folder::{Folder, assert_contains};

/// Each centipawn that the knight is away from 330 costs 2 Elo.
const ENGINE: &str = "import json, random, sys
for line in sys.stdin:
    match = json.loads(line)
    a, b = (-2 * abs(match[player]['Knight'] - 330) for player in 'ab')
    rng = random.Random(match['seed'])
    wins = sum(rng.random() < 1 / (1 + 10 ** ((b - a) / 400)) for _ in range(20))
    print(wins, 20 - wins, 0)
";

fn first_match(list: &str) -> Value {
    let folder =
        Folder::with_job("matches = true\nbudget = 100\nseed = 1\nparameters_file = \"list.txt\"");
    folder.write("list.txt", list);
    serde_json::from_str(&folder.spsa("ask", &[]).succeeded()).unwrap()
}

#[test]
fn a_tune_finds_the_stronger_setting_and_its_elo() {
    let folder = Folder::with_job(
        r#"command = ["python3", "engine.py"]
        persistent = true
        matches = true
        budget = 2000
        seed = 1
        parameters = "Knight, int, 270, 200, 400, 10, 0.002""#,
    );
    folder.write("engine.py", ENGINE);
    assert_contains(&folder.run(), &["Elo"]);
    let miss = (folder.answer("Knight") - 330.0).abs();
    assert!(miss <= 6.0, "{miss}");
    let summary = folder.summary();
    let [value, low, high] =
        ["value", "low", "high"].map(|key| summary["elo"][key].as_f64().unwrap());
    // The interval spans four errors.
    assert!((value - 2.0 * (60.0 - miss)).abs() < 0.75 * (high - low), "{}", summary["elo"]);
    assert!(low > 0.0);
}

#[test]
fn the_command_gets_both_settings() {
    let folder = Folder::with_job(
        r#"command = ["play", "first", "option.{*name}={a.*}", "second", "{b.King Safety}", "{b.Tempo}"]
        matches = true
        budget = 100
        parameters = """
        King Safety,100,0,400,20,0.002
        Tempo,20,0,60,4,0.002
        """"#,
    );
    let order: Value = serde_json::from_str(&folder.spsa("ask", &[]).succeeded()).unwrap();
    let (a, b) = (&order["a"], &order["b"]);
    let expected = json!([
        "play",
        "first",
        format!("option.King Safety={}", a["King Safety"]),
        format!("option.Tempo={}", a["Tempo"]),
        "second",
        b["King Safety"].to_string(),
        b["Tempo"].to_string()
    ]);
    assert_eq!(order["command"], expected);
    assert_ne!(a, b);
}

#[test]
fn a_list_reads_alike_however_it_is_pasted() {
    let clean = first_match(
        "Knight, int, 300, 200, 400, 10, 0.002\nScale, float, 1.5, 0.5, 2.5, 0.1, 0.002\n",
    );
    assert!(clean["a"]["Knight"].is_i64() && clean["a"]["Scale"].is_f64());
    let pasted = [
        "Knight,300,200,400,10,0.0020\nScale,float,1.5,0.5,2.5,0.1,0.002",
        "\u{feff}Knight, int, 300.0, 200.0, 400.0, 10.0, 0.002,\r\n\r\nScale, float, 1.5, 0.5, 2.5, 0.1, 0.002\r\n",
        "Engine 1.2 by its authors\n```\nKnight,\tint,\t300,\t200,\t400,\t10,\t0.002 # minor\n// rest\n  Scale, float, 1.5, 0.5, 2.5\n```",
        "name\ttype\tstart\tmin\tmax\tc_end\tr_end\nKnight\tint\t300\t200\t400\t10\t2E-03\nScale\tfloat\t1,5\t0,5\t2,5\t0,1\t0,002",
        "Knight;int;299,8;200;400;10;0,002\n\"Scale\";float;1,5;0,5;2,5;0,1;0,002",
    ];
    for list in pasted {
        assert_eq!(first_match(list), clean, "{list}");
    }
}

#[test]
fn a_bad_row_names_its_line_in_the_file() {
    for row in [
        "Tempo, int, 90, 0, 60, 4, 0.002",
        "Tempo, int, 20, 0",
        "Tempo 20 0 60 4 0.002",
        "Knight, 1, 0, 2",
    ] {
        let list =
            format!("parameters = \"\"\"\nKnight, int, 300, 200, 400, 10, 0.002\n{row}\n\"\"\"");
        let folder = Folder::with_job(&format!("matches = true\nbudget = 100\n{list}\n"));
        folder.spsa("ask", &[]).assert_failed(1, &["line 5", &row[..5]]);
    }
}

#[test]
fn a_first_row_that_is_split_wrongly_is_no_header() {
    let list = "Knight\tvalue,300,200,400\nTempo,20,0,60";
    let folder = Folder::with_job("matches = true\nbudget = 100\nparameters_file = \"list.txt\"");
    folder.write("list.txt", list);
    folder.spsa("ask", &[]).assert_failed(1, &["list.txt, line 1", "Knight"]);
}

#[test]
fn a_result_must_be_a_count_of_games() {
    let folder =
        Folder::with_job("matches = true\nbudget = 100\nparameters = \"Knight, 300, 200, 400\"");
    folder.spsa("ask", &[]).succeeded();
    for result in ["0 0 0", "1.5 0 0", "-1 2 0", "1 1"] {
        folder.spsa("tell", &["0-0", result]).assert_failed(1, &["wins, losses and draws"]);
    }
    folder.spsa("tell", &["0-0", "1", "0", "1"]).succeeded();
}
