//! Equation (3) alone.

use spsa_opt::loss::{Batched, Compared, Fallible, Seeded};
use spsa_opt::{
    Bernoulli, Error, Fault, Gains, GradientEstimator, Sampling, SegmentedUniform, Spsa, UShape,
};

use crate::support::*;

const THETA: [f64; 2] = [0.3, -0.7];
/// Of `tilted`, at `THETA`.
const GRADIENT: [f64; 2] = [-0.1, -2.5];

#[test]
fn is_unbiased_on_a_noisy_quadratic() {
    for sampling in [Sampling::Independent, Sampling::Orthogonal] {
        let plain = GradientEstimator::new(2, 1).sampling(sampling);
        for mut estimator in [
            plain.clone().perturbation(Bernoulli),
            plain.clone().perturbation(SegmentedUniform::default()),
            plain.clone().perturbation(UShape::default()).perturbations_per_step(3),
        ] {
            let mut loss = noisy(tilted, 0.1, 2);
            let estimates: Vec<_> =
                (0..20_000).map(|_| estimator.estimate(&mut loss, &THETA, 0.7).unwrap()).collect();
            (0..2).for_each(|i| Mean::of(estimates.iter().map(|g| g[i])).assert_is(GRADIENT[i]));
        }
    }
}

#[test]
fn averaging_divides_the_variance() {
    for count in [1, 4] {
        let mut estimator = GradientEstimator::new(2, 1).perturbations_per_step(count);
        let mut loss = noisy(tilted, 0.1, 2);
        let errors = (0..5000).map(|_| {
            (estimator.estimate(&mut loss, &THETA, 0.1).unwrap()[1] - GRADIENT[1]).powi(2)
        });
        // The other component's cross-talk, and σ²/2c².
        Mean::of(errors).assert_is((GRADIENT[0].powi(2) + 0.5) / count as f64);
        assert_eq!(estimator.evaluations(), 10_000 * count as u64);
    }
}

#[test]
fn a_whole_orthogonal_cycle_is_exact() {
    let theta = [1.0, -2.0, 0.5, 3.0];
    let estimator = GradientEstimator::new(4, 1).sampling(Sampling::Orthogonal);
    let gradient = estimator.perturbations_per_step(4).estimate(&mut sphere, &theta, 0.1).unwrap();
    assert_near(&gradient, &theta.map(|x| 2.0 * x), 1e-12);
}

#[test]
fn descending_by_it_is_a_run() {
    let config = Spsa::new(&THETA).perturbation(UShape::default()).perturbations_per_step(2);
    let (outcome, _) = run(&config.gains(Gains { a: 0.05, c: 0.2 }).max_steps(9).seed(4), tilted);
    let mut estimator =
        GradientEstimator::new(2, 4).perturbation(UShape::default()).perturbations_per_step(2);
    let mut theta = THETA;
    for _ in 0..9 {
        let gradient = estimator.estimate(&mut tilted, &theta, 0.2).unwrap();
        theta = [0, 1].map(|i| theta[i] - 0.05 * gradient[i]);
    }
    assert_near(&theta, &outcome.theta, 1e-13);
}

#[test]
fn takes_every_kind_of_loss() {
    let mut estimator = GradientEstimator::new(1, 1);
    let mut shared_noise = Seeded(|x: &[f64], seed| 3.0 * x[0] + gaussian(&mut generator(seed)));
    assert_near(&estimator.estimate(&mut shared_noise, &[1.0], 0.5).unwrap(), &[3.0], 1e-12);
    let mut duel = Compared(|x: &[f64], y: &[f64], _| Ok::<_, ()>(3.0 * (x[0] - y[0])));
    assert_eq!(estimator.estimate(&mut duel, &[1.0], 0.5), Ok(vec![3.0]));
    let mut narrow = |x: &[f32]| 3.0 * x[0];
    assert_eq!(GradientEstimator::new(1, 1).estimate(&mut narrow, &[1.0], 0.5), Ok(vec![3.0]));
}

#[test]
fn bad_input_is_refused_before_any_evaluation() {
    let refusal = |mut estimator: GradientEstimator, theta: &[f64], c| {
        estimator.estimate(&mut |_: &[f64]| -> f64 { panic!("evaluated") }, theta, c).unwrap_err()
    };
    let of = |dimension| GradientEstimator::new(dimension, 1).sampling(Sampling::Orthogonal);
    assert_mentions(refusal(of(usize::MAX), &THETA, 0.1), &["theta has 2 values"]);
    assert_mentions(refusal(of(0), &[], 0.1), &["no parameters"]);
    assert_mentions(refusal(of(2), &[0.0, f64::NAN], 0.1), &["theta[1] is NaN"]);
    for c in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_mentions(refusal(of(2), &THETA, c), &["gain c"]);
    }
    for count in [0, 65_537, usize::MAX] {
        let estimator = of(2).perturbations_per_step(count);
        assert_mentions(refusal(estimator, &THETA, 0.1), &["perturbations_per_step"]);
    }
    assert_mentions(refusal(of(1), &[f64::MAX], f64::MAX), &["overflowed"]);
}

#[test]
fn failures_are_reported_and_counted_and_it_goes_on() {
    let mut estimator = GradientEstimator::new(1, 1);
    for bad in [f64::NAN, f64::INFINITY] {
        let error = estimator.estimate(&mut |_: &[f64]| bad, &[0.0], 0.5).unwrap_err();
        assert!(matches!(error, Error::Fault(Fault::NonFiniteLoss { .. })));
    }
    let error = estimator.estimate(&mut |x: &[f64]| f64::MAX.copysign(x[0]), &[0.0], 0.5);
    assert!(matches!(error, Err(Error::Fault(Fault::Diverged { .. }))));
    let error = estimator.estimate(&mut Fallible(|_: &[f64]| Err("offline")), &[0.0], 0.5);
    assert_eq!(error, Err(Error::Loss("offline")));
    let mut short = Batched(|_: &[&[f64]], _| Ok::<_, ()>(vec![1.0]));
    let error = estimator.estimate(&mut short, &[0.0], 0.5);
    assert!(matches!(error, Err(Error::WrongValueCount { expected: 2, found: 1, .. })));
    assert_eq!(estimator.estimate(&mut sphere, &[1.0], 0.5), Ok(vec![2.0]));
    assert_eq!(estimator.evaluations(), 2 + 2 + 2 + 1 + 2 + 2);
}
