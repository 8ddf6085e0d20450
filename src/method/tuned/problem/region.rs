//! The trust region: a centre, a width for each coordinate, and a shape that lets probes follow a
//! valley. A probe is the centre + widths ∘ (shape·Δ).

use crate::method::tuned::prelude::*;

#[derive(Clone, Default)]
pub(crate) struct Region {
    /// Integers are not rounded here, so that small steps add up.
    pub centre: Vec<f64>,
    /// Where steps have aimed. The centre follows as far as the options allow.
    pub target: Vec<f64>,
    pub widths: Vec<f64>,
    /// The symmetric root of the probes' correlation matrix, and its inverse.
    pub shape: Option<[Vec<f64>; 2]>,
}

/// The coordinates u of the model, in which a probe is about 1 in each.
pub(crate) struct Frame<'a> {
    pub problem: &'a Problem,
    pub centre: &'a [f64],
    pub units: Vec<f64>,
    pub shape: Option<&'a [Vec<f64>; 2]>,
}

impl Region {
    pub fn new(problem: &Problem) -> Self {
        let share = if problem.comparisons { FIRST_COMPARED } else { 1.0 };
        let widths = problem.first_widths.iter().map(|first| share * first).collect();
        Self { centre: problem.start.clone(), target: problem.start.clone(), widths, shape: None }
    }

    pub fn frame<'a>(&'a self, problem: &'a Problem) -> Frame<'a> {
        let units = (0..self.widths.len()).map(|i| self.unit(problem, i)).collect();
        Frame { problem, centre: &self.centre, units, shape: self.shape.as_ref() }
    }

    /// The root mean square of a coordinate's offsets. Below a width of 1, an integer moves by 1
    /// with about that chance.
    pub fn unit(&self, problem: &Problem, i: usize) -> f64 {
        let width = self.widths[i];
        if problem.is_integer(i) { width.max(width.sqrt()) } else { width }
    }

    /// Sets the target to `point`, as far as each coordinate's multiplier allows.
    pub fn aim(&mut self, problem: &Problem, point: &[f64]) {
        for (i, (&x, &wanted)) in self.centre.iter().zip(point).enumerate() {
            let allowed = match &problem.multipliers {
                _ if !wanted.is_finite() => x,
                Some(all) if all[i] < 1.0 => x + (all[i] * wanted - all[i] * x),
                _ => wanted,
            };
            self.target[i] = problem.clamp(i, allowed);
        }
    }

    /// Multiplies each width by a `factor`, within its limits. That is a function of its index, the
    /// width, and the room to the nearer bound. Gives the factor on their root mean square.
    pub fn scale(&mut self, problem: &Problem, factor: impl Fn(usize, f64, f64) -> f64) -> f64 {
        let (mut before, mut after) = (0.0, 0.0);
        for (i, (width, &x)) in self.widths.iter_mut().zip(&self.target).enumerate() {
            before += square(*width / problem.first_widths[i]);
            let wanted = *width * factor(i, *width, problem.room(i, x));
            *width = wanted.min(problem.widest(i, x)).max(problem.narrowest(i, x));
            after += square(*width / problem.first_widths[i]);
        }
        (after / before).sqrt()
    }

    /// Whether the reals can be probed no more finely.
    pub fn is_exhausted(&self, problem: &Problem) -> bool {
        let mut reals = (0..self.widths.len()).filter(|&i| problem.is_real(i)).peekable();
        // Rounding in the loss is felt well before the spacing of the parameters.
        let margin = problem.precision.recip().sqrt().sqrt();
        let finest = |i: usize| margin * problem.narrowest(i, self.centre[i]);
        let least = |i: usize| finest(i).min(LEAST_DESCENT * problem.first_widths[i]);
        reals.peek().is_some() && reals.all(|i| self.widths[i] <= least(i))
    }
}

impl Frame<'_> {
    pub fn offset_of(&self, point: &[f64]) -> Vec<f64> {
        let along = point.iter().zip(self.centre).zip(&self.units);
        let offset = Vec::from_iter(along.map(|((x, centre), unit)| (x - centre) / unit));
        self.shape.map(|[_, inverse]| product(inverse, &offset)).unwrap_or(offset)
    }

    /// The way that an `offset` leads, in units.
    pub fn unshaped(&self, offset: &[f64]) -> Vec<f64> {
        self.shape.map_or_else(|| offset.to_vec(), |[root, _]| product(root, offset))
    }
}
