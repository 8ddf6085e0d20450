//! Losses from closures with other signatures than `FnMut(&[F]) -> F`.

use std::convert::Infallible;

use super::{BatchError, Done, Loss, Points};
use crate::float::Float;

/// A loss from `FnMut(&[F]) -> Result<F, E>`.
///
/// ```
/// use spsa_opt::{Error, loss::Fallible, minimize};
///
/// let offline = Fallible(|_: &[f64]| Err("no reply"));
/// assert_eq!(minimize(offline, &[1.0], 100).unwrap_err(), Error::Loss("no reply"));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Fallible<C>(pub C);

impl<F: Float, E, C: FnMut(&[F]) -> Result<F, E>> Loss<F> for Fallible<C> {
    type Error = E;

    fn evaluate(&mut self, theta: &[F], _: u64) -> Result<F, E> {
        (self.0)(theta)
    }
}

/// A loss from `FnMut(&[F], u64) -> F`, which gets the trial's seed for common random numbers.
///
/// ```
/// use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
/// use spsa_opt::{loss::Seeded, minimize};
///
/// let mismatch = Seeded(|stock: &[f64], seed: u64| {
///     let demand = Xoshiro256PlusPlus::seed_from_u64(seed).random_range(2.0..4.0);
///     (stock[0] - demand).powi(2)
/// });
/// assert!((minimize(mismatch, &[0.0], 1000)?.theta[0] - 3.0).abs() < 0.5);
/// # Ok::<(), spsa_opt::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Seeded<C>(pub C);

impl<F: Float, C: FnMut(&[F], u64) -> F> Loss<F> for Seeded<C> {
    type Error = Infallible;

    fn evaluate(&mut self, theta: &[F], seed: u64) -> Result<F, Infallible> {
        Ok((self.0)(theta, seed))
    }
}

/// A loss from `FnMut(&[&[F]], u64) -> Result<Vec<F>, E>`, which gets all points of a trial and
/// its seed in one call. A failed call is charged for every point.
///
/// ```
/// use spsa_opt::{loss::Batched, minimize};
///
/// let backend = Batched(|points: &[&[f64]], _seed: u64| {
///     Ok::<_, std::io::Error>(points.iter().map(|x| x[0] * x[0]).collect())
/// });
/// assert!(minimize(backend, &[1.0], 100)?.theta[0].abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Batched<C>(pub C);

impl<F: Float, E, C: FnMut(&[&[F]], u64) -> Result<Vec<F>, E>> Loss<F> for Batched<C> {
    type Error = E;

    /// NaN unless the closure gives exactly one value. Runs call `evaluate_batch` instead.
    fn evaluate(&mut self, theta: &[F], seed: u64) -> Result<F, E> {
        Ok(if let [value] = (self.0)(&[theta], seed)?[..] { value } else { F::nan() })
    }

    fn evaluate_batch(&mut self, points: Points<F>, seed: u64, values: &mut Vec<F>) -> Done<E> {
        self.measure(points, seed, values)
    }
}

impl<C> Batched<C> {
    /// Gives one of the `results` for each point: a value, or a row of outputs.
    pub(super) fn measure<F, T, E>(
        &mut self,
        points: Points<F>,
        seed: u64,
        results: &mut Vec<T>,
    ) -> Done<E>
    where
        C: FnMut(&[&[F]], u64) -> Result<Vec<T>, E>,
    {
        let points: Vec<&[F]> = points.collect();
        *results = (self.0)(&points, seed)
            .map_err(|error| BatchError { error, evaluations: points.len() })?;
        Ok(())
    }
}

/// A loss from `FnMut(&[F], &[F], u64) -> Result<F, E>`, which gets two points and a seed and
/// gives y(first) − y(second), such as a match result.
///
/// One comparison counts as two evaluations. It implies
/// [`Spsa::comparisons`](crate::Spsa::comparisons).
///
/// ```
/// use spsa_opt::{PowerLaw, Spsa, loss::Compared};
///
/// let duel = Compared(|first: &[f64], second: &[f64], _seed: u64| {
///     Ok::<_, std::io::Error>((first[0].abs() - second[0].abs()).signum())
/// });
/// let config = Spsa::new(&[1.0]).gains(PowerLaw::new(0.05, 0.2)?).budget(400);
/// assert!(config.optimizer(duel)?.run()?.theta[0].abs() < 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Compared<C>(pub C);

impl<F: Float, E, C: FnMut(&[F], &[F], u64) -> Result<F, E>> Loss<F> for Compared<C> {
    type Error = E;

    /// NaN, since one point alone has no value. Runs call `evaluate_batch` instead.
    fn evaluate(&mut self, _: &[F], _: u64) -> Result<F, E> {
        Ok(F::nan())
    }

    fn evaluate_batch(&mut self, points: Points<F>, seed: u64, values: &mut Vec<F>) -> Done<E> {
        let mut points = points;
        while let (Some(first), Some(second)) = (points.next(), points.next()) {
            // Pairs share no noise that could cancel, so each gets a seed of its own.
            let seed = crate::random::word(seed, values.len() as u64);
            match (self.0)(first, second, seed) {
                Ok(difference) => values.extend(values_differing_by(difference)),
                Err(error) => return Err(BatchError { error, evaluations: values.len() + 2 }),
            }
        }
        Ok(())
    }

    fn is_comparison(&self) -> bool {
        true
    }
}

/// Values that stand for a compared pair. If the comparison failed, both points count as failed.
pub(crate) fn values_differing_by<F: Float>(difference: F) -> [F; 2] {
    [difference, if difference.is_finite() { F::zero() } else { difference }]
}

/// Leaves nothing of each pair of values but its difference.
pub(crate) fn keep_differences<F: Float>(values: &mut [F]) {
    for pair in values.as_chunks_mut::<2>().0 {
        let failure = pair.iter().copied().find(|value| !value.is_finite());
        let difference = || F::saturating(pair[0].widen() - pair[1].widen());
        *pair = values_differing_by(failure.unwrap_or_else(difference));
    }
}
