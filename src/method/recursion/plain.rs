//! Equations (2) and (3) with no option and no run around them.
//!
//! A study takes millions of steps on a cheap loss, where a run's bookkeeping would cost several
//! times the arithmetic. This gives the same bits without it.

use super::schedule::GainSequence;
use crate::config::{Options, Settings};
use crate::float::Float;
use crate::gain::Gains;
use crate::loss::{Loss, Points};
use crate::probe::{Delta, Stream, slope};
use crate::random::trial_seed;

pub(crate) struct Plain<F> {
    settings: Settings<F>,
    schedule: GainSequence<F>,
    delta: Delta<F>,
    theta: Vec<F>,
    pair: Vec<F>,
    values: Vec<F>,
    stream: Stream,
    seed: u64,
    steps: u64,
}

impl<F: Float> Plain<F> {
    /// `None` if any option would have a say within so many `steps`.
    pub(crate) fn new(settings: &Settings<F>, steps: u64) -> Option<Self> {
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
        let schedule = settings.schedule.as_ref()?;
        (steps <= allowed && settings.space.is_unconstrained() && settings.curvature.is_none())
            .then(|| Self {
                settings: settings.clone(),
                schedule: GainSequence::new(schedule),
                delta: settings.sampler.blank(),
                theta: settings.start.clone(),
                pair: settings.start.repeat(2),
                values: Vec::new(),
                stream: Stream::new(0),
                seed: 0,
                steps: 0,
            })
    }

    #[inline]
    pub(crate) fn restart(&mut self, seed: u64) {
        self.theta.copy_from_slice(&self.settings.start);
        (self.stream, self.seed, self.steps) = (Stream::new(seed), seed, 0);
    }

    /// θ once it has taken `steps` in all. `None` if anything fails, which only a run can handle.
    #[inline]
    pub(crate) fn advance(&mut self, loss: &mut impl Loss<F>, steps: u64) -> Option<&[F]> {
        // Short loops of unknown length would cost as much as all the rest.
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
        let Self { settings, schedule, delta, theta, pair, values, stream, seed, .. } = self;
        let (theta, pair) = (&mut theta[..p], &mut pair[..2 * p]);
        let (space, scale) = (&settings.space, F::narrow(settings.space.scale(0)));
        for k in self.steps..steps {
            let Gains { a, c } = schedule.gains(k).checked(k).ok()?;
            settings.sampler.draw(stream, delta).ok()?;
            space.check_move(c.widen() * delta.extent(), k).ok()?;
            let (plus, minus) = pair.split_at_mut(p);
            delta.straddle(theta, c * scale, plus, minus);

            values.clear();
            loss.evaluate_batch(Points::new(pair, p), trial_seed(*seed, k), values).ok()?;
            let &[_, _] = &values[..] else { return None };
            let a_slope = a.widen() * slope(values, c);
            space.check_move(a_slope * delta.extent(), k).ok()?;
            delta.descend(theta, F::narrow(a_slope) * scale);
        }
        Some(())
    }
}
