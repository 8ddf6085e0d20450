//! The size and the shape of the probes.

use libm::{exp, log, pow};

use super::constants::{
    LARGEST_BEND, LARGEST_CHANGE, LEAST_SIGNAL, SHAPE_MEMORY, SHAPE_POWER, SHARE_OF_STEP, SPREAD,
};
use super::kernel::Variances;
use super::regression::Relevance;
use crate::linear::Spectrum;
use crate::matrix::{Matrix, Vector};
use crate::method::parts::problem::Problem;
use crate::method::parts::region::{Region, Shape};
use crate::method::parts::summaries::{mean, root_mean_square, square};

/// The factor on the `size`, after a `step` of this length and so many `readings` in `p` coordinates.
pub(super) fn size_factor(
    size: f64,
    variances: Variances,
    step: f64,
    readings: f64,
    p: f64,
) -> f64 {
    // Probes are as wide as the noise hides their bends, or in keeping with the step.
    let (second, third) = variances.bends();
    let by_quadratic = pow(variances.noise / variances.quadratic, 1.0 / 4.0);
    let by_cubic = pow(variances.noise / third, 1.0 / 6.0);
    let wanted = by_quadratic.min(by_cubic).max(SHARE_OF_STEP * step);
    // The bends must not rival the slopes.
    let widest = LARGEST_BEND / (second + third * square(size)).sqrt();
    // But while noise hides both, their ratio means nothing, and only wider probes can tell.
    // The bends have about 1 + p/2 times as many coefficients, each of which fits some noise, and the
    // remainder looks just like it.
    let bends = Variances { remainder: 0.0, ..variances }.spread_at(square(size)) - square(size);
    let signal = (square(size) + bends / (1.0 + 0.5 * p)) * (readings / p).max(4.0);
    let least_factor = (LEAST_SIGNAL * variances.noise / signal).sqrt();
    (wanted.min(widest) / size).max(least_factor).max(LARGEST_CHANGE.recip()).min(LARGEST_CHANGE)
}

/// Narrows the probes along directions in which the residuals vary more than was expected, and widens
/// them along the others. It keeps their size. The `pace` is a power of the usual change.
pub(super) fn reshape(region: &mut Region, problem: &Problem, relevance: &Relevance, pace: f64) {
    let Relevance { found, expected } = relevance;
    let power = pace * SHAPE_POWER;
    // Adding 1 to both is a prior worth one direction that was fully seen.
    let stretches = if found.ncols() == 1 {
        let ratio = |found: f64, expected: f64| (found.max(0.0) + 1.0) / (expected.max(0.0) + 1.0);
        stretches(found.zip_map(expected, ratio).as_slice(), power)
    } else {
        let Some((stretches, shape)) = turned(region.shape.as_ref(), relevance, power) else {
            return;
        };
        region.shape = Some(shape);
        stretches
    };

    let first = &problem.first_widths;
    let before = Vec::from_iter((0..first.len()).map(|i| region.unit(problem, i) / first[i]));
    let after = before
        .iter()
        .zip(stretches)
        .map(|(share, stretch)| pow(share * stretch, pow(SHAPE_MEMORY, pace)));
    let after = within_spread(after.collect());
    let correction = root_mean_square(&before) / root_mean_square(&after);
    region.scale(problem, |i, _, _| correction * after[i] / before[i]);
}

/// Gives the factor on each width, and the new shape.
fn turned(shape: Option<&Shape>, relevance: &Relevance, power: f64) -> Option<(Vec<f64>, Shape)> {
    let p = relevance.found.nrows();
    let square_matrix = |entries: Vec<f64>| Matrix::from_vec(p, p, entries);
    let whitening =
        Spectrum::of(relevance.expected.as_slice())?.map(|x| (x.max(0.0) + 1.0).sqrt().recip());
    let whitening = square_matrix(whitening.matrix());
    let ratios = &whitening * (&relevance.found + Matrix::identity(p, p)) * &whitening;
    let mut change = Spectrum::of(ratios.as_slice())?;
    change.values = stretches(&change.values, power);

    let root =
        shape.map_or_else(|| Matrix::identity(p, p), |shape| square_matrix(shape.root.clone()));
    let mut root = root * square_matrix(change.matrix());
    let lengths = Vector::from_iterator(p, root.row_iter().map(|row| row.norm()));
    root.column_iter_mut().for_each(|mut column| column.component_div_assign(&lengths));

    let mut axes = Spectrum::of((&root * root.transpose()).as_slice())?;
    axes.values =
        within_spread(axes.values.iter().map(|x| pow(x.max(0.0), 0.5 * SHAPE_MEMORY)).collect());
    let size = mean(axes.values.iter().copied().map(square)).sqrt();
    let axes = axes.map(|x| x / size);
    let shape = Shape { root: axes.matrix(), inverse: axes.map(f64::recip).matrix() };
    Some((lengths.data.into(), shape))
}

/// The factors on the widths along directions with these `ratios` of relevance.
fn stretches(ratios: &[f64], power: f64) -> Vec<f64> {
    let logarithms = ratios.iter().map(|ratio| log(ratio.max(f64::MIN_POSITIVE)));
    let usual = mean(logarithms.clone());
    let limit = LARGEST_CHANGE.sqrt();
    logarithms.map(|own| exp(power * (usual - own)).max(limit.recip()).min(limit)).collect()
}

fn within_spread(mut widths: Vec<f64>) -> Vec<f64> {
    let least = widths.iter().fold(f64::MIN_POSITIVE, |most, x| x.max(most)) / SPREAD;
    widths.iter_mut().for_each(|width| *width = width.max(least));
    widths
}
