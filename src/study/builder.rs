use std::fmt;
use std::sync::Arc;

use super::replicates::Replicates;
use super::tally::Row;
use super::{Estimate, MatchedPairs, Study, StudyError, Table};
use crate::config::Spsa;
use crate::error::{Checked, ConfigError, Range, check_length, conflict, out_of_range};
use crate::float::Float;
use crate::loss::Loss;

impl<'a, M, L, F> Study<'a, M, F>
where
    M: Fn(u64) -> Result<L, ConfigError> + Sync,
    L: Loss<F, Error: Send>,
    F: Float,
{
    /// A study of 1,000 replicates, with seed 0, of the distance to `minimum`.
    ///
    /// `make_loss` must take all of the loss's randomness from the seed that it is given, and may
    /// be given one twice. It returns a `Result` as [`Noisy::new`](crate::loss::Noisy::new) does;
    /// wrap another loss in `Ok`.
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

    fn rows<const N: usize>(
        &self,
        configurations: [&Spsa<F>; N],
        steps: &[u64],
    ) -> Table<Row<N>, L::Error> {
        const REPLICATES: Range = Range::new("from 2 to 1e15", |n| (2.0..=1e15).contains(&n));
        REPLICATES.check("replicates", self.replicates as f64)?;
        Range::FINITE.check_all("minimum", &self.minimum)?;
        check_steps(steps)?;
        configurations.iter().try_for_each(|configuration| self.check(configuration, steps))?;

        let rows = Replicates::new(self, configurations, steps).tally(self.replicates)?;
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
            return conflict("keep_history", "it keeps nothing of a replicate but its error");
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
