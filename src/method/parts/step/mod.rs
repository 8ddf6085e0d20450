//! The bounded step: the minimum of a quadratic within the bounds, and where the projection allows.

mod subproblem;

pub(crate) use subproblem::{Constraint, Radii, Subproblem};

use super::constants::{LANDING, OUT_OF_REACH, PROJECTION_CUTS};
use super::problem::{Context, Problem};
use super::region::Frame;
use crate::error::OrFault;
use crate::float::Float;
use crate::linear::dot;

pub(crate) struct Move {
    /// In the frame.
    pub step: Vec<f64>,
    /// The point that it leads to.
    pub end: Vec<f64>,
}

/// Solves a `subproblem` that is stated in this `frame`. The bounds win over the method's own
/// `constraints`.
pub fn bounded_step<F: Float>(
    context: Context<F>,
    frame: &Frame,
    subproblem: &Subproblem,
    mut constraints: Vec<Constraint>,
) -> OrFault<Move> {
    constraints.extend((0..frame.centre.len()).filter_map(|i| within_bounds(frame, i)));
    let mut step = subproblem.solve(&constraints);
    // Merely projecting a step that the model has shaped would come to rest at the wrong point.
    // So each time that the projection moves it, the boundary there becomes a constraint.
    let cuts = if context.settings.space.has_projection() { PROJECTION_CUTS } else { 0 };
    for _ in 0..cuts {
        let Some(boundary) = context.project(&end_of(frame, &step))? else { break };
        let along = boundary.normal.iter().zip(&frame.units).map(|(x, unit)| x * unit);
        let normal = frame.unshaped(&Vec::from_iter(along));
        let upper = dot(&normal, &frame.offset_of(&boundary.point));
        if !(dot(&normal, &normal).is_normal() && upper.is_finite()) {
            break;
        }
        constraints.insert(0, Constraint { normal, lower: f64::NEG_INFINITY, upper });
        step = subproblem.solve(&constraints);
    }
    Ok(Move { end: end_of(frame, &step), step })
}

/// `None` if both bounds of coordinate `i` are out of reach.
fn within_bounds(frame @ Frame { problem, .. }: &Frame, i: usize) -> Option<Constraint> {
    let room = |bound: f64| (bound - frame.centre[i]) / frame.units[i];
    let (lower, upper) = (room(problem.lower[i]), room(problem.upper[i]));
    let p = problem.dimension();
    let entry = |j: usize| frame.shape.map_or(f64::from(i == j), |shape| shape.root[j * p + i]);
    let is_in_reach = upper.min(-lower) < OUT_OF_REACH;
    is_in_reach.then(|| Constraint { normal: (0..p).map(entry).collect(), lower, upper })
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
