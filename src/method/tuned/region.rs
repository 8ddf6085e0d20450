//! The trust region: a width for each parameter, and a shape that lets probes follow a valley.
//!
//! A probe is the centre + widths ∘ (shape·Δ).

use libm::pow;
use rand::Rng;

use super::domain::{Domain, Kind};
use super::statistics::{geometric_mean, mean, quantile, square};
use crate::linear::{Spectrum, decouple, multiply, product};
use crate::random::{Generator, open_unit};
use crate::simd::{greater, lesser, vectorized};

/// Pairs come in two sizes, with a mean square of 1, to show how the loss rises with distance.
pub(super) const SIZES: [f64; 2] = [0.614, 1.274];
/// A probe goes at most this share of the way to a bound, where a loss often explodes.
const ROOM: f64 = 0.75;
/// In a cycle, widths and axes go this power of the way to equal effects, and by at most a factor.
const BALANCING: f64 = 0.25;
const SHAPING: f64 = 0.16;
const LARGEST_CHANGE: f64 = 1.4;
/// A spring holds widths to their first proportions, with a pull of at most this factor on the
/// effect. Without it they would follow the noise in the effects anywhere.
const TOLERATED_IMBALANCE: f64 = 1.3;
/// Beside a bound, a width shrinks to the room there or to this share of its first, by at most
/// the second factor in a cycle.
const LEAST_BESIDE_A_BOUND: f64 = 0.4;
const CROWDING: f64 = 0.67;
/// A parameter that shows no effect is widened to this many times what the others are.
const WIDEST_IDLE: f64 = 10.0;
/// The quantile of the widths that stands for those others.
const OTHERS: f64 = 0.4;
/// Parameters within this many widths of a bound are not mixed with others, nor are coarse
/// integers: clipping and rounding would bend the probe out of the valley.
const NEAR_A_BOUND: f64 = 0.3;
/// Widths have not run out before they are this share of their first, however coarse the floats.
const LEAST_DESCENT: f64 = 1e-3;
/// The least variance along an axis of the shape.
const THINNEST: f64 = 1e-8;

#[derive(Clone, Debug)]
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
pub(super) struct Frame<'a> {
    pub(super) centre: &'a [f64],
    pub(super) units: Vec<f64>,
    pub(super) shape: Option<&'a Shape>,
}

impl Region {
    pub(super) fn new(domain: &Domain) -> Self {
        Self { widths: domain.first_widths.clone(), shape: None }
    }

    pub(super) fn frame<'a>(&'a self, domain: &Domain, centre: &'a [f64]) -> Frame<'a> {
        let mut units = self.widths.clone();
        // Below a width of 1 an integer moves by 1 with about that chance.
        domain.integers.iter().for_each(|&i| units[i] = units[i].max(units[i].sqrt()));
        Frame { centre, units, shape: self.shape.as_ref() }
    }

    /// Writes the probes `centre` ± `size`·`delta`, one after the other. An integer's offset is
    /// rounded at random, so that its mean is kept however narrow the width.
    pub(super) fn write_pair(
        &self,
        domain: &Domain,
        centre: &[f64],
        (delta, size): (&[f64], f64),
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
                    let (x, offset) = (centre[i], size * widths[i] * delta[i]);
                    let (below, above) = (ROOM * (lower[i] - x), ROOM * (upper[i] - x));
                    plus[i] = x + lesser(greater(offset, below), above);
                    minus[i] = x + lesser(greater(-offset, below), above);
                }
            },
        );
        for &i in &domain.integers {
            let offset = (size * widths[i] * delta[i] + open_unit(generator.next_u64())).floor();
            plus[i] = domain.clamp(i, centre[i].round() + offset);
            minus[i] = domain.clamp(i, centre[i].round() - offset);
        }
    }

    /// Multiplies each width by its `factor`, within its limits.
    pub(super) fn scale(&mut self, domain: &Domain, centre: &[f64], factor: impl Fn(usize) -> f64) {
        self.resize(domain, centre, |i, width| width * factor(i));
    }

    /// Sets each width from its index and itself, within its limits. Gives the root mean square of
    /// the factors.
    pub(super) fn resize(
        &mut self,
        domain: &Domain,
        centre: &[f64],
        new: impl Fn(usize, f64) -> f64,
    ) -> f64 {
        let factors = self.widths.iter_mut().enumerate().map(|(i, width)| {
            let new =
                new(i, *width).min(domain.widest(i, centre[i])).max(domain.narrowest(i, centre[i]));
            square(new / std::mem::replace(width, new))
        });
        mean(factors).sqrt()
    }

    /// Whether the reals can be probed no more finely.
    pub(super) fn is_exhausted(&self, domain: &Domain, centre: &[f64]) -> bool {
        let is_real = |&i: &usize| matches!(domain.kinds[i], Kind::Real | Kind::Logarithm);
        let mut reals = (0..centre.len()).filter(is_real).peekable();
        // Rounding in the loss is felt well before the spacing of the parameters.
        let margin = domain.precision.recip().sqrt().sqrt();
        let is_finest = |i: usize| {
            let finest = margin * domain.narrowest(i, centre[i]);
            self.widths[i] <= finest.min(LEAST_DESCENT * domain.first_widths[i])
        };
        reals.peek().is_some() && reals.all(is_finest)
    }

    /// Factors on the widths that even out the parameters' `effects` on the loss, over a `pace`
    /// of cycles. A width that cannot follow has no say, or it would push the others for ever.
    pub(super) fn balancing(
        &self,
        domain: &Domain,
        centre: &[f64],
        effects: &[f64],
        without_effect: &[usize],
        pace: f64,
    ) -> Vec<f64> {
        let growth = |i: usize| self.widths[i] / domain.first_widths[i];
        let usual = quantile((0..effects.len()).map(growth), OTHERS).unwrap_or(1.0).max(1.0);
        let first_middle = geometric_mean(effects.iter().copied());
        let is_stuck = |i: usize| {
            if effects[i] < first_middle {
                let is_idle =
                    growth(i) >= WIDEST_IDLE * usual && without_effect.binary_search(&i).is_ok();
                is_idle || self.widths[i] >= domain.widest(i, centre[i])
            } else {
                self.widths[i] <= domain.narrowest(i, centre[i])
            }
        };
        let stuck: Vec<bool> = (0..effects.len()).map(is_stuck).collect();
        let free = || (0..effects.len()).filter(|&i| !stuck[i]);
        let middle = geometric_mean(free().map(|i| effects[i]));
        let common = geometric_mean(free().map(growth));
        let factor = |i: usize| {
            let restraint =
                (growth(i) / common).max(TOLERATED_IMBALANCE.recip()).min(TOLERATED_IMBALANCE);
            if stuck[i] { 1.0 } else { towards(middle / effects[i] / restraint, BALANCING, pace) }
        };
        let factors: Vec<f64> = (0..effects.len()).map(factor).collect();
        let Some(shape) = &self.shape else { return factors };
        // The effects belong to the shape's axes, which mix the parameters.
        let mixed = |row: &[f64]| row.iter().zip(&factors).map(|(x, f)| square(x * f)).sum::<f64>();
        shape.root.chunks(effects.len()).map(|row| mixed(row).sqrt()).collect()
    }

    /// The largest factors on the widths that nearby bounds allow. A probe wider than its room is
    /// one-sided, and sees the loss far from the centre. That is worth it only to find an effect.
    pub(super) fn crowding(
        &self,
        domain: &Domain,
        centre: &[f64],
        without_effect: &[usize],
        pace: f64,
    ) -> Vec<f64> {
        let largest = |(i, width): (usize, &f64)| {
            if domain.is_integer(i) || without_effect.binary_search(&i).is_ok() {
                return f64::INFINITY;
            }
            let room = domain.room(i, centre[i]).max(LEAST_BESIDE_A_BOUND * domain.first_widths[i]);
            (room / width).max(pow(CROWDING, pace))
        };
        self.widths.iter().enumerate().map(largest).collect()
    }

    /// Turns the shape towards the valleys of a positive `curvature`, given in the frame. Gives
    /// the factors on the widths that go with it.
    pub(super) fn reshape(
        &mut self,
        domain: &Domain,
        centre: &[f64],
        mut curvature: Spectrum,
        pace: f64,
    ) -> Vec<f64> {
        let p = centre.len();
        let middle = geometric_mean(curvature.values.iter().copied());
        curvature.values.iter_mut().for_each(|x| *x = square(towards(middle / *x, SHAPING, pace)));
        let mut covariance = curvature.matrix();
        // Balancing has seen to the diagonal.
        normalize(&mut covariance);
        if let Some(shape) = &self.shape {
            covariance = congruent(&shape.root, &covariance);
        }
        let factors = normalize(&mut covariance);
        decouple(&mut covariance, |i| {
            domain.room(i, centre[i]) < NEAR_A_BOUND * self.widths[i]
                || domain.is_coarse(i, self.widths[i])
        });
        let Some(mut spectrum) = Spectrum::of(&covariance) else { return vec![1.0; p] };
        spectrum.values.iter_mut().for_each(|variance| *variance = variance.max(THINNEST).sqrt());
        self.shape = Some(Shape { root: spectrum.matrix(), inverse: spectrum.inverted().matrix() });
        factors
    }
}

/// The factor on a length whose effect is too small by `ratio`.
fn towards(ratio: f64, power: f64, pace: f64) -> f64 {
    pow(pow(ratio, power).max(LARGEST_CHANGE.recip()).min(LARGEST_CHANGE), pace)
}

/// Turns a covariance into a correlation, and gives its deviations.
fn normalize(matrix: &mut [f64]) -> Vec<f64> {
    let p = matrix.len().isqrt();
    let deviations: Vec<f64> = matrix.iter().step_by(p + 1).map(|x| x.sqrt()).collect();
    for (k, entry) in matrix.iter_mut().enumerate() {
        *entry /= deviations[k / p] * deviations[k % p];
    }
    deviations
}

/// `outer`·`inner`·`outer`, for symmetric matrices.
fn congruent(outer: &[f64], inner: &[f64]) -> Vec<f64> {
    multiply(&multiply(outer, inner), outer)
}

impl Frame<'_> {
    pub(super) fn offset_of(&self, point: &[f64]) -> Vec<f64> {
        let along = point.iter().zip(self.centre).zip(&self.units);
        let offset: Vec<f64> = along.map(|((x, centre), unit)| (x - centre) / unit).collect();
        match self.shape {
            Some(shape) => product(&shape.inverse, &offset),
            None => offset,
        }
    }

    /// The way that an `offset` leads, in units.
    pub(super) fn unshaped(&self, offset: &[f64]) -> Vec<f64> {
        self.shape.map_or_else(|| offset.to_vec(), |shape| product(&shape.root, offset))
    }

    /// In this frame, a `hessian` whose coordinates are measured in `lengths`.
    pub(super) fn adopt(&self, hessian: &[f64], lengths: &[f64]) -> Vec<f64> {
        let hessian = stretched(hessian, |i| self.units[i] / lengths[i]);
        self.shape.map(|shape| congruent(&shape.root, &hessian)).unwrap_or(hessian)
    }

    /// The inverse of [`Self::adopt`].
    pub(super) fn release(&self, hessian: &[f64], lengths: &[f64]) -> Vec<f64> {
        let unshaped = self.shape.map(|shape| congruent(&shape.inverse, hessian));
        stretched(unshaped.as_deref().unwrap_or(hessian), |i| lengths[i] / self.units[i])
    }
}

fn stretched(matrix: &[f64], factor: impl Fn(usize) -> f64) -> Vec<f64> {
    let p = matrix.len().isqrt();
    matrix.iter().enumerate().map(|(k, entry)| entry * factor(k / p) * factor(k % p)).collect()
}
