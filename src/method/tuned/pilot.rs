//! Observations from before the run: it begins at the best of them, with the rest in its history.

use super::Tuned;
use super::local_model::capacity;
use super::pursuit::keeps_to_the_path;
use super::statistics::{quantile, square};
use crate::config::{Settings, is_movable};
use crate::error::Fault;
use crate::float::Float;

/// The shares of the history that go to the rows nearest the best, and to an even sample of all.
const NEAREST: f64 = 0.5;
const SAMPLED: f64 = 0.25;

pub(super) fn inform<F: Float>(tuned: &mut Tuned<F>, settings: &Settings<F>) -> Result<(), Fault> {
    let (Tuned { chart, search, .. }, rows) = (&mut *tuned, settings.observations.iter());
    if settings.observations.is_empty() {
        return Ok(());
    }
    // A row that gives a fixed parameter another value speaks of another loss.
    let Settings { space, options, .. } = settings;
    let fixed: Vec<usize> =
        (0..space.dimension()).filter(|&i| !is_movable(space, options, i)).collect();
    let rows = rows.filter(|(point, _)| fixed.iter().all(|&i| point[i] == settings.start[i]));
    let rows = rows.map(|(point, value)| {
        (chart.coordinates(point), settings.options.minimized(value).widen())
    });
    let rows = rows.filter(|(point, _)| point.iter().all(|x| x.is_finite()));

    let domain = &chart.domain;
    let is_candidate = |(point, value): &(Vec<f64>, f64)| {
        value.is_finite() && point.iter().enumerate().all(|(k, &x)| domain.clamp(k, x) == x)
    };
    if !keeps_to_the_path(&settings.options)
        && let Some((best, _)) =
            rows.clone().filter(is_candidate).min_by(|a, b| a.1.total_cmp(&b.1))
    {
        search.site.target = best;
    }
    let distance = |point: &[f64]| {
        let offsets = point.iter().zip(&search.site.target).zip(&domain.first_widths);
        offsets.map(|((x, best), width)| square((x - best) / width)).sum::<f64>()
    };
    let distances: Vec<f64> = rows.clone().map(|(point, _)| distance(&point)).collect();
    let (room, count) = (capacity(domain) as f64, distances.len() as f64);
    let reach = quantile(distances.iter().copied(), NEAREST * room / count).unwrap_or(0.0);
    let stride = (count / (SAMPLED * room)).ceil() as usize;
    let chosen = rows
        .zip(distances)
        .enumerate()
        .filter(|(index, (_, distance))| *distance <= reach || index.is_multiple_of(stride));
    for (_, ((point, value), _)) in chosen.take(room as usize) {
        search.inherit(&point, value);
    }
    tuned.pursue_target(settings, 0).map(drop)
}
