//! The step: to the model's minimum, as far as its errors, the trust radius and the limits allow.

use crate::linear::with_diagonal;
use crate::method::tuned::model::{Fit, Quadratic};
use crate::method::tuned::prelude::*;

/// `lower` ≤ `normal`·step ≤ `upper`.
pub(crate) struct Constraint {
    pub normal: Vec<f64>,
    pub lower: f64,
    pub upper: f64,
}

/// A convex quadratic gᵀu + ½uᵀHu, to be minimised.
pub(crate) struct Subproblem {
    gradient: Vec<f64>,
    inverse: Inverse,
}

/// H⁻¹.
enum Inverse {
    Diagonal(Vec<f64>),
    Dense(Vec<f64>),
}

impl Subproblem {
    pub fn of(fit: &Fit, frame @ Frame { problem, .. }: &Frame) -> Self {
        let Fit { quadratic: model, is_noisy, .. } = fit;
        let each =
            |number: &dyn Fn(usize) -> f64| Vec::from_iter((0..model.slopes.len()).map(number));
        let caution = if *is_noisy && problem.comparisons { NOISY_DAMPING } else { ERROR_DAMPING };
        let straight = STRAIGHT_DAMPING * model.typical_slope() + TINY;
        let damping =
            each(&|i| caution * (model.curvatures[i].error + model.slopes[i].error) + straight);
        let damped = each(&|i| model.curvatures[i].value.max(0.0) + damping[i]);
        let offset = each(&|i| (frame.centre[i] - problem.start[i]) / frame.units[i]);
        let first = each(&|i| problem.first_widths[i] / frame.units[i]);
        let pull = pull_to_start(model, &damped, &offset, &first);
        let gradient = each(&|i| model.slopes[i].value + pull[i] * offset[i]);
        let diagonal = each(&|i| damped[i] + pull[i]);
        Self::within_radius(gradient, &diagonal, model.coupling.as_deref(), &damping)
    }

    /// Raises the curvature along each axis until the step along it is within the radius, and to
    /// no less than its share of `floors`.
    fn within_radius(
        gradient: Vec<f64>,
        diagonal: &[f64],
        coupling: Option<&[f64]>,
        floors: &[f64],
    ) -> Self {
        let inverted = |h: f64, slope: f64| h.max(slope.abs() / AXIS_RADIUS).recip();
        let own = diagonal.iter().zip(&gradient).map(|(&h, &g)| inverted(h, g));
        let inverse = match coupling.and_then(|rest| Spectrum::of(&with_diagonal(rest, diagonal))) {
            None => Inverse::Diagonal(own.collect()),
            Some(mut spectrum) => {
                let along = spectrum.values.iter().zip(spectrum.axes()).map(|(curvature, axis)| {
                    let floor: f64 = axis.iter().zip(floors).map(|(x, floor)| x * x * floor).sum();
                    inverted(curvature.max(floor), dot(axis, &gradient))
                });
                spectrum.values = along.collect();
                Inverse::Dense(spectrum.matrix())
            }
        };
        Self { gradient, inverse }
    }

    /// The minimum under the `constraints`, by Hildreth's ascent on their multipliers. Where they
    /// conflict, the later ones win.
    pub fn solve(&self, constraints: &[Constraint]) -> Vec<f64> {
        let mut step: Vec<f64> = self.over_hessian(&self.gradient).iter().map(|x| -x).collect();
        let ways = Vec::from_iter(constraints.iter().map(|x| self.over_hessian(&x.normal)));
        let mut multipliers = vec![0.0; constraints.len()];
        for k in (0..CONSTRAINT_SWEEPS).flat_map(|_| 0..constraints.len()) {
            let Constraint { ref normal, lower, upper } = constraints[k];
            let compliance = dot(normal, &ways[k]);
            let free = dot(normal, &step) - multipliers[k] * compliance;
            let needed = (free.max(lower).min(upper) - free) / compliance;
            add_scaled(&mut step, needed - multipliers[k], &ways[k]);
            multipliers[k] = needed;
        }
        let shortening = (TRUST_RADIUS / root_mean_square(&step)).min(1.0);
        step.iter().map(|x| if x.is_finite() { shortening * x } else { 0.0 }).collect()
    }

    fn over_hessian(&self, vector: &[f64]) -> Vec<f64> {
        match &self.inverse {
            Inverse::Diagonal(entries) => entries.iter().zip(vector).map(|(a, b)| a * b).collect(),
            Inverse::Dense(matrix) => product(matrix, vector),
        }
    }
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
        let (slope, share) = (model.slopes[i], model.determination[i].max(LEAST_DETERMINATION));
        let variance = square(slope.error / curvatures[i]) / share;
        (offset[i] - slope.value / share / curvatures[i], variance)
    };
    let minimum: Vec<(f64, f64)> = (0..offset.len()).map(located).collect();
    let squares: f64 = minimum.iter().map(|(x, variance)| x * x / variance).sum();
    let precision: f64 = minimum.iter().zip(first).map(|((_, v), w)| w * w / v).sum();
    let (evidence, error) = ((squares - p) / (2.0 * p).sqrt(), (2.0 * p).sqrt() / precision);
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

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    /// The Hessian is [[2, 1], [1, 4]], whose inverse is [[4, −1], [−1, 2]]/7.
    fn coupled(gradient: [f64; 2]) -> Subproblem {
        let coupling = [0.0, 1.0, 1.0, 0.0];
        Subproblem::within_radius(gradient.into(), &[2.0, 4.0], Some(&coupling), &[0.0; 2])
    }

    #[test]
    fn a_free_step_is_newtons() {
        let step = coupled([1.0, -2.0]).solve(&[]);
        assert_abs_diff_eq!(step[..], [-6.0 / 7.0, 5.0 / 7.0][..], epsilon = 1e-12);
    }

    /// With u₀ = −½, the slope in u₁ is −2 − ½ + 4u₁. Clipping would have left u₁ at 5/7.
    #[test]
    fn a_bound_moves_the_other_parameters() {
        let bound = Constraint { normal: vec![1.0, 0.0], lower: -0.5, upper: 3.0 };
        let step = coupled([1.0, -2.0]).solve(&[bound]);
        assert_abs_diff_eq!(step[..], [-0.5, 0.625][..], epsilon = 1e-12);
    }

    #[test]
    fn a_step_slides_along_a_wall() {
        // Lagrange: u = −g − λ(1, 1) with u₀ + u₁ = 0.
        let round = Subproblem::within_radius(vec![-1.0, -0.2], &[1.0; 2], None, &[0.0; 2]);
        let wall = Constraint { normal: vec![1.0, 1.0], lower: f64::NEG_INFINITY, upper: 0.0 };
        assert_abs_diff_eq!(round.solve(&[wall])[..], [0.4, -0.4][..], epsilon = 1e-12);
    }

    #[test]
    fn a_straight_loss_is_followed_to_the_trust_radius() {
        let step =
            Subproblem::within_radius(vec![3.0, -50.0], &[0.0; 2], None, &[0.0; 2]).solve(&[]);
        assert_abs_diff_eq!(step[..], [-TRUST_RADIUS, TRUST_RADIUS][..], epsilon = 1e-12);
    }
}
