//! The three drivers of a run: [`minimize`], [`SpsaOptimizer`] and [`AskTell`].

#[cfg(feature = "argmin")]
mod argmin;
mod ask_tell;
mod optimizer;
mod start;

pub use ask_tell::AskTell;
pub use optimizer::SpsaOptimizer;

use crate::config::Spsa;
use crate::error::Error;
use crate::float::Float;
use crate::loss::Loss;
use crate::outcome::Outcome;

/// Minimises `loss` from `start` in at most `budget` evaluations, with nothing to tune.
///
/// This is `Spsa::new(start).budget(budget).optimizer(loss)?.run()`. Use [`Spsa`] to give a
/// scale, bounds or a seed, or to keep the run when the loss fails.
///
/// ```
/// use spsa_opt::{loss::Noisy, minimize};
///
/// let loss = Noisy::new(|x: &[f64]| (x[0] - 1.0).powi(2) + (x[1] + 2.0).powi(2), 0.01, 7)?;
/// let outcome = minimize(loss, &[0.0, 0.0], 200)?;
/// assert!((outcome.theta[0] - 1.0).abs() < 0.2 && outcome.evaluations <= 200);
/// # Ok::<(), spsa_opt::Error>(())
/// ```
///
/// # Errors
/// If `start` is empty or not finite, if `budget` is below 8, if the loss returns an error, or if
/// it keeps returning NaN or ±∞.
pub fn minimize<F: Float, L: Loss<F>>(
    loss: L,
    start: &[F],
    budget: u64,
) -> Result<Outcome<F>, Error<L::Error>> {
    Spsa::new(start).budget(budget).optimizer(loss)?.run()
}
