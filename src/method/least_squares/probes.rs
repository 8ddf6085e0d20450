//! The points of a step's trial: fresh probes, or old ones again.

use rand::Rng;

use super::archive::{Archive, Group};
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

/// Appends the pair centre ± widths·Δ, or one with a Δ for each point if it `is_one_sided`.
pub(super) fn write_pair<F: Float>(
    context: Context<F>,
    path: &Path<F>,
    stream: &mut Stream,
    is_one_sided: bool,
    points: &mut Aligned<F>,
) -> OrFault {
    let first = draw_shift(context, path, stream)?;
    let second = if is_one_sided { draw_shift(context, path, stream)? } else { first.clone() };
    for (side, shift) in [(1.0, first), (-1.0, second)] {
        let coordinates =
            Vec::from_iter(path.centre().iter().zip(shift).map(|(x, shift)| x + side * shift));
        let mut point = context.settings.start.clone();
        context.place(&context.problem.confined(&coordinates), &mut point)?;
        points.extend_from_slice(&point);
    }
    Ok(())
}

/// An integer gets a dither, so that even a narrow probe moves it now and then.
fn draw_shift<F: Float>(
    context: Context<F>,
    path: &Path<F>,
    stream: &mut Stream,
) -> OrFault<Vec<f64>> {
    let Context { settings, problem } = context;
    let mut delta = settings.sampler.blank();
    settings.sampler.draw(stream, &mut delta)?;
    let component = |k: usize| delta.component(problem.parameter(k)).widen();
    let mut direction = Vec::from_iter((0..problem.dimension()).map(component));
    let length = root_mean_square(&direction);
    direction.iter_mut().for_each(|x| *x /= length);

    let mut shift = path.region.frame(problem, path.centre()).unshaped(&direction);
    shift.iter_mut().zip(&path.region.widths).for_each(|(x, width)| *x *= width);
    for &k in &problem.integers {
        shift[k] += open_unit(stream.generator.next_u64()) - 0.5;
    }
    Ok(shift)
}

/// An old trial of probes to measure again, once the archive is full of such that still fit. It is the
/// candidate whose `turn` it is.
pub(super) fn pairs_to_repeat<'a, F: Float>(
    context: Context<F>,
    path: &Path<F>,
    archive: &'a Archive<F>,
    turn: u64,
) -> Option<&'a Group<F>> {
    let Context { settings, problem } = context;
    let capacity = archive.capacity;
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
