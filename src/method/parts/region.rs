//! The trust region: where steps have aimed, a width for each coordinate, and a shape that lets
//! probes follow a valley. A probe is the centre + widths ∘ (shape·Δ).

use super::constants::LEAST_DESCENT;
use super::problem::Problem;
use super::summaries::square;
use crate::linear::product;
use crate::simd::{greater, lesser, vectorized};

#[derive(Clone, Default)]
pub(crate) struct Region {
    /// Where steps have aimed. The centre follows as far as the options allow.
    pub target: Vec<f64>,
    pub widths: Vec<f64>,
    pub shape: Option<Shape>,
}

/// The symmetric root of the probes' correlation matrix, and its inverse.
#[derive(Clone)]
pub(crate) struct Shape {
    pub root: Vec<f64>,
    pub inverse: Vec<f64>,
}

/// The coordinates u of a model, in which a probe is about 1 in each: x = centre + units ∘ (shape·u).
///
/// Under a shape, an axis of the frame mixes several of the problem's coordinates.
pub(crate) struct Frame<'a> {
    pub problem: &'a Problem,
    pub centre: &'a [f64],
    pub units: Vec<f64>,
    pub shape: Option<&'a Shape>,
}

impl Region {
    pub fn new(problem: &Problem) -> Self {
        let share = problem.narrowing.map_or(1.0, |narrowing| narrowing.first);
        let widths = problem.first_widths.iter().map(|first| share * first).collect();
        Self { target: problem.start.clone(), widths, shape: None }
    }

    /// Becomes a copy of `other`, in the buffers that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.target.clone_from(&other.target);
        self.widths.clone_from(&other.widths);
        self.shape.clone_from(&other.shape);
    }

    pub fn frame<'a>(&'a self, problem: &'a Problem, centre: &'a [f64]) -> Frame<'a> {
        let units = (0..self.widths.len()).map(|i| self.unit(problem, i)).collect();
        Frame { problem, centre, units, shape: self.shape.as_ref() }
    }

    /// The root mean square of a coordinate's offsets. Below a width of 1, an integer moves by 1
    /// with about that chance.
    pub fn unit(&self, problem: &Problem, i: usize) -> f64 {
        let width = self.widths[i];
        if problem.is_integer(i) { width.max(width.sqrt()) } else { width }
    }

    /// Sets the target to `point`, as far from the `centre` as each coordinate's multiplier allows.
    pub fn aim(&mut self, problem: &Problem, centre: &[f64], point: &[f64]) {
        for (i, (&x, &wanted)) in centre.iter().zip(point).enumerate() {
            let allowed = match &problem.multipliers {
                _ if !wanted.is_finite() => x,
                Some(all) if all[i] < 1.0 => x + (all[i] * wanted - all[i] * x),
                _ => wanted,
            };
            self.target[i] = problem.clamp(i, allowed);
        }
    }

    /// Equation (2): moves the target against a `direction`, by `length` times that.
    pub fn descend(&mut self, problem: &Problem, direction: &[f64], length: f64) {
        if !length.is_normal() {
            return;
        }
        // Slices of one length let the loop vectorise.
        let p = self.target.len();
        let (target, direction) = (&mut self.target[..p], &direction[..p]);
        let (lower, upper) = (&problem.lower[..p], &problem.upper[..p]);
        let multipliers = problem.multipliers.as_deref().map(|all| &all[..p]);
        vectorized!(p, || for i in 0..p {
            let length = multipliers.map_or(length, |all| length * all[i]);
            target[i] = lesser(greater(target[i] - length * direction[i], lower[i]), upper[i]);
        });
    }

    /// Multiplies each width by a `factor`, within its limits. That is a function of its index, the
    /// width, and the room to the nearer bound. Gives the factor on their root mean square.
    pub fn scale(&mut self, problem: &Problem, factor: impl Fn(usize, f64, f64) -> f64) -> f64 {
        let (mut before, mut after) = (0.0, 0.0);
        for (i, (width, &x)) in self.widths.iter_mut().zip(&self.target).enumerate() {
            before += square(*width / problem.first_widths[i]);
            let wanted = *width * factor(i, *width, problem.room(i, x));
            let wanted = problem.least_widths.get(i).map_or(wanted, |&least| wanted.max(least));
            *width = wanted.min(problem.widest(i, x)).max(problem.narrowest(i, x));
            after += square(*width / problem.first_widths[i]);
        }
        (after / before).sqrt()
    }

    /// Multiplies all widths by one `factor`, within their limits.
    pub fn scale_all(&mut self, problem: &Problem, factor: f64) {
        self.scale(problem, |_, _, _| factor);
    }

    /// Goes back to the first widths and no shape, and keeps its target.
    pub fn restart(&mut self, problem: &Problem) {
        self.widths = Self::new(problem).widths;
        self.shape = None;
        self.scale_all(problem, 1.0);
    }

    /// Whether the reals can be probed no more finely about this `centre`.
    pub fn is_exhausted(&self, problem: &Problem, centre: &[f64]) -> bool {
        let mut reals = (0..self.widths.len()).filter(|&i| problem.is_real(i)).peekable();
        // Rounding in the loss is felt well before the spacing of the parameters.
        let margin = problem.precision.recip().sqrt().sqrt();
        let finest = |i: usize| margin * problem.narrowest(i, centre[i]);
        let least = |i: usize| finest(i).min(LEAST_DESCENT * problem.first_widths[i]);
        reals.peek().is_some() && reals.all(|i| self.widths[i] <= least(i))
    }
}

impl Frame<'_> {
    pub fn offset_of(&self, point: &[f64]) -> Vec<f64> {
        let along = point.iter().zip(self.centre).zip(&self.units);
        let offset = Vec::from_iter(along.map(|((x, centre), unit)| (x - centre) / unit));
        self.shape.map(|shape| product(&shape.inverse, &offset)).unwrap_or(offset)
    }

    /// The slope along each of the problem's coordinates, for one unit, of a `gradient` in the frame.
    pub fn unshaped_gradient(&self, gradient: &[f64]) -> Vec<f64> {
        self.shape.map_or_else(|| gradient.to_vec(), |shape| product(&shape.inverse, gradient))
    }

    /// The way that an `offset` leads along each of the problem's coordinates, in units.
    pub fn unshaped(&self, offset: &[f64]) -> Vec<f64> {
        self.shape.map_or_else(|| offset.to_vec(), |shape| product(&shape.root, offset))
    }
}
