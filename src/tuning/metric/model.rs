//! A quadratic fitted to recent probes, at no cost in evaluations. Only its Hessian is used.
//!
//! The fit is a Bayesian regression. An equation's variance is the noise plus a misfit that grows
//! with its distance from θ, and the prior says that the present metric is right.

use std::iter::repeat_n;

use libm::pow;

use super::regression::{Fit, regress};
use super::whitening::Whitening;
use crate::linear::{Spectrum, dot};
use crate::tuning::square;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Model {
    dimension: usize,
    /// Oldest first: the odd and the even part of a pair's values, its midpoint, and its offset.
    records: Vec<f64>,
    due: u64,
    /// The variance, in squared rises, by which a quadratic misses the loss one probe away.
    misfit: f64,
}

/// Linear equations in the level, the gradient and the Hessian's upper triangle.
#[derive(Default)]
struct Equations {
    /// Each row is the terms, then the value. The rows of the prior come last.
    rows: Vec<f64>,
    /// For each measured row, the factor by which distance magnifies the misfit.
    remoteness: Vec<f64>,
    prior_deviations: Vec<f64>,
}

impl Model {
    /// A fit takes O(p⁶) time, and needs about p²/2 pairs to say much.
    pub(super) const MOST_PARAMETERS: usize = 20;

    pub(super) fn new(dimension: usize) -> Self {
        Self { dimension, records: Vec::new(), due: dimension as u64 + 1, misfit: 0.003 }
    }

    fn record_len(&self) -> usize {
        2 + 2 * self.dimension
    }

    fn unknowns(&self) -> usize {
        (self.dimension + 1) * (self.dimension + 2) / 2
    }

    fn window(&self) -> usize {
        (3 * self.unknowns() + 20) * self.record_len()
    }

    pub(super) fn record(&mut self, place: impl Fn(usize) -> (f64, f64), odd: f64, even: f64) {
        // Old records go 32 at a time, so that dropping them is cheap.
        if let Some(surplus) =
            self.records.len().checked_sub(self.window() + 32 * self.record_len())
        {
            self.records.drain(..surplus + 32 * self.record_len());
        }
        self.records.extend([odd, even]);
        self.records.extend((0..self.dimension).map(|i| place(i).0));
        self.records.extend((0..self.dimension).map(|i| place(i).1));
        let start = self.records.len() - self.record_len();
        if !self.records[start..].iter().all(|x| x.is_finite()) {
            self.records.truncate(start);
        }
    }

    /// Whether a fit is due. Fits are spaced geometrically.
    pub(super) fn take_turn(&mut self, pairs: u64) -> bool {
        let is_due = pairs >= self.due;
        if is_due {
            self.due = pairs + (pairs / 5).max(self.dimension as u64 / 2);
        }
        is_due
    }

    /// A positive definite Hessian at `centre`, in whitened coordinates and arbitrary units.
    pub(super) fn hessian(
        &mut self,
        whitening: &Whitening,
        centre: &[f64],
        c: f64,
        rise: f64,
        noise: f64,
    ) -> Option<Vec<f64>> {
        let mut equations = self.measured(whitening, centre, c, rise);
        self.add_prior(&mut equations);
        // The variance of a pair's odd or even part, in the units of the equations.
        let noise = 0.125 * square(noise / rise) + 1e-12;
        let first = self.fit(&equations, noise);
        self.reweigh(&equations, &first, noise);
        let fit = self.fit(&equations, noise);
        self.reweigh(&equations, &fit, noise);
        self.regularized(&equations, &fit)
    }

    /// In units where a probe has length 1 and rises by ½, so that H is about the identity.
    fn measured(&self, whitening: &Whitening, centre: &[f64], c: f64, rise: f64) -> Equations {
        let p = self.dimension;
        let length = c * (p as f64).sqrt();
        let recent = &self.records[self.records.len().saturating_sub(self.window())..];
        let base = recent.rchunks(self.record_len()).next().map_or(0.0, |record| record[1]);
        let whitened = |x: &[f64]| whitening.undo(x).map(|x| x / length).collect::<Vec<_>>();
        let entries: Vec<_> =
            triangle(p).map(|(i, j)| (i, j, if i == j { 0.5 } else { 1.0 })).collect();
        let mut equations = Equations::default();
        for record in recent.chunks(self.record_len()) {
            let (odd, even) = (0.5 * record[0] / rise, 0.5 * (record[1] - base) / rise);
            let (midpoint, offset) = record[2..].split_at(p);
            let away: Vec<f64> =
                midpoint.iter().zip(centre).map(|(x, centre)| x - centre).collect();
            let (x, d) = (whitened(&away), whitened(offset));
            // A high value is as remote as the place where a quadratic would give it.
            let remoteness = pow((dot(&x, &x) + dot(&d, &d)).max(even), 2.5);
            if !square(odd + even + remoteness).is_finite() {
                continue;
            }
            let Equations { rows, remoteness: all, .. } = &mut equations;
            let second = entries.iter().map(|&(i, j, half)| half * (x[i] * x[j] + d[i] * d[j]));
            rows.extend([1.0].iter().chain(&x).copied().chain(second).chain([even]));
            all.push(remoteness);
            if dot(&d, &d) > 0.0 {
                let second = entries.iter().map(|&(i, j, half)| half * (x[i] * d[j] + d[i] * x[j]));
                rows.extend([0.0].iter().chain(&d).copied().chain(second).chain([odd]));
                all.push(remoteness);
            }
        }
        equations
    }

    /// One row for each unknown. The Hessian's eigenvalues may be a few times the present ones.
    fn add_prior(&self, equations: &mut Equations) {
        let (p, unknowns) = (self.dimension, self.unknowns());
        let spread = 3.0 / (p as f64).sqrt();
        let hessian = triangle(p).map(|(i, j)| (f64::from(i == j), spread));
        for (unknown, (mean, deviation)) in repeat_n((0.0, 1e3), p + 1).chain(hessian).enumerate() {
            equations.rows.extend((0..unknowns).map(|k| f64::from(k == unknown)).chain([mean]));
            equations.prior_deviations.push(deviation);
        }
    }

    fn fit(&self, equations: &Equations, noise: f64) -> Fit {
        let measured = equations.remoteness.iter().map(|far| (noise + self.misfit * far).sqrt());
        let deviations: Vec<f64> =
            measured.chain(equations.prior_deviations.iter().copied()).collect();
        regress(&equations.rows, &deviations)
    }

    /// One step towards the misfit under which the residuals are as large as expected.
    fn reweigh(&mut self, equations: &Equations, fit: &Fit, noise: f64) {
        let (mut seen, mut expected) = (0.1, 0.1);
        for (row, remoteness) in equations.remoteness.iter().enumerate() {
            let blame = 1.0 - noise / (noise + self.misfit * remoteness);
            seen += blame * square(fit.residuals[row]);
            expected += blame * (1.0 - fit.leverages[row]).max(0.0);
        }
        if (seen / expected).is_finite() {
            self.misfit = (self.misfit * seen / expected).clamp(1e-10, 1e6);
        }
    }

    /// No eigenvalue is taken to be negative, or smaller than its own uncertainty.
    fn regularized(&self, equations: &Equations, fit: &Fit) -> Option<Vec<f64>> {
        let (p, first_prior) = (self.dimension, equations.remoteness.len());
        let (mut hessian, mut variance) = (vec![0.0; p * p], 0.0);
        // The fit of an unknown's prior row is that unknown.
        for (k, (i, j)) in (p + 1..).zip(triangle(p)) {
            let (row, deviation) = (first_prior + k, equations.prior_deviations[k]);
            let entry = f64::from(i == j) - deviation * fit.residuals[row];
            (hessian[i * p + j], hessian[j * p + i]) = (entry, entry);
            variance += square(deviation) * fit.leverages[row] / (self.unknowns() - p - 1) as f64;
        }
        let mut spectrum = Spectrum::of(&hessian)?;
        let doubt = 6.0 * variance * (p as f64).sqrt();
        spectrum.values.iter_mut().for_each(|value| *value = (square(*value) + doubt).sqrt());
        spectrum.values.iter().all(|value| value.is_normal()).then(|| spectrum.matrix())
    }

    #[cfg(feature = "serde")]
    pub(super) fn fits(&self, dimension: usize) -> bool {
        self.dimension == dimension && self.records.len().is_multiple_of(self.record_len())
    }
}

fn triangle(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(move |i| (i..order).map(move |j| (i, j)))
}
