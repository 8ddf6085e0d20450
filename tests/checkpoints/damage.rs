//! Files that changed after they were saved.

use serde_json::{Value, json};
use spsa_opt::{Checkpoint, CheckpointError, ConfigError, Sampling, UShape};

use crate::checksum::checksum;
use crate::support::{explicit, forged, self_tuned, text_of, underway};

fn saved() -> String {
    text_of(&underway(explicit(), 5))
}

fn error_of(text: impl AsRef<[u8]>) -> CheckpointError {
    Checkpoint::from_bytes(text.as_ref()).unwrap_err()
}

#[test]
fn what_editors_do_to_text_is_harmless() {
    let text = saved();
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let copies: [Vec<u8>; 8] = [
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace(['\n', ' '], "").into(),
        text.replace(',', ",\r\n\t").replace(':', " : ").into(),
        format!("\n\n{text}\n\n").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
    ];
    for (index, copy) in copies.iter().enumerate() {
        let run = explicit().resume(Checkpoint::from_bytes(copy).unwrap()).ask_tell();
        assert_eq!(text_of(&run.unwrap_or_else(|error| panic!("copy {index}: {error}"))), text);
    }
}

#[test]
fn a_cut_anywhere_is_called_truncated() {
    let text = saved();
    for length in 0..text.trim_end().len() {
        let error = error_of(&text[..length]);
        assert!(matches!(error, CheckpointError::Truncated { .. }), "{length} bytes: {error}");
    }
}

#[test]
fn a_flipped_bit_anywhere_is_refused_unless_every_value_stays() {
    let text = saved();
    // A change in the seventeenth digit of a number may leave it the same double.
    let values = |bytes: &[u8]| serde_json::from_slice(bytes).ok().map(|file| checksum(&file));
    for position in 0..text.len() {
        let mut bytes = text.clone().into_bytes();
        bytes[position] ^= 1 << (position % 8);
        if let Ok(loaded) = Checkpoint::from_bytes(&bytes) {
            assert_eq!(values(&bytes), values(text.as_bytes()), "byte {position}");
            assert_eq!(loaded.to_bytes().unwrap(), text.as_bytes(), "byte {position}");
        }
    }
}

#[test]
fn an_edit_fails_the_checksum() {
    for (old, new) in [("\"steps\":5", "\"steps\":6"), ("last_gains", "last_ gains")] {
        let error = error_of(saved().replace(old, new));
        assert!(matches!(error, CheckpointError::Corrupt { .. }));
        assert!(error.to_string().contains("checksum"), "{error}");
    }
}

#[test]
fn a_newer_version_is_named_whatever_else_it_holds() {
    let error = error_of(r#"{"format": "spsa-opt-checkpoint", "version": 5, "crc32": "gone"}"#);
    assert!(matches!(error, CheckpointError::TooNew { version: 5, .. }), "{error}");
}

#[test]
fn a_version_that_cannot_exist_is_named() {
    for version in ["0", "2.5", "-1"] {
        let error = error_of(saved().replace("\"version\": 4", &format!("\"version\": {version}")));
        assert!(error.to_string().ends_with(&format!("no format version {version}")), "{error}");
    }
}

#[test]
fn other_files_are_not_taken_for_checkpoints() {
    let others: [&[u8]; 5] = [
        b"theta,loss\n1,2\n",
        b"\x89PNG\r\n\x1a\n",
        b"[1, 2]",
        br#"{"theta": [1, 2]}"#,
        br#"{"format": "other", "version": 9}"#,
    ];
    for other in others {
        assert!(matches!(error_of(other), CheckpointError::NotACheckpoint), "{other:?}");
    }
}

#[test]
fn deep_nesting_does_not_overflow_the_stack() {
    let state = "[".repeat(100_000) + &"]".repeat(100_000);
    let crc32 = crc32fast::hash(state.as_bytes());
    for version in [1, 2, 3, 4] {
        let header =
            format!(r#""format": "spsa-opt-checkpoint", "version": {version}, "precision": "f64""#);
        let error = error_of(format!(r#"{{{header}, "crc32": {crc32}, "state": {state}}}"#));
        assert!(matches!(error, CheckpointError::Corrupt { .. }), "{error}");
    }
}

#[test]
fn an_impossible_state_is_refused_despite_a_right_checksum() {
    let config = explicit()
        .bounds(&[-5.0; 3], &[5.0; 3])
        .integers(&[2])
        .perturbation(UShape::default())
        .sampling(Sampling::Orthogonal);
    let text = text_of(&underway(config.clone(), 5));
    let edits: [(&str, Value, &str); 18] = [
        ("/recursion/theta", json!([0.0, 0.0]), "theta"),
        ("/recursion/theta/0", json!(5.5), "theta"),
        ("/recursion/theta/0", json!("NaN"), "theta"),
        ("/recursion/stream/generator/s", json!([0, 0, 0, 0]), "generator"),
        ("/recursion/stream/row", json!(4), "generator"),
        ("/recursion/average/mean", json!([1.0]), "average"),
        ("/recursion/backoff/last_good", json!([1.0]), "failures"),
        ("/run/evaluations", json!(3), "evaluations"),
        ("/run/trials", json!(u64::MAX), "trials"),
        ("/run/trials", json!(0), "id"),
        ("/run/steps", json!("five"), "five"),
        ("/run/outstanding/1/id", json!(0), "order"),
        ("/run/outstanding/0/steps_before", json!(6), "step"),
        ("/run/outstanding/0/points/0", json!(-6.0), "points"),
        ("/run/outstanding/0/points/2", json!(0.5), "points"),
        ("/run/outstanding/0/note/Step/draws", json!([]), "perturbations"),
        ("/run/outstanding/0/note/Step/draws/0/delta", json!({"Signs": [1]}), "perturbations"),
        ("/run/outstanding/0/role", json!("Reading"), "purpose"),
    ];
    for (place, value, word) in edits {
        let checkpoint = forged(&text, |state| *state.pointer_mut(place).unwrap() = value);
        let error = config.clone().resume(checkpoint).ask_tell().unwrap_err();
        assert!(matches!(error, ConfigError::CheckpointInvalid { .. }), "{place}: {error}");
        assert!(error.to_string().contains(word), "{place}: {error}");
    }
    assert!(config.resume(forged(&text, |_| ())).ask_tell().is_ok());
}

#[test]
fn a_self_tuned_run_needs_its_tuner() {
    let text = text_of(&underway(self_tuned(), 5));
    let checkpoint = forged(&text, |state| state["tuner"] = Value::Null);
    let error = self_tuned().resume(checkpoint).ask_tell().unwrap_err();
    assert!(error.to_string().contains("tuner"), "{error}");
}

#[test]
fn an_unreadable_field_is_named_by_its_path() {
    let text = text_of(&underway(self_tuned(), 20));
    let edits = [
        ("/run/step_trials", json!(1u64 << 53), "in run.step_trials,"),
        ("/run/monitor/window", json!({"count": 0, "mean": 0}), "missing field `squares`"),
        ("/run/outstanding/1/points/2", json!("inf"), "in run.outstanding[1].points[2],"),
        ("/tuner/facts/widths/1", Value::Null, "in tuner.facts.widths[1],"),
        ("/tuner/facts/evaluations/0/1", json!("AAAA"), "in tuner.facts.evaluations[0][1],"),
        ("/tuner/facts/stream/generator/s/3", json!("-1"), "in tuner.facts.stream.generator.s[3],"),
        ("/tuner/facts/poor_fit", json!("no".repeat(9999)), "in tuner.facts.poor_fit,"),
    ];
    for (place, value, words) in edits {
        let checkpoint = forged(&text, |state| *state.pointer_mut(place).unwrap() = value);
        let error = self_tuned().resume(checkpoint).ask_tell().unwrap_err().to_string();
        assert!(error.contains(words) && error.len() < 300, "{place}: {error}");
    }
}
