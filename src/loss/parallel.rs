use rayon::iter::{IntoParallelRefIterator, ParallelIterator};

use super::{BatchError, Done, Loss, Points};
use crate::float::Float;

/// A loss from `Fn(&[F], u64) -> Result<F, E>` that measures the points of a trial on rayon's
/// threads. The second argument is the trial's seed.
///
/// If the closure depends on its arguments alone, the run is identical to a serial one. A trial
/// has two points for each perturbation, so raise
/// [`perturbations_per_step`](crate::Spsa::perturbations_per_step) to fill more threads. When a
/// point fails, all are charged, and the error is that of the first in order.
///
/// ```
/// use spsa_opt::{Spsa, loss::Parallel};
///
/// let loss = Parallel(|x: &[f64], _seed: u64| Ok::<_, std::io::Error>(x[0] * x[0] + x[1] * x[1]));
/// let outcome = Spsa::new(&[1.0, 1.0]).perturbations_per_step(2).budget(200).optimizer(loss)?.run()?;
/// assert!(outcome.theta[0].abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Parallel<C>(pub C);

impl<F: Float, E: Send, C: Fn(&[F], u64) -> Result<F, E> + Sync> Loss<F> for Parallel<C> {
    type Error = E;

    fn evaluate(&mut self, theta: &[F], seed: u64) -> Result<F, E> {
        (self.0)(theta, seed)
    }

    fn evaluate_batch(&mut self, points: Points<F>, seed: u64, values: &mut Vec<F>) -> Done<E> {
        self.measure(points, seed, values)
    }
}

impl<C> Parallel<C> {
    /// Gives one of the `results` for each point: a value, or a row of outputs.
    pub(super) fn measure<F: Float, T: Send, E: Send>(
        &self,
        points: Points<F>,
        seed: u64,
        results: &mut Vec<T>,
    ) -> Done<E>
    where
        C: Fn(&[F], u64) -> Result<T, E> + Sync,
    {
        let points: Vec<&[F]> = points.collect();
        let attempts: Vec<Result<T, E>> =
            points.par_iter().map(|point| (self.0)(point, seed)).collect();
        for attempt in attempts {
            results.push(attempt.map_err(|error| BatchError { error, evaluations: points.len() })?);
        }
        Ok(())
    }
}
