//! The ways in which rows reach a run.

use std::convert::Infallible;

use spsa_opt::Outcome;
use spsa_opt::loss::{Batched, Outputs};

use crate::fits::*;
use crate::support::*;

/// All its noise follows from the trial's seed.
fn seeded(x: &[f64], seed: u64) -> Result<Vec<f64>, Infallible> {
    Ok(with_noise(ring, 0.05, seed)(x))
}

fn one_by_one() -> Outcome {
    ring_config().perturbations_per_step(2).optimizer(Outputs(seeded)).unwrap().run().unwrap()
}

#[test]
fn a_batch_gives_the_same_run() {
    let batched = Batched(|points: &[&[f64]], seed: u64| {
        points.iter().map(|x| seeded(x, seed)).collect::<Result<Vec<_>, _>>()
    });
    let outcome =
        ring_config().perturbations_per_step(2).optimizer(Outputs(batched)).unwrap().run().unwrap();
    assert_eq!(outcome, one_by_one());
    assert_near(&outcome.theta, &RING_BEST, 0.05);
}

#[cfg(feature = "parallel")]
#[test]
fn threads_give_the_same_run() {
    let parallel = Outputs(spsa_opt::loss::Parallel(seeded));
    let outcome = ring_config().perturbations_per_step(2).optimizer(parallel).unwrap().run();
    assert_eq!(outcome.unwrap(), one_by_one());
}

#[test]
fn without_residuals_a_row_holds_the_loss_alone() {
    let config = ring_without_residuals();
    let (by_values, _) = run(&config, |x: &[f64]| misfit(&ring(x)));
    assert_eq!(fit(&config, |x| vec![misfit(&ring(x))]).0, by_values);
    let error = config.optimizer(Outputs(seeded)).unwrap().run().unwrap_err();
    assert_mentions(error, &["40 outputs", "needs 1"]);
}

#[test]
fn asking_for_the_outcome_does_not_change_the_run() {
    let mut optimizer = ring_config().perturbations_per_step(2).optimizer(Outputs(seeded)).unwrap();
    let mut fits = 0;
    while optimizer.next().is_some() {
        fits += usize::from(optimizer.outcome().fit.is_some());
    }
    assert!(fits > 10);
    assert_eq!(optimizer.outcome(), one_by_one());
}

#[test]
fn a_hundred_thousand_residuals_are_fitted() {
    const COUNT: usize = 100_000;
    let line = |x: &[f64]| {
        Vec::from_iter((0..COUNT).map(|j| x[0] - 1.0 + (x[1] - 2.0) * j as f64 / COUNT as f64))
    };
    let config = spsa_opt::Spsa::new(&[0.0; 2]).residuals(COUNT).budget(24).seed(1);
    let outcome = fit_once(&config, &mut with_noise(line, 0.1, 1));
    assert!(misfit(&line(&outcome.theta)) < 0.01 * misfit(&line(&[0.0; 2])), "{outcome}");
    assert_eq!(outcome.fit.unwrap().jacobian.len(), COUNT);
}
