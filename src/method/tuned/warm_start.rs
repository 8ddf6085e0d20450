//! Observations from before the run: it begins at the best of them, with others in its archive.

use super::regression::Archive;
use crate::config::{Settings, is_movable};
use crate::float::Float;
use crate::method::parts::problem::Context;
use crate::method::parts::summaries::{quantile, square};

pub(crate) struct WarmStart {
    /// Where to aim first.
    pub target: Vec<f64>,
    pub archive: Archive,
}

/// One observation, in coordinates and with the sign that is minimised.
struct Earlier {
    point: Vec<f64>,
    value: f64,
}

impl WarmStart {
    /// For an archive of this `capacity`. `None` if there are no observations.
    pub fn of<F: Float>(context: Context<F>, capacity: usize) -> Option<Self> {
        let Context { settings, problem } = context;
        if settings.observations.rows.is_empty() {
            return None;
        }
        let rows = usable_rows(context);
        let is_candidate =
            |x: &Earlier| x.value.is_finite() && problem.confined(&x.point) == x.point;
        let best = rows.clone().filter(is_candidate).min_by(|a, b| a.value.total_cmp(&b.value));
        let best = best.filter(|_| !problem.keeps_to_the_path);
        let target = best.map_or_else(|| problem.start.clone(), |best| best.point);

        // Half of the archive goes to the rows nearest the target, and a quarter to an even sample.
        let distance = |row: Earlier| {
            let offsets = row.point.iter().zip(&target).zip(&problem.first_widths);
            offsets.map(|((x, best), width)| square((x - best) / width)).sum::<f64>()
        };
        let distances = Vec::from_iter(rows.clone().map(distance));
        let (room, count) = (capacity as f64, distances.len() as f64);
        let reach = quantile(distances.iter().copied(), 0.5 * room / count).unwrap_or(0.0);
        let stride = (count / (0.25 * room)).ceil() as usize;
        let chosen =
            rows.enumerate().filter(|&(k, _)| distances[k] <= reach || k.is_multiple_of(stride));
        let mut archive = Archive::default();
        for (_, row) in chosen.take(capacity) {
            archive.add_observation(&row.point, row.value);
        }
        Some(Self { target, archive })
    }
}

/// A row that gives a fixed parameter another value speaks of another loss, and is left out.
fn usable_rows<F: Float>(context: Context<F>) -> impl Iterator<Item = Earlier> + Clone {
    let Context { settings, problem } = context;
    let Settings { space, options, start, observations, .. } = settings;
    let fixed = Vec::from_iter((0..start.len()).filter(|&i| !is_movable(space, options, i)));
    let rows = observations.rows.chunks(start.len() + 1).map(|row| row.split_at(start.len()));
    rows.filter(move |(point, _)| fixed.iter().all(|&i| point[i] == start[i]))
        .map(|(point, value)| Earlier {
            point: problem.coordinates(point),
            value: options.minimized(value[0]).widen(),
        })
        .filter(|row| row.point.iter().all(|x| x.is_finite()))
}
