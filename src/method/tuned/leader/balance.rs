//! The region's proportions and shape: every axis should have a like effect.

use libm::{exp, hypot, log};

use crate::float::Float;
use crate::linear::{Spectrum, congruent, decoupled};
use crate::method::parts::problem::Problem;
use crate::method::parts::region::{Region, Shape};
use crate::method::parts::summaries::{Estimate, geometric_mean, mean, square, within};
use crate::method::tuned::constants::{
    BALANCING, FASTEST_CHANGE, FLATTEST, LEAST_BESIDE_A_BOUND, PERSISTENCE, RESTING, SHAPING,
    SPRING, TINY,
};
use crate::method::tuned::regression::{Fit, Quadratic};
use crate::method::tuned::view::View;

/// Gives each width the `common` factor, and its own from balancing and from turning the shape.
pub fn adapt_to_fit<F: Float>(view: View<F>, region: &mut Region, fit: &Fit, common: f64) {
    let problem = view.problem();
    let own = balancing(problem, region, fit);
    let fitted = || if fit.is_noisy { None } else { shaping_curvature(&fit.quadratic) };
    let curvature = view.metric_in(region).or_else(fitted);
    let turned = curvature.and_then(|curvature| reshape(problem, region, curvature, fit.cycles));
    let fastest = exp(-FASTEST_CHANGE * fit.cycles);
    region.scale(problem, |i, width, room| {
        let wanted = common * own[i] * turned.as_ref().map_or(1.0, |all| all[i]);
        // A probe wider than its room is one-sided, and sees the loss far from the centre. That is
        // worth it only to find an effect.
        let widest = room.max(LEAST_BESIDE_A_BOUND * problem.first_widths[i]);
        let may_be_wide = problem.is_integer(i) || !fit.quadratic.shows_effect(i);
        if may_be_wide { wanted } else { wanted.min((widest / width).max(fastest)) }
    });
}

/// Factors on the widths that even out how much each parameter may change the loss over one width.
/// A width that cannot follow does not count, or it would push the others for ever.
pub fn balancing(problem: &Problem, region: &Region, fit: &Fit) -> Vec<f64> {
    let Region { widths, target, shape } = region;
    let all = 0..problem.dimension();
    let effect = |(g, h): (&Estimate, &Estimate)| {
        (square(g.value) + square(h.value.max(0.0)) + square(h.error)).sqrt() + TINY
    };
    let effects =
        Vec::from_iter(fit.quadratic.slopes.iter().zip(&fit.quadratic.curvatures).map(effect));
    let first_middle = geometric_mean(effects.iter().copied());
    let is_stuck = |i: usize| match effects[i] < first_middle {
        true => widths[i] >= problem.widest(i, target[i]),
        false => widths[i] <= problem.narrowest(i, target[i]),
    };
    let middle = geometric_mean(all.clone().filter(|&i| !is_stuck(i)).map(|i| effects[i]));
    let factor =
        |i| if is_stuck(i) { 1.0 } else { towards(middle / effects[i], BALANCING, fit.cycles) };
    let factors = Vec::from_iter(all.map(factor));
    let Some(Shape { root, .. }) = shape else { return factors };
    // The effects belong to the shape's axes, which mix the parameters.
    let mixed = |row: &[f64]| row.iter().zip(&factors).map(|(x, f)| square(x * f)).sum::<f64>();
    root.chunks(widths.len()).map(|row| mixed(row).sqrt()).collect()
}

/// Kesten's rule for each parameter, with this `weight`: one whose slopes kept their sign needs longer
/// steps, and so wider probes. Gives the typical factor on the widths.
pub fn adapt_to_agreements<F: Float>(
    view: View<F>,
    region: &mut Region,
    agreements: &[f64],
    weight: f64,
) -> f64 {
    let problem = view.problem();
    let turned = view.metric_in(region).and_then(|metric| reshape(problem, region, metric, 1.0));
    let usual = mean(agreements.iter().copied());
    let deviation = mean(agreements.iter().map(|x| square(x - usual))).sqrt() + f64::MIN_POSITIVE;
    let growth = |i: usize, width: f64| log(width / problem.first_widths[i]);
    let usual_growth = mean(region.widths.iter().enumerate().map(|(i, &x)| growth(i, x)));
    region.scale(problem, |i, width, _| {
        let agreement = agreements.get(i).map_or(0.0, |x| within((x - usual) / deviation, 2.0));
        let change = PERSISTENCE * agreement + SPRING * (usual_growth - growth(i, width));
        exp(weight * change) * turned.as_ref().map_or(1.0, |all| all[i])
    })
}

/// The fitted Hessian, kept above its own error and the slopes. `None` without couplings.
fn shaping_curvature(quadratic: &Quadratic) -> Option<Spectrum> {
    let floor = quadratic.eigenvalue_error() + FLATTEST * quadratic.typical_slope() + TINY;
    Some(Spectrum::of(&quadratic.hessian()?)?.map(|value| hypot(value, floor)))
}

/// Turns the shape towards the valleys of a `curvature`, given in the frame, over so many `cycles`.
/// Gives the factors on the widths that go with it.
fn reshape(
    problem: &Problem,
    region: &mut Region,
    curvature: Spectrum,
    cycles: f64,
) -> Option<Vec<f64>> {
    let curvature = curvature.map(|x| x.abs().max(f64::MIN_POSITIVE));
    let middle = geometric_mean(curvature.values.iter().copied());
    let mut covariance = curvature.map(|x| square(towards(middle / x, SHAPING, cycles))).matrix();
    // Balancing has seen to the diagonal.
    normalize(&mut covariance);
    let Region { widths, target, shape } = region;
    if let Some(shape) = shape {
        covariance = congruent(&shape.root, &covariance);
    }
    let factors = normalize(&mut covariance);
    // Clipping and rounding would bend a probe out of the valley.
    let is_resting = |i: usize| problem.room(i, target[i]) < RESTING * widths[i];
    let covariance = decoupled(covariance, |i| is_resting(i) || problem.is_coarse(i, widths[i]));
    let root = Spectrum::of(&covariance)?.map(|variance| variance.max(TINY).sqrt());
    *shape = Some(Shape { root: root.matrix(), inverse: root.map(f64::recip).matrix() });
    Some(factors)
}

/// The factor on a length whose effect is too small by `ratio`.
fn towards(ratio: f64, power: f64, cycles: f64) -> f64 {
    exp(within(power * log(ratio), FASTEST_CHANGE) * cycles)
}

/// Turns a covariance into a correlation, and gives its deviations.
fn normalize(matrix: &mut [f64]) -> Vec<f64> {
    let p = matrix.len().isqrt();
    let deviations = Vec::from_iter(matrix.iter().step_by(p + 1).map(|x| x.sqrt()));
    (0..p * p).for_each(|k| matrix[k] /= deviations[k / p] * deviations[k % p]);
    deviations
}

#[cfg(test)]
mod tests {
    use libm::{atanh, tanh};
    use nalgebra::DMatrix;

    use libm::pow;

    use super::*;
    use crate::method::tuned::fixtures::{assert_close, fit, problem};

    #[track_caller]
    fn assert_all_close(found: &[f64], expected: &[f64]) {
        assert_eq!(found.len(), expected.len());
        found.iter().zip(expected).for_each(|(&found, &expected)| assert_close(found, expected));
    }

    #[test]
    fn a_cycle_goes_a_quarter_of_the_way_to_equal_effects() {
        let problem = problem(3);
        let factors = |fit: Fit| balancing(&problem, &Region::new(&problem), &fit);
        // The effects are 2.5, 5 and 10. A loss that curves down adds nothing.
        let uneven = || fit(&[2.5, -3.0, 0.0], &[-9.0, 4.0, 10.0]);
        let towards_five = |power: f64| [pow(2.0, power), 1.0, pow(0.5, power)];
        assert_all_close(&factors(uneven()), &towards_five(0.25));
        assert_all_close(&factors(Fit { cycles: 0.5, ..uneven() }), &towards_five(0.125));
        let fastest = [0.4, 0.0, -0.4].map(exp);
        assert_all_close(&factors(fit(&[1.0, 1e2, 1e4], &[0.0; 3])), &fastest);
    }

    #[test]
    fn balancing_evens_out_a_bowl_and_keeps_the_geometric_mean() {
        let problem = problem(3);
        let mut region = Region { widths: vec![1.0; 3], ..Region::new(&problem) };
        let hessian = [1.0, 9.0, 3.0];
        for _ in 0..40 {
            let curvatures = [0, 1, 2].map(|i| hessian[i] * square(region.widths[i]));
            let factors = balancing(&problem, &region, &fit(&[0.0; 3], &curvatures));
            assert_close(factors.iter().product(), 1.0);
            region.scale(&problem, |i, _, _| factors[i]);
        }
        // Equal h·w² and a product of 1 leave only w = √(3/h).
        assert_all_close(&region.widths, &hessian.map(|h| (3.0 / h).sqrt()));
    }

    #[test]
    fn a_width_at_its_limit_does_not_push_the_others() {
        let problem = problem(3);
        let mut region = Region::new(&problem);
        region.widths[0] = problem.widest(0, 0.0);
        let factors = balancing(&problem, &region, &fit(&[0.0, 1.0, 4.0], &[0.0; 3]));
        assert_all_close(&factors, &[1.0, pow(2.0, 0.25), pow(0.5, 0.25)]);
    }

    /// Reshapes for one cycle by a `hessian` in the problem's coordinates, and gives the probes'
    /// correlation.
    fn turn(problem: &Problem, region: &mut Region, hessian: &DMatrix<f64>) -> DMatrix<f64> {
        let p = problem.dimension();
        let matrix = |rows: &[f64]| DMatrix::from_row_slice(p, p, rows);
        let identity = DMatrix::identity(p, p);
        let root = region.shape.as_ref().map_or(identity.clone(), |shape| matrix(&shape.root));
        let axes = DMatrix::from_diagonal(&region.widths.clone().into()) * root;
        let in_frame = axes.transpose() * hessian * axes;
        let curvature = Spectrum::of(in_frame.as_slice()).unwrap();
        let factors = reshape(problem, region, curvature, 1.0).unwrap();
        region.widths.iter_mut().zip(factors).for_each(|(width, factor)| *width *= factor);

        let shape = region.shape.as_ref().unwrap();
        let root = matrix(&shape.root);
        assert_all_close((&root * matrix(&shape.inverse)).as_slice(), identity.as_slice());
        let correlation = &root * root.transpose();
        assert_all_close(correlation.diagonal().as_slice(), &vec![1.0; p]);
        correlation
    }

    #[test]
    fn the_shape_turns_into_a_valley_at_a_steady_rate() {
        // The valley lies along (1, −1), and H⁻¹ has the correlation −0.8. A correlation c means
        // axes in the ratio exp(atanh c), and a cycle takes 2·0.16 of the way that is left.
        let problem = problem(2);
        let mut region = Region::new(&problem);
        let valley = DMatrix::from_row_slice(2, 2, &[1.0, 0.8, 0.8, 1.0]);
        for cycles in 1..=20 {
            let correlation = turn(&problem, &mut region, &valley);
            assert_close(correlation[(0, 1)], tanh(atanh(-0.8) * (1.0 - 0.68_f64.powi(cycles))));
        }
    }

    fn coupled() -> DMatrix<f64> {
        DMatrix::from_row_slice(3, 3, &[2.0, 1.0, -0.5, 1.0, 3.0, 1.0, -0.5, 1.0, 1.0])
    }

    #[test]
    fn the_shape_ends_with_axes_that_the_loss_does_not_couple() {
        let problem = problem(3);
        let mut region = Region::new(&problem);
        for _ in 0..200 {
            turn(&problem, &mut region, &coupled());
        }
        let root = DMatrix::from_row_slice(3, 3, &region.shape.unwrap().root);
        let axes = DMatrix::from_diagonal(&region.widths.into()) * root;
        let in_frame = axes.transpose() * coupled() * axes;
        assert_all_close(&[in_frame[(0, 1)], in_frame[(0, 2)], in_frame[(1, 2)]], &[0.0; 3]);
    }

    #[test]
    fn a_parameter_on_its_bound_stays_out_of_the_valley() {
        let mut problem = problem(3);
        problem.lower[2] = 0.0;
        let correlation = turn(&problem, &mut Region::new(&problem), &coupled());
        assert!(correlation[(0, 1)] < -0.01);
        assert_all_close(&[correlation[(0, 2)], correlation[(1, 2)]], &[0.0; 2]);
    }
}
