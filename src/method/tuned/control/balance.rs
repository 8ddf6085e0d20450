//! The region's proportions and shape, from the regression: every axis should have a like effect.

use libm::{exp, hypot, pow};

use crate::linear::{Spectrum, decouple};
use crate::method::tuned::constants::*;
use crate::method::tuned::model::Fit;
use crate::method::tuned::problem::{Domain, Region, Shape, congruent};
use crate::method::tuned::summaries::{geometric_mean, square};

/// Gives each width the `common` factor, and its own from balancing and from turning the shape. A
/// `metric` stands in for the fit's curvature.
pub(super) fn adapt(
    region: &mut Region,
    domain: &Domain,
    at: &[f64],
    fit: &Fit,
    metric: Option<Spectrum>,
    common: f64,
) {
    let own = balancing(region, domain, at, fit);
    let curvature = metric.or_else(|| shaping_curvature(fit));
    let turned = curvature.map(|curvature| reshape(region, domain, at, curvature, fit.pace));
    region.scale(domain, at, |i, width| {
        let wanted = common * own[i] * turned.as_ref().map_or(1.0, |all| all[i]);
        // A probe wider than its room is one-sided, and sees the loss far from the centre. That is
        // worth it only to find an effect.
        if domain.is_integer(i) || fit.without_effect.binary_search(&i).is_ok() {
            return wanted;
        }
        let room = domain.room(i, at[i]).max(LEAST_BESIDE_A_BOUND * domain.first_widths[i]);
        wanted.min((room / width).max(exp(-FASTEST_CHANGE * fit.pace)))
    });
}

/// Factors on the widths that even out how much each parameter may change the loss over one width.
/// A width that cannot follow has no say, or it would push the others for ever.
pub(super) fn balancing(
    Region { widths, shape }: &Region,
    domain: &Domain,
    at: &[f64],
    fit: &Fit,
) -> Vec<f64> {
    let (all, terms) =
        (0..widths.len(), fit.quadratic.slopes.iter().zip(&fit.quadratic.curvatures));
    let effects: Vec<f64> = terms
        .map(|(g, h)| (square(g.value) + square(h.value.max(0.0)) + square(h.error)).sqrt() + TINY)
        .collect();
    let first_middle = geometric_mean(effects.iter().copied());
    let is_stuck = |i: usize| match effects[i] < first_middle {
        true => widths[i] >= domain.widest(i, at[i]),
        false => widths[i] <= domain.narrowest(i, at[i]),
    };
    let middle = geometric_mean(all.clone().filter(|&i| !is_stuck(i)).map(|i| effects[i]));
    let factor = |i: usize| {
        if is_stuck(i) { 1.0 } else { towards(middle / effects[i], BALANCING, fit.pace) }
    };
    let factors: Vec<f64> = all.clone().map(factor).collect();
    let Some(shape) = shape else { return factors };
    // The effects belong to the shape's axes, which mix the parameters.
    let mixed = |row: &[f64]| row.iter().zip(&factors).map(|(x, f)| square(x * f)).sum::<f64>();
    shape.root.chunks(widths.len()).map(|row| mixed(row).sqrt()).collect()
}

/// The fitted Hessian, kept above its own error and the slopes. `None` without couplings, or if
/// the fit is blind.
fn shaping_curvature(Fit { quadratic, is_blind, .. }: &Fit) -> Option<Spectrum> {
    if *is_blind {
        return None;
    }
    let mut spectrum = Spectrum::of(&quadratic.hessian()?)?;
    let error = quadratic.coupling_error * (quadratic.slopes.len() as f64).sqrt();
    let floor = error + FLATTEST * quadratic.typical_slope() + TINY;
    spectrum.values.iter_mut().for_each(|value| *value = hypot(*value, floor));
    Some(spectrum)
}

/// Turns the shape towards the valleys of a `curvature`, given in the frame, over `pace` cycles.
/// Gives the factors on the widths that go with it.
pub(super) fn reshape(
    region: &mut Region,
    domain: &Domain,
    at: &[f64],
    mut curvature: Spectrum,
    pace: f64,
) -> Vec<f64> {
    curvature.values.iter_mut().for_each(|x| *x = x.abs().max(f64::MIN_POSITIVE));
    let middle = geometric_mean(curvature.values.iter().copied());
    curvature.values.iter_mut().for_each(|x| *x = square(towards(middle / *x, SHAPING, pace)));
    let mut covariance = curvature.matrix();
    // Balancing has seen to the diagonal.
    normalize(&mut covariance);
    if let Some(shape) = &region.shape {
        covariance = congruent(&shape.root, &covariance);
    }
    let factors = normalize(&mut covariance);
    // Clipping and rounding would bend a probe out of the valley.
    let widths = &region.widths;
    decouple(&mut covariance, |i| {
        domain.room(i, at[i]) < RESTING * widths[i] || domain.is_coarse(i, widths[i])
    });
    let Some(mut spectrum) = Spectrum::of(&covariance) else { return vec![1.0; at.len()] };
    spectrum.values.iter_mut().for_each(|variance| *variance = variance.max(TINY).sqrt());
    region.shape = Some(Shape { root: spectrum.matrix(), inverse: spectrum.inverted().matrix() });
    factors
}

/// The factor on a length whose effect is too small by `ratio`.
fn towards(ratio: f64, power: f64, pace: f64) -> f64 {
    pow(pow(ratio, power).max(LARGEST_CHANGE.recip()).min(LARGEST_CHANGE), pace)
}

/// Turns a covariance into a correlation, and gives its deviations.
fn normalize(matrix: &mut [f64]) -> Vec<f64> {
    let p = matrix.len().isqrt();
    let deviations: Vec<f64> = matrix.iter().step_by(p + 1).map(|x| x.sqrt()).collect();
    for (k, entry) in matrix.iter_mut().enumerate() {
        *entry /= deviations[k / p] * deviations[k % p];
    }
    deviations
}
