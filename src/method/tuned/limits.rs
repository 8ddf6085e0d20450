//! Where a step may go: within the bounds, short of a wall, and where the projection allows.

use super::domain::Domain;
use super::region::Frame;
use super::search::{Outlook, Projection};
use super::step::{Constraint, Subproblem};
use super::wall::Wall;
use crate::error::Fault;
use crate::linear::dot;

/// The centre keeps this many widths from a wall: at first, by the end of the budget, and for the
/// answer. Closer, more probes fail; further, the answer is worse.
const FIRST_MARGIN: f64 = 0.6;
const LATE_MARGIN: f64 = 0.4;
const LAST_MARGIN: f64 = 0.2;
/// A wall drives the centre back by at most this many widths.
const LONGEST_RETREAT: f64 = 1.5;
/// No step reaches a bound that is this many widths away.
const OUT_OF_REACH: f64 = 4.0;
/// A step that ends within this many widths of a bound lands on it.
const LANDING: f64 = 1e-6;
/// The most planes that stand for the projection's boundary in one step.
const CUTS: usize = 4;

pub(super) struct Limits<'a> {
    domain: &'a Domain,
    frame: &'a Frame<'a>,
    constraints: Vec<Constraint>,
}

impl<'a> Limits<'a> {
    pub(super) fn new(
        domain: &'a Domain,
        frame: &'a Frame<'a>,
        wall: Option<Wall>,
        outlook: &Outlook<'_>,
    ) -> Self {
        let progress = (outlook.spent / outlook.budget).min(1.0);
        let margin = if outlook.is_last {
            LAST_MARGIN
        } else {
            FIRST_MARGIN + progress * (LATE_MARGIN - FIRST_MARGIN)
        };
        let wall = wall.map(|Wall { normal, distance }| Constraint {
            normal,
            lower: f64::NEG_INFINITY,
            upper: (distance - margin).max(-LONGEST_RETREAT),
        });
        let bounds = (0..domain.dimension()).filter_map(|i| {
            let room = |bound: f64| (bound - frame.centre[i]) / frame.units[i];
            let (lower, upper) = (room(domain.lower[i]), room(domain.upper[i]));
            (upper.min(-lower) < OUT_OF_REACH).then(|| {
                let axis: Vec<f64> = (0..domain.dimension()).map(|j| f64::from(i == j)).collect();
                Constraint { normal: frame.unshaped(&axis), lower, upper }
            })
        });
        Self { domain, frame, constraints: wall.into_iter().chain(bounds).collect() }
    }

    /// The best step within the limits, and the point that it leads to.
    ///
    /// Merely projecting a step that the model has shaped would come to rest at the wrong point.
    /// So each time that the projection moves it, the boundary there becomes a constraint.
    pub(super) fn solve(
        mut self,
        subproblem: &Subproblem,
        project: Option<Projection<'_>>,
    ) -> Result<(Vec<f64>, Vec<f64>), Fault> {
        let mut step = subproblem.solve(&self.constraints);
        for _ in 0..CUTS {
            let Some(boundary) =
                project.map_or(Ok(None), |project| project(&self.point_after(&step)))?
            else {
                break;
            };
            let along: Vec<f64> =
                boundary.normal.iter().zip(&self.frame.units).map(|(n, unit)| n * unit).collect();
            let normal = self.frame.unshaped(&along);
            let upper = dot(&normal, &self.frame.offset_of(&boundary.point));
            if !(dot(&normal, &normal).is_normal() && upper.is_finite()) {
                break;
            }
            self.constraints.insert(0, Constraint { normal, lower: f64::NEG_INFINITY, upper });
            step = subproblem.solve(&self.constraints);
        }
        let point = self.point_after(&step);
        Ok((step, point))
    }

    fn point_after(&self, step: &[f64]) -> Vec<f64> {
        let (Domain { lower, upper, .. }, Frame { centre, units, .. }) = (self.domain, self.frame);
        let end = |(i, way): (usize, f64)| match centre[i] + way * units[i] {
            x if x <= lower[i] + LANDING * units[i] => lower[i],
            x if x >= upper[i] - LANDING * units[i] => upper[i],
            x if x.is_finite() => x,
            _ => centre[i],
        };
        self.frame.unshaped(step).into_iter().enumerate().map(end).collect()
    }
}
