//! Reading a fitted model: for the radius, for the widths and their shape, and for the report.

use libm::hypot;

use super::domain::Domain;
use super::errors::Errors;
use super::model::Model;
use super::neighbourhood::{Neighbourhood, Spread};
use super::radius::Findings;
use super::readings::Repeatability;
use super::region::Frame;
use super::search::{Estimates, Outlook};
use super::statistics::{TINY, mean, quantile, square};
use super::uncertainty;
use crate::linear::Spectrum;

/// The loss has changed if, of this many newest points, all but a share are this many deviations
/// off the model.
const NEWEST: usize = 10;
const UNCHANGED_SHARE: f64 = 0.2;
const CHANGED: f64 = 4.0;
/// A slope or a curvature stands out from the noise beyond this many errors.
const SIGNIFICANT: f64 = 3.0;
/// A slope holds its parameter on a bound beyond this many errors.
const PRESSING: f64 = 2.0;
/// The share of a slope's variance that is taken off its square, since noise inflates it.
const SLOPE_DISCOUNT: f64 = 0.5;
/// A misfit below this share of the noise is only what the residuals cannot rule out, and counts less.
const MERELY_SUSPECTED: f64 = 0.2;
/// For shaping, no axis is flatter than this share of the typical slope.
const FLATTEST: f64 = 0.5;
/// The model fits poorly if its misfit is above the noise, and above this share of the spread.
const POOR_FIT: f64 = 0.1;

/// Whether nearly all the newest values contradict the older ones. NaN and a constant penalty mark
/// a place, not a change.
pub(super) fn has_changed(neighbourhood: &Neighbourhood, model: &Model) -> bool {
    let newest = neighbourhood.newest(NEWEST, |_| true);
    let surprises = newest.iter().map(|&(row, index)| {
        let is_marker = newest.iter().filter(|(other, _)| other.value == row.value).count() > 2;
        match index {
            _ if is_marker || !row.value.is_finite() => 0.0,
            Some(index) => model.surprises[index],
            None => f64::INFINITY,
        }
    });
    neighbourhood.rows.len() + neighbourhood.failures.len() > 3 * NEWEST
        && quantile(surprises, UNCHANGED_SHARE).is_some_and(|surprise| surprise > square(CHANGED))
}

pub(super) fn for_radius(
    model: &Model,
    repeats: Repeatability,
    speed: f64,
    failure_rate: f64,
) -> Findings {
    let (curvature, Errors { noise, misfit, .. }) = (model.mean_curvature, model.errors);
    let slopes =
        mean(model.slopes.iter().map(|g| square(g.value) - SLOPE_DISCOUNT * square(g.error)));
    let bend = square(curvature.value.max(0.0)) - square(curvature.error);
    let scatter = hypot(noise, misfit);
    Findings {
        effect: (slopes.max(0.0) + bend.max(0.0)).sqrt() + TINY,
        curvature,
        radial_excess: model.radial_excess,
        // Misfit that repeats cannot tell from noise may well be noise: under common random
        // numbers each trial meets another loss.
        noise: scatter.min(repeats.ceiling()),
        misfit: misfit * misfit
            / hypot(misfit, MERELY_SUSPECTED * noise)
            / (model.slopes.len() as f64).sqrt(),
        unexplained: (misfit - SIGNIFICANT * repeats.ceiling()).max(0.0)
            / (model.slopes.len() as f64).sqrt(),
        speed,
        has_signal: model.slope_significance() > SIGNIFICANT
            || curvature.value.abs() > SIGNIFICANT * curvature.error
            || scatter > SIGNIFICANT * repeats.ceiling(),
        failure_rate,
    }
}

/// How much each parameter may change the loss over one width.
pub(super) fn effects(model: &Model) -> Vec<f64> {
    let both = model.slopes.iter().zip(&model.curvatures);
    both.map(|(g, h)| (square(g.value) + square(h.value.max(0.0)) + square(h.error)).sqrt() + TINY)
        .collect()
}

/// The curvature that the probes' shape should follow, kept above its own error and the slopes.
pub(super) fn shaping_curvature(
    model: &Model,
    frame: &Frame<'_>,
    outlook: &Outlook<'_>,
) -> Option<Spectrum> {
    let p = model.slopes.len();
    let (mut spectrum, floor) = match ((outlook.metric)(), model.hessian()) {
        (Some(metric), _) => {
            (Spectrum::of(&frame.adopt(&metric, &vec![1.0; p]))?, f64::MIN_POSITIVE)
        }
        (None, Some(hessian)) if model.coupling_error > 0.0 => {
            let floor = model.coupling_error * (p as f64).sqrt() + FLATTEST * model.typical_slope();
            (Spectrum::of(&hessian)?, floor + TINY)
        }
        _ => return None,
    };
    spectrum.values.iter_mut().for_each(|value| *value = hypot(*value, floor));
    Some(spectrum)
}

pub(super) fn estimates(
    domain: &Domain,
    frame: &Frame<'_>,
    model: &Model,
    spread: Spread,
    findings: &Findings,
    (step, target): (&[f64], &[f64]),
) -> Estimates {
    let all = 0..domain.dimension();
    let presses_on_a_bound = |i: usize| {
        let (slope, margin) = (model.slopes[i].value, PRESSING * model.slopes[i].error);
        target[i] == domain.lower[i] && slope > margin
            || target[i] == domain.upper[i] && slope < -margin
    };
    let pinned: Vec<bool> = all.clone().map(presses_on_a_bound).collect();
    let Errors { noise, misfit, .. } = model.errors;
    Estimates {
        loss: (!domain.comparisons).then(|| spread.median + spread.size * model.value_after(step)),
        // The fit keeps its noise above a share of the spread, which may be far more than repeats allow.
        noise: Some(spread.size * noise.min(findings.noise)),
        spread: spread.size,
        // The spread may be that of pooled values, and the ceiling is for single readings.
        ceiling: Some(spread.ceiling(noise)),
        gain: (spread.size * hypot(model.mean_curvature.value, model.typical_slope())).recip(),
        speed: if model.slope_significance() > SIGNIFICANT { findings.speed } else { 0.0 },
        about: target.to_vec(),
        standard_errors: uncertainty::standard_errors(model, frame, step, &pinned),
        without_effect: all.filter(|&i| !uncertainty::shows_effect(model, i)).collect(),
        poor_fit: misfit > POOR_FIT.max(noise),
        ..Estimates::default()
    }
}
