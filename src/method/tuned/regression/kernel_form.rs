//! The posterior by the covariance of the values, which has a row for each point.
//!
//! It never writes the couplings out. Between offsets u and v, those of variance 1 give the covariance
//! Σᵢ<ⱼ uᵢuⱼvᵢvⱼ = ½·((uᵀv)² − Σuᵢ²vᵢ²). So its cost is linear in the number of parameters.

use super::neighbourhood::Row;
use super::posterior::{Posterior, if_added};
use super::priors::{Block, Priors};
use super::residuals::Weighting;
use super::terms::Terms;
use crate::linear::{add_scaled, dot};
use crate::matrix::{
    Cholesky, Matrix, columns, columns_mut, gram, squared_rows, symmetric_product,
};
use crate::method::parts::summaries::{Estimate, mean, square};

pub(super) struct KernelForm<'a> {
    terms: &'a Terms,
    /// The terms but for the couplings, and their design.
    plain: Terms,
    design: Matrix,
    /// The covariance that couplings of variance 1 give the values.
    couplings: Option<Matrix>,
}

/// Sums over the eliminated columns of the design. Each column is one independent piece of evidence.
struct Evidence {
    means: Vec<f64>,
    /// The variance that the data take from each coefficient, and from the sum of each block's.
    of_each: Vec<f64>,
    of_sums: [f64; 6],
    /// The degrees of freedom that the terms take.
    freedom: f64,
    /// The radial term's products with the values and with itself.
    radial: [f64; 2],
}

impl<'a> KernelForm<'a> {
    /// The multiplications for one posterior, roughly.
    pub fn cost(rows: usize, terms: &Terms) -> f64 {
        let n = rows as f64;
        let for_couplings = if terms.is_coupled { terms.dimension() as f64 } else { 0.0 };
        n * n * (n / 3.0 + terms.couplings().start as f64 + for_couplings)
    }

    pub fn new(rows: &[Row], terms: &'a Terms) -> Self {
        let plain = terms.without_couplings();
        let design = plain.design(rows);
        let couplings = terms.is_coupled.then(|| {
            let offsets = design.rows_range(terms.slopes()).transpose();
            gram(&offsets).zip_map(&gram(&offsets.map(square)), |x, own| 0.5 * (x * x - own))
        });
        Self { terms, plain, design, couplings }
    }

    pub fn posterior(&self, weighting: &Weighting, priors: &Priors) -> Posterior {
        let m = self.plain.count();
        let blocks = priors.blocks(&self.plain);
        let whitened = weighting.whitened(self.design.clone());
        let factor = Cholesky::of(&self.covariance(&whitened, weighting, priors), &whitened);
        let evidence = Evidence::of(&factor, &blocks, m);
        let leverages =
            Vec::from_iter(factor.inverse_diagonal().iter().map(|x| (1.0 - x).max(0.0)));

        // Rounding could leave less variance than a coefficient would have if all others were known.
        let information = squared_rows(columns(&whitened), m);
        let mut variances = vec![0.0; m];
        for Block { kind, own, common } in &blocks {
            for k in kind.clone() {
                let least = (information[k] + own.recip()).recip();
                variances[k] = (own + common - evidence.of_each[k]).max(least);
            }
        }
        let average = |index: usize| {
            let Block { kind, own, common } = &blocks[index];
            if kind.is_empty() {
                return Estimate::default();
            }
            let count = kind.len() as f64;
            let variance = own / count + common - evidence.of_sums[index] / square(count);
            let least =
                (count * information[kind.clone()].iter().sum::<f64>() + count / own).recip();
            let value = mean(evidence.means[kind.clone()].iter().copied());
            Estimate { value, error: variance.max(least).sqrt() }
        };
        let residual = |row: &[f64]| row[m] - dot(row, &evidence.means);
        let mut posterior = Posterior {
            mean_curvature: average(2),
            mean_skew: average(3),
            radial_excess: if_added(evidence.radial[0], evidence.radial[1]),
            residuals: columns(&self.design).map(residual).collect(),
            means: evidence.means,
            variances,
            leverages,
        };
        let weights = weighting.unwhitened(factor.solution(m));
        self.add_couplings(&mut posterior, weights, square(priors.coupling), evidence.freedom);
        posterior
    }

    /// Of the whitened values, whose design is `whitened` too.
    fn covariance(&self, whitened: &Matrix, weighting: &Weighting, priors: &Priors) -> Matrix {
        let terms = whitened.rows_range(..self.plain.count());
        let mut scaled = terms.into_owned();
        let blocks = priors.blocks(&self.plain);
        for column in columns_mut(&mut scaled) {
            blocks.iter().for_each(|block| block.multiply(column));
        }
        let mut covariance = symmetric_product(&terms.transpose(), &scaled.transpose());
        if let Some(couplings) = &self.couplings {
            let both_sides = weighting.whitened(weighting.whitened(couplings.clone()).transpose());
            add_scaled(covariance.as_mut_slice(), square(priors.coupling), both_sides.as_slice());
        }
        (0..covariance.nrows()).for_each(|r| covariance[(r, r)] += 1.0);
        covariance
    }

    /// Completes a `posterior` whose other terms have taken some `freedom`. Each coupling is its prior
    /// `variance` times the sum of its term over the rows, under these `weights`.
    fn add_couplings(
        &self,
        posterior: &mut Posterior,
        weights: Vec<f64>,
        variance: f64,
        freedom: f64,
    ) {
        let Some(couplings) = &self.couplings else { return };
        let offsets = self.design.rows_range(self.terms.slopes()).into_owned();
        let mut weighted = offsets.clone();
        for (column, weight) in columns_mut(&mut weighted).zip(&weights) {
            column.iter_mut().for_each(|x| *x *= variance * weight);
        }
        let hessian = symmetric_product(&offsets, &weighted);
        posterior.means.extend(self.terms.pairs().map(|pair| hessian[pair]));
        for (residual, covariances) in posterior.residuals.iter_mut().zip(columns(couplings)) {
            *residual -= variance * dot(covariances, &weights);
        }

        // Only the mean of their variances is needed, and that follows from the freedom that is left.
        let left = posterior.leverages.iter().sum::<f64>() - freedom;
        let undecided = 1.0 - left / self.terms.couplings().len() as f64;
        let mean_variance = variance * undecided.max(f64::EPSILON).min(1.0);
        posterior.variances.resize(self.terms.count(), mean_variance);
    }
}

impl Evidence {
    /// From the `factor` that has solved for `m` terms with these prior `blocks`, the values and the radial term.
    fn of(factor: &Cholesky, blocks: &[Block; 6], m: usize) -> Self {
        let mut sums = Self {
            means: vec![0.0; m],
            of_each: vec![0.0; m],
            of_sums: [0.0; 6],
            freedom: 0.0,
            radial: [0.0; 2],
        };
        // Of each coefficient with the piece of evidence.
        let mut covariances = vec![0.0; m];
        for column in factor.solved() {
            let (terms, value, radial) = (&column[..m], column[m], column[m + 1]);
            covariances.copy_from_slice(terms);
            for (block, of_sum) in blocks.iter().zip(&mut sums.of_sums) {
                block.multiply(&mut covariances);
                *of_sum += square(covariances[block.kind.clone()].iter().sum());
            }
            add_scaled(&mut sums.means, value, &covariances);
            sums.of_each.iter_mut().zip(&covariances).for_each(|(sum, x)| *sum += x * x);
            sums.freedom += dot(terms, &covariances);
            add_scaled(&mut sums.radial, radial, &[value, radial]);
        }
        sums
    }
}
