//! How values scatter about the model, and how that is learned from the residuals.
//!
//! A value's error has three parts: its own noise, noise that its group shares (all of it, under
//! common random numbers), and the model's misfit, which grows as the cube of the distance.

use std::ops::Range;

use libm::{hypot, pow};
use serde::{Deserialize, Serialize};

use super::neighbourhood::Row;
use crate::linear::add_scaled;
use crate::matrix::Matrix;
use crate::method::parts::summaries::{mean, square};
use crate::method::tuned::constants::{
    DEVIATION_INERTIA, FLAT_CORE, LARGEST_DEVIATION, LEAST_DEVIATION, LEAST_MISFIT, LEAST_SHARED,
    MISFIT_CORRELATION, OUTLIER, RELAXATION,
};
use crate::method::tuned::measurement::Level;
use crate::method::tuned::observe::Repeatability;
use crate::simd::vectorized;

/// In spreads. The first three are learned, and the rest is known apart from the residuals.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Deviations {
    pub noise: f64,
    pub shared: f64,
    /// At a distance of one width.
    pub misfit: f64,
    pub repeats: Repeatability,
    /// A residual within this is no outlier: a rare win among losses must count in full.
    pub resolution: f64,
    /// Of each group.
    pub level: Level,
}

/// The errors of particular rows.
pub(crate) struct Weighting {
    pub deviations: Deviations,
    /// The precision of each row, less for an outlier.
    weights: Vec<f64>,
    variances: Vec<f64>,
    misfits: Vec<f64>,
    groups: Vec<GroupWeight>,
}

struct GroupWeight {
    members: Range<usize>,
    total: f64,
    /// The share of the variance of the group's mean that is shared noise.
    sharing: f64,
}

/// Squared standardised residuals and their degrees of freedom, as far as they are due to one part.
#[derive(Clone, Copy, Default)]
struct Component {
    squares: f64,
    freedom: f64,
}

impl Deviations {
    pub const UNKNOWN: Self = {
        let repeats = Repeatability { deviation: 0.0, count: 0.0 };
        Self { noise: 0.3, shared: 0.1, misfit: 0.2, repeats, resolution: 0.0, level: Level::Known }
    };

    pub fn scatter(&self) -> f64 {
        hypot(self.noise, self.misfit)
    }

    /// The size of couplings between `p` parameters that would explain the scatter beyond the noise, if a
    /// model lacks them. They raise both values of a pair, with the variance ½·ΣHᵢⱼ².
    pub fn hidden_couplings(&self, p: usize) -> f64 {
        let excess = square(self.shared) + square(self.misfit) - square(self.noise);
        (2.0 * excess.max(0.0)).sqrt() / p as f64
    }

    /// Repeats that agree show that the scatter is misfit.
    pub fn obey_repeats(&mut self) {
        let most = self.repeats.ceiling();
        self.noise = self.noise.min(most).max(LEAST_DEVIATION).min(LARGEST_DEVIATION);
    }

    pub fn weighting(self, rows: &[Row], coefficients: usize) -> Weighting {
        let each = |number: &dyn Fn(usize) -> f64| Vec::from_iter((0..rows.len()).map(number));
        let misfits = each(&|r| square(self.misfit) * rows[r].distance.max(FLAT_CORE).powi(3));
        let variances = each(&|r| square(self.noise) / rows[r].readings + misfits[r]);
        let extra = (MISFIT_CORRELATION * rows.len() as f64 / coefficients as f64 - 1.0).max(0.0);
        let weights = each(&|r| rows[r].weight / (variances[r] + extra * misfits[r]));
        let mut groups = Vec::new();
        let mut end = 0;
        for group in rows.chunk_by(|a, b| a.source.group == b.source.group) {
            let members = end..end + group.len();
            let total: f64 = weights[members.clone()].iter().sum();
            let odds = square(self.shared) / group[0].readings * total;
            // An unknown level is shared noise without limit.
            let sharing = if self.level == Level::Unknown { 1.0 } else { odds / (1.0 + odds) };
            end = members.end;
            groups.push(GroupWeight { members, total, sharing });
        }
        Weighting { deviations: self, weights, variances, misfits, groups }
    }
}

impl Weighting {
    /// Mixes the columns of a `matrix`, which has one for each row, so that their errors are independent
    /// with variance 1. That takes out part of each group's mean.
    pub fn whitened(&self, mut matrix: Matrix) -> Matrix {
        let height = matrix.nrows();
        let mut level = vec![0.0; height];
        vectorized!(height, || for group in &self.groups {
            let Range { start, end } = group.members;
            let own = &mut matrix.as_mut_slice()[start * height..end * height];
            let weights = &self.weights[start..end];
            level.fill(0.0);
            for (column, weight) in own.chunks(height).zip(weights) {
                add_scaled(&mut level, group.pull() * weight, column);
            }
            for (column, weight) in own.chunks_mut(height).zip(weights) {
                let root = weight.sqrt();
                column.iter_mut().zip(&level).for_each(|(x, level)| *x = root * (*x - level));
            }
        });
        matrix
    }

    /// The weights on the rows' own columns that give the same sum as `weights` on the whitened ones.
    pub fn unwhitened(&self, mut weights: Vec<f64>) -> Vec<f64> {
        weights.iter_mut().zip(&self.weights).for_each(|(x, weight)| *x *= weight.sqrt());
        for group in &self.groups {
            let own = &mut weights[group.members.clone()];
            let pulled = group.pull() * own.iter().sum::<f64>();
            add_scaled(own, -pulled, &self.weights[group.members.clone()]);
        }
        weights
    }

    /// Corrects the `deviations` and the rows' weights. Gives each row's squared residual in its
    /// own deviations, had it been left out of the fit.
    pub fn learn(&mut self, rows: &mut [Row], residuals: &[f64], leverages: &[f64]) -> Vec<f64> {
        let Self { deviations, weights, variances, misfits, groups } = self;
        let Deviations { repeats, resolution, .. } = *deviations;
        let has_level = deviations.level == Level::Known;
        let [mut noise, mut shared, mut misfit] = [Component::default(); 3];
        let score = square(repeats.deviation / deviations.noise).min(square(OUTLIER));
        noise.add(repeats.count, score);
        misfit.squares += DEVIATION_INERTIA;

        let mut surprises = Vec::with_capacity(rows.len());
        for &GroupWeight { ref members, total, sharing } in &*groups {
            let level = members.clone().map(|r| weights[r] * residuals[r]).sum::<f64>() / total;
            if has_level {
                let freedom = (1.0 - mean(members.clone().map(|r| leverages[r]))).max(0.02);
                let surprise = square(level) * total * (1.0 - sharing) / freedom;
                shared.add(sharing * freedom, surprise.min(square(OUTLIER)));
            }
            for r in members.clone() {
                let own = 1.0 - sharing * weights[r] / total;
                let freedom = (own - leverages[r] * if has_level { own } else { 1.0 }).max(1e-3);
                let left_out = square((residuals[r] - sharing * level) / freedom);
                let expected = variances[r] * (1.0 + (freedom.recip() - 1.0) / rows[r].weight);
                // A resolution that was measured is that of the pooled values already.
                let pooled = if has_level { 1.0 } else { rows[r].readings };
                let coarseness = square(0.5 * resolution) / pooled;
                surprises.push(left_out / (expected + coarseness));
                // An outlier gets so much more variance that it is one no longer. Where the model is unsure, that
                // may be many times its own.
                let excess = (left_out / square(OUTLIER) - expected - coarseness).max(0.0);
                rows[r].weight = (1.0 + excess / (variances[r] + coarseness)).recip().max(1e-6);

                let freedom = variances[r] / expected;
                let of_misfit = misfits[r] / variances[r];
                let score = (square(OUTLIER) / surprises[r]).min(1.0) * left_out / expected;
                noise.add((1.0 - of_misfit) * freedom, score);
                misfit.add(of_misfit * freedom, score);
            }
        }
        noise.correct(&mut deviations.noise, LEAST_DEVIATION);
        misfit.correct(&mut deviations.misfit, LEAST_MISFIT);
        shared.correct(&mut deviations.shared, LEAST_SHARED * deviations.noise);
        deviations.obey_repeats();
        surprises
    }
}

impl GroupWeight {
    /// What whitening takes from each member, as a share of the members' weighted sum.
    fn pull(&self) -> f64 {
        (1.0 - (1.0 - self.sharing).sqrt()) / self.total
    }
}

impl Component {
    fn add(&mut self, freedom: f64, score: f64) {
        self.squares += freedom * score;
        self.freedom += freedom;
    }

    fn correct(self, deviation: &mut f64, least: f64) {
        let ratio = (self.squares + DEVIATION_INERTIA) / (self.freedom + DEVIATION_INERTIA);
        *deviation = (*deviation * pow(ratio, RELAXATION)).max(least).min(LARGEST_DEVIATION);
    }
}
