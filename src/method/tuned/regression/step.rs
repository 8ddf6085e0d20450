//! The step to a fit's minimum: damped by its errors, drawn towards the start, and short of a wall.

use super::spring::Spring;
use super::{Fit, Quadratic};
use crate::error::OrFault;
use crate::float::Float;
use crate::linear::{add_scaled, dot};
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::Context;
use crate::method::parts::region::Frame;
use crate::method::parts::step::{Constraint, Move, Radii, Subproblem, bounded_step};
use crate::method::parts::wall::{Wall, wall_margin};
use crate::method::tuned::constants::{
    AXIS_RADIUS, CURVED, SAFE_LOG_ODDS, STRAIGHT_DAMPING, TINY, TRUST_RADIUS,
};

impl Fit {
    /// `frame` is the one that it was fitted in.
    pub fn step<F: Float>(
        &self,
        context: Context<F>,
        clock: &Clock,
        frame: &Frame,
    ) -> OrFault<Move> {
        let walls = self.walls.iter().map(|wall| short_of(wall, clock)).collect();
        bounded_step(context, frame, &self.subproblem(frame), walls)
    }

    /// The step that heeds no bounds, and so takes no more than O(p) without couplings.
    pub fn free_step(&self, frame: &Frame) -> Vec<f64> {
        self.subproblem(frame).solve(&[])
    }

    /// For each wall that holds a `step` back, how much lower the model is at that wall.
    pub fn costs_of_walls(&self, step: &[f64]) -> impl Iterator<Item = f64> {
        let gradient = self.quadratic.gradient_after(step);
        self.walls.iter().filter_map(move |wall| {
            let room = wall.distance - dot(&wall.normal, step);
            let descent = -dot(&wall.normal, &gradient);
            let holds_back = descent > 0.0 && room < 2.0 * margin(wall, false);
            holds_back.then_some(descent * room.max(0.0))
        })
    }

    fn subproblem(&self, frame: &Frame) -> Subproblem {
        let model = &self.quadratic;

        let each =
            |number: &dyn Fn(usize) -> f64| Vec::from_iter((0..model.slopes.len()).map(number));
        let caution = model.deviations.level.error_damping(self.is_noisy);
        let straight = STRAIGHT_DAMPING * model.typical_slope() + TINY;
        let damping =
            each(&|i| caution * (model.curvatures[i].error + model.slopes[i].error) + straight);

        let spring = Spring::of(model, &damping, frame);
        let gradient =
            each(&|i| model.slopes[i].value + spring.gradient[i] + dormant_slope(model, frame, i));
        let diagonal =
            each(&|i| model.curvatures[i].value.max(0.0) + damping[i] + spring.diagonal[i]);
        let coupling = match (model.coupling.clone(), spring.coupling) {
            (Some(mut sum), Some(other)) => {
                add_scaled(&mut sum, 1.0, &other);
                Some(sum)
            }
            (one, other) => one.or(other),
        };
        // Of many uncertain eigenvalues some are near 0 by chance, and the step along those would be noise.
        let floors = each(&|i| damping[i] + model.eigenvalue_error());
        let radii = Radii { axis: AXIS_RADIUS, mean: TRUST_RADIUS };
        Subproblem::within(radii, gradient, &diagonal, coupling.as_deref(), &floors)
    }
}

/// The slope that coordinate `i` would gain if the coarse integers that rest on a bound left it.
///
/// A setting may act only while a switch is on. It costs nothing to move it while the switch is off, and
/// the switch can look good only once it has moved.
fn dormant_slope(model: &Quadratic, frame: &Frame, i: usize) -> f64 {
    let problem = frame.problem;
    let curvature = model.curvatures[i];
    let is_idle = problem.is_real(i) && curvature.value.abs() <= CURVED * curvature.error;
    let Some(coupling) = model.coupling.as_ref().filter(|_| is_idle) else { return 0.0 };
    let if_switched = |&j: &usize| {
        let x = frame.centre[j].round();
        let inwards = f64::from(x < problem.upper[j]) - f64::from(x > problem.lower[j]);
        let change = inwards * coupling[i * problem.dimension() + j];
        if change.abs() > CURVED * model.coupling_error { change } else { 0.0 }
    };
    problem
        .integers
        .iter()
        .filter(|&&j| problem.is_coarse(j, frame.units[j]))
        .map(if_switched)
        .sum()
}

/// The widths that the centre keeps from a `wall`, or the answer if the step `is_last`.
fn margin(wall: &Wall, is_last: bool) -> f64 {
    wall_margin(is_last).max(wall.sharpness.map_or(0.0, |sharpness| SAFE_LOG_ODDS / sharpness))
}

fn short_of(wall: &Wall, clock: &Clock) -> Constraint {
    let upper = wall.distance - margin(wall, clock.is_last);
    Constraint {
        normal: wall.normal.clone(),
        lower: f64::NEG_INFINITY,
        upper: upper.max(-AXIS_RADIUS),
    }
}

#[cfg(test)]
mod tests {
    use crate::method::parts::region::Region;
    use crate::method::tuned::fixtures::{fit, problem, valley};

    /// The first parameter is probed a thousand times as wide as it was at first, as one that does nothing
    /// is. The spring holds it to about its first width, so the step must take it back to its start, and no further.
    #[test]
    fn without_evidence_a_parameter_is_drawn_back_to_its_start() {
        let problem = problem(2);
        let mut flat = fit(&[0.0; 2], &[0.0; 2]);
        flat.quadratic.slopes.iter_mut().for_each(|slope| slope.error = 1.0);
        let centre = [30.0, 0.0];
        for mut region in [Region::new(&problem), valley(&problem)] {
            region.widths[0] *= 1000.0;
            let frame = region.frame(&problem, &centre);
            let way = frame.unshaped(&flat.subproblem(&frame).solve(&[]));
            let end = centre[0] + way[0] * frame.units[0];
            assert!(end.abs() < 0.01, "{end}");
        }
    }
}
