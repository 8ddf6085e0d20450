//! The parameter space: scales, bounds, integers and the user's projection.
//!
//! Gains apply to θ/scale, the *scaled* coordinates. An integer parameter stays real inside θ,
//! so that small steps add up, and is rounded only where the user sees it.

mod clearance;
mod description;
mod grid;
mod pair;

pub(crate) use clearance::Clearance;
pub(crate) use description::Description;
use description::Projection;
pub(crate) use grid::{Grid, Grids};

use crate::error::{Fault, OrFault};
use crate::float::Float;
use crate::outcome::ParameterStatus;
use crate::probe::{Delta, Frame};

#[derive(Clone)]
pub(crate) struct Space<F> {
    pub dimension: usize,
    /// The scale of every parameter when there is no frame, and the largest when there is.
    scale: F,
    frame: Option<Frame<F>>,
    /// Sorted.
    pub integers: Vec<usize>,
    /// Sorted. Where the user gave one no lower bound above 0, its bound is the least normal float or
    /// below, or 1 for an integer.
    pub logarithmic: Vec<usize>,
    projection: Option<Projection<F>>,
}

impl<F: Float> Space<F> {
    /// Real parameters of scale 1, without bounds.
    pub fn unconstrained(dimension: usize) -> Self {
        Self {
            dimension,
            scale: F::one(),
            frame: None,
            integers: Vec::new(),
            logarithmic: Vec::new(),
            projection: None,
        }
    }

    pub fn scale(&self, i: usize) -> f64 {
        self.frame.as_ref().map_or(self.scale, |frame| frame.scales[i]).widen()
    }

    pub fn bounds(&self, i: usize) -> (F, F) {
        let none = (F::neg_infinity(), F::infinity());
        self.frame.as_ref().map_or(none, |frame| (frame.lower[i], frame.upper[i]))
    }

    /// Leaves parameter `i`, which has bounds, only this `value`.
    pub fn fix(&mut self, i: usize, value: F) {
        if let Some(Frame { lower, upper, .. }) = &mut self.frame {
            lower[i] = value;
            upper[i] = value;
        }
    }

    pub fn is_integer(&self, i: usize) -> bool {
        self.integers.binary_search(&i).is_ok()
    }

    /// Where each parameter of `point` lies within its bounds.
    pub fn statuses(&self, point: &[F]) -> Vec<ParameterStatus> {
        let status = |(i, &x): (usize, &F)| match self.bounds(i) {
            (lower, upper) if lower == upper => ParameterStatus::Fixed,
            (lower, _) if x <= lower => ParameterStatus::AtLowerBound,
            (_, upper) if x >= upper => ParameterStatus::AtUpperBound,
            _ => ParameterStatus::Free,
        };
        point.iter().enumerate().map(status).collect()
    }

    pub fn has_projection(&self) -> bool {
        self.projection.is_some()
    }

    /// Whether θ can always be handed to the loss as it is.
    pub fn is_box(&self) -> bool {
        self.integers.is_empty() && self.projection.is_none()
    }

    /// Whether it has nothing but one scale.
    pub fn is_unconstrained(&self) -> bool {
        self.is_box() && self.frame.is_none()
    }

    /// Refuses a scaled move of this `size` if it is NaN, or could make a finite value infinite.
    #[inline(always)]
    pub fn check_move(&self, size: f64, step: u64) -> OrFault {
        let is_safe = size.abs() <= F::SAFE_MOVE && size.abs() * self.scale.widen() <= F::SAFE_MOVE;
        if is_safe { Ok(()) } else { Err(Fault::Diverged { step }) }
    }

    /// Equations (2) and (3) at step `k`, in place: θ ← θ − a·slope/Δ in scaled coordinates, kept
    /// within the bounds. Only for a box.
    #[inline(always)]
    pub fn descend(
        &self,
        theta: &mut [F],
        a_slope: f64,
        delta: &Delta<F>,
        clearance: Option<&mut Clearance>,
        k: u64,
    ) -> OrFault {
        let size = a_slope * delta.extent();
        self.check_move(size, k)?;
        let a_slope = F::narrow(a_slope);
        match &self.frame {
            None => delta.descend(theta, a_slope * self.scale),
            Some(frame) if clearance.is_some_and(|clearance| clearance.spend(size)) => {
                delta.descend_scaled(&frame.scales, theta, a_slope);
            }
            Some(frame) => delta.descend_within(frame, theta, a_slope),
        }
        Ok(())
    }

    /// Writes θ + `step` into `moved`, confined. The step is in scaled coordinates.
    pub fn displace(&self, theta: &[F], step: &[F], moved: &mut [F]) -> OrFault {
        for (i, ((moved, &theta), &step)) in moved.iter_mut().zip(theta).zip(step).enumerate() {
            *moved = theta + step * F::narrow(self.scale(i));
        }
        self.confine(moved)
    }

    /// Applies the projection, then the bounds, which have the last word.
    pub fn confine(&self, point: &mut [F]) -> OrFault {
        if let Some(projection) = &self.projection {
            projection(point);
            if let Some(index) = point.iter().position(|x| !x.is_finite()) {
                return Err(Fault::InvalidProjection { index, value: point[index].widen() });
            }
        }
        if let Some(Frame { lower, upper, .. }) = &self.frame {
            for ((x, &lower), &upper) in point.iter_mut().zip(lower.iter()).zip(upper.iter()) {
                *x = x.max(lower).min(upper);
            }
        }
        Ok(())
    }

    /// The bounds of an integer are whole, so a point within them stays within them.
    pub fn round(&self, point: &mut [F]) {
        for &i in &self.integers {
            // Adding zero turns −0 into 0.
            point[i] = point[i].round() + F::zero();
        }
    }

    /// Makes a point fit to hand to the loss.
    pub fn make_feasible(&self, point: &mut [F]) -> OrFault {
        self.confine(point)?;
        self.round(point);
        Ok(())
    }
}
