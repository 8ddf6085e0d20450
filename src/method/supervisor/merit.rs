//! The loss that the engine minimises: the user's own, plus Rockafellar's penalty on each excess c,
//!
//! ```text
//! ψ(c) = (max(0, λ + ρc)² − λ²) / 2ρ.
//! ```
//!
//! With the right multiplier λ, its minimum is the constrained one, for any stiffness ρ that makes it convex. So
//! ρ need only give it the curvature that the loss has along other directions, and adds little noise.

use serde::{Deserialize, Serialize};

use super::constants::{HEAVIEST, SOFTNESS};
use super::model::Model;
use super::program::{Plane, nearest};
use super::surface::Surface;
use crate::linear::add_scaled;
use crate::method::parts::problem::Problem;
use crate::method::parts::summaries::{root_mean_square, square};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Merit {
    pub model: Model,
    pub penalties: Vec<Penalty>,
    /// The curvature that the multipliers were found under, in widths.
    pub curvature: f64,
    /// It keeps the value at the centre from jumping when the penalties change.
    offset: f64,
}

/// For an excess that is measured in this `unit`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Penalty {
    unit: f64,
    multiplier: f64,
    stiffness: f64,
}

impl Merit {
    /// For a new `model`. The multipliers are those of a step of sequential quadratic programming.
    pub fn new(problem: &Problem, model: Model, last: Option<&Self>) -> Self {
        let variation = loss_variation(&model);
        let bending = lagrangian_curvature(&model, last).min(HEAVIEST * variation);
        // A linear program has no curvature. This one would end the loss's slope within the first widths.
        let shares =
            model.units.iter().zip(&problem.first_widths).map(|(unit, first)| unit / first);
        let size = root_mean_square(&Vec::from_iter(shares));
        let by_slope = variation * size / (problem.dimension() as f64).sqrt();
        let curvature = bending.max(SOFTNESS * by_slope);

        let planes = Vec::from_iter(model.excesses.iter().map(|x| plane(x, x.level, &x.slopes)));
        let target = Vec::from_iter(model.loss.slopes.iter().map(|slope| -slope / curvature));
        let pushes = nearest(&target, &planes, &model.bounds(problem)).multipliers;
        let penalty = |(push, excess): (f64, &Surface)| Penalty {
            unit: excess.variation(),
            multiplier: (curvature * push).min(HEAVIEST * variation),
            stiffness: bending.max(by_slope),
        };
        let penalties = pushes.into_iter().zip(&model.excesses).map(penalty).collect();
        let mut merit = Self { model, penalties, curvature, offset: 0.0 };
        let levels = || merit.model.excesses.iter().map(|excess| excess.level);
        let offset = last.map_or(0.0, |last| last.penalty(levels()) - merit.penalty(levels()));
        merit.offset = if offset.is_finite() { offset } else { 0.0 };
        merit
    }

    /// Of `outputs` that were read at these `coordinates`.
    ///
    /// ψ is convex, so noise in c would raise its mean. And the engine would drop the rare readings that a mean must
    /// count. So ψ is taken at a smoothed excess.
    pub fn value(&self, coordinates: &[f64], outputs: &[f64]) -> f64 {
        let Model { excesses, compressions, noises, .. } = &self.model;
        let offset = self.model.offset_of(coordinates);
        let smoothed = |j: usize| {
            excesses[j].smoothed(&offset, compressions[j].apply(outputs[j + 1]), noises[j + 1])
        };
        outputs[0] + self.penalty((0..excesses.len()).map(smoothed))
    }

    /// How much the loss would fall if each limit gave way by one of its units.
    pub fn multipliers(&self) -> impl Iterator<Item = f64> {
        self.penalties.iter().map(|penalty| penalty.multiplier / penalty.unit)
    }

    /// What the constraints add to the bend of each coordinate in the Lagrangian.
    pub fn bends_under(&self, model: &Model) -> Vec<f64> {
        let mut bends = vec![0.0; model.centre.len()];
        for (multiplier, excess) in self.multipliers().zip(&model.excesses) {
            add_scaled(&mut bends, multiplier, &excess.bends);
        }
        bends
    }

    fn penalty(&self, excesses: impl Iterator<Item = f64>) -> f64 {
        self.offset
            + self.penalties.iter().zip(excesses).map(|(x, excess)| x.at(excess)).sum::<f64>()
    }
}

impl Penalty {
    fn at(self, excess: f64) -> f64 {
        let excess = (excess / self.unit).max(-self.multiplier / self.stiffness);
        excess * (self.multiplier + 0.5 * self.stiffness * excess)
    }
}

/// The constraint that a `surface` has this `level` and these `slopes`, in the unit of its variation.
pub(super) fn plane(surface: &Surface, level: f64, slopes: &[f64]) -> Plane {
    let unit = surface.variation();
    Plane { level: level / unit, normal: slopes.iter().map(|slope| slope / unit).collect() }
}

/// That of a typical coordinate, under the `last` multipliers.
fn lagrangian_curvature(model: &Model, last: Option<&Merit>) -> f64 {
    let mut bends = model.loss.bends.clone();
    if let Some(last) = last {
        add_scaled(&mut bends, 1.0, &last.bends_under(model));
    }
    2.0 * root_mean_square(&bends)
}

/// A loss that is the same everywhere leaves only the constraints to meet, and any unit will do.
fn loss_variation(model: &Model) -> f64 {
    let variation = model.loss.variation();
    if square(variation) > 0.0 { variation } else { model.loss.level.abs().max(1.0) }
}
