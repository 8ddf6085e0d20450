//! The covariance Σ between the residuals' errors, which need not be independent.
//!
//! With W the model's weights and N the part of the readings' covariance that is noise, WᵀNW has the mean
//! tr(PN)·Σ. It is never formed, since there may be very many residuals.

use super::kernel::{Site, Variances};
use crate::matrix::{Matrix, columns, columns_mut};

/// A root of N/tr(PN).
pub(super) struct NoiseWeights {
    /// Each site's group, and the factors on its own noise and on what that group shares.
    sites: Vec<(usize, f64, f64)>,
    groups: usize,
}

impl NoiseWeights {
    pub fn of(sites: &[Site], variances: Variances, precision: &Matrix) -> Self {
        let mut trace = 0.0;
        for (i, (site, column)) in sites.iter().zip(columns(precision)).enumerate() {
            let shared: f64 = sites
                .iter()
                .zip(column)
                .filter(|(x, _)| x.group == site.group)
                .map(|(_, p)| p)
                .sum();
            trace += (variances.noise * column[i] + variances.shared * shared) / site.repeats;
        }
        let root = |variance: f64, site: &Site| (variance / site.repeats / trace).sqrt();
        Self {
            sites: sites
                .iter()
                .map(|x| (x.group, root(variances.noise, x), root(variances.shared, x)))
                .collect(),
            groups: sites.last().map_or(0, |site| site.group + 1),
        }
    }

    /// Turns WD, for some directions D among the residuals, into a matrix E with EᵀE = DᵀΣD.
    pub fn errors(&self, weighted: &Matrix) -> Matrix {
        let mut errors = Matrix::zeros(self.sites.len() + self.groups, weighted.ncols());
        for (errors, weighted) in columns_mut(&mut errors).zip(columns(weighted)) {
            let (of_sites, of_groups) = errors.split_at_mut(self.sites.len());
            for ((error, weight), &(group, own, shared)) in
                of_sites.iter_mut().zip(weighted).zip(&self.sites)
            {
                *error = own * weight;
                of_groups[group] += shared * weight;
            }
        }
        errors
    }
}
