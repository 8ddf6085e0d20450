//! Observations from before the run: it begins at the best of them, with others in its archive.

use super::regression::Archive;
use crate::config::Settings;
use crate::float::Float;
use crate::method::parts::problem::Context;
use crate::method::parts::summaries::quantile;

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
        let distance = |row: Earlier| problem.squared_distance(&row.point, &target);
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

fn usable_rows<F: Float>(context: Context<F>) -> impl Iterator<Item = Earlier> + Clone {
    let Settings { options, start, observations, .. } = context.settings;
    let locate = context.observation_locator();
    let rows = observations.rows.chunks(start.len() + 1).map(|row| row.split_at(start.len()));
    rows.filter_map(move |(point, value)| {
        Some(Earlier { point: locate(point)?, value: options.minimized(value[0]).widen() })
    })
}
