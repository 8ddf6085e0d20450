//! The picture of a run, read back by an XML parser.

use spsa_opt::{Gains, Parameter, Spsa};

use crate::support::*;

/// Each text in the picture of a run, which must be well formed and small.
fn texts(config: Spsa, mut loss: impl FnMut(&[f64]) -> f64) -> Vec<String> {
    let mut optimizer = config.keep_history().seed(1).optimizer(|x: &[f64]| loss(x)).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    optimizer.history().unwrap().plot(&file).unwrap();
    optimizer.by_ref().for_each(drop);
    optimizer.history().unwrap().plot(&file).unwrap();
    let svg = std::fs::read_to_string(&file).unwrap();
    assert!(svg.len() < 1_000_000, "{} bytes", svg.len());
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.map(|node| node.text().unwrap().trim().to_owned()).collect()
}

#[track_caller]
fn assert_shows(texts: &[String], part: &str) {
    assert!(texts.iter().any(|text| text.contains(part)), "{part:?} is not in {texts:?}");
}

#[test]
fn it_shows_names_errors_and_failures() {
    let names = ["<script>&\"'", "bell\u{7}", &"long ".repeat(99)];
    let config =
        Spsa::with_parameters(names.map(|name| Parameter::new(name, 1.0).range(-2.0, 2.0)));
    let (mut measure, mut calls) = (noisy(sphere, 0.1, 1), 0..);
    let flaky =
        |x: &[f64]| if matches!(calls.next(), Some(50 | 150)) { f64::NAN } else { measure(x) };
    let texts = texts(config.budget(400), flaky);
    for part in
        [names[0], "bell\u{fffd}", "…", " ± 0.0", "2 failed", "estimated loss", "evaluations"]
    {
        assert_shows(&texts, part);
    }
}

#[test]
fn it_stays_small_for_large_runs() {
    let gains = Gains::new(1e-4, 0.1).unwrap();
    assert_shows(&texts(Spsa::new(&[1.0; 300]).budget(1900), sphere), "theta[299]");
    assert_shows(&texts(Spsa::new(&[1.0; 2000]).budget(100), sphere), "300 of 2000");
    assert_shows(&texts(Spsa::new(&[1.0]).gains(gains).budget(1_000_000), sphere), "median");
}

#[test]
fn it_takes_any_loss() {
    let config = || Spsa::new(&[1.0, 0.0]).budget(100);
    for part in ["distance from the start", "improvement", "Improvement over the start"] {
        assert_shows(&texts(config().comparisons(), sphere), part);
    }
    assert_shows(&texts(config(), |_| f64::NAN), "failed");
    let losses: [fn(&[f64]) -> f64; 4] =
        [|_| 0.0, |x| f64::MAX * x[1].signum(), |x| 5e-324 * x[0], |x| 1e15 + x[0]];
    for loss in losses {
        assert!(!texts(config(), loss).iter().any(|text| text.contains("NaN")));
    }
}

#[test]
fn a_path_that_cannot_be_written_is_an_error() {
    let run = Spsa::new(&[1.0]).keep_history().ask_tell().unwrap();
    let folder = tempfile::tempdir().unwrap();
    assert!(run.history().unwrap().plot(folder.path().join("missing/run.svg")).is_err());
}

fn numbers(texts: &[String]) -> Vec<f64> {
    texts.iter().filter_map(|text| text.parse().ok()).collect()
}

#[test]
fn a_run_over_several_decades_has_a_tick_for_each() {
    let loss = |x: &[f64]| 0.7 + 750.0 * sphere(x);
    for (sign, config) in [(1.0, Spsa::new(&[1.0; 4])), (-1.0, Spsa::new(&[1.0; 4]).maximize())] {
        let mut measure = noisy(loss, 0.05, 1);
        let found = numbers(&texts(config.budget(333), |x| sign * measure(x)));
        assert!(
            [10.0, 100.0, 1000.0].iter().all(|tick| found.contains(&(sign * tick))),
            "{found:?}"
        );
    }
}

#[test]
fn labels_differ_beside_a_large_offset() {
    for offset in [-1234567.0, 1e12] {
        let mut measure = noisy(sphere, 0.3, 1);
        let texts = texts(Spsa::new(&[1.0; 2]).budget(200), |x| offset + measure(x));
        let labels =
            Vec::from_iter(texts[1..].iter().take_while(|text| text.parse::<f64>().is_ok()));
        assert!(labels.len() >= 3 && labels.windows(2).all(|pair| pair[0] != pair[1]), "{texts:?}");
        assert!(labels.iter().all(|label| label.len() <= 9), "{labels:?}");
    }
}

#[test]
fn a_logarithmic_parameter_has_such_an_axis() {
    let rate = Parameter::new("rate", 0.5).range(0.1, 2.0);
    for (rate, is_logarithmic) in [(rate.clone(), false), (rate.logarithmic(), true)] {
        let texts = texts(Spsa::with_parameters([rate]).budget(50), sphere);
        assert_eq!(texts.contains(&"log".into()), is_logarithmic);
    }
}

#[cfg(unix)]
#[test]
fn a_picture_is_replaced_whole() {
    let run = Spsa::new(&[1.0]).keep_history().ask_tell().unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "the old picture").unwrap();
    run.history().unwrap().plot(&file).unwrap();
    assert_eq!(std::io::read_to_string(file.as_file()).unwrap(), "the old picture");
    assert!(std::fs::read_to_string(&file).unwrap().starts_with("<svg"));
}
