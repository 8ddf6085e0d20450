//! Losses that wide probes smooth into another, whose minimum lies elsewhere.

use std::f64::consts::{PI, TAU};

use spsa_opt::loss::Compared;
use spsa_opt::{Outcome, Parameter, Spsa};

use crate::odd_losses::{BEST, far_from_best, in_unit_box, share_far_off};
use crate::seeds::*;
use crate::support::*;

fn is_candid(outcome: &Outcome, best: impl Fn(usize) -> f64) -> bool {
    outcome.poor_fit || share_far_off(outcome, best) == 0.0
}

#[test]
fn errors_cover_a_lopsided_kink() {
    let loss: Loss = |x, draws| {
        let kinks = x.iter().zip(BEST).map(|(x, best)| (x - best).max(9.0 * (best - x)));
        kinks.sum::<f64>() + 0.1 * draws.normal()
    };
    assert_reported(far_from_best(4, 600), loss, |outcome| is_candid(outcome, |i| BEST[i]));
}

#[test]
fn errors_cover_a_flat_bottom() {
    let loss: Loss =
        |x, draws| x.iter().map(|x| (x - 1.0).powi(4)).sum::<f64>() + 0.1 * draws.normal();
    assert_reported(Spsa::new(&[0.0; 3]).budget(300), loss, |outcome| is_candid(outcome, |_| 1.0));
}

#[test]
fn a_ridge_pins_nothing_down() {
    let config = Spsa::new(&[3.0, 1.0]).bounds(&[0.0; 2], &[5.0; 2]).budget(1000);
    assert_reported(
        config,
        |x, draws| (x[0] + x[1] - 2.0).powi(2) + 0.1 * draws.normal(),
        |outcome| outcome.standard_errors.iter().flatten().all(|error| error.is_infinite()),
    );
}

/// The start, the bounds and the best value of each parameter.
const WIDE_RANGES: [[f64; 4]; 11] = [
    [4.05, 2.0, 15.0, 6.5],
    [0.355, 0.03, 0.955, 0.2],
    [3.38e-6, 1e-7, 7.26e-4, 1.2e-5],
    [0.439, 0.16, 0.59, 0.35],
    [1.0, 0.1, 4.0, 2.2],
    [0.1, 0.0, 1.0, 0.03],
    [0.05, 0.01, 0.25, 0.12],
    [3.0, 1.0, 8.0, 5.0],
    [1.8e-5, 1.8e-6, 1.8e-3, 7e-5],
    [0.03, 0.0, 1.0, 0.1],
    [0.01, 0.0, 1.0, 0.004],
];

#[test]
fn defaults_may_lie_low_in_wide_ranges() {
    fn misfit(x: &[f64]) -> f64 {
        let ratios = x.iter().zip(WIDE_RANGES).map(|(x, [.., best])| (x / best + 0.02) / 1.02);
        ratios.map(|ratio| ratio.ln().powi(2) / 9.0).sum()
    }
    let declared = WIDE_RANGES
        .iter()
        .zip('a'..)
        .map(|(&[start, lower, upper, _], name)| Parameter::new(name, start).range(lower, upper));
    assert_solved(
        Spsa::with_parameters(declared).budget(300),
        |x, draws| misfit(x) + 0.01 * draws.normal(),
        |x, _| misfit(x) < 0.1,
    );
}

#[test]
fn a_default_beside_a_bound_does_not_hold_the_run_there() {
    for start in [[0.01, 0.02, 0.005, 0.001], [0.001, 0.9, 0.002, 0.001]] {
        assert_solved(
            in_unit_box(&start, 100),
            |x, draws| distance(x, &BEST).powi(2) + 0.1 * draws.normal(),
            |x, _| distance(x, &BEST).powi(2) < 0.1,
        );
    }
}

#[test]
fn a_range_may_hold_many_periods() {
    /// One layer of QAOA on a ring of eight weighted edges.
    fn energy(x: &[f64]) -> f64 {
        let weight = |k: u8| 5.0 + 1.37 * f64::from(k % 8);
        let angle = |k: u8| 2.0 * x[0] * weight(k);
        let edge = |k| weight(k) * angle(k).sin() * (angle(k + 1).cos() + angle(k + 7).cos());
        -(4.0 * x[1]).sin() * (0..8).map(edge).sum::<f64>() / 80.0
    }
    assert_solved(
        Spsa::new(&[0.01, 0.1]).bounds(&[0.0; 2], &[TAU, PI]).budget(200),
        |x, draws| energy(x) + 0.03 * draws.normal(),
        |x, _| energy(x) < -0.85,
    );
}

#[test]
fn a_setting_may_act_only_while_its_switch_is_on() {
    fn cost(x: &[f64]) -> f64 {
        x.chunks(2).map(|x| if x[0] == 0.0 { 0.3 } else { 4.0 * (x[1] - 0.7).powi(2) }).sum()
    }
    assert_solved(
        in_unit_box(&[0.0, 0.5].repeat(4), 800).integers(&[0, 2, 4, 6]),
        |x, draws| cost(x) + 0.02 * draws.normal(),
        |x, _| cost(x) < 0.1,
    );
}

/// Narrow probes would show next to nothing here.
#[test]
fn games_that_are_nearly_all_luck_get_wide_probes() {
    let bowl = |x: &[f64]| distance(x, &[1.0; 3]).powi(2);
    let is_solved = |seed| {
        let mut luck = generator(seed);
        let game = Compared(|x: &[f64], y: &[f64], _| {
            Ok::<_, ()>((bowl(x) - bowl(y) + 20.0 * gaussian(&mut luck)).signum())
        });
        let config = Spsa::new(&[0.0; 3]).bounds(&[-3.0; 3], &[3.0; 3]).budget(4000).seed(seed);
        bowl(&config.optimizer(game).unwrap().run().unwrap().theta) < 0.3
    };
    assert_share_reaches(0.94, (0..100).map(is_solved), "solved");
}
