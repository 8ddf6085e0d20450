//! The point near the engine's answer that meets each constraint by a margin.
//!
//! The engine's centre jitters about a limit, and lies off it as far as the multiplier is wrong. The model of a
//! constraint is far surer than that. A point that is moved onto the limit loses only in the second order.

use libm::{hypot, log};

use super::constants::{MODEL_DOUBT, PRIOR_FREEDOM, REACH, SURE};
use super::merit::{Merit, plane};
use super::noise::widening;
use super::program::nearest;
use super::surface::Surface;
use crate::error::OrFault;
use crate::float::Float;
use crate::linear::{add_scaled, dot};
use crate::method::parts::constants::NARROWEST_REAL;
use crate::method::parts::problem::Context;
use crate::method::parts::summaries::{Estimate, root_mean_square, square};

/// How often the constraints are linearised, and the margins halved if they leave no room.
const TRIES: usize = 3;
/// Integers are rounded one by one, or in so many batches.
const MOST_ROUNDINGS: usize = 32;

pub(super) struct Aim<'a, F> {
    context: Context<'a, F>,
    merit: &'a Merit,
    /// How far above the model each constraint has been read, and by how much it is to hold.
    corrections: Vec<f64>,
    margins: Vec<f64>,
}

pub(super) struct Aimed<F> {
    pub point: Vec<F>,
    /// Whether the model expects it to be feasible.
    pub is_feasible: bool,
}

impl<'a, F: Float> Aim<'a, F> {
    /// For a verdict from so many `readings`, which should come out as `Met` nine times in ten.
    pub fn new(context: Context<'a, F>, merit: &'a Merit, readings: f64) -> Self {
        let model = &merit.model;
        // Each constraint that binds is another chance to fall short.
        let binding = merit.multipliers().filter(|&multiplier| multiplier > 0.0).count();
        let to_spare = (1.0 + 2.0 * log(binding.max(1) as f64)).sqrt();
        let margin = |(j, noise): (usize, &f64)| {
            let error = noise / readings.sqrt();
            let proof = SURE * widening(readings + PRIOR_FREEDOM) * error;
            let slopes = model.excesses[j].slopes.iter().zip(&model.centre).zip(&model.units);
            let rounding: f64 = slopes.map(|((slope, x), unit)| (slope * x / unit).abs()).sum();
            NARROWEST_REAL * context.problem.precision * rounding
                + proof
                + to_spare * hypot(error, MODEL_DOUBT * model.excesses[j].level_error)
        };
        let margins = Vec::from_iter(model.noises[1..].iter().enumerate().map(margin));
        Self { context, merit, corrections: vec![0.0; margins.len()], margins }
    }

    /// The place for a `point` of the engine's.
    pub fn near(&self, point: &[F]) -> OrFault<Aimed<F>> {
        let Context { settings, problem } = self.context;
        let model = &self.merit.model;
        let from = self.offset_of(point);
        let is_free = self.merit.multipliers().all(|multiplier| multiplier == 0.0);
        if is_free && self.violation(&from, 1.0) == 0.0 {
            return Ok(Aimed { point: point.to_vec(), is_feasible: true });
        }
        let bounds = model.bounds(problem);
        // Two limits may lie closer together than their margins.
        let has_room =
            |&share: &f64| self.violation(&self.solve(&from, &bounds, share), 0.9 * share) == 0.0;
        let share = (0..TRIES).map(|k| 0.5_f64.powi(k as i32)).find(has_room).unwrap_or(0.0);
        let offset = self.rounded(&from, bounds, share);

        let mut point = settings.start.clone();
        self.context.place(&problem.confined(&model.coordinates_at(&offset)), &mut point)?;
        Ok(Aimed { is_feasible: self.violation(&self.offset_of(&point), 0.0) == 0.0, point })
    }

    /// A better place than a `point` whose fresh readings had these `excesses`, if they call for one.
    pub fn corrected(mut self, point: &[F], excesses: &[Estimate]) -> OrFault<Option<Vec<F>>> {
        let model = &self.merit.model;
        let offset = self.offset_of(point);
        let mut is_off = false;
        for (j, (measured, multiplier)) in excesses.iter().zip(self.merit.multipliers()).enumerate()
        {
            let expected = model.excesses[j].at(&offset);
            let surprise = model.compressions[j].apply(measured.value) - expected;
            // James and Stein's share of it that is no noise.
            self.corrections[j] = surprise * (1.0 - square(measured.error / surprise)).max(0.0);
            let slack = -(expected + self.corrections[j]);
            let margin = if measured.error == 0.0 { 0.0 } else { self.margins[j] };
            let is_too_far_within = multiplier > 0.0 && margin > 0.0 && slack > 2.0 * margin;
            if slack < 0.6 * margin {
                // The correction has an error of its own, and would otherwise fall short half of the time.
                self.margins[j] += 0.5 * self.corrections[j].abs();
            }
            is_off |= slack < 0.6 * margin || is_too_far_within;
        }
        Ok(if is_off {
            Some(self.near(point)?.point).filter(|better| better != point)
        } else {
            None
        })
    }

    fn offset_of(&self, point: &[F]) -> Vec<f64> {
        self.merit.model.offset_of(&self.context.problem.coordinates(point))
    }

    /// Of constraint `j`, with this `share` of its margin.
    fn excess(&self, j: usize, offset: &[f64], share: f64) -> f64 {
        self.merit.model.excesses[j].at(offset) + self.corrections[j] + share * self.margins[j]
    }

    /// The largest excess in widths, or 0.
    fn violation(&self, offset: &[f64], share: f64) -> f64 {
        let all = self.merit.model.excesses.iter().enumerate();
        all.map(|(j, excess)| self.excess(j, offset, share) / excess.variation())
            .fold(0.0, f64::max)
    }

    /// The loss falls towards a binding constraint, as steeply as its multiplier says. So a point that lies too
    /// far within is drawn out to the margin too.
    fn target(&self, from: &[f64]) -> Vec<f64> {
        let mut target = from.to_vec();
        for (multiplier, excess) in self.merit.multipliers().zip(&self.merit.model.excesses) {
            add_scaled(&mut target, multiplier / self.merit.curvature, &excess.slopes_at(from));
        }
        target
    }

    fn solve(&self, from: &[f64], bounds: &[Vec<f64>; 2], share: f64) -> Vec<f64> {
        let target = self.target(from);
        let mut offset = from.to_vec();
        for _ in 0..TRIES {
            let tangent = |(j, surface): (usize, &Surface)| {
                // The normals of the first try keep the pull along them from becoming a slide.
                let slopes = surface.slopes_at(from);
                let level = self.excess(j, &offset, share) - dot(&slopes, &offset);
                plane(surface, level, &slopes)
            };
            let planes = Vec::from_iter(self.merit.model.excesses.iter().enumerate().map(tangent));
            offset = within_reach(from, nearest(&target, &planes, bounds).point, bounds);
        }
        offset
    }

    /// Pins each integer to the whole number below or above, whichever the other coordinates make up for better.
    fn rounded(&self, from: &[f64], mut bounds: [Vec<f64>; 2], share: f64) -> Vec<f64> {
        let problem = self.context.problem;
        let integers = Vec::from_iter((0..from.len()).filter(|&k| !problem.is_real(k)));
        let target = self.target(from);
        let mut offset = self.solve(from, &bounds, share);
        for batch in integers.chunks(integers.len().div_ceil(MOST_ROUNDINGS).max(1)) {
            let pinned = |round: fn(f64) -> f64| {
                let (whole, mut bounds) = (self.whole(&offset, round), bounds.clone());
                for side in &mut bounds {
                    batch.iter().for_each(|&k| side[k] = whole[k]);
                }
                let offset = self.solve(from, &bounds, share);
                let distance: f64 =
                    offset.iter().zip(&target).map(|(u, target)| square(u - target)).sum();
                ((self.violation(&offset, 0.9 * share), distance), offset, bounds)
            };
            let tries = [f64::round, f64::floor, f64::ceil].map(pinned);
            let best =
                tries.into_iter().reduce(|best, other| if other.0 < best.0 { other } else { best });
            (_, offset, bounds) = best.expect("there are three");
        }
        offset
    }

    /// The `offset` with every parameter rounded in this way.
    fn whole(&self, offset: &[f64], round: fn(f64) -> f64) -> Vec<f64> {
        let (problem, model) = (self.context.problem, &self.merit.model);
        let point = self.context.point_at(&problem.confined(&model.coordinates_at(offset)));
        let whole = Vec::from_iter(point.iter().map(|x| round(x.widen())));
        model.offset_of(&problem.confined(&problem.coordinates(&whole)))
    }
}

/// The model holds only near the probes.
fn within_reach(from: &[f64], to: Vec<f64>, [lower, upper]: &[Vec<f64>; 2]) -> Vec<f64> {
    let way = Vec::from_iter(to.iter().zip(from).map(|(to, from)| to - from));
    let share = REACH / root_mean_square(&way);
    if share >= 1.0 {
        return to;
    }
    (0..from.len()).map(|k| (from[k] + share * way[k]).max(lower[k]).min(upper[k])).collect()
}
