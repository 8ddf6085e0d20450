//! Observations from before the run: it begins at the best of them, with those around it in its archive.

use super::archive::{Archive, Evaluation, Group};
use crate::config::Settings;
use crate::float::Float;
use crate::method::parts::problem::Context;
use crate::method::parts::summaries::square;

/// Gives the coordinates to begin at, and the archive.
pub(super) fn warm_start<F: Float>(context: Context<F>) -> (Vec<f64>, Archive<F>) {
    let Context { settings, problem } = context;
    let Settings { start, observations, .. } = settings;
    let p = start.len();
    let all = observations.rows.chunks(p + 1).zip(observations.outputs.iter());
    let all = all.map(|(row, (_, outputs))| (&row[..p], &outputs[..]));
    let locate = context.observation_locator();
    let mut rows = Vec::from_iter(all.filter(|(point, _)| locate(point).is_some()));

    // The fewer residuals a row lacks, the better its sum can be trusted.
    let rank = |outputs: &[F]| {
        let present = outputs.iter().map(|r| r.widen()).filter(|r| r.is_finite());
        (outputs.len() - present.clone().count(), present.map(square).sum::<f64>().to_bits())
    };
    let candidates = rows.iter().map(|&(point, outputs)| (problem.coordinates(point), outputs));
    let candidates = candidates
        .filter(|(x, outputs)| problem.confined(x) == *x && outputs.iter().any(|r| r.is_finite()));
    let best =
        candidates.min_by_key(|(_, outputs)| rank(outputs)).filter(|_| !problem.keeps_to_the_path);
    let target = best.map_or_else(|| problem.start.clone(), |(coordinates, _)| coordinates);

    let distance = |point: &[F]| problem.squared_distance(&problem.coordinates(point), &target);
    // The bits of a number above 0 sort as it does. The farthest count as the oldest.
    rows.sort_by_cached_key(|(point, _)| distance(point).to_bits());
    rows.truncate(settings.evaluations_kept());
    let groups = rows
        .into_iter()
        .rev()
        .map(|(point, outputs)| Group::of(vec![Evaluation::new(point, outputs)]));
    (target, Archive { capacity: settings.evaluations_kept(), groups: groups.collect() })
}
