//! Losses on which the place where a run ends need not be the best that it has been.

use spsa_opt::loss::Fallible;
use spsa_opt::{Parameter, Spsa};

use crate::odd_losses::{bowl, far_from_best, in_unit_box};
use crate::seeds::*;
use crate::support::*;

/// A training that diverges ever more often as its rate grows. The start's mean is 0.234.
#[test]
fn a_run_stops_short_of_a_soft_cliff() {
    const DIVERGED: f64 = 0.9;
    fn risk(x: &[f64]) -> f64 {
        1.0 / (1.0 + (0.05 / x[0]).powi(3))
    }
    fn otherwise(x: &[f64]) -> f64 {
        0.05 - 0.03 * (x[0] / 0.05).ln().min(0.0) + 0.1 * distance(&x[1..], &[0.7, 0.35]).powi(2)
    }
    let config = Spsa::with_parameters([
        Parameter::new("rate", 1e-3).range(1e-5, 1.0).logarithmic(),
        Parameter::new("a", 0.1).range(0.0, 1.0),
        Parameter::new("b", 0.9).range(0.0, 1.0),
    ]);
    let config = config.budget(300);
    let losses: [Loss; 2] = [
        |x, draws| match draws.uniform() < risk(x) {
            true => DIVERGED,
            false => otherwise(x) + 0.004 * draws.normal(),
        },
        |x, draws| {
            0.004 * draws.normal() + if draws.uniform() < risk(x) { DIVERGED } else { otherwise(x) }
        },
    ];
    for loss in losses {
        assert_solved(config.clone(), loss, |x, _| {
            risk(x) * DIVERGED + (1.0 - risk(x)) * otherwise(x) < 0.18
        });
    }
}

#[test]
fn a_bad_spell_near_the_end_does_not_undo_the_run() {
    fn well(x: &[f64]) -> f64 {
        -(-4.0 * bowl(x)).exp()
    }
    assert_solved(
        in_unit_box(&[0.9, 0.15, 0.4, 0.45, 0.5, 0.15], 500),
        |x, draws| {
            let works = !(451..=480).contains(&draws.calls);
            f64::from(works) * well(x) + 0.02 * draws.normal()
        },
        |x, _| well(x) < -0.93,
    );
}

/// The least is 4, at (5, 5, 3, 2, 2, 0), as pooling adjacent violators shows.
#[test]
fn the_minimum_may_lie_where_two_walls_meet() {
    fn loss(x: &[f64], _: &mut Draws) -> f64 {
        let descends = x.is_sorted_by(|a, b| a >= b);
        if descends { distance(x, &[4.0, 6.0, 3.0, 1.0, 3.0, 0.0]).powi(2) } else { f64::NAN }
    }
    let config = Spsa::new(&[6.0, 5.0, 4.0, 3.0, 2.0, 1.0]).budget(4000);
    assert_solved(config, loss, |x, draws| loss(x, draws) < 4.5);
}

#[test]
fn errors_in_a_region_are_met_with_advice() {
    for seed in 0..40 {
        let mut measure = noisy(bowl, 0.02, seed);
        let loss = Fallible(|x: &[f64]| if x[0] > 0.6 { Err("too hot") } else { Ok(measure(x)) });
        let mut run = far_from_best(4, 400).seed(seed).optimizer(loss).unwrap();
        while run.run().is_err() {}
        let report = run.outcome().to_string();
        assert!(report.contains("return NaN there") && !report.contains("more budget"), "{report}");
    }
}
