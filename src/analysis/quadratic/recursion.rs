//! The recursion for M = E\[e eᵀ\], in the Hessian's eigenbasis.
//!
//! M is kept as B + V, the start's remains and the variance added since, so that neither is a
//! small difference of large numbers. With G = a²HMH, one step does
//!
//! ```text
//! B ← (I − aH) B (I − aH)
//! V ← (I − aH) V (I − aH) + G + (r trace G + a²ρσ²/(2c²)) I − (1 + r) diag G
//! ```
//!
//! Only diag G, which is taken along the original axes, couples the entries.

use super::{Mode, Quadratic};
use crate::gain::Gains;
use crate::linear::{add_scaled, dot};
use crate::perturbation::Moments;
use crate::simd::vectorized;

/// What to expect after some number of steps on a [`Quadratic`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// ‖E\[θₖ\] − θ\*‖²: what is left of the start's error. Larger steps shrink it faster.
    ///
    /// For a start known by its spread, this is the mean of each start's squared bias.
    pub squared_bias: f64,
    /// E‖θₖ − E\[θₖ\]‖²: the error that the noise and the perturbations have added.
    pub variance: f64,
    /// E\[L(θₖ)\] − L(θ\*).
    pub excess_loss: f64,
}

impl Forecast {
    /// E‖θₖ − θ\*‖², the sum of squared bias and variance.
    pub fn mse(&self) -> f64 {
        self.squared_bias + self.variance
    }
}

pub(super) struct Recursion<'a> {
    model: &'a Quadratic,
    moments: Moments,
    /// Row m is axis m, in the eigenbasis. With axes, B, V and G are whole matrices, whose lower
    /// triangles are kept up to date. Without axes, only their diagonals are stored.
    axes: Option<&'a [f64]>,
    bias: Vec<f64>,
    variance: Vec<f64>,
    g: Vec<f64>,
    /// One for each mode. They are used only without axes.
    shares: Vec<Shares>,
}

/// The weights with which the diagonal of G adds to one mode's variance.
struct Shares {
    /// The weight of the mode's own entry.
    own: f64,
    /// The weight of the rest of trace G.
    others: f64,
}

impl<'a> Recursion<'a> {
    /// A `rough` one follows only the diagonal of M, whatever the Hessian.
    pub fn new(model: &'a Quadratic, moments: Moments, rough: bool) -> Self {
        let (axes, bias) = match &model.coupling {
            Some(coupling) if !rough => (Some(&coupling.axes[..]), coupling.start.clone()),
            _ => (None, model.modes.iter().map(|mode| mode.start).collect()),
        };
        let r = moments.square_ratio();
        let other_modes = (model.modes.len() - 1).max(1) as f64;
        let shares_of = |mode: &Mode| {
            let own = (1.0 + r) * (1.0 - mode.alignment).max(0.0);
            Shares { own, others: (r - own / other_modes).max(0.0) }
        };
        let shares = model.modes.iter().map(shares_of).collect();
        let zero = vec![0.0; bias.len()];
        Self { model, moments, axes, bias, variance: zero.clone(), g: zero, shares }
    }

    pub fn advance(&mut self, Gains { a, c }: Gains) {
        let noise = added_variance(a * self.model.noise_deviation / c, self.moments);
        match self.axes {
            Some(axes) => self.advance_matrices(axes, a, noise),
            None => self.advance_diagonals(a, noise),
        }
    }

    /// It is exact, and costs p³.
    fn advance_matrices(&mut self, axes: &[f64], a: f64, noise: f64) {
        let Self { model: Quadratic { modes, .. }, moments, bias, variance, g, .. } = self;
        let p = modes.len();
        let r = moments.square_ratio();
        for i in 0..p {
            for j in 0..=i {
                let k = i * p + j;
                let (pull_i, pull_j) = (a * modes[i].curvature, a * modes[j].curvature);
                let kept = (1.0 - pull_i) * (1.0 - pull_j);
                g[k] = pull_i * pull_j * (bias[k] + variance[k]);
                bias[k] = flushed(kept * bias[k]);
                variance[k] = flushed(kept * variance[k] + g[k]);
            }
        }
        let mut trace = 0.0;
        vectorized!(p * p, || for axis in axes.chunks(p) {
            // The entry of diag G for this axis, which is axisᵀ·G·axis.
            let mut along = 0.0;
            for (i, row) in g.chunks(p).enumerate() {
                along += axis[i] * (2.0 * dot(&row[..i], axis) + row[i] * axis[i]);
            }
            for (i, row) in variance.chunks_mut(p).enumerate() {
                add_scaled(&mut row[..=i], -(1.0 + r) * along * axis[i], axis);
            }
            trace += along;
        });
        variance.iter_mut().step_by(p + 1).for_each(|x| *x += r * trace + noise);
    }

    /// It costs p, and is exact when the eigenvectors are the axes. Otherwise it is an estimate: diag G
    /// returns to each mode the share that its alignment implies, and spreads the rest evenly.
    fn advance_diagonals(&mut self, a: f64, noise: f64) {
        let modes = &self.model.modes;
        let p = modes.len();
        // Slices of a known length spare the loops their bounds checks.
        let (bias, variance, g) = (&mut self.bias[..p], &mut self.variance[..p], &mut self.g[..p]);
        let mut trace = 0.0;
        for (k, Mode { curvature, count, .. }) in modes.iter().enumerate() {
            g[k] = (a * curvature) * (a * curvature) * (bias[k] + variance[k]);
            trace += count * g[k];
        }
        for (k, Shares { own, others }) in self.shares[..p].iter().enumerate() {
            let kept = 1.0 - a * modes[k].curvature;
            let added = own * g[k] + others * (trace - g[k]) + noise;
            bias[k] = flushed(kept * kept * bias[k]);
            variance[k] = flushed(kept * kept * variance[k] + added);
        }
    }

    /// `None` once the recursion has overflowed.
    pub fn forecast(&self) -> Option<Forecast> {
        let modes = &self.model.modes;
        let stride = if self.axes.is_some() { modes.len() + 1 } else { 1 };
        let mut total = Forecast { squared_bias: 0.0, variance: 0.0, excess_loss: 0.0 };
        for (k, Mode { curvature, count, .. }) in modes.iter().enumerate() {
            let bias = count * self.bias[k * stride];
            let variance = count * self.variance[k * stride];
            total.squared_bias += bias;
            total.variance += variance;
            total.excess_loss += 0.5 * curvature * (bias + variance);
        }
        if !total.mse().is_finite() || !total.excess_loss.is_finite() {
            return None;
        }
        // Rounding can leave a part that should be 0 just below it.
        Some(Forecast {
            squared_bias: total.squared_bias.max(0.0),
            variance: total.variance.max(0.0),
            excess_loss: total.excess_loss.max(0.0),
        })
    }
}

/// What the noise adds in every direction: a²ρσ²/(2c²). It takes aσ/c, which stays in range where
/// its factors' squares do not.
pub(super) fn added_variance(scaled_deviation: f64, moments: Moments) -> f64 {
    0.5 * moments.inverse_square() * scaled_deviation * scaled_deviation
}

/// A decaying value would stick among the subnormal numbers, where arithmetic is slow.
#[inline(always)]
fn flushed(value: f64) -> f64 {
    if value.abs() < f64::MIN_POSITIVE { 0.0 } else { value }
}
