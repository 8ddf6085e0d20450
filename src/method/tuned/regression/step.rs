//! The step to a fit's minimum: damped by its errors, drawn towards the start, and short of a wall.

use super::Fit;
use super::quadratic::Quadratic;
use super::wall::Wall;
use crate::error::OrFault;
use crate::float::Float;
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::Context;
use crate::method::parts::region::Frame;
use crate::method::parts::step::{Constraint, Move, Radii, Subproblem, bounded_step};
use crate::method::parts::summaries::square;
use crate::method::tuned::constants::{
    AXIS_RADIUS, COMMON_EVIDENCE, LAST_WALL_MARGIN, LEAST_DETERMINATION, LEAST_DEVIATION,
    LEAST_DISTANCE_OPTIMISM, OWN_EVIDENCE, PRIOR_DISTANCE, PULL_TO_START, SAFE_LOG_ODDS,
    STRAIGHT_DAMPING, TINY, TRAVELLED, TRUST_RADIUS, WALL_MARGIN,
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

    fn subproblem(&self, frame: &Frame) -> Subproblem {
        let model = &self.quadratic;
        let problem = frame.problem;
        let each =
            |number: &dyn Fn(usize) -> f64| Vec::from_iter((0..model.slopes.len()).map(number));
        let caution = model.deviations.level.error_damping(self.is_noisy);
        let straight = STRAIGHT_DAMPING * model.typical_slope() + TINY;
        let damping =
            each(&|i| caution * (model.curvatures[i].error + model.slopes[i].error) + straight);
        let damped = each(&|i| model.curvatures[i].value.max(0.0) + damping[i]);
        let offset = each(&|i| (frame.centre[i] - problem.start[i]) / frame.units[i]);
        let first = each(&|i| problem.first_widths[i] / frame.units[i]);
        let pull = pull_to_start(model, &damped, &offset, &first);
        let gradient = each(&|i| model.slopes[i].value + pull[i] * offset[i]);
        let diagonal = each(&|i| damped[i] + pull[i]);
        let radii = Radii { axis: AXIS_RADIUS, mean: TRUST_RADIUS };
        Subproblem::within(radii, gradient, &diagonal, model.coupling.as_deref(), &damping)
    }
}

fn short_of(Wall { normal, distance, sharpness }: &Wall, clock: &Clock) -> Constraint {
    let margin = if clock.is_last { LAST_WALL_MARGIN } else { WALL_MARGIN };
    let upper = distance - sharpness.map_or(margin, |x| margin.max(SAFE_LOG_ODDS / x));
    Constraint { normal: normal.clone(), lower: f64::NEG_INFINITY, upper: upper.max(-AXIS_RADIUS) }
}

/// The stiffness of a spring from each parameter to its start, so that the run leaves the start
/// only as far as the evidence supports. The `offset` from there and the `first` widths are in units.
///
/// The spring is a normal prior on the minimum. Its variance is what the displacements show beyond
/// their own errors, as in the James–Stein estimator, so it vanishes once they are clear.
fn pull_to_start(model: &Quadratic, curvatures: &[f64], offset: &[f64], first: &[f64]) -> Vec<f64> {
    let p = offset.len() as f64;
    // The minimum's displacement and its variance, by the data alone.
    let located = |i: usize| {
        let slope = model.slopes[i];
        let share = model.determination[i].max(LEAST_DETERMINATION);
        let variance = square(slope.error / curvatures[i]) / share;
        (offset[i] - slope.value / share / curvatures[i], variance)
    };
    let minimum: Vec<(f64, f64)> = (0..offset.len()).map(located).collect();
    let squares: f64 = minimum.iter().map(|(x, variance)| x * x / variance).sum();
    let precision: f64 = minimum.iter().zip(first).map(|((_, v), w)| w * w / v).sum();
    // Without a displacement, `squares` is χ² with p degrees of freedom.
    let evidence = (squares - p) / (2.0 * p).sqrt();
    let error = (2.0 * p).sqrt() / precision;
    let cautious = error * (evidence + 1.0).max(LEAST_DISTANCE_OPTIMISM);
    let common = cautious.min(square(PRIOR_DISTANCE)).max(error * (evidence - COMMON_EVIDENCE));

    let stiffness = |(i, &(displacement, variance)): (usize, &(f64, f64))| {
        let (slope, curvature) = (model.slopes[i], model.curvatures[i]);
        let slope_at_start = slope.value - curvature.value * offset[i];
        let is_clear = square(slope_at_start / OWN_EVIDENCE)
            > square(slope.error) + square(curvature.error * offset[i]);
        let own = if is_clear || offset[i].abs() > TRAVELLED { square(displacement) } else { 0.0 };
        let stiffness =
            PULL_TO_START * curvatures[i] * variance / (common * square(first[i]) + own);
        if stiffness.is_nan() { 0.0 } else { stiffness.min(curvatures[i] / LEAST_DEVIATION) }
    };
    minimum.iter().enumerate().map(stiffness).collect()
}
