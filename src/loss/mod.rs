//! The function to minimise, and wrappers that make one from other kinds of closure.
//!
//! | you have | use |
//! |---|---|
//! | `FnMut(&[F]) -> F` | the closure itself |
//! | a closure that can fail | [`Fallible`] |
//! | a simulation that takes a seed | [`Seeded`] |
//! | a backend that takes many points at once | [`Batched`] |
//! | a simulation that gives residuals or constraints | [`Outputs`] |
//! | only the difference between two points | [`Compared`] |
//! | an exact function, to test with | [`Noisy`] |
//! | spare cores | `Parallel` (feature `parallel`) |
//!
//! For another combination, such as a seeded simulation that can fail, implement [`Loss`].

mod batch;
mod closures;
mod noisy;
mod outputs;
#[cfg(feature = "parallel")]
mod parallel;

pub use batch::{BatchError, Points};
pub use closures::{Batched, Compared, Fallible, Seeded};
pub(crate) use closures::{keep_differences, values_differing_by};
pub use noisy::Noisy;
pub use outputs::Outputs;
#[cfg(feature = "parallel")]
pub use parallel::Parallel;

use std::convert::Infallible;

use crate::float::Float;

type Done<E> = Result<(), BatchError<E>>;

/// A noisy measurement y(θ) of the function to minimise.
///
/// Any `FnMut(&[F]) -> F` is a loss, and [this module](self) wraps other closures. Return NaN
/// where a point has no value: the run goes on, and keeps away. Return an error to hand
/// control back to the caller.
///
/// ```
/// use spsa_opt::Loss;
///
/// struct Rig {
///     setpoint: f64,
/// }
///
/// impl Loss for Rig {
///     type Error = std::io::Error;
///
///     fn evaluate(&mut self, theta: &[f64], _seed: u64) -> Result<f64, Self::Error> {
///         Ok((theta[0] - self.setpoint).abs())
///     }
/// }
/// ```
pub trait Loss<F: Float = f64> {
    /// The loss's own error.
    type Error;

    /// Measures the loss at `theta`.
    ///
    /// All points of one trial get the same `seed`. A simulation that draws its randomness from
    /// it has common random numbers, so that most noise cancels in y⁺ − y⁻.
    ///
    /// # Errors
    /// Whatever the loss reports; the run hands it back unchanged.
    fn evaluate(&mut self, theta: &[F], seed: u64) -> Result<F, Self::Error>;

    /// Measures all points of a trial, and pushes one value for each onto the empty `values`.
    ///
    /// # Errors
    /// The first error, with the number of evaluations it took.
    fn evaluate_batch(
        &mut self,
        points: Points<'_, F>,
        seed: u64,
        values: &mut Vec<F>,
    ) -> Result<(), BatchError<Self::Error>> {
        for point in points {
            match self.evaluate(point, seed) {
                Ok(value) => values.push(value),
                Err(error) => return Err(BatchError { error, evaluations: values.len() + 1 }),
            }
        }
        Ok(())
    }

    /// Whether only the difference within each pair of points has meaning, as for [`Compared`].
    /// It implies [`Spsa::comparisons`](crate::Spsa::comparisons).
    fn is_comparison(&self) -> bool {
        false
    }

    /// Whether it gives a row of outputs for each point, as [`Outputs`] does. A run then calls
    /// [`evaluate_outputs`](Self::evaluate_outputs) alone.
    fn has_outputs(&self) -> bool {
        false
    }

    /// Measures all points of a trial, and pushes one row of outputs for each onto the empty `rows`.
    /// By default a row holds only the value.
    ///
    /// # Errors
    /// The first error, with the number of evaluations it took.
    fn evaluate_outputs(
        &mut self,
        points: Points<'_, F>,
        seed: u64,
        rows: &mut Vec<Vec<F>>,
    ) -> Result<(), BatchError<Self::Error>> {
        let mut values = Vec::new();
        let result = self.evaluate_batch(points, seed, &mut values);
        rows.extend(values.into_iter().map(|value| vec![value]));
        result
    }
}

impl<F: Float, L: FnMut(&[F]) -> F> Loss<F> for L {
    type Error = Infallible;

    fn evaluate(&mut self, theta: &[F], _: u64) -> Result<F, Infallible> {
        Ok(self(theta))
    }
}
