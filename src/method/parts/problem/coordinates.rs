//! From the user's parameters to coordinates, and back.

use libm::{exp, log};

use super::Problem;
use super::first_widths::Kind;
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;

impl Problem {
    /// The parameter behind coordinate `k`.
    pub fn parameter(&self, k: usize) -> usize {
        self.parameters.get(k).copied().unwrap_or(k)
    }

    pub fn is_logarithm(&self, k: usize) -> bool {
        matches!(self.kinds[k], Kind::Logarithm | Kind::LogarithmOfInteger)
    }

    /// How fast its parameter changes with coordinate `k`, at `point`.
    pub fn stretch<F: Float>(&self, k: usize, point: &[F]) -> f64 {
        if self.is_logarithm(k) { point[self.parameter(k)].widen() } else { 1.0 }
    }

    /// Of whole `points`, one after another.
    pub fn coordinates<F: Float>(&self, points: &[F]) -> Vec<f64> {
        let mut coordinates = Vec::new();
        self.write_coordinates(points, &mut coordinates);
        coordinates
    }

    pub fn write_coordinates<F: Float>(&self, points: &[F], coordinates: &mut Vec<f64>) {
        coordinates.clear();
        if self.parameters.is_empty() {
            coordinates.extend(points.iter().map(|x| x.widen()));
            return;
        }
        for point in points.chunks(self.parameter_count) {
            let own = self.parameters.iter().map(|&i| point[i].widen()).enumerate();
            coordinates.extend(own.map(|(k, x)| if self.is_logarithm(k) { log(x) } else { x }));
        }
    }
}

/// The problem together with the user's settings, which it takes to write the user's points.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a, F> {
    pub settings: &'a Settings<F>,
    pub problem: &'a Problem,
}

/// A point on the edge of what the projection allows, and the way out there.
pub(crate) struct Boundary {
    pub point: Vec<f64>,
    pub normal: Vec<f64>,
}

impl<F: Float> Context<'_, F> {
    /// The point at `coordinates`. It is within the bounds, and neither projected nor rounded.
    pub fn point_at(self, coordinates: &[f64]) -> Vec<F> {
        let mut point = self.settings.start.clone();
        self.write_point(coordinates, &mut point);
        point
    }

    /// Writes the point at `coordinates`, fit to hand to the loss.
    pub fn place(self, coordinates: &[f64], point: &mut [F]) -> OrFault {
        self.write_point(coordinates, point);
        if self.settings.space.is_box() { Ok(()) } else { self.settings.space.make_feasible(point) }
    }

    fn write_point(self, coordinates: &[f64], point: &mut [F]) {
        let Self { settings, problem } = self;
        if problem.parameters.is_empty() {
            point.iter_mut().zip(coordinates).for_each(|(x, &at)| *x = F::narrow(at));
            return;
        }
        point.copy_from_slice(&settings.start);
        for (k, (&i, &at)) in problem.parameters.iter().zip(coordinates).enumerate() {
            let (lower, upper) = settings.space.bounds(i);
            // A logarithm does not come back exactly, and the start and the bounds must.
            point[i] = match at {
                _ if !problem.is_logarithm(k) => F::narrow(at),
                _ if at == problem.start[k] => point[i],
                _ if at <= log(lower.widen()) => lower,
                _ if at >= log(upper.widen()) => upper,
                _ => F::saturating(exp(at)).max(lower).min(upper),
            };
        }
    }

    /// Where the projection takes `coordinates`. `None` if it leaves them alone.
    pub fn project(self, coordinates: &[f64]) -> OrFault<Option<Boundary>> {
        let Self { settings, problem } = self;
        let wanted = self.point_at(coordinates);
        let mut allowed = wanted.clone();
        settings.space.confine(&mut allowed)?;
        let outward = |k: usize| {
            let i = problem.parameter(k);
            let scale = settings.space.scale(i);
            (wanted[i].widen() - allowed[i].widen()) / scale / scale * problem.stretch(k, &allowed)
        };
        let normal = (0..coordinates.len()).map(outward).collect();
        Ok((allowed != wanted).then(|| Boundary { point: problem.coordinates(&allowed), normal }))
    }
}
