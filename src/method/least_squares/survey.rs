//! All that the archive shows about one point: a model of the residuals, and where the loss fails.

use super::archive::{Archive, Evaluation};
use super::constants::{MOST_SHAPED, TOO_MANY_FAILURES};
use super::kernel::Variances;
use super::landmarks::Landmarks;
use super::regression::Regression;
use super::strays::Cell;
use super::table::Table;
use crate::float::Float;
use crate::linear::dot;
use crate::matrix::Vector;
use crate::method::parts::problem::Problem;
use crate::method::parts::rate::Sighting;
use crate::method::parts::region::{Frame, Region};
use crate::method::parts::step::Constraint;
use crate::method::parts::summaries::{mean, quantile, root_mean_square};
use crate::method::parts::wall::{Wall, find_walls, wall_margin};
use crate::sample::Sample;

/// The newest points that may be chosen as the safest.
const MOST_COMPARED: usize = 32;

pub(super) struct Survey<'a> {
    /// A probe's offset in it has about the length `size`.
    pub frame: Frame<'a>,
    pub size: f64,
    pub regression: Option<Regression>,
    /// The index of an evaluation, and of its residual.
    pub strays: Vec<Cell>,
    /// For each evaluation.
    offsets: Vec<Vec<f64>>,
    pub have_failed: Vec<bool>,
    /// The share of failures among the later readings of points that had worked.
    pub chance: f64,
}

/// The frame about a `centre` in which only the probes' shape is divided out, and their size. So the
/// variances keep their meaning while that size changes.
pub(super) fn frame_at<'a>(
    problem: &'a Problem,
    region: &'a Region,
    centre: &'a [f64],
) -> (Frame<'a>, f64) {
    let mut frame = region.frame(problem, centre);
    let shares = frame.units.iter().zip(&problem.first_widths).map(|(unit, first)| unit / first);
    let size = root_mean_square(&Vec::from_iter(shares));
    let factor = (centre.len() as f64).sqrt() / size;
    frame.units.iter_mut().for_each(|unit| *unit *= factor);
    (frame, size)
}

impl<'a> Survey<'a> {
    pub fn new<F: Float>(
        (frame, size): (Frame<'a>, f64),
        archive: &Archive<F>,
        landmarks: &Landmarks<F>,
        variances: Variances,
        passes: usize,
    ) -> Self {
        let offset = |point: &[F]| frame.offset_of(&frame.problem.coordinates(point));
        let offsets = Vec::from_iter(archive.evaluations().map(|x| offset(&x.point)));
        let mut strays = Vec::new();
        let table = Table::of(archive, &offsets, size, variances, landmarks, &mut strays);
        let regression =
            table.and_then(|table| Regression::of(table, variances, passes, &mut strays));
        let have_failed = failures(archive, &strays);
        let chance = chance_of_failing(archive, &have_failed);
        Self { frame, size, regression, strays, offsets, have_failed, chance }
    }

    /// A probe's offset along any one direction.
    pub fn width(&self) -> f64 {
        self.size / (self.frame.centre.len() as f64).sqrt()
    }

    /// The readings of each residual at this `point`, without the strays.
    pub fn readings_at<F: Float>(
        &self,
        archive: &Archive<F>,
        point: &[F],
        count: usize,
    ) -> Vec<Sample> {
        let mut samples = vec![Sample::default(); count];
        let own = archive.evaluations().enumerate().filter(|(_, x)| x.point == point);
        for (index, evaluation) in own {
            let mut row = evaluation.residuals.clone();
            for &(_, residual) in self.strays.iter().filter(|cell| cell.0 == index) {
                row[residual] = f64::NAN;
            }
            for (sample, r) in samples.iter_mut().zip(row).filter(|(_, r)| !r.is_nan()) {
                sample.include(r);
            }
        }
        samples
    }

    /// Whether a reading of this `point` has worked. `None` if there is none.
    pub fn works_at<F: Float>(&self, archive: &Archive<F>, point: &[F]) -> Option<bool> {
        let own = archive.evaluations().zip(&self.have_failed).filter(|(x, _)| x.point == point);
        own.map(|(_, has_failed)| !has_failed).reduce(|a, b| a || b)
    }

    /// Of the newest points that have worked, the one with the least expected misfit, and that misfit in
    /// the user's unit.
    pub fn best_safe_point<'b, F: Float>(&self, archive: &'b Archive<F>) -> Option<(&'b [F], f64)> {
        let model = self.regression.as_ref().map(|regression| &regression.model);
        let expected = |offset: &[f64]| {
            let offset = Vector::from_column_slice(offset);
            model.map(|model| model.expected_misfit(&offset) * model.unit * model.unit)
        };
        let all = archive.evaluations().rev().zip(self.offsets.iter().zip(&self.have_failed).rev());
        let safe = all.filter(|(_, (_, has_failed))| !**has_failed).take(MOST_COMPARED);
        let valued = safe
            .map(|(x, (offset, _))| (&x.point[..], expected(offset).unwrap_or(x.sum_of_squares())));
        valued.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The share of the `newest` evaluations that failed.
    pub fn failure_rate(&self, newest: usize) -> f64 {
        mean(self.have_failed.iter().rev().take(newest).map(|&failed| f64::from(failed)))
    }

    /// The side of a wall that a step must keep to, if failures show one.
    pub fn wall(&self, is_last: bool) -> Option<Constraint> {
        let p = self.frame.centre.len();
        if p > MOST_SHAPED || !self.have_failed.contains(&true) {
            return None;
        }
        let width = self.width();
        let in_widths = |offset: &Vec<f64>| Vec::from_iter(offset.iter().map(|u| u / width));
        let offsets = Vec::from_iter(self.offsets.iter().map(in_widths));
        let outcomes = offsets.iter().zip(&self.have_failed).map(|(offset, &has_event)| Sighting {
            offset,
            distance: dot(offset, offset) / p as f64,
            has_event,
        });
        let outcomes = Vec::from_iter(outcomes);
        // With many parameters a plane is hard to prove, though the failures clearly have some cause.
        let is_beyond_chance =
            self.failure_rate(usize::MAX) > self.chance + 0.5 * TOO_MANY_FAILURES;
        let wall = if is_beyond_chance {
            Wall::between(&outcomes)
        } else {
            find_walls(&outcomes, false, 1).pop()
        }?;
        let upper = (wall.distance - wall_margin(is_last)) * width;
        Some(Constraint { normal: wall.normal, lower: f64::NEG_INFINITY, upper })
    }
}

/// An evaluation has failed if most of its residuals are stray, or if it lacks far more than most do.
fn failures<F: Float>(archive: &Archive<F>, strays: &[Cell]) -> Vec<bool> {
    let mut stray_counts = vec![0; archive.len()];
    strays.iter().for_each(|&(index, _)| stray_counts[index] += 1);
    let with_residuals = archive.evaluations().filter(|x| x.has_residuals());
    let usual = quantile(with_residuals.map(|x| x.missing() as f64), 0.25).unwrap_or(0.0);
    let has_failed = |(x, strays): (&Evaluation<F>, usize)| {
        !x.has_residuals() || x.missing() as f64 > 2.0 * usual || 2 * strays > x.residuals.len()
    };
    archive.evaluations().zip(stray_counts).map(has_failed).collect()
}

/// It has a weak prior, since points are seldom repeated.
fn chance_of_failing<F: Float>(archive: &Archive<F>, have_failed: &[bool]) -> f64 {
    let mut known: Vec<&[F]> = Vec::new();
    let (mut repeats, mut failures) = (0.0, 0.0);
    for ((evaluation, (_, group)), &has_failed) in
        archive.evaluations().zip(archive.memberships()).zip(have_failed)
    {
        // Only readings that have worked are merged.
        repeats += group.repeats - 1.0;
        if known.contains(&&evaluation.point[..]) {
            repeats += 1.0;
            failures += f64::from(has_failed);
        } else if !has_failed {
            known.push(&evaluation.point);
        }
    }
    (failures + 0.5) / (repeats + 2.0)
}
