//! The two errors of each parameter, and the combinations that have no effect.

use super::constants::UNDETERMINED;
use super::model::{Model, Tangent};
use crate::linear::dot;
use crate::matrix::{Matrix, Vector, columns, positive_inverse};
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::region::Frame;
use crate::method::parts::summaries::square;

/// The most combinations that are named.
const MOST_NAMED: usize = 32;
/// A parameter is left out of a combination if it has less than this share of the leading one's part.
const MINOR_PART: f64 = 0.1;

/// How far the best fit may lie along a combination without effect, in first widths.
const UNKNOWN_RANGE: f64 = 2.0;

/// In the frame's units along the problem's own coordinates, and in the model's unit of a residual.
pub(super) struct Errors {
    pub jacobian: Matrix,
    /// The likely distance to the best fit. It is infinite if the data do not determine the coordinate.
    pub distances: Vec<f64>,
    /// (JᵀJ)⁻¹, among the coordinates that are not held on a bound.
    pub inverse: Matrix,
    /// The number of directions that the data determine.
    pub rank: usize,
    /// Each has a 1 for its leading coordinate, whose index comes with it.
    pub undetermined: Vec<(usize, Vector)>,
}

impl Errors {
    /// At the centre of the `frame`, which has this `tangent`.
    pub fn of(frame: &Frame, model: &Model, tangent: Tangent, is_exact: bool) -> Option<Self> {
        let Tangent { residuals, jacobian, covariance, hessian, .. } = unshaped(tangent, frame);
        let p = jacobian.ncols();
        let gradient = jacobian.tr_mul(&residuals);
        let level_errors = model.errors_along(&jacobian) * model.level_variance.sqrt();
        let slope_variance = model.variance_along(&residuals);

        let is_held = |k: usize| {
            let variance =
                level_errors.column(k).norm_squared() + slope_variance * covariance[(k, k)];
            let clear = (SIGNIFICANT - 1.0) * variance.sqrt();
            let (x, problem) = (frame.centre[k], frame.problem);
            x <= problem.lower[k] && gradient[k] >= clear
                || x >= problem.upper[k] && -gradient[k] >= clear
        };
        let free = Vec::from_iter((0..p).filter(|&k| !is_held(k)));
        let inverse = inverse_among(&hessian, &free)?;

        // The Hessian is JᵀJ plus the slopes' own error. This is the part of its inverse that the error gives.
        let spread = &inverse * &covariance;
        let doubt = &spread * &inverse * model.scale;
        let by_the_level = level_errors * &inverse;
        let remaining = &inverse * gradient;
        // Without noise the model's errors are only a guess, and a real effect soon dwarfs them.
        let most_doubt = if is_exact { square(square(UNDETERMINED)) } else { UNDETERMINED };
        // The true curvature lacks the slopes' error twice: in the estimate of J, and as it was added.
        let distance = |(k, by_the_level): (usize, &[f64])| {
            let share = doubt[(k, k)] / inverse[(k, k)];
            let by_the_slopes = slope_variance * doubt[(k, k)].max(0.0) / model.scale;
            let variance = dot(by_the_level, by_the_level) + by_the_slopes + square(remaining[k]);
            match free.binary_search(&k) {
                Err(_) => 0.0,
                Ok(_) if share < most_doubt => variance.sqrt() / (1.0 - 2.0 * share),
                Ok(_) => f64::INFINITY,
            }
        };
        let mut distances = Vec::from_iter(columns(&by_the_level).enumerate().map(distance));
        let mut undetermined = combinations(doubt, &inverse, &distances, most_doubt);
        for (leader, way) in &mut undetermined {
            // The best fit may lie anywhere along such a way, and so take even its minor parts with it.
            let range = UNKNOWN_RANGE * frame.problem.first_widths[*leader] / frame.units[*leader];
            distances.iter_mut().zip(way.iter()).for_each(|(x, part)| *x = x.hypot(range * part));
            way.apply(|part| *part = if part.abs() < MINOR_PART { 0.0 } else { *part });
        }
        let lost = (model.scale * spread.trace()).max(undetermined.len() as f64);
        let rank = (free.len() as f64 - lost).round() as usize;
        Some(Self { jacobian, distances, inverse, rank, undetermined })
    }
}

fn unshaped(tangent: Tangent, frame: &Frame) -> Tangent {
    let Some(shape) = frame.shape else { return tangent };
    let p = frame.centre.len();
    let inverse = Matrix::from_column_slice(p, p, &shape.inverse);
    Tangent {
        residuals: tangent.residuals,
        jacobian: tangent.jacobian * &inverse,
        covariance: &inverse * tangent.covariance * &inverse,
        gradient: &inverse * tangent.gradient,
        hessian: &inverse * tangent.hessian * &inverse,
    }
}

/// The inverse of the part of a `matrix` that has these `indices`, with zeros around it.
fn inverse_among(matrix: &Matrix, indices: &[usize]) -> Option<Matrix> {
    let mut inverse = Matrix::zeros(matrix.nrows(), matrix.ncols());
    if indices.is_empty() {
        return Some(inverse);
    }
    let part = positive_inverse(&matrix.select_rows(indices).select_columns(indices))?;
    for (column, &j) in columns(&part).zip(indices) {
        column.iter().zip(indices).for_each(|(&entry, &i)| inverse[(i, j)] = entry);
    }
    Some(inverse)
}

/// A pivoted Cholesky factorisation of the `doubt`. Each column says how the others can make up for one
/// coordinate, while those that led the earlier columns stay put.
fn combinations(
    mut doubt: Matrix,
    inverse: &Matrix,
    distances: &[f64],
    most_doubt: f64,
) -> Vec<(usize, Vector)> {
    let mut variances = inverse.clone();
    let mut found = Vec::new();
    while found.len() < MOST_NAMED {
        let is_open = |&k: &usize| {
            distances[k].is_infinite()
                && found.iter().all(|(led, _)| *led != k)
                && doubt[(k, k)] >= most_doubt * variances[(k, k)]
        };
        let open = (0..distances.len()).filter(is_open);
        let Some(k) = open.max_by(|&a, &b| variances[(a, a)].total_cmp(&variances[(b, b)])) else {
            break;
        };
        let way = variances.column(k) / variances[(k, k)];
        // Holding coordinate k takes its way out of both matrices.
        let (own, column) = (doubt[(k, k)], doubt.column(k).into_owned());
        doubt.ger(-1.0, &way, &column, 1.0);
        doubt.ger(-1.0, &(column - own * &way), &way, 1.0);
        variances.ger(-variances[(k, k)], &way, &way, 1.0);
        found.push((k, way));
    }
    found
}
