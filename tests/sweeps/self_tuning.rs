//! What a run without gains must find out for itself.

use rand::RngExt;
use spsa_opt::loss::Seeded;
use spsa_opt::{Sampling, SegmentedUniform, Spsa, UShape};

use crate::support::*;

/// Not symmetric about its minimum at 0, so that wide probes are biased.
fn exponential(x: &[f64]) -> f64 {
    x.iter().map(|x| x.exp() - x - 1.0).sum()
}

fn kinked(x: &[f64]) -> f64 {
    x.iter().map(|x| x.abs()).sum()
}

fn quartic(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x + x.powi(4)).sum()
}

/// Asserts that the geometric mean of the loss left is surely below `share` of the first loss.
#[track_caller]
fn assert_leaves(share: f64, start: &[f64], answers: &[Vec<f64>], loss: Exact) {
    let limit = Mean { value: (share * loss(start)).ln(), error: 0.0 };
    Mean::log_loss(answers, |x| loss(x).max(1e-30)).assert_below(limit);
}

#[test]
fn measures_the_noise_and_the_loss() {
    for deviation in [1e-3, 0.1, 10.0] {
        let config = Spsa::new(&[1.0; 4]).budget(600);
        let outcomes: Vec<_> = (0..60)
            .map(|seed| run(&config.clone().seed(seed), noisy(sphere, deviation, seed)).0)
            .collect();
        let errors = outcomes.iter().map(|outcome| outcome.loss.unwrap() - sphere(&outcome.theta));
        Mean::of(errors).assert_is(0.0);

        let noise = Mean::of(outcomes.iter().map(|outcome| outcome.noise.unwrap() / deviation));
        assert!((noise.value - 1.0).abs() < 0.25, "{noise:?}");
    }
}

#[test]
fn recovers_from_a_scale_that_is_far_off() {
    let start = [1.0, -0.5, 0.8];
    for loss in [sphere as Exact, quartic, kinked] {
        for scale in [1e-6, 1e-3, 1e3, 1e6] {
            for deviation in [0.0, 0.05] {
                let config = Spsa::new(&start).scale(scale).budget(600);
                assert_leaves(0.05, &start, &answers(&config, loss, deviation, 20), loss);
            }
        }
    }
}

#[test]
fn a_dozen_evaluations_make_progress() {
    let start = [1.0, -0.7];
    assert_leaves(0.3, &start, &answers(&Spsa::new(&start).budget(12), sphere, 0.1, 50), sphere);
}

#[test]
fn reaches_the_limit_of_floats_without_noise() {
    let start = [1.0; 5];
    let ends = answers(&Spsa::new(&start).budget(1000), exponential, 0.0, 10);
    assert_leaves(1e-12, &start, &ends, exponential);
}

#[test]
fn long_runs_go_on_improving() {
    let left = |budget| {
        let ends = answers(&Spsa::new(&[1.0; 2]).budget(budget), exponential, 0.1, 12);
        Mean::log_loss(&ends, exponential)
    };
    left(100_000).assert_below(left(2000));
}

#[test]
fn learns_a_narrow_valley() {
    let valley: Exact = |x| 1e4 * (x[0] + x[1] - x[2]).powi(2) + sphere(x);
    let ends = answers(&Spsa::new(&[1.0, 0.0, 1.0]).budget(400), valley, 0.01, 20);
    assert_leaves(1e-3, &[1.0, 0.0, 1.0], &ends, valley);
}

#[test]
fn balances_many_parameters_of_mixed_units() {
    let uneven: Exact =
        |x| x.iter().zip([1.0, 30.0, 1000.0].iter().cycle()).map(|(x, w)| w * x * x).sum();
    let ends = answers(&Spsa::new(&[1.0; 30]).budget(4000), uneven, 0.0, 5);
    // One gain for all, at most 2/trace, would leave a third of them at exp(−2·2000/10310) = 0.68,
    // which is 0.15 of the squared distance.
    assert_leaves(0.015, &[1.0; 30], &ends, sphere);
}

#[test]
fn pure_noise_does_not_lead_far_away() {
    let ends = answers(&Spsa::new(&[0.0; 3]).budget(1000), |_| 5.0, 0.1, 40);
    Mean::log_loss(&ends, |x| sphere(x).sqrt().max(0.01))
        .assert_below(Mean { value: 10f64.ln(), error: 0.0 });
}

/// A regression removes the cross-talk by itself, so the cycles pay where none is fitted.
#[test]
fn orthogonal_cycles_beat_independent_draws() {
    let left = |sampling| {
        let config = Spsa::new(&[1.0; 300]).sampling(sampling).budget(1200);
        Mean::log_loss(&answers(&config, sphere, 0.01, 10), sphere)
    };
    left(Sampling::Orthogonal).assert_below(left(Sampling::Independent));
}

#[test]
fn any_distribution_serves_whatever_its_variance() {
    let start = [1.0; 6];
    let config = Spsa::new(&start).budget(600);
    for config in [
        config.clone().perturbation(UShape::default()),
        config.clone().perturbation(SegmentedUniform::new(1e-5, 3e-5).unwrap()),
        config.perturbation(SegmentedUniform::new(100.0, 300.0).unwrap()),
    ] {
        assert_leaves(0.01, &start, &answers(&config, quartic, 0.1, 10), quartic);
    }
}

/// Repeats within a trial agree exactly, yet each trial meets another staircase.
#[test]
fn common_random_numbers_do_not_pass_for_an_exact_loss() {
    let misses = |x: &[f64], seed| {
        let mut dice = generator(seed);
        let chance = 0.1 + 0.8 * sphere(x) / (sphere(x) + 2.0);
        let luck = |_| (dice.random::<f64>() + x[0] * dice.random::<f64>()).rem_euclid(1.0);
        (0..100).map(luck).filter(|&luck| luck < chance).count() as f64
    };
    let start = [1.0, -1.0];
    let end =
        |seed| Spsa::new(&start).budget(600).seed(seed).optimizer(Seeded(misses)).unwrap().run();
    let ends: Vec<_> = (0..30).map(|seed| end(seed).unwrap().theta).collect();
    assert_leaves(0.01, &start, &ends, sphere);
}
