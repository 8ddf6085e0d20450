//! From a table of residuals to a model of them.

use super::constants::{MOST_SHAPED, NUGGET, SCALE_FLOOR};
use super::kernel::{Geometry, Variances, squares};
use super::model::Model;
use super::noise::NoiseWeights;
use super::strays::Cell;
use super::table::Table;
use crate::linear::{add_scaled, dot};
use crate::matrix::{
    Matrix, Vector, columns, columns_mut, lower_product, positive_inverse, symmetric_product,
};
use crate::method::parts::summaries::quantile;
use crate::random::word;

/// More residuals than this are added up in so many sums, to learn the variances in less time.
const MOST_POOLED: usize = 256;

pub(super) struct Regression {
    pub model: Model,
    /// Whether each residual was always missing. The model has 0 for those.
    pub are_absent: Vec<bool>,
    /// The next step towards the likeliest variances.
    pub next_variances: Variances,
    /// The weights of the readings in the likelihood's slope: see [`Variances::learn`].
    explained: Matrix,
    products: Matrix,
}

/// The readings' covariance under some variances, solved for an unknown level.
struct Solved {
    precision: Matrix,
    level_shares: Vector,
    level_variance: f64,
}

/// How much the residuals vary along each direction, and how much they were expected to. Each is a
/// matrix, or only its diagonal as a column.
pub(super) struct Relevance {
    pub found: Matrix,
    pub expected: Matrix,
}

impl Regression {
    /// It takes so many `passes` at the variances, and adds the `strays` that it finds to that list.
    /// `None` if the residuals never vary.
    pub fn of(
        mut table: Table,
        mut variances: Variances,
        passes: usize,
        strays: &mut Vec<Cell>,
    ) -> Option<Self> {
        let geometry = Geometry::new(&table.sites, &table.offsets);
        let mut solved = Solved::of(&geometry, variances)?;
        let unit = table.values.iter().fold(f64::MIN_POSITIVE, |most, x| x.abs().max(most));
        let origins = Vec::from_iter(
            table.screen.usual.iter().map(|x| if x.is_nan() { 0.0 } else { x / unit }),
        );
        let mut readings = table.values.clone();
        for (column, origin) in columns_mut(&mut readings).zip(&origins) {
            column.iter_mut().for_each(|x| *x = if x.is_nan() { 0.0 } else { *x / unit - origin });
        }
        let mut weights = &solved.precision * &readings;
        fill_in(&table.values, &solved.precision, &mut readings, &mut weights);

        // A weight over the root of its own precision says how far the other sites miss that reading.
        let roots = solved.precision.diagonal().map(|x| x.max(f64::MIN_POSITIVE).sqrt());
        let further = table.screen.find_by_fit(&table.values, |i, j| weights[(i, j)] / roots[i]);
        if !further.is_empty() {
            further.iter().for_each(|&cell| table.values[cell] = f64::NAN);
            strays.extend(further.iter().map(|&(i, j)| (table.indices[i], j)));
            fill_in(&table.values, &solved.precision, &mut readings, &mut weights);
        }

        let pooled = pool(&readings, &scales_of(&readings, &weights))?;
        let mut explained = solved.explained(&pooled);
        for _ in 1..passes {
            variances = variances.learn(&geometry, &solved.precision, &explained);
            solved = Solved::of(&geometry, variances)?;
            explained = solved.explained(&pooled);
        }
        if passes > 1 {
            weights = &solved.precision * &readings;
        }
        let next_variances = variances.learn(&geometry, &solved.precision, &explained);
        let scales = scales_of(&readings, &weights);
        let model = Model {
            unit,
            variances,
            squares: squares(&table.sites),
            noise_weights: NoiseWeights::of(&table.sites, variances, &solved.precision),
            level: Vector::from(origins) + readings.tr_mul(&solved.level_shares),
            offsets: table.offsets,
            precision: solved.precision,
            weights,
            level_shares: solved.level_shares,
            level_variance: solved.level_variance,
            scale: scales.sum(),
            scales,
        };
        let are_absent = table.screen.usual.iter().map(|x| x.is_nan()).collect();
        let products = geometry.products;
        model.scale.is_normal().then_some(Self {
            model,
            are_absent,
            next_variances,
            explained,
            products,
        })
    }

    /// The two parts of the likelihood's slope, as the offsets are stretched along a direction.
    pub fn relevance(&self) -> Relevance {
        let Model { offsets, variances, precision, .. } = &self.model;
        let along_directions = |weights: &Matrix| {
            // UᵀMU is UᵀLU and its transpose, where L is the lower half of M.
            let mut half =
                weights.zip_map(&self.products, |weight, x| weight * variances.steepness(x));
            half.set_diagonal(&(0.5 * half.diagonal()));
            half.fill_upper_triangle(0.0, 1);
            let weighted = lower_product(&half, offsets);
            if offsets.ncols() <= MOST_SHAPED {
                let half = offsets.transpose() * weighted;
                return half.transpose() + half;
            }
            let diagonal = columns(offsets).zip(columns(&weighted)).map(|(a, b)| 2.0 * dot(a, b));
            Matrix::from_iterator(offsets.ncols(), 1, diagonal)
        };
        Relevance {
            found: along_directions(&self.explained),
            expected: along_directions(precision),
        }
    }
}

impl Solved {
    fn of(geometry: &Geometry, variances: Variances) -> Option<Self> {
        // A prior for the level keeps the covariance well conditioned, and the projection removes it.
        let constant =
            variances.noise + 0.01 * quantile(geometry.sites.iter().map(|x| x.square), 0.5)?;
        let mut covariance = variances.covariance(geometry, constant);
        covariance.set_diagonal(&(covariance.diagonal() * (1.0 + NUGGET)));
        let mut precision = positive_inverse(&covariance)?;
        let sums = precision.column_sum();
        let total = sums.sum();
        precision.ger(-total.recip(), &sums, &sums, 1.0);
        let level_variance = (total.recip() - constant).max(0.0);
        Some(Self { precision, level_shares: sums / total, level_variance })
    }

    /// The mean of Pyyᵀ P over the `pooled` readings y, once they have the scale that suits P.
    fn explained(&self, pooled: &Matrix) -> Matrix {
        let weights = &self.precision * pooled;
        let scale = weights.dot(pooled) / (pooled.nrows() - 1) as f64;
        symmetric_product(&weights, &(weights.transpose() / scale))
    }
}

/// Gives each of the `readings` whose entry in `values` is NaN what the rest of its column predicts, so
/// that its weight is 0.
fn fill_in(values: &Matrix, precision: &Matrix, readings: &mut Matrix, weights: &mut Matrix) {
    for (values, (readings, weights)) in
        columns(values).zip(columns_mut(readings).zip(columns_mut(weights)))
    {
        let gaps = Vec::from_iter((0..values.len()).filter(|&i| values[i].is_nan()));
        if gaps.is_empty() || gaps.len() == values.len() {
            continue;
        }
        let among_gaps =
            Matrix::from_fn(gaps.len(), gaps.len(), |a, b| precision[(gaps[a], gaps[b])]);
        let Some(inverse) = positive_inverse(&among_gaps) else { continue };
        let changes =
            inverse * Vector::from_iterator(gaps.len(), gaps.iter().map(|&i| -weights[i]));
        for (&i, &change) in gaps.iter().zip(&changes) {
            readings[i] += change;
            add_scaled(weights, change, precision.column(i).as_slice());
        }
    }
}

fn scales_of(readings: &Matrix, weights: &Matrix) -> Vector {
    let freedom = (readings.nrows() - 1) as f64;
    let scales = columns(readings).zip(columns(weights)).map(|(y, w)| dot(y, w).max(0.0) / freedom);
    Vector::from_iterator(readings.ncols(), scales)
}

/// The `readings` on one scale. Too many are added up with random signs, which keeps the mean of yyᵀ.
fn pool(readings: &Matrix, scales: &Vector) -> Option<Matrix> {
    let floor = SCALE_FLOOR * scales.mean();
    if !floor.is_normal() {
        return None;
    }
    let mut pooled = Matrix::zeros(readings.nrows(), scales.len().min(MOST_POOLED));
    for (j, (column, scale)) in columns(readings).zip(scales).enumerate() {
        let sign = if word(0, j as u64) & 1 == 0 { 1.0 } else { -1.0 };
        add_scaled(
            pooled.column_mut(j % MOST_POOLED).as_mut_slice(),
            sign / (scale + floor).sqrt(),
            column,
        );
    }
    Some(pooled)
}
