//! Observations from before the run: it begins at the best of them, with the rest in its history.

use super::Phases;
use super::problem::Context;
use super::summaries::{quantile, square};
use crate::config::{Settings, is_movable};
use crate::error::Fault;
use crate::float::Float;

impl<F: Float> Phases<F> {
    pub(super) fn warm_start(&mut self, context: &Context<'_, F>) -> Result<(), Fault> {
        let Context { settings, problem, domain, .. } = *context;
        let Settings { space, options, start, observations, .. } = settings;
        if observations.is_empty() {
            return Ok(());
        }
        // A row that gives a fixed parameter another value speaks of another loss.
        let fixed: Vec<usize> =
            (0..start.len()).filter(|&i| !is_movable(space, options, i)).collect();
        let rows = observations
            .iter()
            .filter(|(point, _)| fixed.iter().all(|&i| point[i] == start[i]))
            .map(|(point, value)| (problem.coordinates(point), options.minimized(value).widen()))
            .filter(|(point, _)| point.iter().all(|x| x.is_finite()));

        let is_candidate = |(point, value): &(Vec<f64>, f64)| {
            value.is_finite() && point.iter().enumerate().all(|(k, &x)| domain.clamp(k, x) == x)
        };
        let best = rows.clone().filter(is_candidate).min_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((best, _)) = best.filter(|_| !context.keeps_to_the_path()) {
            self.position.target = best;
        }

        // Half of the history goes to the rows nearest the best, and a quarter to an even sample.
        let distance = |(point, _): (Vec<f64>, f64)| {
            let offsets = point.iter().zip(&self.position.target).zip(&domain.first_widths);
            offsets.map(|((x, best), width)| square((x - best) / width)).sum::<f64>()
        };
        let distances: Vec<f64> = rows.clone().map(distance).collect();
        let (room, count) = (problem.capacity as f64, distances.len() as f64);
        let reach = quantile(distances.iter().copied(), 0.5 * room / count).unwrap_or(0.0);
        let stride = (count / (0.25 * room)).ceil() as usize;
        let is_chosen = |index: usize| distances[index] <= reach || index.is_multiple_of(stride);
        let chosen = rows.enumerate().filter(|(index, _)| is_chosen(*index));
        for (_, (point, value)) in chosen.take(problem.capacity) {
            self.observer.history.add_observation(&point, value);
        }
        self.advance(context)
    }
}
