//! The recursion's steps with no option and no bookkeeping around them.
//!
//! A study takes millions of steps on a cheap loss, where a run's bookkeeping would cost several
//! times the arithmetic.

use crate::config::{Options, Settings};
use crate::float::Float;
use crate::gain::Gains;
use crate::loss::{Loss, Points};
use crate::probe::{Delta, Stream, slope};
use crate::random::trial_seed;

/// Each part of a step waits for the one before, so this many replicates take each part in turn.
pub(super) const ABREAST: usize = 8;

pub(super) struct BareRuns<F> {
    settings: Settings<F>,
    lanes: Vec<Lane<F>>,
    steps: u64,
}

#[derive(Clone)]
struct Lane<F> {
    seed: u64,
    stream: Stream,
    theta: Vec<F>,
    delta: Delta<F>,
    pair: Vec<F>,
    values: Vec<F>,
}

impl<F: Float> BareRuns<F> {
    /// `None` if any option would take effect within so many `steps`.
    pub fn new(settings @ Settings { start, .. }: &Settings<F>, steps: u64) -> Option<Self> {
        let Options { budget, max_steps, seed, sampling, failure_limit, .. } = settings.options;
        let unset = Options { perturbations_per_step: 1, ..Options::default() };
        let is_plain = settings.options
            == Options { budget, max_steps, seed, sampling, failure_limit, ..unset }
            && budget.map(|all| all / 2).into_iter().chain(max_steps).all(|most| steps <= most)
            && settings.space.is_unconstrained()
            && settings.curvature().is_none();
        settings.schedule.as_ref().filter(|_| is_plain)?;
        let lane = Lane {
            seed: 0,
            stream: Stream::new(0),
            theta: start.clone(),
            delta: settings.sampler.blank(),
            pair: start.repeat(2),
            values: vec![F::zero(); 2],
        };
        Some(Self { settings: settings.clone(), lanes: vec![lane; ABREAST], steps: 0 })
    }

    pub fn restart(&mut self, seeds: impl Iterator<Item = u64>) {
        self.steps = 0;
        for (lane, seed) in self.lanes.iter_mut().zip(seeds) {
            lane.theta.copy_from_slice(&self.settings.start);
            (lane.seed, lane.stream) = (seed, Stream::new(seed));
        }
    }

    /// Goes on with a run for each of the `losses`, up to so many `steps` in all. `None` if anything
    /// fails, which only a whole run can handle.
    pub fn advance(&mut self, losses: &mut [impl Loss<F>], steps: u64) -> Option<()> {
        (std::mem::replace(&mut self.steps, steps)..steps).try_for_each(|k| self.step(losses, k))
    }

    fn step(&mut self, losses: &mut [impl Loss<F>], k: u64) -> Option<()> {
        let Self { settings: Settings { schedule, space, sampler, .. }, lanes, .. } = self;
        let Gains { a, c } = schedule.as_mut()?.next(k).checked(k).ok()?;
        // Always true. It lets the compiler drop the code for bounds and integers.
        space.is_unconstrained().then_some(())?;
        for Lane { stream, theta, delta, pair, .. } in &mut lanes[..losses.len()] {
            sampler.draw(stream, delta).ok()?;
            space.straddle(theta, c, delta, None, k, pair).ok()?;
        }
        for (Lane { seed, theta, pair, values, .. }, loss) in lanes.iter_mut().zip(&mut *losses) {
            values.clear();
            loss.evaluate_batch(Points::new(pair, theta.len()), trial_seed(*seed, k), values)
                .ok()?;
        }
        for Lane { theta, delta, values, .. } in &mut lanes[..losses.len()] {
            let &[_, _] = &values[..] else { return None };
            space.descend(theta, a.widen() * slope(values, c), delta, None, k).ok()?;
        }
        Some(())
    }

    pub fn theta(&self, lane: usize) -> &[F] {
        &self.lanes[lane].theta
    }
}
