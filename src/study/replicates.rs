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

/// The seeds of one replicate. They differ, so that the noise cannot mirror Δ.
struct Seeds {
    run: u64,
    loss: u64,
}

/// One configuration's bare runs, and a loss for each that is in use.
struct Batch<L, F> {
    runs: BareRuns<F>,
    losses: Vec<L>,
}

impl<'a, M, L, F, const N: usize> Replicates<'a, M, F, N>
where
    M: Fn(u64) -> Result<L, ConfigError> + Sync,
    L: Loss<F, Error: Send>,
    F: Float,
{
    pub fn tally(&self, part: Range<u64>, halvings: u32) -> Table<Row<N>, L::Error> {
        let Range { start, end } = part;
        if self.has_failed_before(start) {
            return Ok(self.empty_rows());
        }
        if halvings == 0 || end - start == 1 {
            let rows = self.run_block(part);
            if rows.is_err() {
                self.failed.fetch_min(start, Ordering::Relaxed);
            }
            return rows;
        }
        let middle = start.midpoint(end);
        let half = |part| self.tally(part, halvings - 1);
        let (earlier, later) = join(|| half(start..middle), || half(middle..end));
        let mut rows = earlier?;
        rows.iter_mut().zip(&later?).for_each(|(row, other)| row.merge(other));
        Ok(rows)
    }

    fn has_failed_before(&self, replicate: u64) -> bool {
        self.failed.load(Ordering::Relaxed) < replicate
    }

    /// The replicates of a `block`, until an earlier block fails. Its error then takes the place of
    /// the rows that were cut short.
    fn while_sound(&self, block: &Range<u64>) -> impl Iterator<Item = u64> {
        block.clone().take_while(|_| !self.has_failed_before(block.start))
    }

    fn run_block(&self, block: Range<u64>) -> Table<Row<N>, L::Error> {
        let make_loss = &self.study.make_loss;
        let seeds = self.seeds(block.start);
        let start = |x: &Spsa<F>| x.clone().seed(seeds.run).optimizer(make_loss(seeds.loss)?);
        let runs: Vec<_> = self.configurations.into_iter().map(start).collect::<Checked<_>>()?;
        let rows = match self.run_bare(&runs, &block) {
            Some(rows) => rows,
            None => self.run_whole(runs, &block)?,
        };
        if !self.has_failed_before(block.start) {
            (self.study.on_progress)(block.end - block.start);
        }
        Ok(rows)
    }

    /// `None` if a configuration has options, or if anything fails.
    fn run_bare(&self, runs: &[SpsaOptimizer<L, F>], block: &Range<u64>) -> Option<Vec<Row<N>>> {
        let most_steps = *self.steps.last()?;
        let mut batches = Vec::new();
        for optimizer in runs {
            let runs = BareRuns::new(optimizer.run.settings(), most_steps)?;
            batches.push(Batch { runs, losses: Vec::with_capacity(ABREAST) });
        }
        let mut rows = self.empty_rows();
        for first in self.while_sound(block).step_by(ABREAST) {
            let all_seeds = (first..block.end).take(ABREAST).map(|replicate| self.seeds(replicate));
            for Batch { runs, losses } in &mut batches {
                runs.restart(all_seeds.clone().map(|seeds| seeds.run));
                losses.clear();
                for seeds in all_seeds.clone() {
                    losses.push((self.study.make_loss)(seeds.loss).ok()?);
                }
            }
            for row in &mut rows {
                for Batch { runs, losses } in &mut batches {
                    runs.advance(losses, row.steps)?;
                }
                for lane in 0..batches[0].losses.len() {
                    row.add(&from_fn(|i| self.reading(batches[i].runs.theta(lane), 2 * row.steps)));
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
            let Seeds { run: run_seed, loss: loss_seed } = self.seeds(replicate);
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
                let mut taken = 0;
                let mut evaluations = 0;
                let mut has_ended = false;
                for (&steps, each) in self.steps.iter().zip(&mut readings) {
                    while taken < steps && !has_ended {
                        if let Some(step) = run.next() {
                            evaluations = step.map_err(failed)?.evaluations;
                            taken += 1;
                        } else {
                            evaluations = run.outcome().evaluations;
                            has_ended = true;
                        }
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

    fn seeds(&self, replicate: u64) -> Seeds {
        let key = self.study.seed;
        Seeds { run: word(key, 2 * replicate), loss: word(key, 2 * replicate + 1) }
    }

    fn empty_rows(&self) -> Vec<Row<N>> {
        self.steps.iter().copied().map(Row::new).collect()
    }
}

#[cfg(not(feature = "parallel"))]
fn join<T>(first: impl FnOnce() -> T, second: impl FnOnce() -> T) -> (T, T) {
    (first(), second())
}
