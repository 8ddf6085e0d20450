//! Names, steps and the history across a checkpoint.

use spsa_opt::{Outcome, Parameter, Spsa};

use crate::support::{advance, through_bytes, underway};

fn parameters() -> [Parameter; 3] {
    [
        Parameter::new("NaN", 1.0).scale(2.0),
        Parameter::new("safety margin", 0.7).range(0.1, 1.5).step(0.1),
        Parameter::new("depth", 3.0).range(-9.0, 9.0).integer(),
    ]
}

fn config(parameters: [Parameter; 3]) -> Spsa {
    Spsa::with_parameters(parameters).budget(300).seed(7)
}

#[test]
fn a_named_run_goes_on_bit_for_bit() {
    let mut whole = underway(config(parameters()), 20);
    let resumed = config(parameters()).resume(through_bytes(whole.checkpoint()));
    let mut resumed = resumed.ask_tell().unwrap();
    assert!(resumed.outstanding().eq(whole.outstanding()));
    while advance(&mut whole) | advance(&mut resumed) {}
    assert_eq!(resumed.outcome(), whole.outcome());
}

#[test]
fn any_change_is_refused_by_name() {
    let saved = underway(config(parameters()), 20).checkpoint();
    let [a, margin, depth] = parameters();
    let renamed = Parameter::new("plies", 3.0).range(-9.0, 9.0).integer();
    let real = Parameter::new("depth", 3.0).range(-9.0, 9.0);
    for (changed, expected) in [
        ([&a, &depth, &margin], r#"parameter 1 was "safety margin", and is now "depth""#),
        ([&a, &margin, &renamed], r#"parameter 2 was "depth", and is now "plies""#),
        (
            [&a, &margin.clone().step(0.2), &depth],
            r#"step["safety margin"] was 0.1, and is now 0.2"#,
        ),
        (
            [&a, &margin.clone().range(0.1, 2.0), &depth],
            r#"["safety margin"] was 1.5, and is now 2.0"#,
        ),
        ([&a, &margin, &real], r#"integers["depth"] was true, and is now false"#),
    ] {
        let resumed = config(changed.map(Parameter::clone)).resume(saved.clone());
        let error = resumed.ask_tell().unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
    let error = Spsa::new(&[1.0, 0.7, 3.0]).resume(saved).ask_tell().unwrap_err().to_string();
    assert!(error.contains(r#"was "NaN", and is now not set"#), "{error}");
}

#[test]
fn a_checkpoint_without_names_may_gain_them() {
    let plain = Spsa::new(&[1.0, 3.0]).bounds(&[-9.0; 2], &[9.0; 2]).integers(&[1]).scale(2.0);
    let mut first = underway(plain.budget(200).seed(7), 20);
    let parameter = |name, start| Parameter::new(name, start).range(-9.0, 9.0).scale(2.0);
    let named = Spsa::with_parameters([parameter("gain", 1.0), parameter("depth", 3.0).integer()]);
    let mut named = named.budget(200).resume(first.checkpoint()).ask_tell().unwrap();
    while advance(&mut first) | advance(&mut named) {}
    assert_eq!(named.outcome().value("gain"), Some(first.theta()[0]));
}

#[test]
fn a_resumed_history_holds_the_rest_of_the_run() {
    let mut whole = underway(config(parameters()).keep_history(), 20);
    let before = whole.history().unwrap().evaluations().len();
    let mut resumed =
        config(parameters()).keep_history().resume(whole.checkpoint()).ask_tell().unwrap();
    while advance(&mut whole) | advance(&mut resumed) {}
    let (whole, resumed) = (whole.history().unwrap(), resumed.history().unwrap());
    assert!(resumed.evaluations().eq(whole.evaluations().skip(before)));
    assert_eq!(resumed.answers().next().unwrap().0, before as u64);
    assert_eq!(resumed.answers().last(), whole.answers().last());
}

#[test]
fn an_outcome_keeps_its_names_in_text_and_in_binary() {
    let outcome = underway(config(parameters()), 20).outcome();
    assert_eq!(
        serde_json::from_str::<Outcome>(&serde_json::to_string(&outcome).unwrap()).unwrap(),
        outcome
    );
    assert_eq!(
        postcard::from_bytes::<Outcome>(&postcard::to_allocvec(&outcome).unwrap()).unwrap(),
        outcome
    );
}
