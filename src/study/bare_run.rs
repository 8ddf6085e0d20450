//! The recursion's steps with no option and no bookkeeping around them.
//!
//! A study takes millions of steps on a cheap loss, where a run's bookkeeping would cost several
//! times the arithmetic.

use crate::config::{Options, Settings};
use crate::gain::{Gains, Schedule};
use crate::loss::{Loss, Points};
use crate::method::recursion::clearance::Clearance;
use crate::method::recursion::draw::{Draw, Iterate};
use crate::prelude::*;
use crate::probe::Stream;
use crate::random::trial_seed;

pub(super) struct BareRun<F> {
    settings: Settings<F>,
    schedule: Schedule<F>,
    draw: Draw<F>,
    theta: Vec<F>,
    pair: Vec<F>,
    values: Vec<F>,
    stream: Stream,
    seed: u64,
    steps: u64,
}

impl<F: Float> BareRun<F> {
    /// `None` if any option would have a say within so many `steps`.
    pub fn new(settings: &Settings<F>, steps: u64) -> Option<Self> {
        // No `..`, so that a new option does not compile until it is given a place here.
        let Options {
            maximize: false,
            comparisons: false,
            step_multipliers: None,
            perturbations_per_step: 1,
            average_after: None,
            step_limit: None,
            blocking: None,
            second_order: false,
            time_limit: None,
            target_loss: None,
            stall: None,
            budget,
            max_steps,
            seed: _,
            sampling: _,
            failure_limit: _,
        } = settings.options
        else {
            return None;
        };
        let allowed =
            budget.map_or(u64::MAX, |budget| budget / 2).min(max_steps.unwrap_or(u64::MAX));
        let schedule = settings.schedule.clone()?;
        let is_plain = settings.space.is_unconstrained() && settings.curvature().is_none();
        (steps <= allowed && is_plain).then(|| Self {
            settings: settings.clone(),
            schedule,
            draw: Draw::blank(&settings.sampler),
            theta: settings.start.clone(),
            pair: settings.start.repeat(2),
            values: Vec::new(),
            stream: Stream::new(0),
            seed: 0,
            steps: 0,
        })
    }

    #[inline]
    pub fn restart(&mut self, seed: u64) {
        self.theta.copy_from_slice(&self.settings.start);
        (self.stream, self.seed, self.steps) = (Stream::new(seed), seed, 0);
    }

    /// θ once it has taken `steps` in all. `None` if anything fails, which only a run can handle.
    #[inline]
    pub fn advance(&mut self, loss: &mut impl Loss<F>, steps: u64) -> Option<&[F]> {
        // Loops this short cost a fifth of a step unless the compiler knows their length.
        match self.theta.len() {
            1 => self.take_steps(loss, steps, 1),
            2 => self.take_steps(loss, steps, 2),
            3 => self.take_steps(loss, steps, 3),
            p => self.take_steps(loss, steps, p),
        }?;
        self.steps = steps;
        Some(&self.theta)
    }

    #[inline(always)]
    fn take_steps(&mut self, loss: &mut impl Loss<F>, steps: u64, p: usize) -> Option<()> {
        let Self { settings, schedule, draw, theta, pair, values, stream, seed, .. } = self;
        let (theta, pair) = (&mut theta[..p], &mut pair[..2 * p]);
        let clearance = &mut Clearance::default();
        for k in self.steps..steps {
            let Gains { a, c } = schedule.next(k).checked(k).ok()?;
            // Always true. It lets the compiler drop the code for bounds and integers.
            settings.space.is_unconstrained().then_some(())?;
            draw.straddle(settings, stream, Iterate { theta, clearance, k }, c, pair).ok()?;
            values.clear();
            loss.evaluate_batch(Points::new(pair, p), trial_seed(*seed, k), values).ok()?;
            let &[_, _] = &values[..] else { return None };
            draw.descend(&settings.space, Iterate { theta, clearance, k }, a, values).ok()?;
        }
        Some(())
    }
}
