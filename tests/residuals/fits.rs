//! Models whose best fit is known, and a harness that takes a run through both drivers.

use std::convert::Infallible;

use spsa_opt::loss::Outputs;
use spsa_opt::{Outcome, Spsa};

use crate::support::{gaussian, generator};

pub const RING_START: [f64; 4] = [1.0, 1.2, 2.5, 0.0];
pub const RING_BEST: [f64; 4] = [2.0, 0.7, 3.0, 0.5];
pub const RING_SAMPLES: usize = 40;

/// A damped oscillation with a height, a damping, a frequency and an offset, less exact data.
pub fn ring(x: &[f64]) -> Vec<f64> {
    let wave = |x: &[f64], t: f64| x[0] * (-x[1] * t).exp() * (x[2] * t).cos() + x[3];
    (0..RING_SAMPLES).map(|j| 0.1 * j as f64).map(|t| wave(x, t) - wave(&RING_BEST, t)).collect()
}

pub fn ring_without_residuals() -> Spsa {
    Spsa::new(&RING_START).bounds(&[0.0, 0.0, 1.0, -2.0], &[5.0, 3.0, 6.0, 2.0]).budget(120).seed(1)
}

pub fn ring_config() -> Spsa {
    ring_without_residuals().residuals(RING_SAMPLES)
}

pub fn misfit(residuals: &[f64]) -> f64 {
    residuals.iter().map(|r| r * r).sum()
}

/// Adds independent noise of this `deviation` to each residual.
pub fn with_noise(
    model: impl Fn(&[f64]) -> Vec<f64> + Clone,
    deviation: f64,
    seed: u64,
) -> impl FnMut(&[f64]) -> Vec<f64> + Clone {
    let mut generator = generator(seed);
    move |x| model(x).into_iter().map(|r| r + deviation * gaussian(&mut generator)).collect()
}

type AnyModel<'a> = &'a mut dyn FnMut(&[f64]) -> Vec<f64>;

/// By the iterator alone.
#[track_caller]
pub fn fit_once(config: &Spsa, model: AnyModel) -> Outcome {
    let loss = Outputs(|x: &[f64], _| Ok::<_, Infallible>(model(x)));
    config.clone().optimizer(loss).unwrap().run().unwrap()
}

/// Runs to the end by iterator and by ask/tell, which must agree and count honestly. Gives every point too.
#[track_caller]
pub fn fit(
    config: &Spsa,
    mut model: impl FnMut(&[f64]) -> Vec<f64> + Clone,
) -> (Outcome, Vec<Vec<f64>>) {
    let by_iterator = fit_once(config, &mut model.clone());
    let (mut run, mut points) = (config.clone().ask_tell().unwrap(), Vec::new());
    while let Some(trial) = run.ask() {
        points.extend(trial.points().map(<[f64]>::to_vec));
        run.tell_outputs(trial.id(), &Vec::from_iter(trial.points().map(&mut model))).unwrap();
    }
    // A residual that is always missing is NaN, which equals nothing.
    assert_eq!(format!("{by_iterator:?}"), format!("{:?}", run.outcome()));
    assert_eq!(by_iterator.evaluations, points.len() as u64);
    (by_iterator, points)
}
