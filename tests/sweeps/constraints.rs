//! Measured constraints, each case on 40 seeds. The optima are known in closed form.

use rand::{RngExt, rngs::Xoshiro256PlusPlus as Generator};
use spsa_opt::loss::Outputs;
use spsa_opt::{Constraint, Feasibility, Outcome, Parameter, Spsa};

use crate::support::*;

type Row = fn(&[f64]) -> Vec<f64>;

/// Each output gets noise of its own deviation. So many trials are out at once.
fn outcomes(config: &Spsa, row: Row, deviations: &[f64], workers: usize) -> Vec<Outcome> {
    let noisy = |x: &[f64], noise: &mut Generator| {
        Vec::from_iter(
            row(x).iter().zip(deviations).map(|(y, deviation)| y + deviation * gaussian(noise)),
        )
    };
    outcomes_of(config, workers, noisy)
}

fn outcomes_of(
    config: &Spsa,
    workers: usize,
    row: impl Fn(&[f64], &mut Generator) -> Vec<f64>,
) -> Vec<Outcome> {
    let outcome = |seed| {
        let (mut run, mut noise) = (config.clone().seed(seed).ask_tell().unwrap(), generator(seed));
        loop {
            while run.outstanding().len() < workers && run.ask().is_some() {}
            let next =
                run.outstanding().min_by_key(|trial| trial.id() + trial.seed() % workers as u64);
            let Some(trial) = next else { return run.outcome() };
            let rows = Vec::from_iter(trial.points().map(|x| row(x, &mut noise)));
            run.tell_outputs(trial.id(), &rows).unwrap();
        }
    };
    (0..40).map(outcome).collect()
}

#[track_caller]
fn assert_most(outcomes: &[Outcome], fewest: usize, is_right: impl Fn(&Outcome) -> bool) {
    let misses = Vec::from_iter(outcomes.iter().filter(|x| !is_right(x)).map(Outcome::to_string));
    assert!(
        outcomes.len() - misses.len() >= fewest,
        "{} are wrong:\n{}",
        misses.len(),
        misses.join("\n\n")
    );
}

fn is_met(outcome: &Outcome) -> bool {
    outcome.feasibility == Some(Feasibility::Met)
}

fn mean(x: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    x.iter().copied().map(term).sum::<f64>() / x.len() as f64
}

/// The least loss with a mean of at most 1 is 1, where every parameter is 1.
fn half_space(x: &[f64]) -> Vec<f64> {
    vec![mean(x, |x| (x - 2.0).powi(2)), mean(x, |x| x)]
}

fn in_a_box(start: f64, p: usize, budget: u64) -> Spsa {
    let config = Spsa::new(&vec![start; p]).bounds(&vec![0.0; p], &vec![3.0; p]);
    config.budget(budget).constraints([Constraint::at_most("mean", 1.0)])
}

#[track_caller]
fn assert_half_space(config: &Spsa, deviations: &[f64], workers: usize, gap: f64) {
    let outcomes = outcomes(config, half_space, deviations, workers);
    assert_most(
        &outcomes,
        38,
        |x| matches!(half_space(&x.theta)[..], [loss, mean] if mean <= 1.0 && loss < 1.0 + gap),
    );
    assert_most(&outcomes, 32, is_met);
}

#[test]
fn the_answer_is_feasible_from_either_side() {
    for (start, p) in [(0.2, 2), (2.8, 2), (0.2, 10), (2.8, 10)] {
        assert_half_space(&in_a_box(start, p, 100 * (p as u64 + 1)), &[0.04, 0.02], 1, 0.1);
    }
}

#[test]
fn many_workers_and_wide_trials_do_as_well() {
    assert_half_space(&in_a_box(2.8, 5, 1200), &[0.04, 0.02], 16, 0.1);
    assert_half_space(&in_a_box(2.8, 5, 1200).perturbations_per_step(8), &[0.04, 0.02], 2, 0.1);
}

#[test]
fn a_multiplier_serves_hundreds_of_parameters() {
    assert_half_space(&in_a_box(0.2, 300, 6000).cheap_loss(), &[0.01, 0.005], 1, 0.2);
}

#[test]
fn without_noise_the_answer_lies_on_the_limit() {
    assert_half_space(&in_a_box(2.8, 6, 700), &[0.0, 0.0], 1, 1e-6);
    assert_half_space(&in_a_box(2.8, 6, 700), &[0.04, 0.0], 1, 0.01);
    assert_half_space(&in_a_box(2.8, 6, 700), &[0.0, 0.02], 1, 0.06);
}

/// The limits meet at (3.75, 1.5), at an angle of 30°.
#[test]
fn a_linear_program_ends_in_its_corner() {
    let limits = [Constraint::at_most("wood", 12.0), Constraint::at_most("hours", 9.0)];
    let config = Spsa::new(&[0.5; 2])
        .bounds(&[0.0; 2], &[6.0; 2])
        .maximize()
        .constraints(limits)
        .budget(300);
    let row: Row = |x| vec![3.0 * x[0] + 2.0 * x[1], 2.0 * x[0] + 3.0 * x[1], 2.0 * x[0] + x[1]];
    let outcomes = outcomes(&config, row, &[0.24, 0.24, 0.18], 1);
    assert_most(
        &outcomes,
        38,
        |x| matches!(row(&x.theta)[..], [profit, wood, hours] if profit > 13.7 && wood <= 12.0 && hours <= 9.0),
    );
    assert_most(&outcomes, 32, is_met);
}

#[test]
fn no_unit_matters() {
    let config = Spsa::new(&[2.8; 3]).bounds(&[0.0; 3], &[3.0; 3]).budget(400);
    let config = config.constraints([Constraint::at_least("debt", -1e12 - 1e9)]);
    let row: Row = |x| vec![1e-9 * half_space(x)[0], -1e12 - 1e9 * half_space(x)[1]];
    let outcomes = outcomes(&config, row, &[4e-11, 2e7], 1);
    assert_most(
        &outcomes,
        38,
        |x| matches!(half_space(&x.theta)[..], [loss, mean] if mean <= 1.0 && loss < 1.1),
    );
}

#[test]
fn a_slack_constraint_costs_little() {
    let free = Spsa::new(&[0.2; 6]).bounds(&[0.0; 6], &[3.0; 6]).budget(600);
    let limited = free.clone().constraints([Constraint::at_most("mean", 2.9)]);
    let gap =
        |outcomes: Vec<Outcome>| Mean::of(outcomes.iter().map(|x| half_space(&x.theta)[0].ln()));
    let with = outcomes(&limited, half_space, &[0.1, 0.02], 1);
    assert_most(&with, 40, is_met);
    let without = gap(outcomes(&free, half_space, &[0.1], 1));
    gap(with).assert_below(Mean { value: without.value + 2f64.ln(), ..without });
}

#[test]
fn if_nothing_is_feasible_the_answer_violates_least() {
    let config = Spsa::new(&[0.5; 3]).bounds(&[0.0; 3], &[3.0; 3]).budget(400);
    let config = config.constraints([Constraint::at_most("heat", 0.5)]);
    let row: Row = |x| vec![mean(x, |x| x), 1.0 + half_space(x)[0]];
    for deviations in [[0.02; 2], [0.0; 2]] {
        assert_most(&outcomes(&config, row, &deviations, 1), 38, |x| {
            x.feasibility == Some(Feasibility::Violated)
                && row(&x.theta)[1] < 1.02
                && x.to_string().starts_with("WARNING")
        });
    }
}

/// The least mean is a twentieth of the noise above the limit, which no closing test could tell.
#[test]
fn a_limit_that_is_just_out_of_reach_is_seldom_called_met() {
    let config = |limit| {
        Spsa::new(&[0.5; 2])
            .bounds(&[0.0; 2], &[3.0; 2])
            .budget(200)
            .constraints([Constraint::at_most("heat", limit)])
    };
    let row: Row = |x| vec![mean(x, |x| x), 1.0 + 0.01 * half_space(x)[0]];
    let all = (0..25).flat_map(|k| {
        outcomes(&config(0.995 - 1e-6 * f64::from(k)).budget(200 + k as u64), row, &[0.02, 0.1], 1)
    });
    assert_share_reaches(0.99, all.map(|outcome| !is_met(&outcome)), "honest verdicts");
}

#[test]
fn a_band_that_is_narrower_than_the_margins_is_hit() {
    let config = in_a_box(0.2, 3, 500).constraints([Constraint::at_least("the same", 0.97)]);
    let row: Row = |x| [half_space(x), vec![mean(x, |x| x)]].concat();
    let outcomes = outcomes(&config, row, &[0.04, 0.03, 0.03], 1);
    assert_most(&outcomes, 38, |x| {
        (0.97..=1.0).contains(&row(&x.theta)[1]) && row(&x.theta)[0] < 1.1
    });
}

/// The rate passes 0.9 at 0.3.
#[test]
fn a_rate_may_be_read_as_passes_and_fails() {
    let rate = |x: &[f64]| 1.0 - x[0] / 3.0;
    let config = Spsa::new(&[0.8, 0.5]).bounds(&[0.0; 2], &[1.0; 2]).budget(4000);
    let outcomes =
        outcomes_of(&config.constraints([Constraint::at_least("yield", 0.9)]), 1, |x, luck| {
            vec![
                -x[0] + (x[1] - 0.3).powi(2) + 0.02 * gaussian(luck),
                f64::from(luck.random_bool(rate(x))),
            ]
        });
    assert_most(&outcomes, 38, |x| (0.1..=0.3).contains(&x.theta[0]));
}

/// It starts at e¹³, and its limit is that of `half_space`.
#[test]
fn a_constraint_may_span_decades() {
    let row: Row = |x| vec![half_space(x)[0], (9.0 * (half_space(x)[1] - 1.0)).exp()];
    for deviations in [[0.02; 2], [0.0; 2]] {
        let outcomes = outcomes(&in_a_box(2.5, 3, 400), row, &deviations, 1);
        assert_most(
            &outcomes,
            38,
            |x| matches!(row(&x.theta)[..], [loss, size] if size <= 1.0 && loss < 1.15),
        );
    }
}

#[test]
fn a_constraint_that_fails_in_a_region_is_kept_away_from() {
    let row: Row = |x| if x[0] > 0.8 { vec![0.0, f64::NAN] } else { half_space(x) };
    let outcomes = outcomes(&in_a_box(0.2, 2, 500), row, &[0.02, 0.01], 1);
    // The corner is at (0.8, 1.2), where the loss is 1.04.
    assert_most(
        &outcomes,
        38,
        |x| matches!(row(&x.theta)[..], [loss, mean] if mean <= 1.0 && loss < 1.2),
    );
}

/// The size and the time of a compressor. By enumeration, the least time within 470 is 4.5, at "lazy", 7 and 22.
fn compressor(x: &[f64]) -> Vec<f64> {
    let (strategy, level, window) = (x[0] as usize, x[1], x[2]);
    let time = [0.5, 1.0, 3.0][strategy] * (1.0 + 0.5 * level) + 0.05 * (window - 22.0).powi(2);
    let bytes = [500.0, 440.0, 410.0][strategy] + 200.0 / level + 0.4 * (window - 23.0).powi(2);
    vec![time, bytes]
}

#[test]
fn integers_and_a_choice_meet_an_exact_limit() {
    let everything =
        (0..3 * 19 * 11).map(|k| compressor(&[k % 3, 1 + k / 3 % 19, 17 + k / 57].map(f64::from)));
    let least =
        everything.filter(|row| row[1] <= 470.0).map(|row| row[0]).fold(f64::INFINITY, f64::min);
    assert_eq!(least, 4.5);
    for start in ["fast", "lazy", "ultra"] {
        let config = Spsa::with_parameters([
            Parameter::choice("strategy", ["fast", "lazy", "ultra"], start),
            Parameter::new("level", 3.0).range(1.0, 19.0).integer(),
            Parameter::new("window", 19.0).range(17.0, 27.0).integer(),
        ]);
        let config = config.constraints([Constraint::at_most("bytes", 470.0)]).budget(400);
        let outcomes = outcomes(&config, compressor, &[0.1, 0.0], 1);
        assert_most(&outcomes, 40, |x| is_met(x) && compressor(&x.theta)[1] <= 470.0);
        assert_most(&outcomes, 38, |x| compressor(&x.theta)[0] < 1.15 * least);
    }
}

/// The point of the unit ball that is nearest to (2, 2, 2, 2) is (½, ½, ½, ½), where the misfit is 9.
#[test]
fn residuals_are_fitted_within_a_curved_limit() {
    let row: Row = |x| x.iter().map(|x| x - 2.0).chain([sphere(x)]).collect();
    for start in [0.0, 1.5] {
        let config = Spsa::new(&[start; 4]).bounds(&[-3.0; 4], &[3.0; 4]).residuals(4).budget(500);
        let config = config.constraints([Constraint::at_most("size", 1.0)]);
        for (noise, of_size, gap) in
            [(0.05, 0.02, 0.25), (0.0, 0.02, 0.25), (0.05, 0.0, 0.1), (0.0, 0.0, 1e-3)]
        {
            let outcomes = outcomes(&config, row, &[noise, noise, noise, noise, of_size], 1);
            let misfit = |x: &Outcome| sphere(&row(&x.theta)[..4]);
            assert_most(&outcomes, 38, |x| sphere(&x.theta) <= 1.0 && misfit(x) < 9.0 + gap);
            assert_most(&outcomes, 32, |x| {
                is_met(x)
                    && x.fit.as_ref().is_some_and(|fit| (fit.misfit.value - misfit(x)).abs() < 0.2)
            });
        }
    }
}

#[test]
fn the_errors_cover_the_way_to_the_optimum() {
    let outcomes = outcomes(&in_a_box(0.2, 4, 500), half_space, &[0.04, 0.02], 1);
    assert_most(&outcomes, 38, |x| {
        let errors = x.standard_errors.as_ref().unwrap();
        let measured = &x.constraints[0];
        x.theta.iter().zip(errors).all(|(x, error)| (x - 1.0).abs() < 4.0 * error)
            && (measured.mean.unwrap() - half_space(&x.theta)[1]).abs()
                < 3.0 * measured.standard_error
    });
}

#[test]
fn common_random_numbers_do_not_pass_for_an_exact_constraint() {
    let outcome = |seed| {
        let shared = Outputs(|x: &[f64], luck: u64| {
            let mut noise = generator(luck);
            Ok::<_, ()>(Vec::from_iter(
                half_space(x).iter().map(|y| y + 0.03 * gaussian(&mut noise)),
            ))
        });
        in_a_box(0.2, 3, 400).seed(seed).optimizer(shared).unwrap().run().unwrap()
    };
    let outcomes = Vec::from_iter((0..40).map(outcome));
    assert_most(
        &outcomes,
        38,
        |x| matches!(half_space(&x.theta)[..], [loss, mean] if mean <= 1.0 && loss < 1.15),
    );
    assert_most(&outcomes, 40, |x| x.constraints[0].standard_error > 0.001);
}
