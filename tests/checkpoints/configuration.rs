//! What may change between a save and a resume, and what may not.

use std::time::Duration;

use spsa_opt::loss::Compared;
use spsa_opt::{ConfigError, Gains, PowerLaw, Sampling, SegmentedUniform, Spsa, UShape};

use crate::support::{START, advance, explicit, loss, self_tuned, through_bytes, underway};

/// The setting that is named, with its old and new value.
fn difference(saved: Spsa, given: Spsa) -> [String; 3] {
    match given.resume(through_bytes(underway(saved, 10).checkpoint())).ask_tell() {
        Err(ConfigError::CheckpointMismatch { setting, saved, given, .. }) => {
            [setting, saved, given]
        }
        other => panic!("expected a mismatch, got {other:?}"),
    }
}

#[test]
fn each_changed_setting_is_named() {
    let from = |start: &[f64]| Spsa::new(start).gains(PowerLaw::new(0.1, 0.2).unwrap());
    let free = [f64::INFINITY; 3];
    let law = PowerLaw::new(0.1, 0.2).unwrap();
    let changes = [
        ("parameters", from(&[1.0, -2.0])),
        ("start[2]", from(&[1.0, -2.0, 3.5])),
        ("scale", explicit().scale(2.0)),
        ("scale[1]", explicit().scales(&[1.0, 2.0, 1.0])),
        ("lower_bounds", explicit().bounds(&[-9.0; 3], &free)),
        ("upper_bounds[2]", explicit().bounds(&free.map(|x| -x), &[free[0], free[1], 9.0])),
        ("integers", explicit().integers(&[1])),
        ("projection", explicit().projection(|_| ())),
        ("gains", self_tuned()),
        ("gains(0).a", explicit().gains(PowerLaw::new(0.11, 0.2).unwrap())),
        ("gains(1).c", explicit().gains(law.with_exponents(0.602, 0.2).unwrap())),
        ("perturbation", explicit().perturbation(UShape::default())),
        ("natural_gradient", explicit().natural_gradient(|_, _| 1.0)),
        ("second_order", explicit().second_order()),
        ("sampling", explicit().sampling(Sampling::Orthogonal)),
        ("maximize", explicit().maximize().step_limit(1.0)),
        ("step_multipliers", explicit().step_multipliers(&[1.0, 0.5, 1.0])),
        ("perturbations_per_step", explicit().perturbations_per_step(2)),
        ("average_after", explicit().average_after(3)),
        ("step_limit", explicit().step_limit(1.0)),
        ("blocking", explicit().blocking(0.1)),
        ("target_loss", explicit().target_loss(-1.0)),
        ("stop_on_stall.steps", explicit().stop_on_stall(20, 1e-9)),
        ("seed", explicit().seed(8)),
    ];
    for (setting, changed) in changes {
        assert_eq!(difference(explicit(), changed.clone())[0], setting);
        let [_, saved, given] = difference(changed, explicit());
        assert_ne!(saved, given, "{setting}");
    }
}

#[test]
fn the_message_gives_both_values() {
    let checkpoint = underway(explicit().step_limit(0.5), 3).checkpoint();
    assert_eq!(
        explicit().resume(checkpoint).ask_tell().unwrap_err().to_string(),
        "the checkpoint is from a different configuration: step_limit was 0.5, and is now not set"
    );
}

#[test]
fn distributions_are_told_apart_by_their_draws() {
    let saved = explicit().perturbation(UShape::default());
    let given = explicit().perturbation(SegmentedUniform::default());
    assert_eq!(difference(saved, given)[0], "perturbation");
}

#[test]
fn the_wrong_precision_is_named() {
    let checkpoint = through_bytes(underway(self_tuned(), 3).checkpoint());
    let error = Spsa::new(&START.map(|x| x as f32)).resume(checkpoint).ask_tell().unwrap_err();
    assert!(error.to_string().ends_with("precision was f64, and is now f32"), "{error}");
}

#[test]
fn limits_may_change_and_the_seed_may_be_left_out() {
    let run = underway(self_tuned(), 10);
    let changed = Spsa::new(&START)
        .budget(900)
        .max_steps(500)
        .time_limit(Duration::from_secs(3600))
        .failure_limit(3)
        .cheap_loss();
    let resumed = changed.resume(run.checkpoint()).ask_tell().unwrap();
    assert_eq!(resumed.outcome(), run.outcome());
}

#[test]
fn a_budget_below_what_is_spent_is_refused() {
    let checkpoint = underway(explicit(), 10).checkpoint();
    let error = explicit().budget(23).resume(checkpoint).ask_tell().unwrap_err();
    assert!(matches!(error, ConfigError::BudgetTooSmall { needed: 24, .. }), "{error}");
}

#[test]
fn a_schedule_is_compared_only_at_steps_taken() {
    let table = |gains: Vec<f64>| move |k: u64| Gains { a: gains[k as usize], c: 0.1 };
    let mut short = explicit().gains(table(vec![0.1; 10])).max_steps(10).ask_tell().unwrap();
    while advance(&mut short) {}

    let cooler = table([[0.1; 10], [0.01; 10]].concat());
    let mut longer = explicit().gains(cooler).resume(short.checkpoint()).ask_tell().unwrap();
    advance(&mut longer);
    assert_eq!(longer.outcome().gains, Some(Gains { a: 0.01, c: 0.1 }));

    let rewritten = explicit().gains(table([vec![0.1; 9], vec![0.2]].concat()));
    let error = rewritten.resume(short.checkpoint()).ask_tell().unwrap_err();
    assert!(error.to_string().ends_with("gains(9).a was 0.1, and is now 0.2"), "{error}");
}

#[test]
fn each_changed_setting_of_a_self_tuned_run_is_named() {
    let plain = || self_tuned().bounds(&[0.5, -9.0, -9.0], &[9.0; 3]);
    for (setting, changed) in [
        ("scale", plain().scale(1.0)),
        ("perturbation", plain().perturbation(spsa_opt::Bernoulli)),
        ("logarithmic", plain().logarithmic(&[0])),
        ("comparisons", plain().comparisons()),
    ] {
        assert_eq!(difference(plain(), changed.clone())[0], setting);
        assert_eq!(difference(changed, plain())[0], setting);
    }
}

#[test]
fn observations_add_up_across_calls_and_leave_clones_alone() {
    let first = self_tuned().observations(&[[1.0; 3]], &[3.0]);
    let split = first.clone().observations(&[[2.0; 3]], &[6.0]);
    let whole = underway(self_tuned().observations(&[[1.0; 3], [2.0; 3]], &[3.0, 6.0]), 10);
    assert_eq!(underway(split.clone(), 10).outcome(), whole.outcome());
    assert!(split.clone().resume(whole.checkpoint()).ask_tell().is_ok());
    assert_eq!(difference(split, first)[0], "observations");
}

#[test]
fn observations_may_be_left_out_but_not_changed() {
    let informed =
        |value: f64| self_tuned().observations(&[[1.0; 3], [2.0; 3]], &[value, f64::NAN]);
    assert_eq!(difference(informed(3.0), informed(4.0))[0], "observations");
    assert_eq!(difference(self_tuned(), informed(3.0))[0], "observations");

    let mut original = underway(informed(3.0), 10);
    let mut without = self_tuned().resume(original.checkpoint()).ask_tell().unwrap();
    assert!(informed(3.0).resume(without.checkpoint()).ask_tell().is_ok());
    while advance(&mut original) | advance(&mut without) {}
    assert_eq!(without.outcome(), original.outcome());
}

#[test]
fn a_compared_loss_implies_comparisons_on_resuming() {
    let duel = Compared(|x: &[f64], y: &[f64], seed| Ok::<_, ()>(loss(x, seed) - loss(y, seed)));
    for config in [self_tuned(), explicit()] {
        let saved = underway(config.clone().comparisons(), 10).checkpoint();
        let optimizer = config.clone().resume(saved).optimizer(duel).unwrap();
        assert!(config.comparisons().resume(optimizer.checkpoint()).ask_tell().is_ok());
    }
}
