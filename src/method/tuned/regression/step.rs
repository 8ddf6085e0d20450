//! The step to a fit's minimum: damped by its errors, drawn towards the start, and short of a wall.

use super::Fit;
use super::spring::Spring;
use crate::error::OrFault;
use crate::float::Float;
use crate::linear::add_scaled;
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::Context;
use crate::method::parts::region::Frame;
use crate::method::parts::step::{Constraint, Move, Radii, Subproblem, bounded_step};
use crate::method::parts::wall::{Wall, wall_margin};
use crate::method::tuned::constants::{
    AXIS_RADIUS, SAFE_LOG_ODDS, STRAIGHT_DAMPING, TINY, TRUST_RADIUS,
};

impl Fit {
    /// `frame` is the one that it was fitted in.
    pub fn step<F: Float>(
        &self,
        context: Context<F>,
        clock: &Clock,
        frame: &Frame,
    ) -> OrFault<Move> {
        let walls = self.wall.iter().map(|wall| short_of(wall, clock)).collect();
        bounded_step(context, frame, &self.subproblem(frame), walls)
    }

    /// The step that heeds no bounds, and so takes no more than O(p) without couplings.
    pub fn free_step(&self, frame: &Frame) -> Vec<f64> {
        self.subproblem(frame).solve(&[])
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
        let gradient = each(&|i| model.slopes[i].value + spring.gradient[i]);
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

fn short_of(Wall { normal, distance, sharpness }: &Wall, clock: &Clock) -> Constraint {
    let margin = wall_margin(clock.is_last);
    let upper = distance - sharpness.map_or(margin, |x| margin.max(SAFE_LOG_ODDS / x));
    Constraint { normal: normal.clone(), lower: f64::NEG_INFINITY, upper: upper.max(-AXIS_RADIUS) }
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
