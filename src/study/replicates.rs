//! Runs the replicates in blocks, and merges their tallies in an order that no thread can change.

use std::array::from_fn;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

#[cfg(feature = "parallel")]
use rayon::join;

use super::bare_run::{ABREAST, BareRuns};
use super::results::{Reading, Row};
use super::{Study, StudyError, Table};
use crate::config::Spsa;
use crate::driver::SpsaOptimizer;
use crate::error::{Checked, ConfigError};
use crate::float::Float;
use crate::loss::Loss;
use crate::random::word;

pub(super) struct Replicates<'a, M, F, const N: usize> {
    pub study: &'a Study<'a, M, F>,
    pub configurations: [&'a Spsa<F>; N],
    pub steps: &'a [u64],
    /// The start of the earliest block known to have failed. Later blocks need not run.
    pub failed: AtomicU64,
}

impl<'a, M, L, F, const N: usize> Replicates<'a, M, F, N>
where
    M: Fn(u64) -> Result<L, ConfigError> + Sync,
    L: Loss<F, Error: Send>,
    F: Float,
{
    pub fn tally(&self, part: Range<u64>, halvings: u32) -> Table<Row<N>, L::Error> {
        let Range { start, end } = part;
        if self.while_sound(&part).next().is_none() {
            return Ok(self.empty_rows());
        }
        if halvings == 0 || end - start == 1 {
            let fail = |_: &_| _ = self.failed.fetch_min(start, Ordering::Relaxed);
            return self.run_block(part).inspect_err(fail);
        }
        let middle = start.midpoint(end);
        let half = |part| self.tally(part, halvings - 1);
        let (earlier, later) = join(|| half(start..middle), || half(middle..end));
        let mut rows = earlier?;
        rows.iter_mut().zip(&later?).for_each(|(row, other)| row.merge(other));
        Ok(rows)
    }

    /// The replicates of a `block`, until an earlier block fails. Its error then takes the place of
    /// the rows that were cut short.
    fn while_sound(&self, block: &Range<u64>) -> impl Iterator<Item = u64> {
        block.clone().take_while(|_| self.failed.load(Ordering::Relaxed) >= block.start)
    }

    fn run_block(&self, block: Range<u64>) -> Table<Row<N>, L::Error> {
        let (make_loss, (run_seed, loss_seed)) = (&self.study.make_loss, self.seeds(block.start));
        let start = |x: &Spsa<F>| x.clone().seed(run_seed).optimizer(make_loss(loss_seed)?);
        let runs: Vec<_> = self.configurations.into_iter().map(start).collect::<Checked<_>>()?;
        let rows = self.run_bare(&runs, &block).map_or_else(|| self.run_whole(runs, &block), Ok)?;
        if self.while_sound(&block).next().is_some() {
            (self.study.on_progress)(block.end - block.start);
        }
        Ok(rows)
    }

    /// `None` if a configuration has options, or if anything fails.
    fn run_bare(&self, runs: &[SpsaOptimizer<L, F>], block: &Range<u64>) -> Option<Vec<Row<N>>> {
        let bare = runs.iter().map(|x| BareRuns::new(x.run.settings(), *self.steps.last()?));
        let mut bare = bare
            .map(|runs| Some((runs?, Vec::with_capacity(ABREAST))))
            .collect::<Option<Vec<_>>>()?;
        let mut rows = self.empty_rows();
        for first in self.while_sound(block).step_by(ABREAST) {
            let seeds = (first..block.end).take(ABREAST).map(|replicate| self.seeds(replicate));
            for (runs, losses) in &mut bare {
                runs.restart(seeds.clone().map(|(run_seed, _)| run_seed));
                losses.clear();
                for (_, loss_seed) in seeds.clone() {
                    losses.push((self.study.make_loss)(loss_seed).ok()?);
                }
            }
            for row in &mut rows {
                bare.iter_mut().try_for_each(|(runs, losses)| runs.advance(losses, row.steps))?;
                for lane in 0..bare[0].1.len() {
                    row.add(&from_fn(|i| self.reading(bare[i].0.theta(lane), 2 * row.steps)));
                }
            }
        }
        Some(rows)
    }

    fn run_whole(
        &self,
        mut runs: Vec<SpsaOptimizer<L, F>>,
        block: &Range<u64>,
    ) -> Table<Row<N>, L::Error> {
        let mut rows = self.empty_rows();
        let mut readings = vec![[Reading::default(); N]; rows.len()];
        for replicate in self.while_sound(block) {
            let (run_seed, loss_seed) = self.seeds(replicate);
            for (configuration, run) in runs.iter_mut().enumerate() {
                if replicate > block.start {
                    run.restart(run_seed, (self.study.make_loss)(loss_seed)?);
                }
                let failed = |error| StudyError::Run {
                    configuration,
                    replicate,
                    run_seed,
                    loss_seed,
                    error,
                };
                let (mut taken, mut evaluations) = (0, 0);
                for (&steps, each) in self.steps.iter().zip(&mut readings) {
                    while taken < steps {
                        (taken, evaluations) = match run.next() {
                            Some(step) => (taken + 1, step.map_err(failed)?.evaluations),
                            None => (u64::MAX, run.outcome().evaluations),
                        };
                    }
                    each[configuration] = self.reading(run.theta(), evaluations);
                }
            }
            rows.iter_mut().zip(&readings).for_each(|(row, readings)| row.add(readings));
        }
        Ok(rows)
    }

    fn reading(&self, theta: &[F], evaluations: u64) -> Reading {
        let errors =
            theta.iter().zip(&self.study.minimum).map(|(x, best)| x.widen() - best.widen());
        Reading { squared_error: errors.map(|e| e * e).sum(), evaluations }
    }

    /// The run's seed and the loss's. They differ, so that the noise cannot mirror Δ.
    fn seeds(&self, replicate: u64) -> (u64, u64) {
        (word(self.study.seed, 2 * replicate), word(self.study.seed, 2 * replicate + 1))
    }

    fn empty_rows(&self) -> Vec<Row<N>> {
        self.steps.iter().copied().map(Row::new).collect()
    }
}

#[cfg(not(feature = "parallel"))]
fn join<T>(first: impl FnOnce() -> T, second: impl FnOnce() -> T) -> (T, T) {
    (first(), second())
}
