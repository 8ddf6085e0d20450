//! Runs the replicates in blocks, and merges their tallies in an order that no thread can change.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

#[cfg(feature = "parallel")]
use rayon::join;

use super::bare_run::BareRun;
use super::results::{Reading, Row};
use super::{Study, StudyError, Table};
use crate::config::Spsa;
use crate::loss::Loss;
use crate::prelude::*;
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
        if self.is_after_a_failure(start) {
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

    /// Rows cut short for this reason are never used: the earlier error takes their place.
    fn is_after_a_failure(&self, block_start: u64) -> bool {
        self.failed.load(Ordering::Relaxed) < block_start
    }

    fn run_block(&self, block: Range<u64>) -> Table<Row<N>, L::Error> {
        let make_loss = &self.study.make_loss;
        let (run_seed, loss_seed) = self.seeds(block.start);
        let last = self.steps.last().copied().unwrap_or(0);
        let mut runs = Vec::with_capacity(N);
        for configuration in self.configurations {
            let optimizer =
                configuration.clone().seed(run_seed).optimizer(make_loss(loss_seed)?)?;
            runs.push((BareRun::new(optimizer.run.settings(), last), optimizer));
        }

        let mut rows = self.empty_rows();
        let mut readings = vec![[Reading::default(); N]; rows.len()];
        for replicate in block.clone() {
            if self.is_after_a_failure(block.start) {
                return Ok(rows);
            }
            let (run_seed, loss_seed) = self.seeds(replicate);
            for (configuration, (bare_run, optimizer)) in runs.iter_mut().enumerate() {
                if let Some(bare) = bare_run {
                    let mut loss = make_loss(loss_seed)?;
                    bare.restart(run_seed);
                    let read = |(&steps, each): (&u64, &mut [Reading; N])| {
                        let theta = bare.advance(&mut loss, steps);
                        theta.map(|theta| each[configuration] = self.reading(theta, 2 * steps))
                    };
                    if self.steps.iter().zip(&mut readings).try_for_each(read).is_some() {
                        continue;
                    }
                    // The optimizer takes this replicate again, and the rest of the block.
                    *bare_run = None;
                }
                if replicate > block.start {
                    optimizer.restart(run_seed, make_loss(loss_seed)?);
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
                        (taken, evaluations) = match optimizer.next() {
                            Some(step) => (taken + 1, step.map_err(failed)?.evaluations),
                            None => (u64::MAX, optimizer.outcome().evaluations),
                        };
                    }
                    each[configuration] = self.reading(optimizer.theta(), evaluations);
                }
            }
            rows.iter_mut().zip(&readings).for_each(|(row, readings)| row.add(readings));
        }
        (self.study.on_progress)(block.end - block.start);
        Ok(rows)
    }

    #[inline]
    fn reading(&self, theta: &[F], evaluations: u64) -> Reading {
        let errors =
            theta.iter().zip(&self.study.minimum).map(|(x, best)| x.widen() - best.widen());
        Reading { squared_error: errors.map(|e| e * e).sum(), evaluations }
    }

    /// The run's seed and the loss's. They differ, so that the noise cannot mirror Δ.
    #[inline]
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
