//! A mistake in the file names its line and its key, before anything is evaluated.

use crate::folder::{BOWL, Folder};

const JOB: &str = r#"command = ["sh", "loss.sh", "{x}", "{y}"]
budget = 40
workers = 1

[parameters]
x = { start = 0, range = [-5, 5] }
y = { start = 0, range = [-5, 5] }
"#;

#[test]
fn each_mistake_names_its_line_and_its_key() {
    let y = "y = { start = 0, range = [-5, 5] }";
    let mistakes: [(&str, &str, &[&str]); 22] = [
        ("workers = 1", "worker = 1", &["line 3", "unknown field `worker`"]),
        ("workers = 1", "workers = 0", &["line 3", "`workers`"]),
        ("workers = 1", "workers = \"two\"", &["line 3", "`workers`"]),
        ("workers = 1", "workers = two", &["line 3", "workers = two"]),
        ("workers = 1", "timeout = -1", &["line 3", "`timeout`"]),
        ("workers = 1", "measure = \"speed\"", &["line 3", "`measure`"]),
        ("workers = 1", "residuals = 0", &["line 3", "`residuals`"]),
        ("workers = 1", "residuals = 2\nmaximize = true", &["line 4", "`maximize`", "`residuals`"]),
        ("workers = 1", "earlier = [\"none.csv\"]", &["line 3", "`earlier`", "none.csv"]),
        ("workers = 1", "constraints.size = { at_most = nan }", &["line 3", "`constraints.size`"]),
        ("workers = 1", "persistent = true", &["line 1", "no blanks"]),
        ("budget = 40", "budget = 3", &["line 2", "`budget`", "at least 8"]),
        ("budget = 40", "budget = -3", &["line 2", "`budget`"]),
        ("budget = 40", "", &["`budget`", "missing"]),
        ("{y}", "{z}", &["line 1", "{z} is no parameter"]),
        (", \"{y}\"", "", &["line 1", "no argument has {y}"]),
        (
            "[\"sh\", \"loss.sh\", \"{x}\", \"{y}\"]",
            "\"sh loss.sh {x} {y}\"",
            &["line 1", "`command`", "list its words"],
        ),
        (y, "y = { start = 9, range = [-5, 5] }", &["line 7", "`parameters.y`"]),
        (y, "y = { start = 0, rang = [-5, 5] }", &["line 7", "unknown field `rang`"]),
        (
            y,
            "y = { start = 0, range = [-5, 5], logarithmic = true }",
            &["line 7", "`parameters.y`"],
        ),
        (y, "y = { start = \"a\", choices = [\"b\", \"c\"] }", &["line 7", "`parameters.y`"]),
        (y, "y = { start = 0 }\nmaximize = true", &["line 8", "`parameters.maximize`"]),
    ];
    for (old, new, parts) in mistakes {
        let folder = Folder::with_job(JOB);
        folder.set_script(BOWL);
        folder.edit(old, new);
        folder.spsa("run", &[]).assert_failed(1, parts);
        assert_eq!(folder.calls(), 0);
    }
}

#[test]
fn parameters_keep_the_order_of_the_file_in_each_of_its_styles() {
    let folder = Folder::with_job(
        "budget = 40\n[parameters]\nz.start = 1\nz.scale = 2\nm = { start = 2 }\n[parameters.a]\nstart = 3",
    );
    assert_eq!(folder.summary()["outcome"]["names"], serde_json::json!(["z", "m", "a"]));
}

#[test]
fn a_file_from_windows_reads_like_a_clean_one_or_the_message_says_why_not() {
    let folder = Folder::with_job(&format!("\u{feff}{}", JOB.replace('\n', "\r\n")));
    assert_eq!(folder.answer("y"), 0.0);
    let utf_16 =
        format!("\u{feff}{JOB}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    folder.write("tune.toml", utf_16);
    folder.spsa("report", &[]).assert_failed(1, &["not UTF-8"]);
}
