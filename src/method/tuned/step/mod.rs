//! Where to? A step aims the target, and the centre follows as far as the options allow.

mod limits;
mod subproblem;

pub(crate) use limits::{Move, step_on};

use super::model::Slope;
use super::prelude::*;
use crate::gain::Gains;
use crate::linear::{limit_length, size_bound};
use crate::method::parts::{Blocking, Proposal};

/// Equation (2): moves the target against the probe, by `gain` times the slope.
pub fn descend(problem: &Problem, region: &mut Region, slope: &Slope, gain: f64) {
    let (p, length) = (region.target.len(), gain * slope.value);
    let (target, half) = (&mut region.target[..p], &slope.half[..p]);
    let (lower, upper) = (&problem.lower[..p], &problem.upper[..p]);
    let multipliers = problem.multipliers.as_deref().map(|all| &all[..p]);
    if length.is_normal() {
        vectorized!(p, || for i in 0..p {
            let length = multipliers.map_or(length, |all| length * all[i]);
            target[i] = lesser(greater(target[i] - length * half[i], lower[i]), upper[i]);
        });
    }
}

/// Moves the centre to the target. Tells whether that move now waits for a blocking check.
pub fn advance<F: Float>(
    context: Context<F>,
    region: &mut Region,
    blocking: &mut Blocking<F>,
    gains: Gains<F>,
) -> OrFault<bool> {
    let Context { settings: Settings { space, options, .. }, problem } = context;
    let (Region { centre, target, widths, .. }, now) = (&mut *region, problem.clock.now);
    if space.has_projection()
        && target != centre
        && let Some(boundary) = context.project(target)?
    {
        *target = problem.confined(&boundary.point);
    }
    if options.step_limit.is_none() && options.blocking.is_none() {
        centre.copy_from_slice(target);
        return Ok(false);
    }
    let is_reached = |k: usize| (target[k] - centre[k]).abs() <= LANDING * widths[k];
    if !blocking.waiting.is_empty() || now.checks_underway > 0 || (0..centre.len()).all(is_reached)
    {
        return Ok(false);
    }
    let (from, to) = (context.point_at(centre), context.point_at(target));
    let way = |i: usize| F::saturating((to[i].widen() - from[i].widen()) / space.scale(i));
    let mut step = Vec::from_iter((0..from.len()).map(way));
    limit_length(&mut step, options.step_limit);
    space.check_move(size_bound(&step), now.steps)?;
    match options.blocking {
        Some(_) => blocking.waiting.push_back(Proposal { step, gains }),
        None => take(context, region, &step)?,
    }
    Ok(options.blocking.is_some())
}

/// Takes the `values` before and after a proposed `step`, and tells whether it was accepted.
pub fn judge<F: Float>(
    context: Context<F>,
    region: &mut Region,
    step: &[F],
    values: &[F],
) -> OrFault<bool> {
    let is_no_worse = !values[0].is_finite() || Blocking::accepts(context.settings, values);
    if values[1].is_finite() && is_no_worse {
        return take(context, region, step).map(|()| true);
    }
    region.target.clone_from(&region.centre);
    Ok(false)
}

fn take<F: Float>(context: Context<F>, region: &mut Region, step: &[F]) -> OrFault {
    let (Context { settings, problem }, mut moved) = (context, step.to_vec());
    settings.space.displace(&context.point_at(&region.centre), step, &mut moved)?;
    region.centre = problem.confined(&problem.coordinates(&moved));
    // A pair's step is no destination, so what a limit has cut from it is dropped.
    if problem.shared_leads && settings.options.step_limit.is_some() {
        region.target.clone_from(&region.centre);
    }
    Ok(())
}
