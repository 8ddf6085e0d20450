//! How values scatter about the model, and how that is learned from the residuals.
//!
//! A value's error has three parts: its own noise, noise that its group shares (all of it, under
//! common random numbers), and the model's misfit, which grows as the cube of the distance.

use libm::pow;

use super::neighbourhood::Row;
use crate::linear::dot;
use crate::method::tuned::constants::*;
use crate::method::tuned::observe::Repeatability;
use crate::method::tuned::summaries::square;

/// Standard deviations, in spreads.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Deviations {
    pub(crate) noise: f64,
    pub(crate) shared: f64,
    /// At a distance of one width.
    pub(crate) misfit: f64,
}

/// What is known about the errors apart from the residuals, in spreads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KnownNoise {
    pub(crate) repeats: Repeatability,
    /// A residual within this is no outlier: a rare win among losses must count in full.
    pub(crate) resolution: f64,
    /// Each group's level is unknown.
    pub(crate) comparisons: bool,
}

/// The errors of particular rows.
pub(crate) struct Weighting {
    /// The precision of each row, less for an outlier.
    pub(crate) weights: Vec<f64>,
    variances: Vec<f64>,
    misfits: Vec<f64>,
    pub(crate) groups: Vec<GroupWeight>,
}

pub(crate) struct GroupWeight {
    pub(crate) rows: std::ops::Range<usize>,
    pub(crate) total: f64,
    /// The share of the variance of the group's mean that is shared noise.
    pub(crate) sharing: f64,
}

/// Squared standardised residuals and their degrees of freedom, as far as they are due to one part.
#[derive(Clone, Copy, Default)]
struct Component {
    squares: f64,
    freedom: f64,
}

impl Deviations {
    pub(crate) const UNKNOWN: Self = Self { noise: 0.3, shared: 0.1, misfit: 0.2 };

    /// After the spread has shrunk by `factor`. Noise keeps its size, and misfit its share.
    pub(crate) fn rescaled(self, factor: f64) -> Self {
        let factor = factor.max(LARGEST_DEVIATION.recip()).min(LARGEST_DEVIATION);
        // Noise that has been taken for misfit must be able to win its share back.
        let noise = (factor * self.noise).max(0.02 * self.misfit);
        Self { noise, shared: factor * self.shared, ..self }
    }

    pub(crate) fn weighting(
        &self,
        rows: &[Row],
        coefficients: usize,
        known: &KnownNoise,
    ) -> Weighting {
        let misfit = |row: &Row| square(self.misfit) * row.distance.max(FLAT_CORE).powi(3);
        let misfits: Vec<f64> = rows.iter().map(misfit).collect();
        let with_noise = |(row, misfit): (&Row, &f64)| square(self.noise) / row.readings + misfit;
        let variances: Vec<f64> = rows.iter().zip(&misfits).map(with_noise).collect();
        let extra = (MISFIT_CORRELATION * rows.len() as f64 / coefficients as f64 - 1.0).max(0.0);
        let weights: Vec<f64> =
            (0..rows.len()).map(|r| rows[r].weight / (variances[r] + extra * misfits[r])).collect();

        let mut end = 0;
        let groups = rows.chunk_by(|a, b| a.source.0 == b.source.0).map(|members| {
            let rows = end..end + members.len();
            end = rows.end;
            let total: f64 = weights[rows.clone()].iter().sum();
            let odds = square(self.shared) / members[0].readings * total;
            let sharing = if known.comparisons { 1.0 } else { odds / (1.0 + odds) };
            GroupWeight { rows, total, sharing }
        });
        let groups = groups.collect();
        Weighting { weights, variances, misfits, groups }
    }

    /// Corrects the deviations and the rows' weights. Gives each row's squared residual in its
    /// own deviations, had it been left out of the fit.
    pub(crate) fn learn(
        &mut self,
        rows: &mut [Row],
        weighting: &Weighting,
        residuals: &[f64],
        leverages: &[f64],
        known: &KnownNoise,
    ) -> Vec<f64> {
        let Weighting { weights, variances, misfits, groups } = weighting;
        let [mut noise, mut shared, mut misfit] = [Component::default(); 3];
        let Repeatability { deviation, count: repeats } = known.repeats;
        noise.add(REPEAT_WEIGHT * repeats, square(deviation / self.noise).min(square(OUTLIER)));
        misfit.squares += DEVIATION_INERTIA;

        let mut surprises = Vec::with_capacity(rows.len());
        for &GroupWeight { rows: ref members, total, sharing } in groups {
            let level = members.clone().map(|r| weights[r] * residuals[r]).sum::<f64>() / total;
            if !known.comparisons {
                let leverage =
                    leverages[members.clone()].iter().sum::<f64>() / members.len() as f64;
                let freedom = (1.0 - leverage).max(0.02);
                let surprise = square(level) * total * (1.0 - sharing) / freedom;
                shared.add(sharing * freedom, surprise.min(square(OUTLIER)));
            }
            for r in members.clone() {
                let own = 1.0 - sharing * weights[r] / total;
                let explained = leverages[r] * if known.comparisons { 1.0 } else { own };
                let freedom = (own - explained).max(1e-3);
                let left_out = square((residuals[r] - sharing * level) / freedom);
                let expected = variances[r] * (1.0 + (freedom.recip() - 1.0) / rows[r].weight);
                // A resolution that was measured is that of the pooled values already.
                let pooled = if known.comparisons { rows[r].readings } else { 1.0 };
                let coarseness = square(0.5 * known.resolution) / pooled;
                let surprise = left_out / (expected + coarseness);
                rows[r].weight = (square(OUTLIER) / surprise).min(1.0).max(1e-6);
                surprises.push(surprise);

                let (freedom, of_misfit) = (variances[r] / expected, misfits[r] / variances[r]);
                let score = rows[r].weight * left_out / expected;
                noise.add((1.0 - of_misfit) * freedom, score);
                misfit.add(of_misfit * freedom, score);
            }
        }
        self.noise = noise.corrected(self.noise, LEAST_DEVIATION);
        self.misfit = misfit.corrected(self.misfit, LEAST_MISFIT);
        self.shared = shared.corrected(self.shared, LEAST_SHARED * self.noise);
        self.obey(known);
        surprises
    }

    /// Repeats that agree show that the scatter is misfit.
    pub(crate) fn obey(&mut self, known: &KnownNoise) {
        self.noise = self
            .noise
            .min(NOISE_MARGIN * known.repeats.ceiling())
            .max(LEAST_DEVIATION)
            .min(LARGEST_DEVIATION);
    }
}

impl Component {
    fn add(&mut self, freedom: f64, score: f64) {
        self.squares += freedom * score;
        self.freedom += freedom;
    }

    fn corrected(self, deviation: f64, least: f64) -> f64 {
        let ratio = (self.squares + DEVIATION_INERTIA) / (self.freedom + DEVIATION_INERTIA);
        (deviation * pow(ratio, RELAXATION)).max(least).min(LARGEST_DEVIATION)
    }
}

impl Weighting {
    /// Turns each column into one whose errors are independent with variance 1, by taking out
    /// part of each group's mean.
    pub(crate) fn whitened(&self, columns: &[f64]) -> Vec<f64> {
        let roots: Vec<f64> = self.weights.iter().map(|weight| weight.sqrt()).collect();
        let (n, mut whitened) = (roots.len(), columns.to_vec());
        let mut pulls = vec![0.0; n];
        for GroupWeight { rows, total, sharing } in &self.groups {
            let part = (1.0 - (1.0 - sharing).sqrt()) / total;
            rows.clone().for_each(|r| pulls[r] = part * self.weights[r]);
        }
        for column in whitened.chunks_mut(n) {
            for GroupWeight { rows, .. } in &self.groups {
                let (pulls, roots) = (&pulls[rows.clone()], &roots[rows.clone()]);
                match &mut column[rows.clone()] {
                    [a, b] => {
                        let level = pulls[0] * *a + pulls[1] * *b;
                        (*a, *b) = ((*a - level) * roots[0], (*b - level) * roots[1]);
                    }
                    all => {
                        let level = dot(pulls, all);
                        all.iter_mut().zip(roots).for_each(|(x, root)| *x = (*x - level) * root);
                    }
                }
            }
        }
        whitened
    }
}
