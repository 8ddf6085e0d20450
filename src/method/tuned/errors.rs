//! How values scatter about the model, and how that is learned from the residuals.
//!
//! A value's error has three parts: its own noise, noise that its group shares (all of it, under
//! common random numbers), and the model's misfit, which grows as the cube of the distance.

use libm::pow;

use super::neighbourhood::Row;
use super::readings::Repeatability;
use super::statistics::square;
use crate::linear::dot;

/// Residuals count in full up to this many deviations, and ever less beyond.
const OUTLIER: f64 = 2.5;
/// The misfit is taken to be no smaller at the centre than at this mean squared offset.
const FLAT_CORE: f64 = 0.5;
/// Misfit does not average out like noise. Its variance is inflated by this times the number
/// of points for each coefficient.
const MISFIT_CORRELATION: f64 = 0.3;
/// The degrees of freedom that hold a deviation where it is.
const INERTIA: f64 = 0.3;
/// The degrees of freedom that push the misfit up, so that it rests at the most that the residuals
/// allow. A misfit below the noise still biases the answer.
const SUSPICION: f64 = 0.3;
/// The power of a variance ratio that corrects a deviation. Above ½ it converges sooner.
const RELAXATION: f64 = 0.75;
/// The degrees of freedom that a repeat counts for, since it was read at another time and place.
const REPEAT_WEIGHT: f64 = 0.5;
/// The noise may be this many times what repeats allow, since it may be larger at the probes.
const NOISE_MARGIN: f64 = 1.3;
/// Bounds on the deviations, in spreads, from which they can always recover.
const LEAST_NOISE: f64 = 1e-6;
const LEAST_MISFIT: f64 = 1e-4;
const LEAST_SHARED: f64 = 0.1;
const LARGEST: f64 = 3.0;

/// Standard deviations, in spreads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Errors {
    pub(crate) noise: f64,
    pub(crate) shared: f64,
    /// At a distance of one width.
    pub(crate) misfit: f64,
}

/// What is known about the errors apart from the residuals, in spreads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outside {
    pub(super) repeats: Repeatability,
    /// A residual within this is no outlier: a rare win among losses must count in full.
    pub(super) resolution: f64,
    /// Each group's level is unknown.
    pub(super) comparisons: bool,
}

/// The errors of particular rows.
pub(super) struct Weighting {
    /// The precision of each row, less for an outlier.
    pub(super) weights: Vec<f64>,
    variances: Vec<f64>,
    misfits: Vec<f64>,
    pub(super) groups: Vec<GroupWeight>,
}

pub(super) struct GroupWeight {
    pub(super) rows: std::ops::Range<usize>,
    pub(super) total: f64,
    /// The share of the variance of the group's mean that is shared noise.
    pub(super) sharing: f64,
}

/// Squared standardised residuals and their degrees of freedom, as far as one part is to blame.
#[derive(Clone, Copy, Default)]
struct Blame {
    squares: f64,
    freedom: f64,
}

impl Errors {
    pub(super) const UNKNOWN: Self = Self { noise: 0.3, shared: 0.1, misfit: 0.2 };

    /// After the spread has shrunk by `factor`. Noise keeps its size, and misfit its share.
    pub(super) fn rescaled(self, factor: f64) -> Self {
        let factor = factor.max(LARGEST.recip()).min(LARGEST);
        // Noise that has been taken for misfit must be able to win its share back.
        let noise = (factor * self.noise).max(0.02 * self.misfit);
        Self { noise, shared: factor * self.shared, ..self }
    }

    pub(super) fn weighting(
        &self,
        rows: &[Row],
        coefficients: usize,
        outside: &Outside,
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
            let sharing = if outside.comparisons { 1.0 } else { odds / (1.0 + odds) };
            GroupWeight { rows, total, sharing }
        });
        let groups = groups.collect();
        Weighting { weights, variances, misfits, groups }
    }

    /// Corrects the deviations and the rows' weights. Gives each row's squared residual in its
    /// own deviations, had it been left out of the fit.
    pub(super) fn learn(
        &mut self,
        rows: &mut [Row],
        weighting: &Weighting,
        (residuals, leverages): (&[f64], &[f64]),
        outside: &Outside,
    ) -> Vec<f64> {
        let Weighting { weights, variances, misfits, groups } = weighting;
        let [mut noise, mut shared, mut misfit] = [Blame::default(); 3];
        let Repeatability { deviation, count: repeats } = outside.repeats;
        noise.add(REPEAT_WEIGHT * repeats, square(deviation / self.noise).min(square(OUTLIER)));
        misfit.squares += SUSPICION;

        let mut surprises = Vec::with_capacity(rows.len());
        for &GroupWeight { rows: ref members, total, sharing } in groups {
            let level = members.clone().map(|r| weights[r] * residuals[r]).sum::<f64>() / total;
            if !outside.comparisons {
                let leverage =
                    leverages[members.clone()].iter().sum::<f64>() / members.len() as f64;
                let freedom = (1.0 - leverage).max(0.02);
                let surprise = square(level) * total * (1.0 - sharing) / freedom;
                shared.add(sharing * freedom, surprise.min(square(OUTLIER)));
            }
            for r in members.clone() {
                let own = 1.0 - sharing * weights[r] / total;
                let explained = leverages[r] * if outside.comparisons { 1.0 } else { own };
                let freedom = (own - explained).max(1e-3);
                let left_out = square((residuals[r] - sharing * level) / freedom);
                let expected = variances[r] * (1.0 + (freedom.recip() - 1.0) / rows[r].weight);
                // A resolution that was measured is that of the pooled values already.
                let pooled = if outside.comparisons { rows[r].readings } else { 1.0 };
                let coarseness = square(0.5 * outside.resolution) / pooled;
                let surprise = left_out / (expected + coarseness);
                rows[r].weight = (square(OUTLIER) / surprise).min(1.0).max(1e-6);
                surprises.push(surprise);

                let (freedom, blame) = (variances[r] / expected, misfits[r] / variances[r]);
                let score = rows[r].weight * left_out / expected;
                noise.add((1.0 - blame) * freedom, score);
                misfit.add(blame * freedom, score);
            }
        }
        self.noise = noise.corrected(self.noise, LEAST_NOISE);
        self.misfit = misfit.corrected(self.misfit, LEAST_MISFIT);
        self.shared = shared.corrected(self.shared, LEAST_SHARED * self.noise);
        self.obey(outside);
        surprises
    }

    /// Repeats that agree show that the scatter is misfit.
    pub(super) fn obey(&mut self, outside: &Outside) {
        self.noise =
            self.noise.min(NOISE_MARGIN * outside.repeats.ceiling()).max(LEAST_NOISE).min(LARGEST);
    }
}

impl Blame {
    fn add(&mut self, freedom: f64, score: f64) {
        self.squares += freedom * score;
        self.freedom += freedom;
    }

    fn corrected(self, deviation: f64, least: f64) -> f64 {
        let ratio = (self.squares + INERTIA) / (self.freedom + INERTIA);
        (deviation * pow(ratio, RELAXATION)).max(least).min(LARGEST)
    }
}

impl Weighting {
    /// Turns each column into one whose errors are independent with variance 1, by taking out
    /// part of each group's mean.
    pub(super) fn whitened(&self, columns: &[f64]) -> Vec<f64> {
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
