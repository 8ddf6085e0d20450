//! Where to? A step aims the target, and the centre follows as far as the options allow.

mod limits;
mod subproblem;

pub(crate) use limits::Move;

use super::constants::LANDING;
use super::model::{Fit, Slope};
use super::problem::{Context, Domain, Region};
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::gain::Gains;
use crate::linear::size_bound;
use crate::method::parts::{Blocking, Proposal, limit_length};
use crate::simd::{Aligned, greater, lesser, vectorized};
use limits::Limits;
use subproblem::{Departure, Subproblem};

#[derive(Clone, Default)]
pub(crate) struct Position<F> {
    /// Integers are not rounded here, so that small steps add up.
    pub(crate) centre: Vec<f64>,
    pub(crate) target: Vec<f64>,
    pub(crate) blocking: Blocking<F>,
}

impl<F: Float> Position<F> {
    pub(crate) fn new(Domain { start, .. }: &Domain) -> Self {
        let (centre, target) = (start.clone(), start.clone());
        Self { centre, target, blocking: Blocking::default() }
    }

    /// Equation (2): moves the target against the probe, by `gain` times the slope.
    pub(crate) fn descend(
        &mut self,
        Context { domain, .. }: &Context<'_, F>,
        slope: &Slope<'_>,
        gain: f64,
    ) {
        let (p, length) = (self.target.len(), gain * slope.value);
        if !length.is_normal() {
            return;
        }
        let (target, half) = (&mut self.target[..p], &slope.half[..p]);
        let (lower, upper) = (&domain.lower[..p], &domain.upper[..p]);
        let multipliers = domain.multipliers.as_deref().map(|all| &all[..p]);
        vectorized(
            p,
            #[inline(always)]
            || {
                for i in 0..p {
                    let length = multipliers.map_or(length, |all| length * all[i]);
                    target[i] = lesser(greater(target[i] - length * half[i], lower[i]), upper[i]);
                }
            },
        );
    }

    /// Aims at the minimum of a `fit`, within the trust radius, the bounds and the walls.
    pub(crate) fn step_on(
        &mut self,
        context: &Context<'_, F>,
        fit: &Fit,
        region: &Region,
    ) -> Result<Move, Fault> {
        let Context { settings, problem, domain, clock, .. } = *context;
        let frame = region.frame(domain, &self.centre);
        let subproblem = Subproblem::of(fit, &Departure::of(domain, &frame));
        let project = |point: &[f64]| problem.project(settings, point);
        let step = Limits::new(domain, &frame, fit.wall.as_ref(), clock)
            .solve(&subproblem, settings.space.has_projection().then_some(&project))?;
        let blend = |(&end, &target): (&f64, &f64)| {
            if fit.say < 1.0 { target + (fit.say * end - fit.say * target) } else { end }
        };
        self.aim(domain, &step.end.iter().zip(&self.target).map(blend).collect::<Vec<_>>());
        Ok(step)
    }

    /// Sets the target to `point`, as far as each coordinate's multiplier allows.
    pub(crate) fn aim(&mut self, domain: &Domain, point: &[f64]) {
        for (i, (&x, &wanted)) in self.centre.iter().zip(point).enumerate() {
            self.target[i] = domain.clamp(
                i,
                match &domain.multipliers {
                    _ if !wanted.is_finite() => x,
                    Some(all) if all[i] < 1.0 => x + (all[i] * wanted - all[i] * x),
                    _ => wanted,
                },
            );
        }
    }

    /// The centre in the user's units, with integers not rounded.
    pub(crate) fn theta(&self, Context { settings, problem, .. }: &Context<'_, F>) -> Vec<F> {
        problem.point_at(settings, &self.centre)
    }

    /// Moves the centre to the target. Tells whether that move now waits for a blocking check.
    pub(crate) fn advance(
        &mut self,
        context: &Context<'_, F>,
        region: &Region,
        gains: Gains<F>,
    ) -> Result<bool, Fault> {
        let Context { settings, problem, domain, now, .. } = *context;
        let Settings { space, options, .. } = settings;
        if space.has_projection()
            && self.target != self.centre
            && let Some(boundary) = problem.project(settings, &self.target)?
        {
            self.target = domain.confined(boundary.point);
        }
        if options.step_limit.is_none() && options.blocking.is_none() {
            self.centre.copy_from_slice(&self.target);
            return Ok(false);
        }
        let is_reached =
            |k: usize| (self.target[k] - self.centre[k]).abs() <= LANDING * region.widths[k];
        let is_checking = !self.blocking.waiting.is_empty() || now.checks_underway > 0;
        if is_checking || (0..self.centre.len()).all(is_reached) {
            return Ok(false);
        }

        let mut step = problem.point_at(settings, &self.target);
        for (i, (step, from)) in step.iter_mut().zip(self.theta(context)).enumerate() {
            *step = F::saturating((step.widen() - from.widen()) / space.scale(i));
        }
        if let Some(limit) = options.step_limit {
            limit_length(&mut step, limit.widen());
        }
        space.check_move(size_bound(&step), now.steps)?;
        if options.blocking.is_none() {
            return self.take(context, &step).map(|()| false);
        }
        self.blocking.waiting.push_back(Proposal { step, gains });
        Ok(true)
    }

    pub(crate) fn write_check(
        &mut self,
        context: &Context<'_, F>,
        points: &mut Aligned<F>,
    ) -> Result<Proposal<F>, Fault> {
        let theta = self.theta(context);
        self.blocking.write_check(&context.settings.space, &theta, points)
    }

    /// Takes the `values` before and after a proposed step, and tells whether it was accepted.
    pub(crate) fn judge_check(
        &mut self,
        context: &Context<'_, F>,
        proposal: &Proposal<F>,
        values: &[F],
    ) -> Result<bool, Fault> {
        let tolerance = context.settings.options.blocking.unwrap_or_default();
        if values[1].is_finite() && (!values[0].is_finite() || Blocking::accepts(values, tolerance))
        {
            return self.take(context, &proposal.step).map(|()| true);
        }
        self.target.clone_from(&self.centre);
        Ok(false)
    }

    fn take(&mut self, context: &Context<'_, F>, step: &[F]) -> Result<(), Fault> {
        let mut moved = context.settings.start.clone();
        context.settings.space.displace(&self.theta(context), step, &mut moved)?;
        self.centre = context.domain.confined(context.problem.coordinates(&moved));
        // A pair's step is no destination, so what a limit has cut from it is dropped.
        if context.has_surveys && context.settings.options.step_limit.is_some() {
            self.target.clone_from(&self.centre);
        }
        Ok(())
    }
}
