//! The calls that outside programs rely on, and the traits of the public types.

use std::fmt::Debug;

use spsa_opt::analysis::{OneStep, Quadratic};
use spsa_opt::loss::{BatchError, Batched, Compared, Fallible, Noisy, Points, Seeded};
use spsa_opt::*;

use crate::support::{assert_near, sphere as measure};

type Checked = Result<(), Box<dyn std::error::Error + Send + Sync>>;

#[test]
fn minimize_needs_no_tuning() -> Checked {
    let outcome = minimize(|x: &[f64]| measure(x), &[0.3, 0.3], 200)?;
    let (theta, used): (&[f64], u64) = (&outcome.theta, outcome.evaluations);
    assert!(measure(theta) < 0.01 && used <= 200);
    Ok(())
}

#[test]
fn the_iterator_takes_two_evaluations_a_step() -> Checked {
    let mut optimizer = Spsa::new(&[0.3, 0.3])
        .perturbation(SegmentedUniform::default())
        .gains(PowerLaw::new(0.00167, 0.1)?.with_stability(1.0)?)
        .budget(20)
        .seed(7)
        .optimizer(|x: &[f64]| measure(x))?;
    while let Some(step) = optimizer.next() {
        step?;
        let now: &[f64] = optimizer.theta();
        assert!(measure(now) < 0.18);
    }
    let outcome = optimizer.run()?;
    assert_eq!((outcome.steps, outcome.evaluations), (10, 20));
    Ok(())
}

#[test]
fn ask_tell_evaluates_anywhere() -> Checked {
    let (start, lower, upper) = ([0.5, -0.5], [-1.0; 2], [1.0; 2]);
    let config = || Spsa::new(&start).scale(0.5).bounds(&lower, &upper).budget(500).seed(1);
    let mut run = config().ask_tell()?;
    while let Some(trial) = run.ask() {
        let values: Vec<f64> = trial.points().map(|x: &[f64]| measure(x)).collect();
        run.tell(trial.id(), &values)?;
    }
    let outcome = run.outcome();
    assert_near(&outcome.theta, &[0.0; 2], 0.01);

    #[cfg(feature = "serde")]
    {
        let directory = tempfile::tempdir()?;
        let path = directory.path().join("run.json");
        run.checkpoint().save(&path)?;
        let mut run = config().resume(Checkpoint::load(&path)?).ask_tell()?;
        assert_eq!((run.ask(), run.outcome()), (None, outcome));
    }
    Ok(())
}

#[test]
fn closed_forms_take_slices_and_gains() -> Checked {
    let (gradient, offset, noise_variance, m) = ([0.6, 0.6], [0.3, 0.3], 1.0, 0.0);
    let (su_gains, bernoulli_gains) = (Gains::new(0.001, 0.1)?, Gains::new(0.01, 0.1)?);
    let at = OneStep::new(&gradient, &offset, noise_variance)?;
    let difference: f64 = at.mse_difference(su_gains, bernoulli_gains);
    let bound: f64 = at.remainder_bound(su_gains, bernoulli_gains, m)?;
    assert!(difference < 0.0 && bound == 0.0);

    let (hessian_row_major, schedule) = ([2.0, 0.0, 0.0, 2.0], PowerLaw::new(0.01, 0.1)?);
    let model = Quadratic::new(&hessian_row_major, &offset, noise_variance)?;
    let mse: Vec<f64> = model.mse_curve(&Bernoulli, &schedule, 1000)?;
    assert_eq!((mse.len(), mse[0]), (1001, 0.18));
    Ok(())
}

/// Compiles only if the public types have the usual traits.
const _: () = {
    const fn usual<T: Clone + Debug + Send + Sync + Unpin>() {}
    const fn error<T: std::error::Error + Clone + PartialEq + Send + Sync + 'static>() {}
    const fn generic<F: Float + Unpin>() {
        usual::<(Spsa<F>, AskTell<F>, SpsaOptimizer<fn(&[F]) -> F, F>, Trial<F>, Points<F>)>();
        usual::<(Step<F>, Outcome<F>, Gains<F>, PowerLaw<F>)>();
        usual::<(GradientEstimator<F>, Calibration<F>)>();
    }
    generic::<f32>();
    generic::<f64>();
    usual::<(Bernoulli, SegmentedUniform, UShape, Moments, Sampling, StopReason)>();
    usual::<(Batched<()>, Compared<()>, Fallible<()>, Noisy<()>, Seeded<()>)>();
    error::<ConfigError>();
    error::<Fault>();
    error::<Error>();
    error::<Error<std::fmt::Error>>();
    error::<BatchError<std::fmt::Error>>();
};
