//! The point with the least expected misfit, by Levenberg and Marquardt's method on the model.

use super::model::{Model, Tangent};
use super::spring::Spring;
use crate::error::OrFault;
use crate::float::Float;
use crate::linear::{add_scaled, dot, identity};
use crate::matrix::{Vector, positive_inverse};
use crate::method::parts::problem::Context;
use crate::method::parts::region::Frame;
use crate::method::parts::step::{Constraint, Move, Subproblem, bounded_step};

/// The factor between two dampings that are tried, and the most that are tried in a pass.
const DAMPING_FACTOR: f64 = 4.0;
const MOST_DAMPINGS: usize = 20;
/// A share of a gain that is not worth another try.
const NEGLIGIBLE: f64 = 1e-3;
/// Integers are rounded in so many batches, and the other parameters make up for each.
const ROUNDINGS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Descent<'a, F> {
    pub context: Context<'a, F>,
    pub frame: &'a Frame<'a>,
    pub model: &'a Model,
    pub springs: &'a [Spring],
    /// The measured constraints.
    pub limits: &'a [Constraint],
    pub wall: Option<&'a Constraint>,
    /// The longest offset.
    pub reach: f64,
    /// How often it may take a new tangent.
    pub passes: usize,
}

/// Coordinates, with their offset and their expected misfit.
#[derive(Clone)]
pub(super) struct Place {
    pub coordinates: Vec<f64>,
    pub offset: Vector,
    misfit: f64,
}

impl<F: Float> Descent<'_, F> {
    /// The `tangent` is that at the centre.
    pub fn destination(self, tangent: &Tangent) -> OrFault<Place> {
        if self.limits.iter().any(|limit| limit.upper < 0.0) {
            return self.rounded(self.descend(self.within_limits()?, None)?);
        }
        let centre = self.place(self.frame.centre.to_vec())?;
        let Some(wall) = self.wall.filter(|wall| wall.upper < 0.0) else {
            let best = self.rounded(self.descend(centre.clone(), Some(tangent))?)?;
            return Ok(if best.misfit < centre.misfit { best } else { centre });
        };
        // The centre is too close to the wall, and must leave whatever that costs.
        let mut back = self.frame.centre.to_vec();
        let way = self.frame.unshaped(&wall.normal).into_iter().zip(&self.frame.units);
        let way = Vec::from_iter(way.map(|(u, unit)| u * unit));
        add_scaled(&mut back, wall.upper.max(-0.5 * self.reach), &way);
        self.rounded(self.descend(self.place(self.context.problem.confined(&back))?, None)?)
    }

    /// The nearest place that meets the measured constraints, as far as half of a step leads.
    fn within_limits(self) -> OrFault<Place> {
        let p = self.frame.centre.len();
        let near = |limit: &Constraint| Constraint {
            normal: limit.normal.clone(),
            upper: limit.upper.max(-0.5 * self.reach),
            ..*limit
        };
        let limits = self.limits.iter().chain(self.wall).map(near).collect();
        let nearest = Subproblem::damped(vec![0.0; p], identity(p));
        let Move { step, end } = bounded_step(self.context, self.frame, &nearest, limits)?;
        let share = (0.5 * self.reach / dot(&step, &step).sqrt()).min(1.0);
        self.place(
            self.frame
                .centre
                .iter()
                .zip(end)
                .map(|(x, end)| end + (1.0 - share) * (x - end))
                .collect(),
        )
    }

    fn descend(self, mut here: Place, first: Option<&Tangent>) -> OrFault<Place> {
        let mut damping = None;
        for pass in 0..self.passes {
            let tangent = match first.filter(|_| pass == 0) {
                Some(tangent) => tangent,
                None => &self.model.tangent_at(&here.offset),
            };
            let usual = 1e-3 * tangent.hessian.diagonal().mean();
            let next = self.best_damped(&here, tangent, damping.get_or_insert(usual))?;
            let has_stalled = here.misfit - next.misfit < 0.1 * NEGLIGIBLE * next.misfit;
            here = next;
            if has_stalled {
                break;
            }
        }
        Ok(here)
    }

    /// Lowers the `damping` while that helps, or else raises it. Gives the best place, which may be `here`.
    fn best_damped(self, here: &Place, tangent: &Tangent, damping: &mut f64) -> OrFault<Place> {
        let mut best = self.damped(here, tangent, *damping)?;
        let first = *damping;
        for factor in [DAMPING_FACTOR.recip(), DAMPING_FACTOR] {
            for _ in 0..MOST_DAMPINGS {
                let has_overshot = best.misfit > here.misfit;
                if has_overshot && factor < 1.0 {
                    break;
                }
                let next = self.damped(here, tangent, factor * *damping)?;
                let is_better =
                    next.misfit < best.misfit - NEGLIGIBLE * (here.misfit - best.misfit);
                if !(is_better || has_overshot) {
                    break;
                }
                best = next;
                *damping *= factor;
            }
            if *damping != first {
                break;
            }
        }
        Ok(if best.misfit < here.misfit { best } else { here.clone() })
    }

    fn damped(self, here: &Place, tangent: &Tangent, damping: f64) -> OrFault<Place> {
        let (mut gradient, mut hessian) = (tangent.gradient.clone(), tangent.hessian.clone());
        for spring in self.springs {
            gradient += spring.pull(&here.offset);
            hessian += &spring.stiffness;
        }
        hessian.set_diagonal(&hessian.diagonal().add_scalar(damping));
        let Some(inverse) = positive_inverse(&hessian) else {
            return Ok(Place { misfit: f64::INFINITY, ..here.clone() });
        };
        let subproblem = Subproblem::damped(gradient.data.into(), inverse.data.into());
        let Frame { units, shape, .. } = self.frame;
        let frame = Frame {
            problem: self.context.problem,
            centre: &here.coordinates,
            units: units.clone(),
            shape: *shape,
        };
        let from_here = |wall: &Constraint| {
            let upper = (wall.upper - dot(&wall.normal, here.offset.as_slice())).max(0.0);
            Constraint { normal: wall.normal.clone(), upper, ..*wall }
        };
        let walls = self.limits.iter().chain(self.wall).map(from_here).collect();
        self.place(bounded_step(self.context, &frame, &subproblem, walls)?.end)
    }

    /// Pins the integers to whole numbers. Rounding alone would leave a narrow valley.
    fn rounded(self, mut here: Place) -> OrFault<Place> {
        let Context { settings, problem } = self.context;
        let integers = Vec::from_iter((0..problem.dimension()).filter(|&k| !problem.is_real(k)));
        if integers.is_empty() {
            return Ok(here);
        }
        let mut pinned = problem.clone();
        for batch in integers.chunks(integers.len().div_ceil(ROUNDINGS)) {
            let mut point = self.context.point_at(&here.coordinates);
            settings.space.round(&mut point);
            let whole = problem.confined(&problem.coordinates(&point));
            for &k in batch {
                pinned.lower[k] = whole[k];
                pinned.upper[k] = whole[k];
            }
            let context = Context { settings, problem: &pinned };
            let descent = Descent { context, passes: 1, reach: f64::INFINITY, ..self };
            here = descent.descend(descent.place(pinned.confined(&here.coordinates))?, None)?;
        }
        Ok(here)
    }

    /// Where the projection takes these `coordinates`.
    fn place(self, mut coordinates: Vec<f64>) -> OrFault<Place> {
        if self.context.settings.space.has_projection()
            && let Some(boundary) = self.context.project(&coordinates)?
        {
            coordinates = self.context.problem.confined(&boundary.point);
        }
        let offset = Vector::from(self.frame.offset_of(&coordinates));
        let misfit = if offset.norm() <= self.reach {
            self.model.expected_misfit(&offset)
                + self.springs.iter().map(|x| x.energy(&offset)).sum::<f64>()
        } else {
            f64::NAN
        };
        Ok(Place {
            coordinates,
            offset,
            misfit: if misfit.is_nan() { f64::INFINITY } else { misfit },
        })
    }
}
