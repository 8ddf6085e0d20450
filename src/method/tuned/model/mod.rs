//! What are the slope and the curvature?
//!
//! One curvature that all parameters share costs O(p), and serves any number of them. A regression
//! on the history knows each parameter's own, and their couplings if they are few.

mod regression;
mod shared;

pub(crate) use regression::{Fit, Quadratic, Refit, Wall};
pub(crate) use shared::{Shared, Slope};

use super::constants::*;
use super::observe::{Batch, Level, LineShape, Observer};
use super::problem::{Context, Region};
use crate::config::Settings;
use crate::float::Float;
use crate::linear::Spectrum;
use crate::method::parts::Curvature;
use regression::Regression;

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Model {
    pub(crate) shared: Shared,
    regression: Regression,
    /// The matrix of `second_order` or `natural_gradient`, which shapes the probes.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) metric: Option<Curvature>,
    pub(crate) estimates: Estimates,
}

/// The latest beliefs about the loss near the centre, in its own unit.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Estimates {
    /// At the target, and how much more it is at the centre if options hold that back.
    pub(crate) loss: Option<f64>,
    pub(crate) shortfall: f64,
    pub(crate) noise: Option<f64>,
    /// How much the values at the probes differ.
    pub(crate) spread: f64,
    /// A value from here up is a failure.
    pub(crate) ceiling: Option<f64>,
    /// The step for a unit of slope, both in widths: the gain a of equation (2).
    pub(crate) gain: f64,
    /// The recent travel, in widths a cycle, if the slopes support it.
    pub(crate) speed: f64,
}

impl Model {
    pub(crate) fn new<F: Float>(settings: &Settings<F>) -> Self {
        Self {
            shared: Shared::default(),
            regression: Regression::new(),
            metric: settings.curvature.as_ref().map(|_| Curvature::new(settings.start.len())),
            estimates: Estimates::default(),
        }
    }

    /// If a fidelity is not finite, it learns nothing and gives that value.
    pub(crate) fn learn_metric<F: Float>(
        &mut self,
        settings: &Settings<F>,
        batch: Batch<'_, F>,
    ) -> Result<(), f64> {
        let Some(metric) = self.metric.as_mut().filter(|_| !batch.has_failed()) else {
            return Ok(());
        };
        let shifts = batch.layout.shifts.iter().map(Vec::as_slice);
        metric.learn(settings, shifts, batch.points, batch.values)
    }

    /// The metric made positive, in the frame of a `region` about a `centre`.
    pub(crate) fn metric_in<F: Float>(
        &self,
        context: &Context<'_, F>,
        region: &Region,
        centre: &[f64],
    ) -> Option<Spectrum> {
        let Context { settings, problem, .. } = *context;
        let positive = self.metric.as_ref()?.positive(settings.curvature.as_ref()?, |_| false)?;
        let frame = region.frame(context.domain, centre);
        let hessian = problem.pull_back(settings, &positive.matrix(), frame.centre);
        Spectrum::of(&frame.adopt(&hessian))
    }

    /// Adds the trial to the history, if one is kept.
    pub(crate) fn record<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        batch: Batch<'_, F>,
        observer: &mut Observer<F>,
    ) {
        if context.problem.capacity > 0 {
            // A pooled mean must keep every honest reading, however rare.
            let Estimates { ceiling, spread, .. } = self.estimates;
            let ceiling = ceiling.map_or(f64::INFINITY, |least| least + CRASH * spread);
            self.regression.count(context, batch, observer.record(context, batch, ceiling));
        } else {
            // A checkpoint may have brought some.
            observer.history.keep_newest(0);
        }
    }

    /// Takes the `shape` of surveys at a size that the probes are now `factor` times.
    pub(crate) fn learn_shape(&mut self, shape: &LineShape, factor: f64) {
        self.shared.learn_shape(shape, factor);
        let (unit, noise) = (shape.unit, shape.middle_noise.sqrt());
        let spread = shape.slope_power.sqrt() + shape.rise_power.sqrt();
        let estimates = &mut self.estimates;
        (estimates.noise, estimates.spread) = (Some(unit * noise), unit * shape.slope_power.sqrt());
        estimates.loss = Some(unit * shape.middle);
        estimates.ceiling =
            Some(unit * (shape.middle + GROSS * (spread + noise))).filter(|_| spread > 0.0);
    }

    pub(crate) fn refit<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        observer: &mut Observer<F>,
        region: &Region,
        centre: &[f64],
    ) -> Refit {
        if context.problem.capacity == 0 {
            return Refit::NotDue;
        }
        self.regression.refit(context, observer, region, centre)
    }

    /// Forgets what it knew of the loss.
    pub(crate) fn restart(&mut self) {
        self.regression.restart();
        (self.shared, self.estimates.ceiling) = Default::default();
    }
}

impl Estimates {
    pub(crate) fn level(&self) -> Option<Level> {
        let (scatter, ceiling) = (self.scatter(), self.ceiling.unwrap_or(f64::INFINITY));
        self.loss.map(|loss| Level { loss, scatter, noise: self.noise.unwrap_or(0.0), ceiling })
    }

    /// How much single readings near the centre differ.
    pub(crate) fn scatter(&self) -> f64 {
        self.spread + self.noise.unwrap_or(0.0)
    }
}
