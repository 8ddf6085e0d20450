//! Monte Carlo: what a configuration achieves on any loss whose minimum you know.
//!
//! Where [`analysis`](crate::analysis) needs a quadratic and the plain recursion, a [`Study`]
//! runs the optimizer itself, with any of its options, many times over.
//!
//! ```
//! use spsa_opt::loss::Noisy;
//! use spsa_opt::study::Study;
//! use spsa_opt::{PowerLaw, SegmentedUniform, Spsa};
//!
//! // The first rows of Table 2 in Cao's paper.
//! let loss = |t: &[f64]| t[0] * t[0] - t[0] * t[1] + t[1] * t[1];
//! let study = Study::new(&[0.0, 0.0], |seed| Noisy::new(loss, 1.0, seed)).replicates(20_000);
//! let bernoulli = Spsa::new(&[0.3, 0.3]).gains(PowerLaw::paper(0.01897, 0.1)?);
//! let su = Spsa::new(&[0.3, 0.3])
//!     .perturbation(SegmentedUniform::default())
//!     .gains(PowerLaw::paper(0.00167, 0.1)?);
//!
//! for pair in study.compare(&su, &bernoulli, &[1, 5, 10])? {
//!     assert!(pair.first.mse < pair.second.mse && pair.p_value < 1e-10);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bare_run;
mod builder;
mod error;
mod replicates;
mod results;
mod tally;

use std::sync::Arc;

pub use error::StudyError;
pub use results::{Estimate, MatchedPairs};

/// An entry for each step count.
type Table<T, E> = Result<Vec<T>, StudyError<E>>;

/// Many independent runs on a loss whose minimum θ\* is known.
///
/// Each replicate makes a fresh loss from a seed, and runs each configuration with a second
/// seed. Configurations share both, so they meet the same noise, and their difference is
/// measured more sharply than by separate studies.
///
/// Memory does not grow with the number of replicates. With the feature `parallel` they run on
/// rayon's current pool, and the result has the same bits for any number of threads, or none.
///
/// ```
/// use spsa_opt::{Gains, Spsa, loss::Noisy, study::Study};
///
/// let study = Study::new(&[0.0], |seed| Noisy::new(|x: &[f64]| x[0].abs(), 0.1, seed));
/// let estimates = study.run(&Spsa::new(&[1.0]).gains(Gains::new(0.1, 0.2)?), &[0, 20])?;
/// assert!(estimates[0].mse == 1.0 && estimates[1].mse < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use = "a study does nothing until `run` or `compare` is called"]
pub struct Study<'a, M, F = f64> {
    minimum: Vec<F>,
    make_loss: M,
    seed: u64,
    on_progress: Arc<dyn Fn(u64) + Send + Sync + 'a>,
    replicates: u64,
}
