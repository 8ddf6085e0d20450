//! Ordinary inputs of the kinds that users of optimisers report, each with its right answer.

use spsa_opt::Spsa;

use crate::seeds::*;
use crate::support::*;

const INFINITY: f64 = f64::INFINITY;

#[test]
fn a_kink_near_a_bound() {
    let config = Spsa::new(&[1.0]).bounds(&[0.0], &[INFINITY]).budget(1000);
    assert_solved(config, |x, _| (x[0] - 0.2).abs(), |x, _| (x[0] - 0.2).abs() <= 0.01);
}

#[test]
fn a_start_on_a_bound() {
    let config = Spsa::new(&[0.0]).bounds(&[0.0], &[1.0]).budget(1000);
    assert_solved(config, |x, draws| -x[0] + 0.1 * draws.normal(), |x, _| x[0] > 0.9);
}

#[test]
fn the_first_slope_is_exactly_zero() {
    fn loss(x: &[f64], _: &mut Draws) -> f64 {
        (x[0] - 300.0).powi(2) + (x[1] - 300.0).powi(2)
    }
    assert_solved(Spsa::new(&[0.0; 2]).budget(400), loss, |x, draws| loss(x, draws) < 1.0);
}

#[test]
fn a_linear_loss() {
    let config = Spsa::new(&[-0.5, 1.5]).bounds(&[-2.0, -2.0], &[0.0, 2.0]).budget(200);
    assert_solved(config, |x, _| x[0] - x[1], |x, _| x == [-2.0, 2.0]);
}

#[test]
fn ranges_are_the_only_hint() {
    fn loss(x: &[f64], _: &mut Draws) -> f64 {
        (x[0] / 1e4 - 0.2).powi(2) + (x[1] - 0.75).powi(2)
    }
    let config = Spsa::new(&[5000.0, 0.5]).bounds(&[0.0; 2], &[1e4, 1.0]).budget(300);
    assert_solved(config, loss, |x, draws| loss(x, draws) < 0.001);
}

#[test]
fn a_cost_that_explodes_at_a_bound() {
    fn loss(x: &[f64], draws: &mut Draws) -> f64 {
        let path = |means: &[f64]| means.iter().map(|x| -x * draws.uniform().ln()).sum::<f64>();
        x.chunks(4).map(path).fold(0.0, f64::max) + x.iter().map(|x| x.recip()).sum::<f64>()
    }
    let config = Spsa::new(&[8.0; 12]).bounds(&[0.01; 12], &[INFINITY; 12]).budget(3000);
    assert_solved(config, loss, |x, draws| {
        Mean::of((0..4000).map(|_| loss(x, draws))).value < 19.7
    });
}

#[test]
fn crashed_runs_report_a_huge_value() {
    fn bowl(x: &[f64]) -> f64 {
        (x[0] - 1.0).powi(2) + (x[1] - 1.0).powi(2)
    }
    let loss: Loss =
        |x, draws| if draws.uniform() < 0.05 { 1e10 } else { bowl(x) + 0.02 * draws.normal() };
    assert_solved(Spsa::new(&[0.0; 2]).budget(500), loss, |x, _| bowl(x) < 0.05);
}

#[test]
fn a_penalty_marks_the_forbidden() {
    let loss: Loss = |x, _| if x[0] < 0.0 { f64::MAX } else { (x[0] - 0.1).powi(4) };
    assert_solved(Spsa::new(&[0.6]).budget(200), loss, |x, _| (x[0] - 0.1).abs() <= 0.05);
}

#[test]
fn the_minimum_lies_on_a_nan_wall() {
    fn loss(x: &[f64], _: &mut Draws) -> f64 {
        if x[0] < 0.5 { f64::NAN } else { sphere(x) }
    }
    assert_solved(Spsa::new(&[1.0, 2.0]).budget(5000), loss, |x, draws| loss(x, draws) < 0.27);
}

#[test]
fn win_or_lose() {
    fn rate(x: &[f64]) -> f64 {
        0.7 * (-x.iter().map(|x| (x - 0.3).powi(2)).sum::<f64>()).exp()
    }
    let config = Spsa::new(&[0.0; 4]).scale(0.5).maximize().budget(10_000);
    assert_solved(config, |x, draws| f64::from(draws.uniform() < rate(x)), |x, _| rate(x) > 0.67);
}

#[test]
fn bits() {
    let config = Spsa::new(&[0.0; 10]).bounds(&[0.0; 10], &[1.0; 10]).budget(1000);
    let loss: Loss = |x, _| (1..).zip(x).map(|(i, x)| f64::from(i) * (1.0 - x)).sum();
    assert_solved(config.integers(&Vec::from_iter(0..10)), loss, |x, _| x == [1.0; 10]);
}

#[test]
fn a_real_beside_an_integer() {
    let config = Spsa::new(&[-3.45, 6.0]).bounds(&[-6.9, 1.0], &[0.0, 12.0]).scales(&[2.0, 3.0]);
    assert_solved(
        config.integers(&[1]).budget(1000),
        |x, _| (x[0].exp() - 0.2).powi(2) + (x[1] - 4.0).powi(2),
        |x, _| (x[0].exp() - 0.2).abs() <= 0.02,
    );
}

#[test]
fn a_real_beside_an_integer_lands_on_its_bound_for_every_seed() {
    let config = Spsa::new(&[0.5, 3.0]).bounds(&[0.0; 2], &[1.0, 20.0]).integers(&[1]).budget(400);
    let above: Loss = |x, _| (x[0] - 2.0).powi(2) + (x[1] - 7.0).powi(2);
    assert_eq!(misses(config.clone(), above, |end, _| end.theta == [1.0, 7.0]), [""; 0]);
    let below: Loss = |x, _| (x[0] + 0.5).powi(2) + (x[1] - 12.3).powi(2);
    assert_eq!(misses(config, below, |end, _| end.theta == [0.0, 12.0]), [""; 0]);
}

#[test]
fn flat_steps() {
    let loss: Loss = |x, _| match x[0] {
        ..0.5 => 1.0,
        0.5..=1.4 => 0.1,
        _ => 1.1,
    };
    assert_solved(Spsa::new(&[2.0, 0.0]).budget(300), loss, |x, _| (0.5..=1.4).contains(&x[0]));
}

#[test]
fn the_optimum_moves() {
    let loss: Loss = |x, draws| {
        let best = if draws.calls <= 1000 { 1.0 } else { 2.0 };
        (x[0] - best).powi(2) + 0.01 * draws.normal()
    };
    assert_solved(Spsa::new(&[0.0]).budget(2000), loss, |x, _| (x[0] - 2.0).abs() <= 0.1);
}

#[test]
fn the_start_is_already_best() {
    fn well(x: &[f64]) -> f64 {
        1.0 - (-sphere(x) / 10.0).exp()
    }
    let config = Spsa::new(&[0.0; 10]).budget(200);
    assert_solved(config, |x, draws| well(x) + 0.3 * draws.normal(), |x, _| well(x) < 0.2);
}

#[test]
fn a_parameter_does_nothing() {
    let loss: Loss = |x, draws| (x[0] - 1.0).powi(2) + 0.05 * draws.normal();
    assert_solved(Spsa::new(&[0.0; 2]).budget(2000), loss, |x, _| x[1].abs() <= 3.0);
}

#[test]
fn nothing_to_find() {
    let config = Spsa::new(&[0.0; 3]).budget(1000);
    assert_solved(config, |_, draws| draws.normal(), |_, draws| draws.farthest_probe <= 1000.0);
}
