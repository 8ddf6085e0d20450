//! Spall's guideline.

use approx::assert_relative_eq;
use spsa_opt::loss::{Compared, Fallible};
use spsa_opt::{Error, Fault, GainSchedule, Spsa};

use crate::support::*;

#[test]
fn follows_the_guideline() {
    let mut calls = 0;
    let mut loss = |x: &[f64]| {
        calls += 1;
        x[0] * x[0]
    };
    let calibration = Spsa::new(&[2.0]).budget(1051).calibrate(&mut loss, 0.1, 0.3).unwrap();
    assert_eq!((calibration.evaluations, calls), (51, 51));
    assert_eq!((calibration.gains.stability(), calibration.gains.c()), (50.0, 0.3));
    assert_relative_eq!(calibration.mean_slope, 4.0, max_relative = 1e-12);
    assert_relative_eq!(calibration.gains.a(), 0.1 * 51f64.powf(0.602) / 4.0, max_relative = 1e-12);
}

#[test]
fn the_first_step_has_the_size_asked_for_in_scales() {
    let loss = |x: &[f64]| 1e6 * ((x[0] / 1000.0 - 1.0).powi(2) + (1000.0 * x[1] - 3.0).powi(2));
    for count in [1, 4] {
        let config = Spsa::new(&[0.0; 2]).scales(&[1000.0, 0.001]).perturbations_per_step(count);
        let sizes = (0..400).map(|seed| {
            let config = config.clone().max_steps(1).seed(seed);
            let gains = config.calibrate(&mut { loss }, 0.1, 0.1).unwrap().gains;
            let theta = run(&config.gains(gains).seed(1000 + seed), loss).0.theta;
            ((theta[0] / 1000.0).abs() + (theta[1] * 1000.0).abs()) / 2.0
        });
        Mean::of(sizes).assert_is(0.1);
    }
}

#[test]
fn keeps_to_bounds_and_integers() {
    let config = Spsa::new(&[0.0, 2.4]).bounds(&[0.0, 0.0], &[1.0, 3.0]).integers(&[1]).budget(500);
    let mut loss = |x: &[f64]| {
        assert!((0.0..=1.0).contains(&x[0]) && [0.0, 1.0, 2.0, 3.0].contains(&x[1]), "{x:?}");
        sphere(x)
    };
    assert!(config.seed(1).calibrate(&mut loss, 0.1, 5.0).unwrap().mean_slope > 0.0);
}

#[test]
fn a_flat_start_gives_gains_that_stay_there() {
    let losses: [Exact; 3] =
        [|_| 7.0, |x| 100.0 * sphere(&[x[0] - 0.3, x[1] - 0.3]), |x| 1e-9 * distance(x, &[0.3; 2])];
    for (mut loss, start) in losses.into_iter().map(|loss| (loss, 0.3)).chain([(sphere as _, 0.0)])
    {
        let config = Spsa::new(&[start; 2]).budget(200).seed(1);
        let calibration = config.calibrate(&mut loss, 0.1, 0.1).unwrap();
        assert!(calibration.mean_slope < 1e-12);
        assert_near(&run(&config.gains(calibration.gains), loss).0.theta, &[start; 2], 1e-9);
    }
}

#[test]
fn leaves_most_of_the_budget_and_always_a_step() {
    for budget in 0..300 {
        match Spsa::new(&[1.0]).budget(budget).calibrate(&mut sphere, 0.1, 0.1) {
            Ok(calibration) => {
                assert!(calibration.evaluations <= (budget / 10).max(3).min(budget - 2));
            }
            Err(error) => {
                assert!(budget < 5);
                assert_mentions(error, &["at least 5"]);
            }
        }
    }
}

#[test]
fn works_from_comparisons() {
    let mut duel = Compared(|x: &[f64], y: &[f64], _| Ok::<_, ()>(sphere(x) - sphere(y)));
    let calibration = Spsa::new(&[2.0]).max_steps(9).calibrate(&mut duel, 0.1, 0.3).unwrap();
    assert_relative_eq!(calibration.gains.gains(0).a, 0.1 / 4.0, max_relative = 1e-12);
    assert_eq!(calibration.evaluations, 50);
}

#[test]
fn drops_the_odd_failure_and_reports_the_rest() {
    let config = Spsa::new(&[2.0]).budget(1000);
    let mut calls = 0;
    let mut flaky = move |x: &[f64]| {
        calls += 1;
        if calls % 17 == 0 { f64::NAN } else { sphere(x) }
    };
    let calibration = config.calibrate(&mut { flaky }, 0.1, 0.1).unwrap();
    assert_relative_eq!(calibration.mean_slope, 4.0, max_relative = 1e-12);

    let strict = config.clone().failure_limit(1).calibrate(&mut flaky, 0.1, 0.1);
    assert!(matches!(strict, Err(Error::Fault(Fault::NonFiniteLoss { trials: 1, .. }))));
    let broken = config.calibrate(&mut |_: &[f64]| f64::NAN, 0.1, 0.1);
    assert!(matches!(broken, Err(Error::Fault(Fault::NonFiniteLoss { trials: 25, .. }))));
    let offline = config.calibrate(&mut Fallible(|_: &[f64]| Err("offline")), 0.1, 0.1);
    assert_eq!(offline, Err(Error::Loss("offline")));
}

#[test]
fn refuses_what_it_cannot_calibrate() {
    let refusal = |config: Spsa, first_step, c| {
        config
            .calibrate(&mut |_: &[f64]| -> f64 { panic!("evaluated") }, first_step, c)
            .unwrap_err()
    };
    let config = || Spsa::new(&[1.0]).budget(100);
    assert_mentions(refusal(config(), f64::NAN, 0.1), &["first_step is NaN"]);
    assert_mentions(refusal(config(), 0.1, 0.0), &["gain c is 0"]);
    assert_mentions(refusal(config().scale(-1.0), 0.1, 0.1), &["scale is -1"]);
    assert_mentions(refusal(config().second_order(), 0.1, 0.1), &["second_order"]);
    assert_mentions(refusal(Spsa::new(&[1.0]), 0.1, 0.1), &["budget or max_steps"]);
}
