//! The minimum of a quadratic, within a trust radius and linear constraints.

use crate::linear::{Spectrum, add_scaled, dot, product, size_bound, with_diagonal};
use crate::method::parts::constants::{CONSTRAINT_SWEEPS, DAMPED_SWEEPS, LANDING};
use crate::method::parts::summaries::root_mean_square;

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
    radii: Radii,
    /// The most passes over the constraints, and the relative change in their multipliers that ends them.
    sweeps: usize,
    tolerance: f64,
}

/// The longest step: along any one axis, and as a root mean square.
#[derive(Clone, Copy)]
pub(crate) struct Radii {
    pub axis: f64,
    pub mean: f64,
}

/// H⁻¹.
enum Inverse {
    Diagonal(Vec<f64>),
    Dense(Vec<f64>),
    /// As `Dense`, but a product skips the zeros of its vector, as a bound's normal has many.
    Large(Vec<f64>),
}

impl Subproblem {
    /// Raises the curvature along each axis until the step along it is within the radius, and to
    /// no less than its share of `floors`. H is the `coupling` with this `diagonal`.
    pub fn within(
        radii: Radii,
        gradient: Vec<f64>,
        diagonal: &[f64],
        coupling: Option<&[f64]>,
        floors: &[f64],
    ) -> Self {
        let inverted = |h: f64, slope: f64| h.max(slope.abs() / radii.axis).recip();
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
        Self { gradient, inverse, radii, sweeps: CONSTRAINT_SWEEPS, tolerance: 0.0 }
    }

    /// With no radius, for an H that is already damped, and whose `inverse` is known.
    pub fn damped(gradient: Vec<f64>, inverse: Vec<f64>) -> Self {
        let radii = Radii { axis: f64::INFINITY, mean: f64::INFINITY };
        Self {
            gradient,
            inverse: Inverse::Large(inverse),
            radii,
            sweeps: DAMPED_SWEEPS,
            tolerance: LANDING,
        }
    }

    /// The minimum under the `constraints`, by Hildreth's ascent on their multipliers. Where they
    /// conflict, the later ones win.
    pub fn solve(&self, constraints: &[Constraint]) -> Vec<f64> {
        let mut step: Vec<f64> = self.over_hessian(&self.gradient).iter().map(|x| -x).collect();
        // How each multiplier moves the step, and its own constraint. Most are never needed.
        let mut responses: Vec<Option<(Vec<f64>, f64)>> = vec![None; constraints.len()];
        let mut multipliers = vec![0.0; constraints.len()];
        for _ in 0..self.sweeps {
            let before = multipliers.clone();
            for (k, &Constraint { ref normal, lower, upper }) in constraints.iter().enumerate() {
                let along = dot(normal, &step);
                if multipliers[k] == 0.0 && (lower..=upper).contains(&along) {
                    continue;
                }
                let (way, compliance) = responses[k].get_or_insert_with(|| {
                    let way = self.over_hessian(normal);
                    let compliance = dot(normal, &way);
                    (way, compliance)
                });
                let free = along - multipliers[k] * *compliance;
                let needed = (free.max(lower).min(upper) - free) / *compliance;
                add_scaled(&mut step, needed - multipliers[k], way);
                multipliers[k] = needed;
            }
            let change =
                Vec::from_iter(multipliers.iter().zip(before).map(|(now, before)| now - before));
            if size_bound(&change) <= self.tolerance * size_bound(&multipliers) {
                break;
            }
        }
        let shortening = (self.radii.mean / root_mean_square(&step)).min(1.0);
        step.iter().map(|x| if x.is_finite() { shortening * x } else { 0.0 }).collect()
    }

    fn over_hessian(&self, vector: &[f64]) -> Vec<f64> {
        match &self.inverse {
            Inverse::Diagonal(entries) => entries.iter().zip(vector).map(|(a, b)| a * b).collect(),
            Inverse::Dense(matrix) => product(matrix, vector),
            Inverse::Large(matrix) => {
                let mut sum = vec![0.0; vector.len()];
                for (row, &x) in matrix.chunks(vector.len()).zip(vector).filter(|(_, x)| **x != 0.0)
                {
                    add_scaled(&mut sum, x, row);
                }
                sum
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    const RADII: Radii = Radii { axis: 1.5, mean: 1.2 };

    /// The Hessian is [[2, 1], [1, 4]], whose inverse is [[4, −1], [−1, 2]]/7.
    fn coupled(gradient: [f64; 2]) -> Subproblem {
        let coupling = [0.0, 1.0, 1.0, 0.0];
        Subproblem::within(RADII, gradient.into(), &[2.0, 4.0], Some(&coupling), &[0.0; 2])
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
        let round = Subproblem::within(RADII, vec![-1.0, -0.2], &[1.0; 2], None, &[0.0; 2]);
        let wall = Constraint { normal: vec![1.0, 1.0], lower: f64::NEG_INFINITY, upper: 0.0 };
        assert_abs_diff_eq!(round.solve(&[wall])[..], [0.4, -0.4][..], epsilon = 1e-12);
    }

    #[test]
    fn a_straight_loss_is_followed_to_the_trust_radius() {
        let step =
            Subproblem::within(RADII, vec![3.0, -50.0], &[0.0; 2], None, &[0.0; 2]).solve(&[]);
        assert_abs_diff_eq!(step[..], [-RADII.mean, RADII.mean][..], epsilon = 1e-12);
    }
}
