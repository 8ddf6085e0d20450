//! The regression's step: within the bounds, short of a wall, and where the projection allows.

use super::subproblem::{Constraint, Subproblem};
use crate::method::tuned::model::{Fit, Wall};
use crate::method::tuned::prelude::*;

pub(crate) struct Move {
    /// In the frame of the fit.
    pub step: Vec<f64>,
    /// The point that it leads to.
    pub end: Vec<f64>,
}

/// Aims at the minimum of a `fit`, as far as that is credible.
pub fn step_on<F: Float>(context: Context<F>, region: &mut Region, fit: &Fit) -> OrFault<Move> {
    let (problem, frame) = (context.problem, region.frame(context.problem));
    let subproblem = Subproblem::of(fit, &frame);
    let bounds = (0..problem.dimension()).filter_map(|i| within_bounds(&frame, i));
    let mut constraints =
        Vec::from_iter(fit.wall.iter().map(|x| short_of(x, &problem.clock)).chain(bounds));
    let mut step = subproblem.solve(&constraints);
    // Merely projecting a step that the model has shaped would come to rest at the wrong point.
    // So each time that the projection moves it, the boundary there becomes a constraint.
    for _ in (0..PROJECTION_CUTS).filter(|_| context.settings.space.has_projection()) {
        let Some(boundary) = context.project(&end_of(&frame, &step))? else { break };
        let along = boundary.normal.iter().zip(&frame.units).map(|(x, unit)| x * unit);
        let normal = frame.unshaped(&Vec::from_iter(along));
        let upper = dot(&normal, &frame.offset_of(&boundary.point));
        if !(dot(&normal, &normal).is_normal() && upper.is_finite()) {
            break;
        }
        constraints.insert(0, Constraint { normal, lower: f64::NEG_INFINITY, upper });
        step = subproblem.solve(&constraints);
    }
    let (end, z) = (end_of(&frame, &step), fit.credibility);
    let blend = |(&end, &old): (&f64, &f64)| if z < 1.0 { old + (z * end - z * old) } else { end };
    region.aim(problem, &Vec::from_iter(end.iter().zip(&region.target).map(blend)));
    Ok(Move { step, end })
}

fn short_of(Wall { normal, distance, sharpness }: &Wall, clock: &Clock) -> Constraint {
    let margin = if clock.is_last { LAST_WALL_MARGIN } else { WALL_MARGIN };
    let upper = distance - sharpness.map_or(margin, |x| margin.max(SAFE_LOG_ODDS / x));
    Constraint { normal: normal.clone(), lower: f64::NEG_INFINITY, upper: upper.max(-AXIS_RADIUS) }
}

/// `None` if both bounds of coordinate `i` are out of reach.
fn within_bounds(frame @ Frame { problem, .. }: &Frame, i: usize) -> Option<Constraint> {
    let room = |bound: f64| (bound - frame.centre[i]) / frame.units[i];
    let (lower, upper) = (room(problem.lower[i]), room(problem.upper[i]));
    let axis = || Vec::from_iter((0..problem.dimension()).map(|j| f64::from(i == j)));
    let is_in_reach = upper.min(-lower) < OUT_OF_REACH;
    is_in_reach.then(|| Constraint { normal: frame.unshaped(&axis()), lower, upper })
}

fn end_of(frame: &Frame, step: &[f64]) -> Vec<f64> {
    let Problem { lower, upper, .. } = frame.problem;
    let end = |(i, way): (usize, f64)| match frame.centre[i] + way * frame.units[i] {
        x if x <= lower[i] + LANDING * frame.units[i] => lower[i],
        x if x >= upper[i] - LANDING * frame.units[i] => upper[i],
        x if x.is_finite() => x,
        _ => frame.centre[i],
    };
    frame.unshaped(step).into_iter().enumerate().map(end).collect()
}
