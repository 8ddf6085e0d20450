//! Coordinates in which the loss is rounder, so that one gain suits every direction.
//!
//! Probes follow A·Δ and steps follow A·Δ⁻¹, which is plain SPSA on the parameters A⁻¹θ.

mod balance;
mod model;
mod regression;
mod whitening;

use super::{Pair, SurveyValues, square};
use crate::config::Settings;
use crate::float::Float;
use crate::linear::dot;
use crate::probe::Delta;
use crate::space::Space;
use balance::Balance;
use model::Model;
use whitening::Whitening;

/// A = diag(`axes`)·W, where W is the whitening or else the identity.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Metric {
    axes: Vec<f64>,
    whitening: Option<Whitening>,
    learner: Learner,
    /// The latest Δ at a root mean square of 1, and a vector to work in.
    #[cfg_attr(feature = "serde", serde(skip))]
    buffers: [Vec<f64>; 2],
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Learner {
    /// An option has the say over the shape of steps.
    None,
    Axes(Balance),
    Matrix(Model),
}

impl Metric {
    pub(super) fn new<F: Float>(settings: &Settings<F>) -> Self {
        let Settings { space, options, curvature, sampler, .. } = settings;
        let p = space.dimension();
        let is_shaped =
            curvature.is_some() || space.has_projection() || options.step_multipliers.is_some();
        let learner = if is_shaped || p == 1 {
            Learner::None
        } else if p <= Model::MOST_PARAMETERS {
            Learner::Matrix(Model::new(p))
        } else {
            Learner::Axes(Balance::new(p, sampler.cycle()))
        };
        // No parameter can be further from its best value than its bounds are from each other.
        let axis = |i| {
            let (lower, upper) = space.bounds(i);
            let range = (upper.widen() - lower.widen()) / space.scale(i);
            if range > 0.0 && !is_shaped { range.clamp(1e-12, 1.0) } else { 1.0 }
        };
        let is_dense = curvature.is_some() || matches!(learner, Learner::Matrix(_));
        let whitening = is_dense.then(|| Whitening::identity(p));
        Self { axes: (0..p).map(axis).collect(), whitening, learner, buffers: Default::default() }
    }

    /// The root mean square of parameter `i` in A·Δ.
    pub(super) fn reach(&self, i: usize) -> f64 {
        self.axes[i] * self.whitening.as_ref().map_or(1.0, |whitening| whitening.reach(i))
    }

    pub(super) fn avoid_bounds<F: Float>(&mut self, space: &Space<F>, theta: &[F], c: f64) {
        if let Some(whitening) = &mut self.whitening {
            whitening.isolate(|i, reach| space.is_hemmed_in(theta, i, c * reach * self.axes[i]));
        }
    }

    pub(super) fn shape<F: Float>(
        &mut self,
        delta: &Delta<F>,
        probe: &mut Vec<F>,
        direction: &mut Vec<F>,
    ) {
        self.load(delta);
        self.map_into(probe);
        if matches!(delta, Delta::Values { .. }) {
            // Uneven sizes add the cross-talk E[Δ²]·E[1/Δ²] of Theorem 1, which the gain allows for.
            let unit = &mut self.buffers[0];
            unit.iter_mut().for_each(|x| *x = 1.0 / *x);
            let cross_talk = dot(unit, unit) / unit.len() as f64;
            unit.iter_mut()
                .for_each(|x| *x = if cross_talk.is_finite() { *x / cross_talk } else { 0.0 });
            self.map_into(direction);
        } else {
            direction.clone_from(probe);
        }
    }

    fn load<F: Float>(&mut self, delta: &Delta<F>) {
        self.buffers[0].resize(self.axes.len(), 0.0);
        delta.write_normalized(&mut self.buffers[0]);
    }

    /// Writes A times the loaded vector.
    fn map_into<F: Float>(&mut self, image: &mut Vec<F>) {
        let [unit, whitened] = &mut self.buffers;
        let source = match &self.whitening {
            Some(whitening) => whitening.apply(unit, whitened),
            None => unit,
        };
        image.clear();
        image.extend(source.iter().zip(&self.axes).map(|(x, axis)| F::narrow(x * axis)));
    }

    /// Δ·A⁻¹v and |A⁻¹v|, for a `vector` v in scaled coordinates.
    pub(super) fn project<F: Float>(&mut self, delta: &Delta<F>, vector: &[f64]) -> (f64, f64) {
        self.load(delta);
        let [unit, path] = &mut self.buffers;
        path.clear();
        path.extend(vector.iter().zip(&self.axes).map(|(x, axis)| x / axis));
        let (along, squared_length) = match &self.whitening {
            Some(whitening) => whitening
                .undo(path)
                .zip(unit.iter())
                .fold((0.0, 0.0), |(along, length), (x, u)| (along + x * u, length + square(x))),
            None => (dot(path, unit), dot(path, path)),
        };
        (along, squared_length.sqrt())
    }

    /// Learns from the slope along the Δ last given to [`Self::project`].
    pub(super) fn balance(&mut self, slope: f64, share: f64) {
        if let Learner::Axes(balance) = &mut self.learner {
            balance.observe(&self.buffers[0], slope, share, &mut self.axes);
        }
    }

    pub(super) fn record<F: Float>(
        &mut self,
        space: &Space<F>,
        pair: &Pair<'_, F>,
        survey: Option<&SurveyValues<'_, F>>,
    ) {
        let Learner::Matrix(model) = &mut self.learner else { return };
        let axes = &self.axes;
        let place = |pair: &Pair<'_, F>, i: usize| {
            let (centre, offset) = space.centre_and_offset(pair.plus, pair.minus, i);
            (centre / axes[i], offset / axes[i])
        };
        let outer = survey.map(|survey| &survey.outer);
        for pair in [Some(pair), outer].into_iter().flatten() {
            model.record(|i| place(pair, i), pair.odd(), pair.even());
        }
        if let Some(survey) = survey.filter(|_| space.integers().is_empty()) {
            model.record(|i| (place(pair, i).0, 0.0), 0.0, survey.level());
        }
    }

    /// Fits the model if that is due. Probes of width `c` lie `rise` above their midpoint.
    pub(super) fn refit<F: Float>(
        &mut self,
        space: &Space<F>,
        theta: &[F],
        pairs: u64,
        c: f64,
        rise: f64,
        noise: f64,
    ) {
        let (Learner::Matrix(model), Some(whitening)) = (&mut self.learner, &mut self.whitening)
        else {
            return;
        };
        if model.take_turn(pairs) {
            let centre = |i: usize| theta[i].widen() / space.scale(i) / self.axes[i];
            let centre: Vec<f64> = (0..theta.len()).map(centre).collect();
            if let Some(hessian) = model.hessian(whitening, &centre, c, rise, noise) {
                whitening.adopt(whitening.unwhitened(&hessian));
            }
        }
    }

    pub(super) fn adopt(&mut self, hessian: Vec<f64>) {
        if let Some(whitening) = &mut self.whitening {
            whitening.adopt(hessian);
        }
    }

    #[cfg(feature = "serde")]
    pub(super) fn fits(&self, new: &Self) -> bool {
        let p = new.axes.len();
        self.axes.len() == p
            && self
                .whitening
                .as_ref()
                .map_or(new.whitening.is_none(), |whitening| whitening.fits(p))
            && match (&self.learner, &new.learner) {
                (Learner::None, Learner::None) => true,
                (Learner::Axes(balance), Learner::Axes(_)) => balance.fits(p),
                (Learner::Matrix(model), Learner::Matrix(_)) => model.fits(p),
                _ => false,
            }
    }
}
