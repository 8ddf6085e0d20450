//! Where a step may go: within the bounds, short of a wall, and where the projection allows.

use super::subproblem::{Constraint, Subproblem};
use crate::error::Fault;
use crate::linear::dot;
use crate::method::tuned::constants::*;
use crate::method::tuned::model::Wall;
use crate::method::tuned::problem::{Boundary, Clock, Domain, Frame};

/// Where the user's projection takes a point, if it moves it.
pub(crate) type Projection<'a> = &'a dyn Fn(&[f64]) -> Result<Option<Boundary>, Fault>;

/// A step of the regression.
pub(crate) struct Move {
    /// In the frame of the fit.
    pub(crate) step: Vec<f64>,
    /// The point that it leads to.
    pub(crate) end: Vec<f64>,
}

pub(crate) struct Limits<'a> {
    domain: &'a Domain,
    frame: &'a Frame<'a>,
    constraints: Vec<Constraint>,
}

impl<'a> Limits<'a> {
    pub(crate) fn new(
        domain: &'a Domain,
        frame: &'a Frame<'a>,
        wall: Option<&Wall>,
        clock: Clock,
    ) -> Self {
        let progress = clock.share_spent();
        let margin = if clock.is_last {
            LAST_WALL_MARGIN
        } else {
            FIRST_WALL_MARGIN + progress * (LATE_WALL_MARGIN - FIRST_WALL_MARGIN)
        };
        let wall = wall.map(|Wall { normal, distance, sharpness }| Constraint {
            normal: normal.clone(),
            lower: f64::NEG_INFINITY,
            upper: (distance - sharpness.map_or(margin, |x| margin.max(SAFE_LOG_ODDS / x)))
                .max(-AXIS_RADIUS),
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

    /// The best step within the limits.
    ///
    /// Merely projecting a step that the model has shaped would come to rest at the wrong point.
    /// So each time that the projection moves it, the boundary there becomes a constraint.
    pub(crate) fn solve(
        mut self,
        subproblem: &Subproblem,
        project: Option<Projection<'_>>,
    ) -> Result<Move, Fault> {
        let mut step = subproblem.solve(&self.constraints);
        for _ in 0..PROJECTION_CUTS {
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
        Ok(Move { end: self.point_after(&step), step })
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
