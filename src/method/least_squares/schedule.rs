//! What the next trial reads: the centre, fresh pairs of probes, or old pairs again.

use rand::Rng;
use serde::{Deserialize, Serialize};

use super::archive::{Archive, Group};
use super::constants::{FEWEST_CENTRES, LENGTH_SPREAD, MOST_CENTRES};
use super::model::Model;
use super::precision::Precision;
use super::survey::frame_at;
use crate::error::OrFault;
use crate::float::Float;
use crate::linear::dot;
use crate::method::parts::path::Path;
use crate::method::parts::problem::Context;
use crate::method::parts::summaries::{root_mean_square, square};
use crate::probe::Stream;
use crate::random::open_unit;
use crate::simd::Aligned;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Schedule {
    /// The readings of the centre that are wanted for each reading of a probe.
    centres_per_probe: f64,
    /// Those that are due.
    owed: f64,
    /// Whether readings of one point in one trial tell more than one does.
    are_copies_of_use: bool,
    pub is_one_sided: bool,
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            centres_per_probe: FEWEST_CENTRES,
            owed: 0.0,
            are_copies_of_use: false,
            is_one_sided: false,
        }
    }
}

impl Schedule {
    /// The readings of the centre that the next trial is to be, if any. A step has so many `pairs`.
    pub fn take_centres(&mut self, pairs: usize) -> Option<usize> {
        let copies = if self.are_copies_of_use { pairs as f64 } else { 1.0 };
        if self.owed >= copies {
            self.owed -= copies;
            return Some(copies as usize);
        }
        // A trial of one point must not hold up many workers for long.
        self.owed += (2.0 * pairs as f64 * self.centres_per_probe).min(2.0 * MOST_CENTRES * copies);
        None
    }

    /// The next so many `trials` are to read the centre.
    pub fn read_centre(&mut self, trials: usize, pairs: usize) {
        self.owed = self.owed.max((trials * if self.are_copies_of_use { pairs } else { 1 }) as f64);
    }

    /// Without noise, one reading of each centre says all.
    pub fn read_no_more_centres(&mut self) {
        *self = Self { centres_per_probe: 0.0, ..Self::default() };
    }

    /// Shares out the readings as Neyman would: so that one more of the centre would save as much misfit
    /// as one more of a probe. The next `step` is an offset that relies on the slopes, too.
    pub fn allocate<F: Float>(
        &mut self,
        archive: &Archive<F>,
        model: &Model,
        precision: &Precision,
        step_cost: f64,
    ) {
        let readings = |of_centres: bool| -> f64 {
            let groups = archive.groups.iter().filter(|group| group.is_centre() == of_centres);
            groups.map(|group| group.repeats * group.evaluations.len() as f64).sum()
        };
        let (centres, probes) = (readings(true), readings(false));
        let variance = model.level_variance;
        let by_a_centre =
            precision.removable * square(variance) / (variance + model.variances.all_noise());
        let by_a_probe = (precision.slope_cost + step_cost) / (centres + probes);
        let wanted = centres / probes * (by_a_centre / by_a_probe).sqrt();
        self.centres_per_probe = wanted.max(FEWEST_CENTRES).min(MOST_CENTRES);
        self.are_copies_of_use = model.variances.shared < model.variances.noise;
    }
}

/// Appends the pair centre ± widths·Δ. An integer is rounded at random, so that even a narrow probe
/// moves it now and then.
pub(super) fn write_pair<F: Float>(
    context: Context<F>,
    path: &Path<F>,
    stream: &mut Stream,
    points: &mut Aligned<F>,
    one_sided: bool,
) -> OrFault {
    let Context { settings, problem } = context;
    let frame = path.region.frame(problem, path.centre());
    let mut way = Vec::new();
    let mut dither = Vec::new();
    for side in [1.0, -1.0] {
        if way.is_empty() || one_sided {
            let mut delta = settings.sampler.blank();
            settings.sampler.draw(stream, &mut delta)?;
            let mut uniform = || 2.0 * open_unit(stream.generator.next_u64()) - 1.0;
            let direction = Vec::from_iter(
                (0..problem.dimension()).map(|k| delta.component(problem.parameter(k)).widen()),
            );
            let length = (1.0 + LENGTH_SPREAD * uniform()) / root_mean_square(&direction);
            way = frame.unshaped(&Vec::from_iter(direction.iter().map(|x| length * x)));
            dither = Vec::from_iter(
                (0..way.len()).map(|k| if problem.is_integer(k) { 0.5 * uniform() } else { 0.0 }),
            );
        }
        let at = |k: usize| frame.centre[k] + side * (path.region.widths[k] * way[k] + dither[k]);
        let coordinates = Vec::from_iter((0..way.len()).map(|k| problem.clamp(k, at(k))));
        let mut point = settings.start.clone();
        context.place(&coordinates, &mut point)?;
        points.extend_from_slice(&point);
    }
    Ok(())
}

/// An old trial of probes to measure again, once the archive is full of such that still fit.
pub(super) fn pairs_to_repeat<'a, F: Float>(
    context: Context<F>,
    path: &Path<F>,
    archive: &'a Archive<F>,
    turn: u64,
) -> Option<&'a Group<F>> {
    let Context { settings, problem } = context;
    let capacity = settings.evaluations_kept();
    let count = settings.options.probes_per_step();
    // A fit of fewer rows than there are couplings still gains from new directions.
    if archive.len() + count <= capacity
        || square(problem.dimension() as f64) > 4.0 * capacity as f64
    {
        return None;
    }
    let (frame, size) = frame_at(problem, &path.region, path.centre());
    let fits = |point: &[F]| {
        let offset = frame.offset_of(&problem.coordinates(point));
        (0.5..1.5).contains(&(dot(&offset, &offset).sqrt() / size))
    };
    let is_candidate = |group: &&Group<F>| {
        group.evaluations.len() == count
            && !group.is_centre()
            && group.evaluations.iter().all(|x| x.has_residuals() && fits(&x.point))
    };
    let candidates = Vec::from_iter(archive.groups.iter().filter(is_candidate));
    (2 * candidates.len() * count >= capacity).then(|| candidates[turn as usize % candidates.len()])
}
