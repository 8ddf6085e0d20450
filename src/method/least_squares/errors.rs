//! The two errors of each parameter, and the combinations that have no effect.

use super::constants::UNDETERMINED;
use super::model::{Model, Tangent};
use crate::linear::dot;
use crate::matrix::{Matrix, Vector, columns, positive_inverse};
use crate::method::parts::region::Frame;
use crate::method::parts::summaries::square;

/// A slope holds a coordinate on its bound if it is this many of its errors.
const CLEAR: f64 = 2.0;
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
        let Tangent { residuals, jacobian, covariance, hessian, .. } = tangent;
        let p = jacobian.ncols();
        let gradient = jacobian.tr_mul(&residuals);
        let level_errors = model.errors_along(&jacobian) * model.level_variance.sqrt();
        let slope_variance = model.variance_along(&residuals);

        // Only in the shaped frame is the Hessian well conditioned, so the shape is taken out last.
        let square_matrix = |entries: &[f64]| Matrix::from_column_slice(p, p, entries);
        let root = frame.shape.map(|shape| square_matrix(&shape.root));
        let root_inverse = frame.shape.map(|shape| square_matrix(&shape.inverse));
        let slopes = times(&jacobian, &root_inverse);
        let slope_errors = times(&level_errors, &root_inverse);
        let slope_covariance = times(&times(&covariance, &root_inverse).transpose(), &root_inverse);
        let is_held = |&k: &usize| {
            let slope = slopes.column(k).dot(&residuals);
            let variance =
                slope_errors.column(k).norm_squared() + slope_variance * slope_covariance[(k, k)];
            let clear = CLEAR * variance.sqrt();
            let (x, problem) = (frame.centre[k], frame.problem);
            x <= problem.lower[k] && slope >= clear || x >= problem.upper[k] && -slope >= clear
        };
        let held = Vec::from_iter((0..p).filter(is_held));
        let shaped_inverse = inverse_holding(
            &hessian,
            &times(&Matrix::identity(p, p), &root).select_columns(&held),
        )?;
        // Column k says how coordinate k of the minimum moves with the gradient.
        let mut response = times(&shaped_inverse, &root);
        held.iter().for_each(|&k| response.column_mut(k).fill(0.0));
        let mut inverse = times(&response.transpose(), &root);
        held.iter().for_each(|&k| inverse.column_mut(k).fill(0.0));

        // The Hessian is JᵀJ plus the slopes' own error. This is the part of its inverse that the error gives.
        let doubt = response.transpose() * &covariance * &response * model.scale;
        let by_the_level = level_errors * &response;
        let remaining = response.tr_mul(&gradient);
        // Without noise the model's errors are only a guess, and a real effect soon dwarfs them.
        let most_doubt = if is_exact { square(square(UNDETERMINED)) } else { UNDETERMINED };
        // The true curvature lacks the slopes' error twice: in the estimate of J, and as it was added.
        let distance = |(k, by_the_level): (usize, &[f64])| {
            let share = doubt[(k, k)] / inverse[(k, k)];
            let by_the_slopes = slope_variance * doubt[(k, k)].max(0.0) / model.scale;
            let variance = dot(by_the_level, by_the_level) + by_the_slopes + square(remaining[k]);
            match held.binary_search(&k) {
                Ok(_) => 0.0,
                Err(_) if share < most_doubt => variance.sqrt() / (1.0 - 2.0 * share),
                Err(_) => f64::INFINITY,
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
        let lost = (model.scale * shaped_inverse.dot(&covariance)).max(undetermined.len() as f64);
        let rank = ((p - held.len()) as f64 - lost).round() as usize;
        Some(Self { jacobian: slopes, distances, inverse, rank, undetermined })
    }
}

/// A `factor` that is `None` stands for the identity.
fn times(matrix: &Matrix, factor: &Option<Matrix>) -> Matrix {
    factor.as_ref().map_or_else(|| matrix.clone(), |factor| matrix * factor)
}

/// The inverse of the `hessian` among the steps that are at right angles to all the `normals`.
fn inverse_holding(hessian: &Matrix, normals: &Matrix) -> Option<Matrix> {
    let inverse = positive_inverse(hessian)?;
    if normals.is_empty() {
        return Some(inverse);
    }
    let ways = &inverse * normals;
    let multipliers = positive_inverse(&(normals.transpose() * &ways))? * ways.transpose();
    Some(inverse - ways * multipliers)
}

/// A pivoted Cholesky factorisation of the `doubt`. Each column says how the others can make up for one
/// coordinate, while those that lead the other columns stay put.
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
    // The later ways take their leaders out of the earlier ones, which leaves each as short as it can be.
    for later in (0..found.len()).rev() {
        let (earlier, [(leader, way), ..]) = found.split_at_mut(later) else { continue };
        earlier.iter_mut().for_each(|(_, own)| *own -= own[*leader] * &*way);
    }
    found
}
