//! Observations from before the run: it begins at the best of them, with the rest in its archive.

use super::Phases;
use super::prelude::*;
use crate::config::is_movable;

impl<F: Float> Phases<F> {
    pub fn warm_start(&mut self, context: Context<F>) -> OrFault {
        let Context { settings: Settings { space, options, start, observations, .. }, problem } =
            context;
        if observations.rows.is_empty() {
            return Ok(());
        }
        // A row that gives a fixed parameter another value speaks of another loss.
        let fixed = Vec::from_iter((0..start.len()).filter(|&i| !is_movable(space, options, i)));
        let rows = observations.rows.chunks(start.len() + 1).map(|row| row.split_at(start.len()));
        let rows = rows
            .filter(|(point, _)| fixed.iter().all(|&i| point[i] == start[i]))
            .map(|(point, value)| (problem.coordinates(point), options.minimized(value[0]).widen()))
            .filter(|(point, _)| point.iter().all(|x| x.is_finite()));
        let candidates = rows.clone().filter(|(x, y)| y.is_finite() && problem.confined(x) == *x);
        let best = candidates.min_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((best, _)) = best.filter(|_| !problem.keeps_to_the_path) {
            self.region.target = best;
        }

        // Half of the archive goes to the rows nearest the best, and a quarter to an even sample.
        let distance = |(point, _): (Vec<f64>, f64)| {
            let offsets = point.iter().zip(&self.region.target).zip(&problem.first_widths);
            offsets.map(|((x, best), width)| square((x - best) / width)).sum::<f64>()
        };
        let distances = Vec::from_iter(rows.clone().map(distance));
        let (room, count) = (problem.capacity as f64, distances.len() as f64);
        let reach = quantile(distances.iter().copied(), 0.5 * room / count).unwrap_or(0.0);
        let stride = (count / (0.25 * room)).ceil() as usize;
        let chosen =
            rows.enumerate().filter(|&(k, _)| distances[k] <= reach || k.is_multiple_of(stride));
        for (_, (point, value)) in chosen.take(problem.capacity) {
            self.observer.archive.add(None, &point, &[value], f64::INFINITY);
            self.observer.archive.observations += 1;
        }
        self.advance(context).map(drop)
    }
}
