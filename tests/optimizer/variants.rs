//! Several perturbations, orthogonal cycles, iterate averaging, the step limit and blocking.

use spsa_opt::{Gains, Sampling, Spsa};

use crate::support::*;

test_with_both_tunings!(
    more_perturbations_make_better_steps,
    the_average_is_the_mean_of_the_later_iterates,
    no_step_passes_the_limit,
    blocking_never_accepts_a_worse_point,
    all_variants_work_together,
);

fn more_perturbations_make_better_steps(tuning: Tuning) {
    let config = tuning.spsa(&[1.0; 4], 1.0, 0.2).max_steps(30);
    let left = |count| {
        let config = config.clone().perturbations_per_step(count);
        Mean::log_loss(&answers(&config, sphere, 0.2, 30), sphere)
    };
    left(8).assert_below(left(1));
}

#[test]
fn a_step_takes_the_mean_of_its_estimates() {
    let config = Spsa::new(&[1.0, 2.0]).gains(Gains { a: 0.1, c: 0.5 }).perturbations_per_step(5);
    let (outcome, trace) = run(&config.max_steps(1).seed(1), tilted);
    let mut theta = [1.0, 2.0];
    for pair in trace.points.chunks(2) {
        let difference = tilted(&pair[0]) - tilted(&pair[1]);
        (0..2).for_each(|i| theta[i] -= 0.1 * difference / (pair[0][i] - pair[1][i]) / 5.0);
    }
    assert_eq!(outcome.evaluations, 10);
    assert_near(&outcome.theta, &theta, 1e-14);
}

#[test]
fn an_orthogonal_cycle_solves_a_sphere() {
    let config = Spsa::new(&[1.0, -2.0, 3.0, 0.5]).gains(Gains { a: 0.125, c: 0.1 }).max_steps(4);
    let config = config.sampling(Sampling::Orthogonal);
    assert_all_near(&answers(&config, sphere, 0.0, 5), &[0.0; 4], 1e-12);
}

fn the_average_is_the_mean_of_the_later_iterates(tuning: Tuning) {
    let config = tuning.spsa(&[1.0, -1.0], 0.4, 0.2).max_steps(20).seed(1);
    // Before averaging starts, the answer is the iterate.
    let iterates = run(&config.clone().average_after(19), noisy(tilted, 0.1, 1)).1.path;
    let (outcome, _) = run(&config.average_after(12), noisy(tilted, 0.1, 1));
    let mean = [0, 1].map(|i| iterates[12..].iter().map(|theta| theta[i]).sum::<f64>() / 8.0);
    assert_near(&outcome.theta, &mean, 1e-12);
}

#[test]
fn averaging_quiets_a_large_gain() {
    let config = Spsa::new(&[1.0; 4]).gains(Gains { a: 0.1, c: 0.2 }).budget(1000);
    let left = |config: Spsa| Mean::log_loss(&answers(&config, sphere, 0.2, 20), sphere);
    left(config.clone().average_after(100)).assert_below(left(config));
}

fn no_step_passes_the_limit(tuning: Tuning) {
    let config = tuning.spsa(&[30.0, -30.0], 50.0, 0.1).scale(10.0).step_limit(0.05);
    let (_, trace) = run(&config.max_steps(30).average_after(29), sphere);
    let lengths: Vec<f64> = trace.path.windows(2).map(|x| distance(&x[0], &x[1])).collect();
    assert_near(&[lengths.into_iter().fold(0.0, f64::max)], &[0.5], 1e-12);
}

#[test]
fn a_short_step_is_left_alone() {
    let config = Tuning::Explicit.spsa(&[1.0, -1.0], 0.4, 0.2).budget(40);
    let plain = run(&config, tilted).0.theta;
    assert_near(&run(&config.step_limit(9.0), tilted).0.theta, &plain, 1e-13);
}

fn blocking_never_accepts_a_worse_point(tuning: Tuning) {
    let config = tuning.spsa(&[-1.2, 1.0], 0.02, 0.01).max_steps(200).average_after(199);
    for tolerance in [0.0, 0.5] {
        let (outcome, trace) = run(&config.clone().blocking(tolerance), rosenbrock);
        for (step, path) in trace.steps[1..].iter().zip(trace.path.windows(2)) {
            assert!(rosenbrock(&path[1]) <= rosenbrock(&path[0]) + tolerance);
            assert!(step.accepted || path[0] == path[1]);
        }
        assert!(rosenbrock(&outcome.theta) < 10.0, "{outcome:?}");
        if tuning == Tuning::Explicit {
            assert!(trace.steps.iter().any(|step| !step.accepted));
            assert_eq!(outcome.evaluations, 4 * 200);
        }
    }
}

fn all_variants_work_together(tuning: Tuning) {
    let config = tuning.spsa(&[20.0, -20.0], 2.0, 0.2).scale(10.0).bounds(&[-50.0; 2], &[50.0; 2]);
    let config = config.perturbations_per_step(2).step_limit(0.5).blocking(2.0).second_order();
    let config = config.step_multipliers(&[1.0, 0.5]).average_after(100).maximize().budget(3000);
    assert_all_near(&answers(&config, |x| -tilted(x), 1.0, 10), &[0.0; 2], 0.5);
}
