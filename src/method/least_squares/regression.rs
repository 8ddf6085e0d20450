//! From a table of residuals to a model of them.

use super::constants::{MOST_SHAPED, NUGGET, SCALE_FLOOR};
use super::kernel::{Geometry, Variances, squares};
use super::model::Model;
use super::noise::NoiseWeights;
use super::strays::Cell;
use super::table::Table;
use crate::linear::{add_scaled, dot};
use crate::matrix::{Matrix, Vector, columns, columns_mut, gram, lower_product, positive_inverse};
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
            let weighted = lower_product(&half, &offsets.transpose());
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
        gram(&weights) / scale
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

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;
    use crate::method::least_squares::kernel::Site;
    use crate::method::least_squares::strays::Screen;
    use crate::random::open_unit;

    fn uniform(seed: u64, rows: usize, columns: usize) -> Matrix {
        Matrix::from_fn(rows, columns, |i, j| {
            2.0 * open_unit(word(seed, (i * columns + j) as u64)) - 1.0
        })
    }

    fn regression(
        offsets: &Matrix,
        values: Matrix,
        variances: Variances,
        passes: usize,
    ) -> Regression {
        let site =
            |group: usize| Site { square: offsets.row(group).norm_squared(), group, repeats: 1.0 };
        let table = Table {
            indices: (0..offsets.nrows()).collect(),
            sites: (0..offsets.nrows()).map(site).collect(),
            offsets: offsets.clone(),
            screen: Screen::of(&values),
            values,
        };
        Regression::of(table, variances, passes, &mut Vec::new()).unwrap()
    }

    const STRAIGHT: Variances = Variances {
        quadratic: 0.0,
        trace: 0.0,
        cubic: 0.0,
        remainder: 0.0,
        shared: 0.0,
        noise: 0.3,
    };

    /// The normal equations of ridge regression, with a free level: the coefficients, and their covariance.
    fn ridge(offsets: &Matrix, values: &Matrix) -> (Matrix, Matrix) {
        let design = offsets.clone().insert_column(0, 1.0);
        let mut prior = Matrix::identity(design.ncols(), design.ncols());
        prior[(0, 0)] = 0.0;
        let covariance = (design.tr_mul(&design) / STRAIGHT.noise + prior).try_inverse().unwrap();
        (&covariance * design.tr_mul(values) / STRAIGHT.noise, covariance)
    }

    #[test]
    fn without_bends_it_is_ridge_regression() {
        let (offsets, values) = (uniform(1, 12, 3), uniform(2, 12, 2));
        let model = regression(&offsets, values.clone(), STRAIGHT, 1).model;
        let tangent = model.tangent_at(&Vector::zeros(3));
        let (coefficients, covariance) = ridge(&offsets, &values);
        let found = tangent.jacobian.transpose().insert_row(0, 0.0) * model.unit;
        assert!((found - &coefficients).rows(1, 3).amax() < 1e-6);
        assert!((model.unit * &model.level - coefficients.row(0).transpose()).amax() < 1e-6);
        assert!((tangent.covariance - covariance.view((1, 1), (3, 3))).amax() < 1e-6);
        assert_relative_eq!(model.level_variance, covariance[(0, 0)], max_relative = 1e-5);
    }

    #[test]
    fn a_missing_residual_is_as_if_its_point_were_left_out() {
        let (offsets, mut values) = (uniform(3, 12, 3), uniform(4, 12, 2));
        let (expected, _) =
            ridge(&offsets.clone().remove_rows(4, 2), &values.clone().remove_rows(4, 2));
        values.view_mut((4, 1), (2, 1)).fill(f64::NAN);
        let model = regression(&offsets, values, STRAIGHT, 1).model;
        assert_relative_eq!(model.unit * model.level[1], expected[(0, 1)], epsilon = 1e-6);
    }

    #[test]
    fn a_tangent_has_the_slopes_of_the_model() {
        let model =
            regression(&uniform(5, 20, 3), uniform(6, 20, 4), Variances::default(), 1).model;
        let offset = Vector::from(vec![0.3, -0.5, 0.2]);
        let tangent = model.tangent_at(&offset);
        for k in 0..3 {
            let [plus, minus] =
                [1e-5, -1e-5].map(|h| &offset + Vector::from_fn(3, |i, _| h * f64::from(i == k)));
            let slope = (model.expected_misfit(&plus) - model.expected_misfit(&minus)) / 2e-5;
            assert_relative_eq!(2.0 * tangent.gradient[k], slope, max_relative = 1e-5);
            let slopes = (model.residuals_at(&plus) - model.residuals_at(&minus)) / 2e-5;
            assert!((tangent.jacobian.column(k) - slopes).amax() < 1e-6);
        }
    }

    /// Slopes and noise are both uniform, and the noise is a tenth as wide. The 1,200 slopes give their
    /// variance to 2.6%, and the noise is known far better.
    #[test]
    fn the_ratio_of_noise_to_slope_is_learnt() {
        let offsets = uniform(7, 60, 4);
        let values = &offsets * uniform(8, 4, 300) + 0.1 * uniform(9, 60, 300);
        let learnt = regression(&offsets, values, Variances::default(), 40).next_variances;
        assert_relative_eq!(learnt.all_noise(), 0.01, max_relative = 4.0 * 0.026);
        assert!(learnt.spread_at(1.0) < 1.01, "{learnt:?}");
    }
}
