//! Observations from before the run.
//!
//! A resumed run may lack them, so all use is made of them at once. The first track gets those that have its
//! options. Each other option is entered at its best observation.

use std::sync::Arc;

use super::engine::Engine;
use super::entrant::OwnPoint;
use super::evaluation::Evaluation;
use super::field::Field;
use super::log::{Log, capacity};
use super::track::Track;
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;

/// Gives the first track. The `log` is empty, and the `field` is arranged about the `start`.
pub(super) fn warm_start<F: Float>(
    settings: &Settings<F>,
    start: &[F],
    seed: u64,
    log: &mut Log<F>,
    field: &mut Field<F>,
) -> OrFault<Track<F>> {
    let mut track = Track::at(settings, start, seed, 0)?;
    let observed = observations(settings);
    let mut allowed = Vec::new();
    for observation in observed.iter().map(|(observation, _)| observation) {
        let mut point = observation.point.to_vec();
        settings.space.make_feasible(&mut point)?;
        allowed.extend((point == observation.point).then_some(observation));
    }
    for pick in Vec::from_iter(field.entrants.iter().map(|entrant| entrant.pick)) {
        if let Some(point) = best(&allowed, |point| pick.is_in(point)) {
            field.enter(
                pick.parameter,
                OwnPoint { point: point.to_vec(), is_feasible: false, earlier_gap: f64::INFINITY },
            );
        }
    }
    let Some(centre) = best(&allowed, |point| track.owns(point)) else { return Ok(track) };

    // The constraints are modelled about the best observation, so that the engine can be told the merit of each.
    let problem = track.engine.problem();
    let middle = problem.coordinates(centre);
    allowed.retain(|observation| track.owns(observation.point));
    allowed.sort_by_cached_key(|x| {
        problem.squared_distance(&problem.coordinates(x.point), &middle).to_bits()
    });
    for &observation in allowed.iter().take(capacity(settings) / 2).rev() {
        log.record(settings, std::slice::from_ref(observation));
    }
    track.engine.begin_at(&track.settings, centre)?;
    track.refit(log);

    let mut informed = track.settings.clone();
    for (Evaluation { point, outputs }, row) in &observed {
        let value = match (outputs, &track.progress.merit) {
            (Some(outputs), Some(merit)) => {
                merit.value(&track.engine.problem().coordinates(point), outputs)
            }
            (Some(outputs), None) => outputs[0],
            (None, _) => f64::NAN,
        };
        Arc::make_mut(&mut informed.observations.rows)
            .extend(point.iter().chain([&F::narrow(value)]));
        let (residuals, _) = settings.options.split_row(row);
        Arc::make_mut(&mut informed.observations.outputs).push((0, residuals.to_vec()));
    }
    track.engine = Engine::new(&informed, seed)?;
    Ok(track)
}

/// Each with its row of outputs, if the run needs rows.
fn observations<F: Float>(settings: &Settings<F>) -> Vec<(Evaluation<'_, F>, &[F])> {
    let Settings { observations, options, start, .. } = settings;
    let mut rows =
        observations.outputs.iter().filter(|_| options.needs_rows()).map(|(_, row)| &row[..]);
    let each = observations.rows.chunks(start.len() + 1).map(|observed| {
        let (point, value) = observed.split_at(start.len());
        let row = rows.next().unwrap_or_default();
        (Evaluation::new(options, point, options.minimized(value[0]), row), row)
    });
    each.collect()
}

/// Of the `observations` that are wanted, the lowest among those that violate the fewest constraints.
fn best<'a, F: Float>(
    observations: &[&Evaluation<'a, F>],
    is_wanted: impl Fn(&[F]) -> bool,
) -> Option<&'a [F]> {
    let ranked = observations.iter().filter(|x| is_wanted(x.point)).filter_map(|observation| {
        let (loss, excesses) = observation.outputs.as_ref()?.split_first()?;
        let worst = excesses.iter().copied().fold(0.0, f64::max);
        Some((observation.point, (excesses.iter().filter(|&&x| x > 0.0).count(), worst, *loss)))
    });
    ranked.reduce(|a, b| if b.1 < a.1 { b } else { a }).map(|(point, _)| point)
}
