//! The other settings of a run on residuals.

use std::convert::Infallible;
use std::time::Duration;

use spsa_opt::loss::Outputs;
use spsa_opt::{Bernoulli, Parameter, ParameterStatus, Sampling, Spsa, StopReason, UShape};

use crate::fits::*;
use crate::support::*;

#[test]
fn a_loss_without_noise_is_fitted_in_few_evaluations() {
    let (outcome, _) = fit(&ring_config().budget(50), ring);
    assert_near(&outcome.theta, &RING_BEST, 1e-4);
    assert_eq!((outcome.noise, outcome.stop), (Some(0.0), Some(StopReason::Budget)));
}

#[test]
fn a_cheap_loss_is_fitted_with_fewer_passes() {
    let config = ring_config().budget(80);
    let [usual, cheap] = [config.clone(), config.cheap_loss()].map(|config| fit(&config, ring).0);
    assert_near(&cheap.theta, &RING_BEST, 1e-3);
    assert_ne!(cheap.theta, usual.theta);
}

/// The mean of the squares is 20(x − 1)² + 20x², which is least at ½.
#[test]
fn the_mean_is_fitted_and_not_the_quietest_place() {
    let mut draws = generator(2);
    let model =
        move |x: &[f64]| Vec::from_iter((0..20).map(|_| x[0] - 1.0 + x[0] * gaussian(&mut draws)));
    let (outcome, _) = fit(&Spsa::new(&[0.4]).residuals(20).budget(200).seed(2), model);
    assert_near(&outcome.theta, &[1.0], 0.08);
}

#[test]
fn explicit_gains_minimise_the_sum_of_the_squares() {
    let config = ring_without_residuals().gains(power_law(0.02, 0.05));
    let (on_the_sum, _) = run(&config, |x: &[f64]| misfit(&ring(x)));
    assert_eq!(fit(&config.residuals(RING_SAMPLES), ring).0, on_the_sum);
}

/// With x₀ held at ½, (x₀ + x₁ − 3)² + (x₁ − 1)² is least at x₁ = 1¾.
#[test]
fn a_bound_holds_its_parameter_and_moves_the_others() {
    let config = Spsa::new(&[0.0, 0.0, 7.0]).bounds(&[-1.0, -5.0, 7.0], &[0.5, 5.0, 7.0]);
    let model = with_noise(|x| vec![x[0] + x[1] - 3.0, x[1] - 1.0], 0.01, 3);
    let (outcome, points) = fit(&config.residuals(2).budget(100).seed(3), model);
    assert_near(&outcome.theta, &[0.5, 1.75, 7.0], 0.01);
    assert!(points.iter().all(|x| (-1.0..=0.5).contains(&x[0]) && x[2] == 7.0));
    let statuses = [ParameterStatus::AtUpperBound, ParameterStatus::Free, ParameterStatus::Fixed];
    assert_eq!(outcome.statuses, statuses);
    let errors = outcome.standard_errors.unwrap();
    assert!(errors[0] == 0.0 && errors[1] > 0.0 && errors[2] == 0.0, "{errors:?}");
}

/// The best real x₀ is 2.4. Once it is rounded to 2, the steep residual wants x₁ = 2 too.
#[test]
fn the_reals_make_up_for_rounding_an_integer() {
    let model = |x: &[f64]| vec![x[0] - 2.4, 30.0 * (x[1] - x[0])];
    let config = Spsa::new(&[7.0, 5.0]).integers(&[0]).residuals(2).budget(100).seed(4);
    let (outcome, points) = fit(&config, with_noise(model, 0.01, 4));
    assert_near(&outcome.theta, &[2.0, 2.0], 0.01);
    assert!(points.iter().all(|x| x[0].fract() == 0.0));
}

#[test]
fn slopes_are_given_in_the_users_units_under_steps_and_logarithms() {
    let config = Spsa::with_parameters([
        Parameter::new("rate", 1e-2).logarithmic(),
        Parameter::new("dose", 0.5).range(0.0, 3.0).step(0.25),
        Parameter::new("shift", 0.0).scale(100.0),
    ]);
    let model =
        |x: &[f64]| vec![1e4 * x[0] - 1.0, 2.0 * (x[1] - 1.75), 0.01 * (x[2] - 300.0), x[1] - 1.75];
    let (outcome, points) = fit(&config.residuals(4).budget(150).seed(5), model);
    assert!(points.iter().all(|x| x[0] > 0.0 && (4.0 * x[1]).fract() == 0.0));
    assert_eq!(outcome.value("dose"), Some(1.75));
    assert_near(&[1e4 * outcome.theta[0], outcome.theta[2] / 300.0], &[1.0, 1.0], 1e-3);
    let jacobian = outcome.fit.unwrap().jacobian;
    assert_near(
        &[jacobian[0][0] / 1e4, jacobian[1][1] / 2.0, jacobian[2][2] / 0.01],
        &[1.0; 3],
        0.02,
    );
}

/// By Lagrange, the least Σcᵢ(xᵢ − 1)² with Σxᵢ ≤ 1 is 2²/Σ(1/cᵢ).
#[test]
fn a_projection_is_followed_along_its_boundary() {
    let model = |x: &[f64]| vec![x[0] - 1.0, 10_f64.sqrt() * (x[1] - 1.0), 10.0 * (x[2] - 1.0)];
    let config = Spsa::new(&[0.0; 3]).residuals(3).budget(150).seed(6).projection(|x| {
        let excess = (x.iter().sum::<f64>() - 1.0).max(0.0) / 3.0;
        x.iter_mut().for_each(|x| *x -= excess);
    });
    let (outcome, points) = fit(&config, with_noise(model, 0.02, 6));
    assert!(points.iter().all(|x| x.iter().sum::<f64>() <= 1.0 + 1e-12));
    assert_near(&[misfit(&model(&outcome.theta))], &[4.0 / 1.11], 0.01);
}

#[test]
fn single_precision_is_fitted_to_its_rounding() {
    let model = Outputs(|x: &[f32], _| {
        let residuals = ring(&Vec::from_iter(x.iter().copied().map(f64::from)));
        Ok::<_, Infallible>(residuals.into_iter().map(|r| r as f32).collect())
    });
    let config =
        Spsa::new(&RING_START.map(|x| x as f32)).residuals(RING_SAMPLES).budget(120).seed(7);
    let theta = config.optimizer(model).unwrap().run().unwrap().theta;
    assert_near(&Vec::from_iter(theta.into_iter().map(f64::from)), &RING_BEST, 1e-4);
}

#[test]
fn the_unit_of_the_residuals_does_not_matter() {
    for unit in [1e-150, 1e-20, 1e20, 1e150, 1e250] {
        let mut model = with_noise(ring, 0.02, 8);
        let outcome =
            fit_once(&ring_config(), &mut |x| model(x).iter().map(|r| unit * r).collect());
        assert_near(&outcome.theta, &RING_BEST, 0.02);
    }
}

#[test]
fn any_distribution_and_size_of_trial_serves() {
    for config in [
        ring_config().perturbation(Bernoulli),
        ring_config().perturbation(UShape::default()).sampling(Sampling::Independent),
        ring_config().perturbations_per_step(4),
    ] {
        assert_near(&fit(&config, with_noise(ring, 0.02, 9)).0.theta, &RING_BEST, 0.02);
    }
}

#[test]
fn the_path_keeps_to_a_step_limit_and_to_multipliers() {
    let config = ring_config().step_limit(0.05).step_multipliers(&[1.0, 1.0, 1.0, 0.0]);
    let mut run = config.ask_tell().unwrap();
    while let Some(trial) = run.ask() {
        let before = run.theta().to_vec();
        run.tell_outputs(trial.id(), &Vec::from_iter(trial.points().map(ring))).unwrap();
        assert!(distance(&before, run.theta()) <= 0.05 + 1e-12 && run.theta()[3] == 0.0);
    }
    assert!(distance(run.theta(), &RING_START) > 0.5);
}

#[test]
fn the_answer_may_be_the_mean_of_the_centres() {
    let model = || with_noise(ring, 0.02, 10);
    let [whole, late] =
        [0, 20].map(|steps| fit(&ring_config().average_after(steps), model()).0.theta);
    assert_near(&late, &RING_BEST, 0.02);
    // The mean of all includes the way from the start.
    assert!(distance(&whole, &RING_BEST) > 0.02 && distance(&whole, &RING_BEST) < 0.5, "{whole:?}");
}

/// One reading's sum of squares is about 40·0.3² = 3.6, far above the target.
#[test]
fn the_target_is_one_for_the_misfit_without_the_noise() {
    let config = ring_config().budget(3000).target_loss(0.8);
    let outcome = fit_once(&config, &mut with_noise(ring, 0.3, 11));
    assert_eq!(outcome.stop, Some(StopReason::TargetLoss));
    assert!(misfit(&ring(&outcome.theta)) < 0.8);

    // Here the least misfit is 1.
    let with_a_rest = |x: &[f64]| [ring(x), vec![1.0]].concat();
    let config = config.residuals(RING_SAMPLES + 1).budget(400);
    assert_eq!(
        fit_once(&config, &mut with_noise(with_a_rest, 0.3, 11)).stop,
        Some(StopReason::Budget)
    );
}

#[test]
fn the_other_stopping_rules_end_a_run() {
    let endless = || Spsa::new(&RING_START).residuals(RING_SAMPLES).seed(12);
    let end_of = |config: Spsa| fit_once(&config, &mut with_noise(ring, 0.02, 12));
    let by_steps = end_of(endless().max_steps(30));
    assert_eq!((by_steps.stop, by_steps.steps), (Some(StopReason::MaxSteps), 30));
    assert_eq!(end_of(endless().stop_on_stall(16, 0.05)).stop, Some(StopReason::Stalled));
    assert_eq!(
        end_of(endless().time_limit(Duration::from_nanos(1))).stop,
        Some(StopReason::TimeLimit)
    );
}

#[test]
fn every_budget_is_kept_and_leaves_an_answer_no_worse_than_the_start() {
    for budget in 6..24 {
        let (outcome, _) = fit(&ring_config().budget(budget), with_noise(ring, 0.01, budget));
        assert!(outcome.evaluations <= budget && outcome.evaluations + 2 >= budget, "{outcome}");
        assert!(misfit(&ring(&outcome.theta)) <= misfit(&ring(&RING_START)), "{outcome}");
    }
}

#[test]
fn the_history_keeps_the_residuals_for_a_table_and_for_a_new_run() {
    let mut model = with_noise(ring, 0.02, 13);
    let mut rows = Vec::new();
    let mut run = ring_config().keep_history().ask_tell().unwrap();
    let lost = run.ask().unwrap();
    run.give_up(lost.id()).unwrap();
    while let Some(trial) = run.ask() {
        let told = Vec::from_iter(trial.points().map(&mut model));
        run.tell_outputs(trial.id(), &told).unwrap();
        rows.extend(told);
    }
    let history = run.history().unwrap();
    assert_eq!(history.outputs(), rows);
    assert_eq!(history.values(), Vec::from_iter(rows.iter().map(|row| misfit(row))));

    let mut table = Vec::new();
    history.write_csv(&mut table).unwrap();
    let table = String::from_utf8(table).unwrap();
    let lines = Vec::from_iter(table.lines().map(|line| Vec::from_iter(line.split(','))));
    assert_eq!([lines[0][7], lines[0][46]], ["residual[0]", "residual[39]"]);
    assert_eq!(lines[1][7..], [""; RING_SAMPLES]);
    assert_eq!(Vec::from_iter(lines[2][7..].iter().map(|x| x.parse::<f64>().unwrap())), rows[0]);

    // Eight evaluations alone come nowhere near.
    let short = ring_config().budget(8);
    assert!(distance(&fit(&short, model.clone()).0.theta, &RING_BEST) > 0.1);
    let informed = short.observed_outputs(&history.points(), &history.outputs());
    assert_near(&fit(&informed, model).0.theta, &RING_BEST, 0.02);
}
