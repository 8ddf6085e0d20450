//! What a fit reports, against the closed forms for a straight line.

use approx::assert_relative_eq;
use spsa_opt::{Parameter, ParameterStatus, Spsa};

use crate::fits::*;
use crate::support::*;

const DATA: [f64; 5] = [1.0, 3.0, 2.0, 6.0, 8.0];

/// At t = 0, …, 4. By the normal equations the best line is 0.6 + 1.7t, which leaves 5.1.
fn line(x: &[f64]) -> Vec<f64> {
    DATA.iter().zip(0..).map(|(y, t)| x[0] + x[1] * f64::from(t) - y).collect()
}

fn line_config() -> Spsa {
    let parameters = [Parameter::new("level", 0.0), Parameter::new("slope", 0.0)];
    Spsa::with_parameters(parameters).residuals(5).budget(60).seed(1)
}

#[test]
fn an_exact_line_has_the_textbook_fit() {
    let (outcome, _) = fit(&line_config(), line);
    let fit = outcome.fit.as_ref().unwrap();
    assert_near(&outcome.theta, &[0.6, 1.7], 1e-5);
    assert_near(&fit.residuals, &[-0.4, -0.7, 2.0, -0.3, -0.6], 1e-4);
    assert_near(&fit.jacobian.concat(), &[1.0, 0.0, 1.0, 1.0, 1.0, 2.0, 1.0, 3.0, 1.0, 4.0], 1e-4);
    // s² = 5.1/3, and (JᵀJ)⁻¹ = [[0.6, −0.2], [−0.2, 0.1]].
    assert_near(&fit.covariance.concat(), &[1.02, -0.34, -0.34, 0.17], 1e-3);
    assert_relative_eq!(fit.misfit.value, 5.1, max_relative = 1e-9);
    assert_eq!(fit.misfit_at_start.map(|x| (x.value, x.standard_error)), Some((114.0, 0.0)));
    assert_relative_eq!(outcome.improvement.unwrap().value, 108.9, max_relative = 1e-9);
    assert_eq!(outcome.loss, Some(fit.misfit.value));
    assert!(fit.undetermined.is_empty());
    // The data leave the line loose, yet the run has found its best fit.
    assert!(outcome.standard_errors.as_ref().unwrap().iter().all(|&error| error < 1e-3));

    let text = outcome.to_string();
    assert_mentions(
        &text,
        &["Misfit: 114 at the start, and 5.1 at the answer.", "residuals: [2] 2.0, [1] -0.70"],
    );
    assert_mentions(
        &text,
        &["distance to the best fit", "the data fix it to within 1.0\n", "within 0.41\n"],
    );
}

#[test]
fn noise_is_taken_out_of_the_misfits() {
    let fits =
        (0..30).map(|seed| fit_once(&line_config().seed(seed), &mut with_noise(line, 1.0, seed)));
    let outcomes = Vec::from_iter(fits);
    let fits = || outcomes.iter().map(|outcome| outcome.fit.as_ref().unwrap());
    Mean::of(fits().map(|fit| fit.misfit_at_start.unwrap().value)).assert_is(114.0);
    Mean::of(fits().zip(&outcomes).map(|(fit, x)| fit.misfit.value - misfit(&line(&x.theta))))
        .assert_is(0.0);
    let noise = Mean::of(outcomes.iter().map(|outcome| outcome.noise.unwrap()));
    assert!((0.85..1.15).contains(&noise.value), "{noise:?}");
}

#[test]
fn a_combination_without_effect_is_named() {
    let parameters =
        ["a", "b", "slope", "idle"].map(|name| Parameter::new(name, 0.0).range(-5.0, 5.0));
    let config = Spsa::with_parameters(parameters).residuals(50).budget(200).seed(2);
    let model = |x: &[f64]| {
        Vec::from_iter((0..50).map(|t| x[0] + x[1] - 1.0 + (x[2] - 2.0) * f64::from(t) / 25.0))
    };
    let (outcome, _) = fit(&config, with_noise(model, 0.02, 2));
    // The nearest best fit to the start.
    assert_near(&outcome.theta, &[0.5, 0.5, 2.0, 0.0], 0.3);

    let are_finite =
        Vec::from_iter(outcome.standard_errors.iter().flatten().map(|x| x.is_finite()));
    assert_eq!(are_finite, [false, false, true, false]);
    assert_eq!(outcome.statuses[3], ParameterStatus::NoEffect);
    let fit = outcome.fit.as_ref().unwrap();
    let mut sizes =
        Vec::from_iter(fit.undetermined.iter().map(|way| [way[0] * way[1], way[2], way[3]]));
    sizes.sort_by(|a, b| a[0].total_cmp(&b[0]));
    assert_near(&sizes.concat(), &[-1.0, 0.0, 0.0, 0.0, 0.0, 1.0], 0.02);
    assert!(fit.covariance[0][0].is_infinite() && fit.covariance[2][2].is_finite());
    assert_mentions(
        outcome.to_string(),
        &["showed no effect", "do not determine", "idle up by 1", "down by 1.0"],
    );
}

/// Such a run reaches the limit of rounding long before its end.
#[test]
fn without_noise_a_combination_without_effect_is_named_too() {
    let config = Spsa::new(&[0.5, 1.2, 2.5, 0.0, 0.5, 0.5]).residuals(RING_SAMPLES).budget(200);
    for seed in 0..6 {
        let outcome =
            fit_once(&config.clone().seed(seed), &mut |x| ring(&[x[0] + x[4], x[1], x[2], x[3]]));
        assert_near(&outcome.theta, &[1.0, 0.7, 3.0, 0.5, 1.0, 0.5], 0.3);
        let are_finite =
            Vec::from_iter(outcome.standard_errors.iter().flatten().map(|x| x.is_finite()));
        assert_eq!(are_finite, [false, true, true, true, false, false], "{outcome}");
    }
}

#[test]
fn with_no_residuals_to_spare_there_is_no_covariance() {
    let (outcome, _) = fit(&line_config().residuals(2), |x| line(x)[..2].to_vec());
    assert_near(&outcome.theta, &[1.0, 2.0], 1e-6);
    assert!(outcome.fit.as_ref().unwrap().covariance.is_empty());
    assert_mentions(outcome.to_string(), &["too few residuals"]);
}

#[test]
fn a_residual_that_is_always_missing_is_left_out_with_a_warning() {
    let config = line_config().residuals(6).max_steps(20);
    let (outcome, _) = fit(&config, |x| [line(x), vec![f64::NAN]].concat());
    assert_near(&outcome.theta, &[0.6, 1.7], 1e-4);
    let fit = outcome.fit.as_ref().unwrap();
    assert!(fit.residuals[5].is_nan());
    assert_near(&fit.covariance.concat(), &[1.02, -0.34, -0.34, 0.17], 1e-3);
    assert_mentions(outcome.to_string(), &["WARNING", "left out of the misfit: [5]"]);
}

#[test]
fn residuals_that_never_change_leave_the_start() {
    let (outcome, _) = fit(&line_config(), |_| DATA.to_vec());
    assert_eq!((&outcome.theta[..], outcome.loss), (&[0.0; 2][..], Some(114.0)));
    assert_mentions(outcome.to_string(), &["not pinned down"]);
}
