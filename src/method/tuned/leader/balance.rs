//! The region's proportions and shape: every axis should have a like effect.

use libm::{exp, hypot, log, pow};

use crate::float::Float;
use crate::linear::{Spectrum, congruent, decoupled};
use crate::method::parts::problem::Problem;
use crate::method::parts::region::{Region, Shape};
use crate::method::parts::summaries::{Estimate, geometric_mean, mean, square, within};
use crate::method::tuned::constants::{
    BALANCING, FASTEST_CHANGE, FLATTEST, LARGEST_CHANGE, LEAST_BESIDE_A_BOUND, PERSISTENCE,
    RESTING, SHAPING, SPRING, TINY,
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
    let error = quadratic.coupling_error * (quadratic.slopes.len() as f64).sqrt();
    let floor = error + FLATTEST * quadratic.typical_slope() + TINY;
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
    pow(pow(ratio, power).max(LARGEST_CHANGE.recip()).min(LARGEST_CHANGE), cycles)
}

/// Turns a covariance into a correlation, and gives its deviations.
fn normalize(matrix: &mut [f64]) -> Vec<f64> {
    let p = matrix.len().isqrt();
    let deviations = Vec::from_iter(matrix.iter().step_by(p + 1).map(|x| x.sqrt()));
    (0..p * p).for_each(|k| matrix[k] /= deviations[k / p] * deviations[k % p]);
    deviations
}
