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

/// The replicates that run side by side. Each part of a step waits for the one before, and the
/// processor can fill that wait with the same part of the other replicates.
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
    pub fn new(settings: &Settings<F>, steps: u64) -> Option<Self> {
        let Options { budget, max_steps, seed, sampling, failure_limit, .. } = settings.options;
        let unset = Options { perturbations_per_step: 1, ..Options::default() };
        let harmless = Options { budget, max_steps, seed, sampling, failure_limit, ..unset };
        let is_plain = settings.schedule.is_some()
            && settings.options == harmless
            && settings.space.is_unconstrained()
            && settings.curvature().is_none();
        let stops_sooner = budget.is_some_and(|budget| budget / 2 < steps)
            || max_steps.is_some_and(|most| most < steps);
        if !is_plain || stops_sooner {
            return None;
        }
        let lane = Lane {
            seed: 0,
            stream: Stream::new(0),
            theta: settings.start.clone(),
            delta: settings.sampler.blank(),
            pair: settings.start.repeat(2),
            values: vec![F::zero(); 2],
        };
        Some(Self { settings: settings.clone(), lanes: vec![lane; ABREAST], steps: 0 })
    }

    pub fn restart(&mut self, seeds: impl Iterator<Item = u64>) {
        self.steps = 0;
        for (lane, seed) in self.lanes.iter_mut().zip(seeds) {
            lane.theta.copy_from_slice(&self.settings.start);
            lane.seed = seed;
            lane.stream = Stream::new(seed);
        }
    }

    /// Goes on with a run for each of the `losses`, up to so many `steps` in all. `None` if anything
    /// fails, which only a whole run can handle.
    pub fn advance(&mut self, losses: &mut [impl Loss<F>], steps: u64) -> Option<()> {
        for k in self.steps..steps {
            self.step(losses, k)?;
        }
        self.steps = steps;
        Some(())
    }

    fn step(&mut self, losses: &mut [impl Loss<F>], k: u64) -> Option<()> {
        let Self { settings: Settings { schedule, space, sampler, .. }, lanes, .. } = self;
        let Gains { a, c } = schedule.as_mut()?.next(k).checked(k).ok()?;
        // `new` has checked this. Repeating it lets the compiler drop the code for bounds and integers.
        if !space.is_unconstrained() {
            return None;
        }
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
            if values.len() != 2 {
                return None;
            }
            space.descend(theta, a.widen() * slope(values, c), delta, None, k).ok()?;
        }
        Some(())
    }

    pub fn theta(&self, lane: usize) -> &[F] {
        &self.lanes[lane].theta
    }
}
