//! Test losses, and a harness that takes every run through both drivers.

use std::fmt::Debug;

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;
use spsa_opt::{Error, Outcome, PowerLaw, Spsa, Step};

/// Makes two tests of each `fn(Tuning)` named. Attributes go to the self-tuned one.
macro_rules! test_with_both_tunings {
    ($($(#[$attribute:meta])* $name:ident),* $(,)?) => {$(
        mod $name {
            #[test]
            fn explicit() {
                super::$name(crate::support::Tuning::Explicit);
            }

            #[test]
            $(#[$attribute])*
            fn self_tuned() {
                super::$name(crate::support::Tuning::SelfTuned);
            }
        }
    )*};
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tuning {
    Explicit,
    SelfTuned,
}

impl Tuning {
    /// A run from `start` whose gains, if explicit, are [`power_law`]`(a, c)`.
    pub fn spsa(self, start: &[f64], a: f64, c: f64) -> Spsa {
        match self {
            Self::Explicit => Spsa::new(start).gains(power_law(a, c)),
            Self::SelfTuned => Spsa::new(start),
        }
        .seed(0)
    }
}

/// The usual schedule with A = 10, so that a₀ is about a/4.
pub fn power_law(a: f64, c: f64) -> PowerLaw {
    PowerLaw::new(a, c).unwrap().with_stability(10.0).unwrap()
}

/// The optimizer is compiled anew for each type of loss, so most tests share this one.
pub type AnyLoss<'a> = &'a mut dyn FnMut(&[f64]) -> f64;

/// All that can be seen of a run.
#[derive(Debug, Default)]
pub struct Trace {
    /// Every point that the loss saw.
    pub points: Vec<Vec<f64>>,
    pub steps: Vec<Step>,
    /// The answer after each step.
    pub path: Vec<Vec<f64>>,
    pub error: Option<Error>,
}

/// Runs to the end by iterator and by ask/tell, which must agree and count honestly.
#[track_caller]
pub fn try_run(config: &Spsa, mut loss: impl FnMut(&[f64]) -> f64 + Clone) -> (Outcome, Trace) {
    by_both_drivers(config, &mut loss.clone(), &mut loss)
}

#[track_caller]
fn by_both_drivers(config: &Spsa, loss: AnyLoss, same_loss: AnyLoss) -> (Outcome, Trace) {
    let (outcome, trace) = by_iterator(config.clone(), loss);
    let (other_outcome, other) = by_ask_tell(config.clone(), same_loss);
    assert!(trace.points == other.points && trace.path == other.path, "the drivers disagree");
    assert!(trace.steps == other.steps, "the drivers report different steps");
    // A fault may hold NaN, which equals nothing.
    assert_eq!(format!("{outcome:?}"), format!("{other_outcome:?}"));
    assert_eq!(outcome.evaluations, trace.points.len() as u64);
    assert_eq!(outcome.steps, trace.steps.len() as u64);
    let seen = trace.points.iter().chain(&trace.path).flatten().chain(&outcome.theta);
    assert!(seen.chain(&outcome.loss).chain(&outcome.noise).all(|x| x.is_finite()));
    (outcome, trace)
}

/// As [`try_run`], for a run that must not fail.
#[track_caller]
pub fn run(config: &Spsa, loss: impl FnMut(&[f64]) -> f64 + Clone) -> (Outcome, Trace) {
    let (outcome, trace) = try_run(config, loss);
    assert_eq!(trace.error, None, "{outcome:?}");
    (outcome, trace)
}

/// Where a run ends with each of the seeds below `seeds`, under noise of this `deviation`.
#[track_caller]
pub fn answers(
    config: &Spsa,
    loss: impl FnMut(&[f64]) -> f64 + Clone,
    deviation: f64,
    seeds: u64,
) -> Vec<Vec<f64>> {
    (0..seeds)
        .map(|seed| run(&config.clone().seed(seed), noisy(loss.clone(), deviation, seed)).0.theta)
        .collect()
}

fn by_iterator(config: Spsa, loss: AnyLoss) -> (Outcome, Trace) {
    let mut trace = Trace::default();
    let recorded = |x: &[f64]| {
        trace.points.push(x.to_vec());
        loss(x)
    };
    let mut optimizer = config.optimizer(recorded).unwrap();
    while let Some(step) = optimizer.next() {
        match step {
            Ok(step) => {
                trace.steps.push(step);
                trace.path.push(optimizer.theta().to_vec());
            }
            Err(error) => trace.error = Some(error),
        }
    }
    (optimizer.outcome(), trace)
}

fn by_ask_tell(config: Spsa, loss: AnyLoss) -> (Outcome, Trace) {
    let (mut run, mut trace) = (config.ask_tell().unwrap(), Trace::default());
    while let Some(trial) = run.ask() {
        trace.points.extend(trial.points().map(<[f64]>::to_vec));
        let values: Vec<f64> = trial.points().map(&mut *loss).collect();
        if let Ok(Some(step)) = run.tell(trial.id(), &values) {
            trace.steps.push(step);
            trace.path.push(run.theta().to_vec());
        }
    }
    (run.outcome(), trace)
}

/// A generator that shares no words with a run of the same seed.
pub fn generator(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed ^ 0x5eed_5eed_5eed_5eed)
}

pub fn gaussian(generator: &mut Xoshiro256PlusPlus) -> f64 {
    generator.sample(StandardNormal)
}

pub fn noisy(
    mut loss: impl FnMut(&[f64]) -> f64 + Clone,
    deviation: f64,
    seed: u64,
) -> impl FnMut(&[f64]) -> f64 + Clone {
    let mut generator = generator(seed);
    move |x| loss(x) + deviation * gaussian(&mut generator)
}

pub type Exact = fn(&[f64]) -> f64;

pub fn sphere(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

pub fn rosenbrock(x: &[f64]) -> f64 {
    100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)
}

/// The Hessian is [[2, 1], [1, 4]].
pub fn tilted(x: &[f64]) -> f64 {
    x[0] * x[0] + x[0] * x[1] + 2.0 * x[1] * x[1]
}

pub fn distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt()
}

#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert!(
        found.len() == expected.len() && distance(found, expected) <= tolerance,
        "{found:?} is not within {tolerance} of {expected:?}"
    );
}

#[track_caller]
pub fn assert_all_near(found: &[Vec<f64>], expected: &[f64], tolerance: f64) {
    found.iter().for_each(|found| assert_near(found, expected, tolerance));
}

#[track_caller]
pub fn assert_mentions(error: impl ToString + Debug, parts: &[&str]) {
    let message = error.to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message:?} lacks one of {parts:?}");
}

/// A sample's mean, and its standard error.
#[derive(Clone, Copy, Debug)]
pub struct Mean {
    pub value: f64,
    pub error: f64,
}

impl Mean {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        let count = values.len() as f64;
        let value = values.iter().sum::<f64>() / count;
        let variance = values.iter().map(|x| (x - value).powi(2)).sum::<f64>() / (count - 1.0);
        Self { value, error: (variance / count).sqrt() }
    }

    /// The mean logarithm of the `loss` that the `answers` leave.
    pub fn log_loss(answers: &[Vec<f64>], loss: impl Fn(&[f64]) -> f64) -> Self {
        Self::of(answers.iter().map(|x| loss(x).max(f64::MIN_POSITIVE).ln()))
    }

    #[track_caller]
    pub fn assert_is(self, expected: f64) {
        let margin = 4.5 * self.error + 1e-12;
        assert!((self.value - expected).abs() <= margin, "{self:?} is not {expected}");
    }

    #[track_caller]
    pub fn assert_below(self, other: Self) {
        let margin = 3.0 * self.error.hypot(other.error);
        assert!(self.value + margin < other.value, "{self:?} is not surely below {other:?}");
    }
}

/// The outcome by the iterator alone, for tests that need many runs.
#[track_caller]
pub fn outcome_of(config: Spsa, loss: AnyLoss) -> Outcome {
    config.optimizer(loss).unwrap().run().unwrap()
}

/// Fails if so few `hits` would happen less than once in 700 times at the `promised` rate.
#[track_caller]
pub fn assert_share_reaches(promised: f64, hits: impl IntoIterator<Item = bool>, what: &str) {
    let hits: Vec<bool> = hits.into_iter().collect();
    let count = hits.len() as f64;
    let share = hits.iter().filter(|&&hit| hit).count() as f64 / count;
    let margin = 3.0 * (promised * (1.0 - promised) / count).sqrt();
    assert!(share >= promised - margin, "{what}: {share:.3} of {count}, not {promised}");
}

/// The outcome under argmin's `Executor`.
#[cfg(feature = "argmin")]
pub fn by_argmin(config: Spsa, loss: Exact) -> Outcome {
    use argmin::core::{CostFunction, Error, Executor};

    struct Cost(Exact);

    impl CostFunction for Cost {
        type Param = Vec<f64>;
        type Output = f64;

        fn cost(&self, theta: &Vec<f64>) -> Result<f64, Error> {
            Ok(self.0(theta))
        }
    }

    Executor::new(Cost(loss), config.ask_tell().unwrap()).run().unwrap().solver.outcome()
}
