//! Observations from before the run, as the problem sees them.

use super::{Context, Problem};
use crate::config::{Settings, is_movable};
use crate::float::Float;
use crate::method::parts::summaries::square;

impl<'a, F: Float> Context<'a, F> {
    /// Gives the coordinates of an observed point, or `None` if the run cannot use it. A point that gives a
    /// fixed parameter another value speaks of another loss.
    pub fn observation_locator(self) -> impl Fn(&[F]) -> Option<Vec<f64>> + Clone + 'a {
        let Settings { space, options, start, .. } = self.settings;
        let fixed = Vec::from_iter((0..start.len()).filter(|&i| !is_movable(space, options, i)));
        move |point| {
            let is_same_loss = fixed.iter().all(|&i| point[i] == start[i]);
            let coordinates = is_same_loss.then(|| self.problem.coordinates(point))?;
            coordinates.iter().all(|x| x.is_finite()).then_some(coordinates)
        }
    }
}

impl Problem {
    /// Between two sets of coordinates, counted in first widths.
    pub fn squared_distance(&self, from: &[f64], to: &[f64]) -> f64 {
        let offsets = from.iter().zip(to).zip(&self.first_widths);
        offsets.map(|((a, b), width)| square((a - b) / width)).sum()
    }
}
