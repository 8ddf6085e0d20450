//! What is known from single points, without a model.

use super::archive::{Archive, Evaluation};
use super::constants::{MOST_AT_START, STRAY};
use crate::float::Float;
use crate::method::parts::summaries::{Estimate, quantile, root_mean_square, square};
use crate::sample::Sample;

#[derive(Clone, Default)]
pub(crate) struct Landmarks<F> {
    /// The start as the loss sees it, and the residuals of its first readings.
    pub start: Vec<F>,
    pub at_start: Vec<Vec<f64>>,
    /// The lowest sum of squares of a whole row.
    pub lowest: Option<Evaluation<F>>,
    /// Whether all repeats have agreed. `None` before the first.
    pub repeats_agree: Option<bool>,
}

impl<F: Float> Landmarks<F> {
    pub fn is_exact(&self) -> bool {
        self.repeats_agree == Some(true)
    }

    /// Takes an `evaluation` of another trial than any in the `archive`. Tells whether it is news.
    pub fn read(&mut self, archive: &Archive<F>, evaluation: &Evaluation<F>) -> bool {
        let Evaluation { point, residuals } = evaluation;
        if !evaluation.has_residuals() {
            return true;
        }
        if *point == self.start && self.at_start.len() < MOST_AT_START {
            self.at_start.push(residuals.clone());
        }
        let is_whole = evaluation.missing() == 0;
        let is_below =
            |lowest: &Evaluation<F>| evaluation.sum_of_squares() < lowest.sum_of_squares();
        if is_whole && self.lowest.as_ref().is_none_or(is_below) {
            self.lowest = Some(evaluation.clone());
        }
        let Some(earlier) = archive.find(point) else { return true };
        let mut both = earlier.residuals.iter().zip(residuals);
        let agrees = both.all(|(a, b)| a == b || a.is_nan() || b.is_nan());
        self.repeats_agree = Some(agrees && self.repeats_agree != Some(false));
        !self.is_exact()
    }

    /// The sum of the squared means, less what their noise adds to it.
    pub fn misfit_at_start(&self) -> Option<Estimate> {
        let rows = self.start_without_strays();
        let column = |j: usize| rows.iter().map(move |row| row[j]).filter(|r| !r.is_nan());
        let samples =
            Vec::from_iter((0..rows.first()?.len()).map(|j| Sample::from_iter(column(j))));
        let noise = |x: &Sample| if x.count > 1 { x.variance_of_mean() } else { 0.0 };
        let value: f64 = samples.iter().map(|x| square(x.mean) - noise(x)).sum();
        if rows.len() == 1 {
            return Some(Estimate {
                value,
                error: if self.is_exact() { 0.0 } else { f64::INFINITY },
            });
        }

        // Noise along the mean counts most. Few readings show it roughly, so the larger of two views
        // is taken: as if the residuals' noises were independent, and as they were read.
        let along_the_mean = |row: &Vec<f64>| {
            let terms = row.iter().zip(&samples).filter(|(r, _)| !r.is_nan());
            terms.map(|(r, x)| (r - x.mean) * x.mean).sum()
        };
        let as_read = Sample::from_iter(rows.iter().map(along_the_mean)).variance_of_mean();
        let independent: f64 = samples.iter().map(|x| square(x.mean) * noise(x)).sum();
        let squared_noise: f64 = samples.iter().map(|x| square(noise(x))).sum();
        // Close to Student's t at two errors.
        let widening = 1.0 + 1.5 / (rows.len() - 1) as f64;
        let variance = 4.0 * independent.max(square(widening) * as_read) + 2.0 * squared_noise;
        Some(Estimate { value: value.max(0.0), error: variance.sqrt() })
    }

    /// The root mean square of the residuals at the start, or 0 if it has not been read.
    pub fn size_at_start(&self) -> f64 {
        root_mean_square(&self.usual_at_start())
    }

    /// The median size of each residual. Of two readings it takes the smaller, since one may be stray.
    fn usual_at_start(&self) -> Vec<f64> {
        let sizes =
            |j: usize| self.at_start.iter().map(move |row| row[j].abs()).filter(|r| !r.is_nan());
        let count = self.at_start.first().map_or(0, Vec::len);
        (0..count).map(|j| quantile(sizes(j), 0.49).unwrap_or(0.0)).collect()
    }

    fn start_without_strays(&self) -> Vec<Vec<f64>> {
        let usual = self.usual_at_start();
        let typical = root_mean_square(&usual);
        let kept = |(&r, usual): (&f64, &f64)| {
            if r.abs() > STRAY * usual.max(typical) { f64::NAN } else { r }
        };
        self.at_start.iter().map(|row| row.iter().zip(&usual).map(kept).collect()).collect()
    }
}
