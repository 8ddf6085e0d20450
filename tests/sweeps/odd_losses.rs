//! Losses whose noise or scale can mislead a run into a confident wrong report.

use spsa_opt::loss::Seeded;
use spsa_opt::{Outcome, ParameterStatus, Spsa};

use crate::seeds::*;
use crate::support::*;

pub const BEST: [f64; 4] = [0.7, 0.35, 0.6, 0.25];

pub fn bowl(x: &[f64]) -> f64 {
    x.iter().zip(BEST.iter().cycle()).map(|(x, best)| (x - best).powi(2)).sum()
}

pub fn in_unit_box(start: &[f64], budget: u64) -> Spsa {
    Spsa::new(start).bounds(&vec![0.0; start.len()], &vec![1.0; start.len()]).budget(budget)
}

pub fn far_from_best(p: usize, budget: u64) -> Spsa {
    in_unit_box(&[0.1, 0.9].repeat(p)[..p], budget)
}

fn claims_a_gain(outcome: &Outcome) -> bool {
    outcome.improvement.is_some_and(|gain| gain.value > 2.0 * gain.standard_error)
}

fn is_gain_covered(outcome: &Outcome, truth: f64) -> bool {
    outcome.improvement.is_some_and(|gain| (gain.value - truth).abs() <= 4.0 * gain.standard_error)
}

/// The share of the parameters that lie over four of their errors from the `best`.
pub fn share_far_off(outcome: &Outcome, best: impl Fn(usize) -> f64) -> f64 {
    let errors = outcome.standard_errors.iter().flatten().zip(&outcome.theta).enumerate();
    let far = errors.filter(|&(i, (error, x))| (x - best(i)).abs() > 4.0 * error);
    far.count() as f64 / outcome.theta.len() as f64
}

/// The mean is 2 − x + 2x² + (y − 0.4)², though nearly all readings fall as x grows.
#[test]
fn stalls_that_grow_likelier_downhill_are_part_of_the_loss() {
    let loss: Loss = |x, draws| {
        let stall = draws.stall(10.0, 0.2 * x[0] * x[0]);
        2.0 - x[0] + (x[1] - 0.4).powi(2) + 0.02 * draws.normal() + stall
    };
    let excess = |x: &[f64]| 2.0 * (x[0] - 0.25).powi(2) + (x[1] - 0.4).powi(2);
    assert_reported(in_unit_box(&[0.5, 0.9], 2000), loss, |outcome| excess(&outcome.theta) < 0.1);
}

/// The mean is (x − 0.5)² + (y − 0.5)² + 2x², which is least at x = 1/6.
#[test]
fn stalls_count_even_if_the_start_looks_best_without_them() {
    let loss: Loss = |x, draws| {
        distance(x, &[0.5; 2]).powi(2) + 0.02 * draws.normal() + draws.stall(5.0, 0.4 * x[0] * x[0])
    };
    assert_solved(in_unit_box(&[0.5; 2], 4000), loss, |x, _| (x[0] - 1.0 / 6.0).abs() < 0.17);
}

#[test]
fn stalls_that_strike_everywhere_are_no_gain() {
    let loss: Loss = |x, draws| {
        0.1 * distance(x, &[0.5; 2]).powi(2) + 0.02 * draws.normal() + draws.stall(10.0, 0.1)
    };
    assert_reported(in_unit_box(&[0.5; 2], 4000), loss, |outcome| !claims_a_gain(outcome));
}

/// Least squares on all readings, whose deviation is 3, would leave about 0.05.
#[test]
fn stalls_that_strike_everywhere_do_not_blur_the_answer() {
    let loss: Loss = |x, draws| bowl(x) + 0.02 * draws.normal() + draws.stall(10.0, 0.1);
    assert_solved(far_from_best(4, 1000), loss, |x, _| bowl(x) < 0.002);
}

#[test]
fn a_cache_does_not_hide_the_noise() {
    fn smooth(k: &[f64]) -> f64 {
        bowl(&k.iter().map(|k| k / 100.0).collect::<Vec<_>>())
    }
    let start = [10.0, 90.0, 10.0];
    let config = Spsa::new(&start).bounds(&[0.0; 3], &[100.0; 3]).integers(&[0, 1, 2]).budget(400);
    assert_reported(
        config,
        |k, draws| smooth(k) + 0.1 * draws.frozen(k),
        |outcome| {
            smooth(&outcome.theta) < 0.02
                && share_far_off(outcome, |i| 100.0 * BEST[i]) == 0.0
                && is_gain_covered(outcome, smooth(&start) - smooth(&outcome.theta))
        },
    );
}

#[test]
fn a_frozen_seed_does_not_hide_the_noise() {
    assert_reported(
        far_from_best(4, 400),
        |x, draws| bowl(x) + 0.1 * draws.frozen(x),
        |outcome| {
            bowl(&outcome.theta) < 0.02
                && share_far_off(outcome, |i| BEST[i]) == 0.0
                && outcome.noise.is_some_and(|noise| (0.05..0.2).contains(&noise))
        },
    );
}

/// By Cauchy and Schwarz the least sum within the limit is (Σ0.1i)² = 1.
#[test]
fn a_limit_that_a_noisy_reading_checks() {
    fn load(x: &[f64]) -> f64 {
        (1..).zip(x).map(|(i, x)| (0.1 * f64::from(i)).powi(2) / x).sum()
    }
    let config = Spsa::new(&[0.8; 4]).bounds(&[0.02; 4], &[1.0; 4]).budget(600);
    assert_solved(
        config,
        |x, draws| if load(x) + 0.02 * draws.normal() > 1.0 { f64::NAN } else { x.iter().sum() },
        |x, _| x.iter().sum::<f64>() < 1.15 && load(x) < 1.02,
    );
}

#[test]
fn a_loss_over_many_decades() {
    let loss: Loss = |x, draws| (20.0 * bowl(x) + 0.1 * draws.normal()).exp();
    assert_solved(far_from_best(4, 600), loss, |x, _| bowl(x) < 0.01);
}

#[test]
fn a_baseline_that_sinks_during_a_warm_up() {
    let loss: Loss = |x, draws| {
        let cold = 1.0 + 0.5 * (-(draws.calls as f64) / 100.0).exp();
        (5.0 + bowl(x)) * cold + 0.02 * draws.normal()
    };
    assert_solved(far_from_best(4, 400), loss, |x, _| bowl(x) < 0.01);
}

const GRID_BEST: [f64; 4] = [65.0, 0.75, 8.0, -3.5];

fn snap(x: &mut [f64]) {
    x.iter_mut().zip([5.0, 0.25, 2.0, 0.5]).for_each(|(x, step)| *x = (*x / step).round() * step);
}

fn on_the_grid(x: &[f64], draws: &mut Draws) -> f64 {
    let (mut x, sizes) = (x.to_vec(), [20.0, 0.5, 2.0, 4.0]);
    snap(&mut x);
    (0..4).map(|i| ((x[i] - GRID_BEST[i]) / sizes[i]).powi(2)).sum::<f64>() + 0.05 * draws.normal()
}

fn grid() -> Spsa {
    let (lower, upper) = ([0.0, 0.0, 6.0, -10.0], [100.0, 2.0, 10.0, 10.0]);
    Spsa::new(&[20.0, 1.75, 6.0, 5.0]).bounds(&lower, &upper).budget(400)
}

#[test]
fn a_grid_that_the_projection_snaps_to() {
    assert_solved(grid().projection(snap), on_the_grid, |x, _| x == GRID_BEST);
}

#[test]
fn a_grid_that_the_loss_rounds_to() {
    assert_solved(grid(), on_the_grid, |x, _| {
        let mut x = x.to_vec();
        snap(&mut x);
        x == GRID_BEST
    });
}

#[test]
fn many_parameters_get_no_errors_that_are_too_small() {
    let loss: Loss = |x, draws| {
        let weight = |i: usize| 10_f64.powf((i % 7) as f64 / 3.0 - 2.0) / 2.9;
        let terms = x.iter().enumerate().map(|(i, x)| weight(i) * (x - BEST[i % 4]).powi(2));
        terms.sum::<f64>() + 0.01 * draws.normal()
    };
    let config = in_unit_box(&[0.5; 300], 10_000);
    assert_reported(config, loss, |outcome| share_far_off(outcome, |i| BEST[i % 4]) < 0.02);
}

/// A Walsh–Hadamard transform mixes the parameters, so each has the same effect.
#[test]
fn coupled_parameters_are_not_said_to_show_no_effect() {
    fn spectrum(x: &[f64]) -> f64 {
        let mut z: Vec<f64> = x.iter().zip(1..).map(|(x, i)| x - f64::from(i * i).sin()).collect();
        for half in (0..7).map(|level| 1 << level) {
            for i in (0..128).filter(|i| i & half == 0) {
                (z[i], z[i + half]) = (z[i] + z[i + half], z[i] - z[i + half]);
            }
        }
        z.iter().zip(3..).map(|(z, i)| z * z / f64::from(i) / 256.0).sum()
    }
    for seed in 0..4 {
        let config = Spsa::new(&[0.0; 128]).budget(5120).seed(seed);
        let outcome = outcome_of(config, &mut noisy(spectrum, 0.003, seed));
        assert!(!outcome.statuses.contains(&ParameterStatus::NoEffect), "{outcome}");
    }
}

/// Each trial meets a shifted and tilted bowl, and nothing else is random.
#[test]
fn common_random_numbers_give_finite_errors() {
    let simulation = |x: &[f64], seed: u64| {
        let mut luck = generator(seed);
        let tilt: f64 = x.iter().map(|x| 0.1 * gaussian(&mut luck) * x).sum();
        bowl(x) + tilt + gaussian(&mut luck)
    };
    let is_right = |seed| {
        let run = far_from_best(4, 600).seed(seed).optimizer(Seeded(simulation));
        let outcome = run.unwrap().run().unwrap();
        outcome.standard_errors.iter().flatten().all(|error| *error < 0.1)
            && share_far_off(&outcome, |i| BEST[i]) == 0.0
    };
    assert_share_reaches(0.95, (0..40).map(is_right), "finite and true");
}

#[test]
fn a_cache_does_not_hide_the_noise_of_many_integers() {
    fn smooth(k: &[f64]) -> f64 {
        bowl(&k.iter().map(|k| k / 100.0).collect::<Vec<_>>()) / 60.0
    }
    let config = Spsa::new(&[10.0, 90.0].repeat(120)).bounds(&[0.0; 240], &[100.0; 240]);
    let config = config.integers(&Vec::from_iter(0..240)).budget(3000);
    assert_solved(config, |k, draws| smooth(k) + 0.02 * draws.frozen(k), |k, _| smooth(k) < 0.3);
}

/// Logistic regression on batches of 256, where the label is the sign of the features' sum. With
/// weights of 0 every batch gives ln 2, so all the noise seems to come from leaving the start.
#[test]
fn a_start_without_noise_does_not_hold_the_probes_narrow() {
    fn along_and_across(weights: &[f64]) -> (f64, f64) {
        let along = weights.iter().sum::<f64>() / 20.0;
        (along, (weights.iter().map(|w| w * w).sum::<f64>() - along * along).max(0.0).sqrt())
    }
    let batch = |weights: &[f64], draws: &mut Draws| {
        let (along, across) = along_and_across(weights);
        let margin = |_| along * draws.normal().abs() + across * draws.normal();
        (0..256).map(margin).map(|margin| (-margin).exp().ln_1p()).sum::<f64>() / 256.0
    };
    assert_solved(Spsa::new(&[0.0; 400]).budget(6000), batch, |weights, _| {
        let (along, across) = along_and_across(weights);
        along > (0.5 * across).max(0.2)
    });
}

/// By Lagrange, the least Σcᵢ(xᵢ − 1)² with Σxᵢ ≤ 1 is 2²/Σ(1/cᵢ). The point of the boundary that is
/// nearest to the free minimum has over ten times that loss.
#[test]
fn a_valley_that_a_projection_cuts_is_followed_along_the_boundary() {
    const CURVATURES: [f64; 3] = [1.0, 10.0, 100.0];
    fn valley(x: &[f64]) -> f64 {
        x.iter().zip(CURVATURES).map(|(x, c)| c * (x - 1.0).powi(2)).sum()
    }
    let below_the_plane = |x: &mut [f64]| {
        let excess = (x.iter().sum::<f64>() - 1.0).max(0.0) / 3.0;
        x.iter_mut().for_each(|x| *x -= excess);
    };
    let config = Spsa::new(&[0.0; 3]).projection(below_the_plane).budget(600);
    let loss: Loss = |x, draws| valley(x) + 0.01 * draws.normal();
    assert_solved(config, loss, |x, _| valley(x) < 1.1 * 4.0 / 1.11);
}
