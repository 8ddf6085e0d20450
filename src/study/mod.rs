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
mod error;
mod replicates;
mod results;

use std::fmt;
use std::sync::Arc;

pub use error::StudyError;
pub use results::{Estimate, MatchedPairs};

use crate::config::Spsa;
use crate::error::{Checked, ConfigError, Range, check_length, conflict, out_of_range};
use crate::float::Float;
use crate::loss::Loss;
use replicates::Replicates;
use results::Row;

/// The replicates are halved this many times, into at most 1,024 blocks.
const HALVINGS: u32 = 10;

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

impl<'a, M, L, F> Study<'a, M, F>
where
    M: Fn(u64) -> Result<L, ConfigError> + Sync,
    L: Loss<F, Error: Send>,
    F: Float,
{
    /// A study of 1,000 replicates, with seed 0, of the distance to `minimum`.
    ///
    /// `make_loss` must take all of the loss's randomness from the seed that it is given, and may
    /// be given one twice. A thread may hold nine losses of each configuration at once. It returns a
    /// `Result` as [`Noisy::new`](crate::loss::Noisy::new) does; wrap another loss in `Ok`.
    pub fn new(minimum: &[F], make_loss: M) -> Self {
        let on_progress = Arc::new(|_| ());
        Self { minimum: minimum.to_vec(), make_loss, seed: 0, on_progress, replicates: 1000 }
    }

    /// The number of runs of each configuration, from 2 to 10¹⁵.
    pub fn replicates(mut self, count: u64) -> Self {
        self.replicates = count;
        self
    }

    /// The seed from which every replicate's seeds are derived.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Calls `report` up to 1,024 times, from any thread, with the number of replicates that
    /// have just finished. The numbers add up to [`replicates`](Self::replicates).
    pub fn on_progress(mut self, report: impl Fn(u64) + Send + Sync + 'a) -> Self {
        self.on_progress = Arc::new(report);
        self
    }

    /// The MSE of `configuration` after each number of `steps`.
    ///
    /// A run that stops sooner, as at its budget, keeps its last answer. So `&[u64::MAX]` measures
    /// final answers; it is an error if nothing would stop the run.
    ///
    /// # Errors
    /// Before any evaluation, unless `steps` is a rising list of 1 to 100,000 counts, the minimum
    /// is finite and as long as the start, and the configuration is valid and has neither a seed
    /// nor a checkpoint. Later, if any run fails or the squared errors overflow.
    pub fn run(&self, configuration: &Spsa<F>, steps: &[u64]) -> Table<Estimate, L::Error> {
        Ok(self.rows([configuration], steps)?.iter().map(|row| Estimate::of(row, 0)).collect())
    }

    /// Both configurations' MSEs after each number of `steps`, and a test of their difference.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn compare(
        &self,
        first: &Spsa<F>,
        second: &Spsa<F>,
        steps: &[u64],
    ) -> Table<MatchedPairs, L::Error> {
        Ok(self.rows([first, second], steps)?.iter().map(MatchedPairs::of).collect())
    }

    fn rows<const N: usize>(&self, all: [&Spsa<F>; N], steps: &[u64]) -> Table<Row<N>, L::Error> {
        const REPLICATES: Range = Range::new("from 2 to 1e15", |n| (2.0..=1e15).contains(&n));
        REPLICATES.check("replicates", self.replicates as f64)?;
        Range::FINITE.check_all("minimum", &self.minimum)?;
        check_steps(steps)?;
        for configuration in all {
            self.check(configuration, steps)?;
        }

        let work = Replicates { study: self, configurations: all, steps, failed: u64::MAX.into() };
        let rows = work.tally(0..self.replicates, HALVINGS)?;
        match rows.iter().find(|row| !row.is_finite()) {
            Some(row) => Err(StudyError::Diverged { steps: row.steps }),
            None => Ok(rows),
        }
    }

    fn check(&self, configuration: &Spsa<F>, steps: &[u64]) -> Checked {
        let conflict = |second, reason| conflict("a study", second, reason);
        if configuration.resume.is_some() {
            return conflict("resume", "every replicate runs from the start");
        }
        if configuration.given.history {
            return conflict(
                "keep_history, history_file or append_history",
                "it keeps nothing of a replicate but its error",
            );
        }
        if configuration.options.seed.is_some() {
            let reason = "every replicate needs its own; set the study's seed instead";
            return conflict("a configuration's seed", reason);
        }
        if steps.ends_with(&[u64::MAX]) && !configuration.clone().validate()?.has_end() {
            return Err(ConfigError::NoEnd);
        }
        check_length("minimum", self.minimum.len(), configuration.start.len())
    }
}

fn check_steps(steps: &[u64]) -> Checked {
    const LENGTH: Range = Range::new("from 1 to 100000", |n| (1.0..=1e5).contains(&n));
    LENGTH.check("the number of step counts", steps.len() as f64)?;
    match (1..steps.len()).find(|&i| steps[i] <= steps[i - 1]) {
        Some(i) => out_of_range("steps", Some(i), steps[i] as f64, "above the count before it"),
        None => Ok(()),
    }
}

impl<M, F: Float> fmt::Debug for Study<'_, M, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Study")
            .field("minimum", &self.minimum)
            .field("replicates", &self.replicates)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
