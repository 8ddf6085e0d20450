//! The posterior by the normal equations, which have a row for each term.

use std::ops::Range;

use super::neighbourhood::Row;
use super::posterior::{Posterior, if_added};
use super::priors::Priors;
use super::residuals::Weighting;
use super::terms::Terms;
use crate::linear::dot;
use crate::matrix::{Cholesky, Matrix, columns, gram};
use crate::method::parts::summaries::Estimate;
use crate::method::tuned::constants::AMPLE;

// The rows that the equations are solved for. Those of the design may follow.
const VALUES: usize = 0;
const RADIAL: usize = 1;
const MEAN_CURVATURE: usize = 2;
const MEAN_SKEW: usize = 3;
const DESIGN: usize = 4;

pub(super) struct NormalForm<'a> {
    terms: &'a Terms,
    design: Matrix,
}

impl<'a> NormalForm<'a> {
    /// The multiplications for one posterior, roughly.
    pub fn cost(rows: usize, terms: &Terms) -> f64 {
        let (n, m) = (rows as f64, terms.count() as f64);
        let for_leverages = if rows > AMPLE * terms.count() { 0.0 } else { 0.5 * n };
        m * m * (0.5 * n + m / 3.0 + for_leverages)
    }

    pub fn new(rows: &[Row], terms: &'a Terms) -> Self {
        Self { terms, design: terms.design(rows) }
    }

    pub fn posterior(&self, weighting: &Weighting, priors: &Priors) -> Posterior {
        let Self { terms, design } = self;
        let (n, m) = (design.ncols(), terms.count());
        let is_ample = n > AMPLE * m;
        let whitened = weighting.whitened(design.clone());
        let products = gram(&whitened);
        let mut normal = products.view_range(..m, ..m).into_owned();
        priors.blocks(terms).iter().for_each(|block| block.add_precision(&mut normal));

        let share = |kind: Range<usize>, k| f64::from(kind.contains(&k)) / kind.len().max(1) as f64;
        let sides = Matrix::from_fn(DESIGN + if is_ample { 0 } else { n }, m, |row, k| match row {
            VALUES | RADIAL => products[(m + row, k)],
            MEAN_CURVATURE => share(terms.curvatures(), k),
            MEAN_SKEW => share(terms.skews(), k),
            _ => whitened[(k, row - DESIGN)],
        });
        let factor = Cholesky::of(&normal, &sides);
        let means = factor.solution(VALUES);
        let variances = factor.inverse_diagonal();
        let mut forms = factor.quadratic_forms();

        let at_means =
            |row: usize| sides.row(row).iter().zip(&means).map(|(x, mean)| x * mean).sum();
        let estimate = |row: usize| Estimate { value: at_means(row), error: forms[row].sqrt() };
        Posterior {
            mean_curvature: estimate(MEAN_CURVATURE),
            mean_skew: estimate(MEAN_SKEW),
            radial_excess: if_added(
                products[(m + RADIAL, m + VALUES)] - at_means(RADIAL),
                products[(m + RADIAL, m + RADIAL)] - forms[RADIAL],
            ),
            residuals: columns(design).map(|row| row[m + VALUES] - dot(row, &means)).collect(),
            leverages: match is_ample {
                true => leverages_if_orthogonal(&whitened, &products, &variances),
                false => forms.split_off(DESIGN),
            },
            means,
            variances,
        }
    }
}

fn leverages_if_orthogonal(whitened: &Matrix, products: &Matrix, variances: &[f64]) -> Vec<f64> {
    let alone = |(k, variance): (usize, &f64)| variance.min(products[(k, k)].recip());
    let variances = Vec::from_iter(variances.iter().enumerate().map(alone));
    let mut squares = variances.clone();
    let leverage = |row: &[f64]| {
        squares.iter_mut().zip(row).for_each(|(square, x)| *square = x * x);
        dot(&squares, &variances)
    };
    columns(whitened).map(leverage).collect()
}
