//! Did the promised descent happen, and how wide should the probes be?
//!
//! Whichever model leads sets the probes' common size and their proportions. The safeguard stands
//! over both.

mod balance;
mod comparisons;
mod gain;
mod probe_size;
mod radius;
mod recovery;
mod rounds;
mod safeguard;

use libm::{exp, hypot, log, pow};

use super::constants::*;
use super::model::{Estimates, Fit, Model, Slope};
use super::observe::{Observer, Surveyed};
use super::problem::{Context, Problem, Region};
use super::step::{Move, Position};
use super::summaries::square;
use crate::float::Float;
use crate::gain::Gains;
use crate::linear::dot;
use gain::Gain;
use probe_size::ProbeSize;
use radius::{Findings, Radius};
use rounds::Rounds;
use safeguard::Safeguard;

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Control {
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) region: Region,
    /// How often each trial is handed out. Under heavy noise this lets the history span a long run.
    pub(crate) repeats: u64,
    /// The say of the last fit, where the shared curvature leads.
    say: f64,
    /// The last centre at which few probes failed, and then its widths.
    refuge: Vec<f64>,
    gain: Gain,
    probe_size: ProbeSize,
    rounds: Rounds,
    radius: Radius,
    safeguard: Safeguard,
}

impl Control {
    pub(crate) fn new(Problem { domain, .. }: &Problem) -> Self {
        Self {
            region: Region::new(domain),
            repeats: 1,
            say: 0.0,
            refuge: Vec::new(),
            gain: Gain::new(),
            probe_size: ProbeSize::default(),
            rounds: Rounds::default(),
            radius: Radius::default(),
            safeguard: Safeguard::default(),
        }
    }

    /// Sets the probe size. Gives the share of the usual wait that the next survey should have.
    pub(crate) fn follow_survey<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        survey: &Surveyed,
        observer: &Observer<F>,
        model: &mut Model,
        position: &mut Position<F>,
    ) -> f64 {
        let shape = match survey {
            Surveyed::Shape(shape) => shape,
            Surveyed::Incomplete => return 0.0,
            Surveyed::Failing => {
                self.escape_failures(context, observer, model, position);
                return 0.0;
            }
        };
        // A late survey speaks of the size that it was handed out with.
        let since = self.size() / shape.size;
        model.learn_shape(shape, since);
        if !self.probe_size.has_settled {
            self.gain.guess(context, shape, &model.shared);
        }
        let at_start =
            observer.readings.at_start(shape.middle * shape.unit, model.estimates.scatter());
        let wanted =
            self.probe_size.factor(context, shape, &model.shared, self.gain.share, &at_start);
        // Stalls are noise that no width outgrows.
        let wanted =
            if shape.stall > 0.0 { wanted.min(WIDEST_FOR_STALLS / shape.size) } else { wanted };
        let factor = self.resize(context, model, &position.target, wanted / since);
        self.gain.describe(context, &model.shared, &mut model.estimates);
        if self.probe_size.has_settled { 1.0 - log(factor * since).abs() } else { 0.0 }
    }

    /// The factor on a pair's slope for its step.
    pub(crate) fn gain_for<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        slope: &Slope<'_>,
    ) -> f64 {
        let (gain, effort) = self.gain.next(context, slope);
        self.rounds.count(effort);
        gain
    }

    /// Sets each parameter's width from its own moves, if a round of them is over.
    pub(crate) fn rescale_after_round<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        model: &mut Model,
        position: &Position<F>,
    ) {
        let (domain, at) = (context.domain, &position.target);
        if !self.rounds.is_over(domain) {
            return;
        }
        let metric = model.metric_in(context, &self.region, at);
        let turned =
            metric.map(|metric| balance::reshape(&mut self.region, domain, at, metric, 1.0));
        let own = self.rounds.rescaling(domain, at, &self.region.widths);
        let factor = self.region.scale(domain, at, |i, width| {
            pow(own(i, width), 1.0 - self.say) * turned.as_ref().map_or(1.0, |all| all[i])
        });
        drop(own);
        self.rounds.begin(at);
        self.follow_widths(model, factor);
    }

    /// Sets the region and the estimates from a `fit`, and the `step` that was taken on it.
    pub(crate) fn follow_fit<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        fit: &Fit,
        Move { step, .. }: &Move,
        observer: &Observer<F>,
        model: &mut Model,
        position: &mut Position<F>,
    ) {
        let Position { centre, target, .. } = &*position;
        let (&Context { domain, clock, .. }, Fit { quadratic, spread, .. }) = (context, fit);
        if context.has_surveys {
            let descent = spread.unit(0.0) * (quadratic.level - quadratic.value_after(step))
                / model.shared.unit;
            self.gain.follow_step(fit.say * (2.0 - fit.say) * descent);
            self.say = fit.say;
            let own = balance::balancing(&self.region, domain, target, fit);
            let factor = self.region.scale(domain, target, |i, _| pow(own[i], fit.say));
            return self.follow_widths(model, factor);
        }
        let found = Findings::of(fit, self.radius.speed_after(step, fit.pace));
        let (noise, after) = (quadratic.deviations.noise, quadratic.value_after(step));
        let unit = spread.unit(after);
        model.estimates = Estimates {
            loss: (!domain.comparisons).then_some(spread.loss(after)),
            shortfall: f64::from(context.keeps_to_the_path()) * unit * (quadratic.level - after),
            // The fit keeps its noise above a share of the spread, which may be far more than repeats allow.
            noise: Some(unit * hypot(noise.min(found.noise), fit.stall_noise)),
            spread: unit,
            // The spread may be that of pooled values, and the ceiling is for single readings.
            ceiling: Some(spread.loss(GROSS * noise.max(1.0))),
            gain: (unit * hypot(quadratic.mean_curvature.value, quadratic.typical_slope())).recip(),
            speed: if quadratic.slope_significance() > SIGNIFICANT { found.speed } else { 0.0 },
        };
        self.repeats = found.repeats(context);

        let common = self.radius.factor(&found, clock, fit.pace);
        let metric = model.metric_in(context, &self.region, centre);
        balance::adapt(&mut self.region, domain, target, fit, metric, common);
        if observer.noise.stall != 0.0 {
            let least = |i: usize| WIDTH_FOR_STALLS * domain.first_widths[i];
            self.region.scale(domain, target, |i, width| (least(i) / width).max(1.0));
            self.repeats = 1;
        }

        if fit.failure_rate < 0.5 * TOLERATED_FAILURES && !observer.readings.has_failed {
            centre.clone_into(&mut self.refuge);
            self.refuge.extend_from_slice(&self.region.widths);
        } else if fit.failure_rate > TOLERATED_FAILURES && fit.wall.is_none() {
            self.take_refuge(domain, observer, position);
        }
    }

    /// Multiplies all widths by a `factor`, and gives the typical one that the limits allowed.
    fn resize<F>(
        &mut self,
        &Context { domain, has_surveys, .. }: &Context<'_, F>,
        model: &mut Model,
        at: &[f64],
        factor: f64,
    ) -> f64 {
        let factor = self.region.scale(domain, at, |i, width| match has_surveys {
            true => factor.min(domain.widest_within_bounds(i, at[i]) / width),
            false => factor,
        });
        self.follow_widths(model, factor);
        factor
    }

    fn follow_widths(&mut self, model: &mut Model, factor: f64) {
        let growth = model.shared.resize(factor);
        self.gain.resize(&model.shared, factor, square(factor) / growth);
        self.probe_size.logarithm += log(factor);
    }

    /// The lengths of the vectors that are empty or have an entry for each coordinate.
    #[cfg(feature = "serde")]
    pub(crate) fn lengths(&self) -> [usize; 3] {
        [self.gain.recent.gradient.len(), self.rounds.anchor.len(), self.rounds.last_anchor.len()]
    }

    /// The probe size, as a multiple of the first.
    pub(crate) fn size(&self) -> f64 {
        exp(self.probe_size.logarithm)
    }

    /// The descent that all the pairs' steps are expected to have made.
    pub(crate) fn descent(&self) -> f64 {
        self.gain.descent
    }

    pub(crate) fn incumbent_leads(&self) -> bool {
        self.safeguard.standing > 0
    }

    /// The mean width in scales, and the gain a that would give a like step.
    pub(crate) fn gains<F: Float>(
        &self,
        context: &Context<'_, F>,
        estimates: &Estimates,
    ) -> Gains<F> {
        // The mean of all would take a pass over memory.
        let widths = &self.region.widths[..self.region.widths.len().min(1024)];
        let c = dot(widths, &context.problem.per_scale) / widths.len() as f64;
        let (a, c) = (estimates.gain * c * c, c.min(f64::MAX));
        Gains { a: F::saturating(a.max(0.0)), c: F::saturating(c).max(F::min_positive_value()) }
    }
}
