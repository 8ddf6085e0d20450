//! Couplings, round bowls, observations and penalties, from tens to thousands of parameters.

use rand::RngExt;
use spsa_opt::Spsa;

use crate::pool::{Order, run_on};
use crate::seeds::*;
use crate::support::*;

fn bowl(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 1.0).powi(2)).sum()
}

fn chain(x: &[f64]) -> f64 {
    0.3 * bowl(x) + x.windows(2).map(|pair| (pair[0] - pair[1]).powi(2)).sum::<f64>()
}

const NOISY_BOWL: Loss = |x, draws| bowl(x) + 0.1 * draws.normal();
const NOISY_CHAIN: Loss = |x, draws| chain(x) + 0.1 * draws.normal();

/// The share of the loss at 0 that is left.
fn gap(loss: Exact, x: &[f64]) -> f64 {
    loss(x) / loss(&vec![0.0; x.len()])
}

fn from_zero(p: usize, budget: u64) -> Spsa {
    Spsa::new(&vec![0.0; p]).budget(budget)
}

fn in_a_box(p: usize, budget: u64) -> Spsa {
    from_zero(p, budget).bounds(&vec![-2.0; p], &vec![3.0; p])
}

/// With so many noisy `rows` of a `loss`, from all over the box.
fn informed(p: usize, budget: u64, rows: usize, loss: Exact, seed: u64) -> Spsa {
    let mut places = generator(!seed);
    let point = |_| Vec::from_iter((0..p).map(|_| places.random_range(-2.0..3.0)));
    let points = Vec::from_iter((0..rows).map(point));
    let mut measure = noisy(loss, 0.1, seed + 1000);
    let values = Vec::from_iter(points.iter().map(|x| measure(x)));
    in_a_box(p, budget).observations(&points, &values)
}

fn left(loss: Exact, seeds: u64, config: impl Fn(u64) -> Spsa) -> Mean {
    let answer = |seed| outcome_of(config(seed).seed(seed), &mut noisy(loss, 0.1, seed)).theta;
    Mean::log_loss(&Vec::from_iter((0..seeds).map(answer)), loss)
}

/// Commit 213b066 left a median of 0.0002.
#[test]
fn a_chain_of_twenty_is_solved_with_true_errors() {
    assert_reported(from_zero(20, 600), NOISY_CHAIN, |outcome| {
        let mut each = outcome.theta.iter().zip(outcome.standard_errors.as_ref().unwrap());
        gap(chain, &outcome.theta) < 0.001 && each.all(|(x, error)| (x - 1.0).abs() < 4.0 * error)
    });
}

/// The step in quality from the last size that the regression leads to the next is no cliff.
#[test]
fn a_chain_is_solved_under_either_leader() {
    for p in [32, 33] {
        assert_solved(from_zero(p, 15 * p as u64), NOISY_CHAIN, |x, _| gap(chain, x) < 0.03);
    }
}

#[test]
fn a_round_bowl_takes_two_evaluations_for_each_of_a_hundred_parameters() {
    assert_solved(in_a_box(100, 200), NOISY_BOWL, |x, _| gap(bowl, x) < 0.06);
}

#[test]
fn a_round_bowl_takes_three_evaluations_for_each_of_many_parameters() {
    for p in [300, 1000] {
        assert_solved(from_zero(p, 3 * p as u64), NOISY_BOWL, |x, _| gap(bowl, x) < 0.1);
    }
}

/// Commit 213b066 left a median of 0.004.
#[test]
fn a_thousand_observations_pin_a_hundred_parameters_down() {
    for seed in 0..4 {
        let config = informed(100, 200, 1000, bowl, seed).seed(seed);
        let outcome = outcome_of(config, &mut noisy(bowl, 0.1, seed));
        assert!(gap(bowl, &outcome.theta) < 0.004, "{outcome}");
    }
}

#[test]
fn a_thousand_observations_help_at_any_size() {
    for p in [300, 1500] {
        let informed = left(bowl, 3, |seed| informed(p, 200, 1000, bowl, seed));
        informed.assert_below(left(bowl, 3, |_| in_a_box(p, 200)));
    }
}

/// The best of a few random points is several times as high as the start.
#[test]
fn a_few_poor_observations_do_not_displace_a_fair_start() {
    assert_solved(informed(300, 930, 10, bowl, 0), NOISY_BOWL, |x, _| gap(bowl, x) < 0.1);
}

#[test]
fn poor_observations_do_not_mislead_workers() {
    let left = |config: &dyn Fn(u64) -> Spsa| {
        let answer = |seed| {
            let loss = &mut noisy(bowl, 0.1, seed);
            run_on(8, Order::Random, &config(seed).seed(seed), loss, &mut |_| {}).theta
        };
        (0..20).map(|seed| gap(bowl, &answer(seed))).fold(0.0, f64::max)
    };
    for p in [10, 300] {
        let budget = 10 * p as u64 + 100;
        let worst = left(&|seed| informed(p, budget, 3, bowl, seed));
        assert!(worst < 0.01, "{worst} at p = {p}");
    }
}

/// A run that trusted them would leave 0.3² of the loss.
#[test]
fn observations_of_a_slightly_different_loss_are_dropped() {
    let shifted: Exact = |x| chain(&Vec::from_iter(x.iter().map(|x| x - 0.3)));
    assert_solved(informed(4, 100, 300, shifted, 0), NOISY_CHAIN, |x, _| gap(chain, x) < 0.005);
}

/// The manual's recipe. By Cauchy and Schwarz, the mean of wᵢ²/xᵢ is at least mean(w)² = 4 while the mean of x
/// is at most 1. The start has 28/3.
#[test]
fn a_noisy_penalty_is_not_taken_for_stalls() {
    fn cost(x: &[f64]) -> f64 {
        let terms = x.iter().enumerate().map(|(i, x)| (1.0 + (i % 3) as f64).powi(2) / x);
        terms.sum::<f64>() / x.len() as f64
    }
    fn usage(x: &[f64]) -> f64 {
        x.iter().sum::<f64>() / x.len() as f64
    }
    let loss: Loss = |x, draws| {
        let [cost, usage] = [cost(x) / 4.0, usage(x)].map(|y| y * (1.0 + 0.02 * draws.normal()));
        cost + 30.0 * (usage - 1.0).max(0.0)
    };
    let config = Spsa::new(&[0.5; 12]).bounds(&[0.1; 12], &[5.0; 12]).budget(1300);
    assert_solved(config, loss, |x, _| cost(x) - 4.0 < 0.1 * (28.0 / 3.0 - 4.0) && usage(x) < 1.01);
}

#[test]
fn a_cheap_loss_still_has_its_couplings_fitted_where_they_cost_little() {
    assert_solved(from_zero(12, 400).cheap_loss(), NOISY_CHAIN, |x, _| gap(chain, x) < 0.002);
}
