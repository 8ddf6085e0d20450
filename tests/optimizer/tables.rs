//! The names in a history's table, and tables as earlier results.

use std::collections::BTreeSet;

use spsa_opt::{ConfigError, Parameter, Spsa, Trial};
use tempfile::NamedTempFile;

use crate::support::*;

const POINTS: [[f64; 2]; 3] = [[0.5, 1200.0], [-1.25, 3.0], [2.0, 0.001]];
const VALUES: [f64; 3] = [6.25, 1.5, f64::NAN];

fn named(names: &[&str]) -> Spsa {
    Spsa::with_parameters(names.iter().map(|&name| Parameter::new(name, 1.0))).budget(60).seed(1)
}

fn file_with(text: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

/// The first trials of a run, which depend on each number among its observations.
fn trials(config: Spsa) -> Vec<Trial> {
    let mut run = config.ask_tell().unwrap();
    let next = || {
        let trial = run.ask()?;
        run.tell(trial.id(), &Vec::from_iter(trial.points().map(sphere))).unwrap();
        Some(trial)
    };
    std::iter::from_fn(next).collect()
}

#[track_caller]
fn assert_reads(names: &[&str], text: impl AsRef<[u8]>) {
    let file = file_with(&text);
    let expected = named(names).observations(&POINTS, &VALUES);
    // A resumed run must have the very same observations.
    #[cfg(feature = "serde")]
    {
        let saved = expected.clone().ask_tell().unwrap().checkpoint();
        named(names).observations_file(&file).resume(saved).ask_tell().unwrap();
    }
    assert_eq!(trials(named(names).observations_file(&file)), trials(expected));
}

fn table_of(config: Spsa) -> String {
    let mut optimizer = config.keep_history().optimizer(sphere).unwrap();
    optimizer.run().unwrap();
    let mut text = Vec::new();
    optimizer.history().unwrap().write_csv(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

const AWKWARD: [&str; 14] = [
    "trial",
    "status",
    "value",
    "'value",
    "-O",
    "'-O",
    "a;=1+1",
    "b\t@c",
    "d\n+e",
    "f;\"-1\"",
    "x",
    "X",
    "answer_loss",
    "answer[x]",
];

#[test]
fn no_heading_repeats_and_none_is_a_formula() {
    let file = NamedTempFile::new().unwrap();
    for config in [named(&AWKWARD), named(&AWKWARD).history_file(&file)] {
        let text = table_of(config);
        let mut table = csv::Reader::from_reader(text.as_bytes());
        let header = table.headers().unwrap().clone();
        assert_eq!(BTreeSet::from_iter(&header).len(), header.len());
        assert!(
            header.iter().take(3).eq(["trial", "status", "value"]) && text.contains("\"a;'=1+1\"")
        );
        let cells = header.iter().flat_map(|heading| heading.split([';', '\t', '\n']));
        assert!(
            cells
                .into_iter()
                .all(|cell| !cell.trim_start_matches('"').starts_with(['=', '+', '-', '@']))
        );
    }
}

#[test]
fn a_history_reads_back_by_name_in_any_order() {
    let file = NamedTempFile::new().unwrap();
    let mut first = named(&AWKWARD).history_file(&file).optimizer(sphere).unwrap();
    first.run().unwrap();
    let history = first.history().unwrap();
    let reversed = Vec::from_iter(AWKWARD.into_iter().rev());
    let points = Vec::from_iter(
        history.points().into_iter().map(|x| Vec::from_iter(x.iter().rev().copied())),
    );
    assert_eq!(
        trials(named(&reversed).observations_file(&file)),
        trials(named(&reversed).observations(&points, &history.values()))
    );
}

/// As commit a1d4577 wrote them, with headings that repeat.
#[test]
fn the_tables_of_a_release_read_back() {
    let rows =
        "0,ok,6.25,0.5,1200.0\n0,ok,1.5,-1.25,3.0\n1,given up,,7.0,7.0\n2,failed,NaN,2.0,0.001\n";
    for (names, headings) in [
        (["rate", "size"], "rate,size"),
        (["value", "status"], "value,status"),
        (["-O", "'-O"], "'-O,'-O"),
        (["x", "'x"], "x,'x"),
        (["a;=1+1", "theta[1]"], "a;=1+1,theta[1]"),
    ] {
        assert_reads(&names, format!("trial,status,value,{headings}\n{rows}"));
    }
}

#[test]
fn tables_read_as_people_and_spreadsheets_save_them() {
    for text in [
        "rate,size,value\n0.5,1200,6.25\n-1.25,3,1.5\n2,0.001,NaN",
        "\u{feff}Size,Rate,Loss\r\n1200,0.5,6.25\r\n3,-1.25,1.5\r\n1E-03,2,nan\r\n,,\r\n",
        "sep=;\nrate;size;loss\n0,5;1200;6,25\n−1,25;3;1,5\n2;0,001;NaN\n",
        "rate;size;loss\r0.5;1200;6.25\r-1.25;3;1.5\r2;0.001;NaN\r",
        "rate,size,loss\n\"0,5\",1200,\"6,25\"\n\"-1,25\",3,\"1,5\"\n2,\"0,001\",NaN\n",
        "My runs\n\nrate\tsize\tloss\tnote\n0.5\t1200\t6.25\tgood, I think\n-1.25\t3\t1.5\n9\t9\t#N/A\n2\t0.001\tNaN\n",
        "# rate,size,loss\n5.0e-01,1.2e+03,6.25e+00\n# rate,size,loss\n-1.25,3,1.5\n2,.001,NaN\n",
        ", rate, \"size\", loss\n0, 0.5, 1200, 6.25\n1, -1.25, +3, 1.5\n2, 9, 9,\n3, 2, 0.001, NaN\nTotal, 10.25, 1212, 7.75\n",
    ] {
        assert_reads(&["rate", "size"], text);
    }
    assert_reads(
        &["rate", "size"],
        b"rate,size,loss,who\n0.5,1200,6.25,Zo\xeb\n-1.25,3,1.5,\n2,0.001,NaN,\n",
    );
    assert_reads(&["value", "size"], "value,size,loss\n0.5,1200,6.25\n-1.25,3,1.5\n2,0.001,NaN\n");
}

#[test]
fn residuals_read_back_too() {
    let file = file_with("residual[1],theta[0],residual[0]\n-3,0,-1\n,2,1\n");
    let config = Spsa::new(&[0.5]).residuals(2).seed(1);
    let first = |config: Spsa| config.ask_tell().unwrap().ask();
    let expected =
        config.clone().observed_outputs(&[[0.0], [2.0]], &[[-1.0, -3.0], [1.0, f64::NAN]]);
    assert_eq!(first(config.clone().observations_file(&file)), first(expected));
    assert_mentions(
        config.residuals(3).observations_file(&file).ask_tell().unwrap_err(),
        &["residual[2]"],
    );
}

#[test]
fn a_table_that_is_unclear_is_refused_with_the_place_and_the_cause() {
    let utf16 =
        Vec::from_iter("\u{feff}rate,size,loss\n1,2,3\n".encode_utf16().flat_map(u16::to_le_bytes));
    let cases: [(&[u8], &[&str]); 14] = [
        (b"", &["empty"]),
        (b"rate,size,loss\n", &["no row has a result"]),
        (b"rate,sise,loss\n1,2,3\n", &["no column is named \"size\"", "\"sise\""]),
        (b"rate,size,cost\n1,2,3\n", &["\"value\" or \"loss\""]),
        (b"rate,size,size,loss\n1,2,2,3\n", &["several columns", "\"size\""]),
        (&utf16, &["UTF-8"]),
        (b"rate,size,loss\r\n1,2,3\r\n\r\n1,2 kB,3\r\n", &["line 4", "\"2 kB\"", "\"size\""]),
        (b"rate,size,loss\n1,,3\n", &["line 2", "no value"]),
        (b"rate,size,loss\n1,inf,3\n", &["line 2", "\"inf\""]),
        (b"rate,size,loss\n0,5,2,3\n", &["line 2", "4 cells"]),
        (b"rate,size,loss\n1,\"1,200\",3\n", &["line 2", "thousands"]),
        (b"rate;size;loss\n0,5;1.200;3\n", &["line 2", "\"1.200\""]),
        (b"loss,rate,size,note\n3,1,25,\n3,1,2", &["line 3", "ends in the middle"]),
        (b"trial,status,value,rate,size\n0,compared,1.0,1.0,2.0\n", &["line 2", "difference"]),
    ];
    for (text, parts) in cases {
        let file = file_with(text);
        let error = named(&["rate", "size"]).observations_file(&file).ask_tell().unwrap_err();
        assert!(matches!(error, ConfigError::Table { .. }), "{error}");
        assert_mentions(error, parts);
    }
    let missing = named(&["rate"]).observations_file("no/such.csv").ask_tell().unwrap_err();
    assert!(
        matches!(missing, ConfigError::File { kind: std::io::ErrorKind::NotFound, .. }),
        "{missing}"
    );
}
