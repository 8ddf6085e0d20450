//! A loss that gives a row of numbers for each point.

use super::{BatchError, Batched, Done, Loss, Points};
use crate::float::Float;

/// A loss from `FnMut(&[F], u64) -> Result<Vec<F>, E>`, which gives a row of outputs: the
/// [`residuals`](crate::Spsa::residuals), or else the loss, and then a reading for each of the
/// [`constraints`](crate::Spsa::constraints). The second argument is the
/// trial's seed.
///
/// It also wraps a [`Batched`] closure that gives a row for each point, or a `Parallel` one that
/// gives a row.
///
/// ```
/// use spsa_opt::{Spsa, loss::Outputs};
///
/// let data = [(0.0, 1.0), (1.0, 3.0), (2.0, 5.0)];
/// let line = Outputs(|x: &[f64], _seed: u64| {
///     Ok::<_, std::io::Error>(data.iter().map(|(t, y)| x[0] + x[1] * t - y).collect())
/// });
/// let outcome = Spsa::new(&[0.0, 0.0]).residuals(3).budget(40).optimizer(line)?.run()?;
/// assert!((outcome.theta[1] - 2.0).abs() < 1e-3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Outputs<C>(pub C);

/// The methods of a [`Loss`] that follow from its `evaluate_outputs`.
macro_rules! through_outputs {
    () => {
        /// NaN unless the row has exactly one output. Runs call `evaluate_outputs` instead.
        fn evaluate(&mut self, theta: &[F], seed: u64) -> Result<F, E> {
            let mut values = Vec::new();
            let point = Points::new(theta, theta.len().max(1));
            self.evaluate_batch(point, seed, &mut values).map_err(|failed| failed.error)?;
            Ok(if let [value] = values[..] { value } else { F::nan() })
        }

        fn evaluate_batch(&mut self, points: Points<F>, seed: u64, values: &mut Vec<F>) -> Done<E> {
            let mut rows = Vec::new();
            let result = self.evaluate_outputs(points, seed, &mut rows);
            values.extend(rows.into_iter().flatten());
            result
        }

        fn has_outputs(&self) -> bool {
            true
        }
    };
}

type Rows<F> = Vec<Vec<F>>;

impl<F: Float, E, C: FnMut(&[F], u64) -> Result<Vec<F>, E>> Loss<F> for Outputs<C> {
    type Error = E;

    through_outputs!();

    fn evaluate_outputs(&mut self, points: Points<F>, seed: u64, rows: &mut Rows<F>) -> Done<E> {
        for point in points {
            match (self.0)(point, seed) {
                Ok(row) => rows.push(row),
                Err(error) => return Err(BatchError { error, evaluations: rows.len() + 1 }),
            }
        }
        Ok(())
    }
}

impl<F: Float, E, C> Loss<F> for Outputs<Batched<C>>
where
    C: FnMut(&[&[F]], u64) -> Result<Rows<F>, E>,
{
    type Error = E;

    through_outputs!();

    fn evaluate_outputs(&mut self, points: Points<F>, seed: u64, rows: &mut Rows<F>) -> Done<E> {
        self.0.measure(points, seed, rows)
    }
}

#[cfg(feature = "parallel")]
impl<F: Float, E: Send, C> Loss<F> for Outputs<super::Parallel<C>>
where
    C: Fn(&[F], u64) -> Result<Vec<F>, E> + Sync,
{
    type Error = E;

    through_outputs!();

    fn evaluate_outputs(&mut self, points: Points<F>, seed: u64, rows: &mut Rows<F>) -> Done<E> {
        self.0.measure(points, seed, rows)
    }
}
