//! The trust region: a width for each parameter, and a shape that lets probes follow a valley.
//!
//! A probe is the centre + widths ∘ (shape·Δ).

use rand::Rng;

use super::domain::Domain;
use crate::linear::{multiply, product};
use crate::method::tuned::constants::*;
use crate::method::tuned::summaries::{geometric_mean, square};
use crate::random::{Generator, open_unit};
use crate::simd::{greater, lesser, vectorized};

#[derive(Clone, Debug, Default)]
pub(crate) struct Region {
    pub(crate) widths: Vec<f64>,
    pub(crate) shape: Option<Shape>,
}

/// The symmetric root of a correlation matrix, and its inverse.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(crate) root: Vec<f64>,
    pub(crate) inverse: Vec<f64>,
}

/// The coordinates u of the model, in which a probe is about 1 in each.
pub(crate) struct Frame<'a> {
    pub(crate) centre: &'a [f64],
    pub(crate) units: Vec<f64>,
    pub(crate) shape: Option<&'a Shape>,
}

impl Region {
    pub(crate) fn new(domain: &Domain) -> Self {
        let share = if domain.comparisons { FIRST_COMPARED } else { 1.0 };
        Self {
            widths: domain.first_widths.iter().map(|first| share * first).collect(),
            shape: None,
        }
    }

    pub(crate) fn frame<'a>(&'a self, domain: &Domain, centre: &'a [f64]) -> Frame<'a> {
        let units = (0..centre.len()).map(|i| self.unit(domain, i)).collect();
        Frame { centre, units, shape: self.shape.as_ref() }
    }

    /// The root mean square of a coordinate's offsets. Below a width of 1, an integer moves by 1
    /// with about that chance.
    pub(crate) fn unit(&self, domain: &Domain, i: usize) -> f64 {
        let width = self.widths[i];
        if domain.is_integer(i) { width.max(width.sqrt()) } else { width }
    }

    /// Writes the probes `centre` ± `delta`, one after the other. An integer's probes are
    /// rounded at random, so that their offset keeps its mean however narrow the width.
    pub(crate) fn write_pair(
        &self,
        domain: &Domain,
        centre: &[f64],
        delta: &[f64],
        generator: &mut Generator,
        pair: &mut [f64],
    ) {
        let p = centre.len();
        let shaped = self.shape.as_ref().map(|shape| product(&shape.root, delta));
        let delta = &shaped.as_deref().unwrap_or(delta)[..p];
        let (widths, lower, upper) = (&self.widths[..p], &domain.lower[..p], &domain.upper[..p]);
        let (plus, minus) = pair[..2 * p].split_at_mut(p);
        vectorized(
            p,
            #[inline(always)]
            || {
                for i in 0..p {
                    let (x, offset) = (centre[i], widths[i] * delta[i]);
                    let (below, above) = (PROBE_ROOM * (lower[i] - x), PROBE_ROOM * (upper[i] - x));
                    plus[i] = x + lesser(greater(offset, below), above);
                    minus[i] = x + lesser(greater(-offset, below), above);
                }
            },
        );
        for &i in &domain.integers {
            let (offset, chance) = (widths[i] * delta[i], open_unit(generator.next_u64()));
            // Comparisons are too noisy to show a kink, which slopes about a whole number would miss.
            let (x, offset) = match domain.comparisons {
                true => (centre[i] + chance, offset),
                false => (centre[i].round(), (offset + chance).floor()),
            };
            plus[i] = domain.clamp(i, (x + offset).floor());
            minus[i] = domain.clamp(i, (x - offset).floor());
        }
    }

    /// Multiplies each width by its `factor`, within its limits. Gives the factor on their root
    /// mean square, in first widths.
    pub(crate) fn scale(
        &mut self,
        domain: &Domain,
        centre: &[f64],
        factor: impl Fn(usize, f64) -> f64,
    ) -> f64 {
        let (mut before, mut after) = (0.0, 0.0);
        for (i, (width, first)) in self.widths.iter_mut().zip(&domain.first_widths).enumerate() {
            before += square(*width / first);
            let wanted = *width * factor(i, *width);
            *width = wanted.min(domain.widest(i, centre[i])).max(domain.narrowest(i, centre[i]));
            after += square(*width / first);
        }
        (after / before).sqrt()
    }

    /// How many times narrower than at first the widths are.
    pub(crate) fn narrowing(&self, domain: &Domain) -> f64 {
        geometric_mean(
            domain.first_widths.iter().zip(&self.widths).map(|(first, width)| first / width),
        )
    }

    /// Whether the reals can be probed no more finely.
    pub(crate) fn is_exhausted(&self, domain: &Domain, centre: &[f64]) -> bool {
        let mut reals = (0..centre.len()).filter(|&i| domain.is_real(i)).peekable();
        // Rounding in the loss is felt well before the spacing of the parameters.
        let margin = domain.precision.recip().sqrt().sqrt();
        let is_finest = |i: usize| {
            let finest = margin * domain.narrowest(i, centre[i]);
            self.widths[i] <= finest.min(LEAST_DESCENT * domain.first_widths[i])
        };
        reals.peek().is_some() && reals.all(is_finest)
    }
}

/// `outer`·`inner`·`outer`, for symmetric matrices.
pub(crate) fn congruent(outer: &[f64], inner: &[f64]) -> Vec<f64> {
    multiply(&multiply(outer, inner), outer)
}

impl Frame<'_> {
    pub(crate) fn offset_of(&self, point: &[f64]) -> Vec<f64> {
        let along = point.iter().zip(self.centre).zip(&self.units);
        let offset: Vec<f64> = along.map(|((x, centre), unit)| (x - centre) / unit).collect();
        match self.shape {
            Some(shape) => product(&shape.inverse, &offset),
            None => offset,
        }
    }

    /// The way that an `offset` leads, in units.
    pub(crate) fn unshaped(&self, offset: &[f64]) -> Vec<f64> {
        self.shape.map_or_else(|| offset.to_vec(), |shape| product(&shape.root, offset))
    }

    /// In this frame, a `hessian` with respect to the coordinates.
    pub(crate) fn adopt(&self, hessian: &[f64]) -> Vec<f64> {
        let (units, p) = (&self.units, self.units.len());
        let hessian: Vec<f64> =
            (0..p * p).map(|k| hessian[k] * units[k / p] * units[k % p]).collect();
        self.shape.map(|shape| congruent(&shape.root, &hessian)).unwrap_or(hessian)
    }
}
