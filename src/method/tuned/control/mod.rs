//! Did the promised descent happen, and how wide should the probes be?
//!
//! Whichever model leads sets the probes' common size and their proportions. The safeguard stands
//! over both.

mod balance;
mod gain;
mod probe_size;
mod radius;
mod recovery;
mod safeguard;

pub(crate) use safeguard::Verdict;

use super::model::{Fit, Model};
use super::observe::{Estimates, LineShape, Observer};
use super::prelude::*;

use radius::{Findings, Radius};
use {gain::Gain, probe_size::ProbeSize, safeguard::Safeguard};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Control {
    /// How often each trial is handed out. Under heavy noise this lets the archive span a long run.
    repeats: u64,
    /// The last centre at which few probes failed, and then its widths.
    last_safe: Vec<f64>,
    /// The credibility of the last fit, which balances the widths in its own way.
    fit_weight: f64,
    pub gain: Gain,
    probe_size: ProbeSize,
    radius: Radius,
    pub safeguard: Safeguard,
}

/// What control acts on. It sets the region, and restates the others' findings to match.
pub(crate) struct Controlled<'a, F> {
    pub context: Context<'a, F>,
    pub region: &'a mut Region,
    pub observer: &'a mut Observer<F>,
    pub model: &'a mut Model,
}

impl Control {
    pub fn new() -> Self {
        Self { gain: Gain::new(), ..Self::default() }
    }

    /// What the next trial must remember of the present.
    pub fn layout<F: Float>(&self) -> Layout<F> {
        Layout { times: self.repeats, size: exp(self.probe_size.logarithm), ..Layout::default() }
    }

    /// Sets the probe size. Gives the share of the usual wait that the next survey should have.
    pub fn follow_survey<F: Float>(&mut self, run: &mut Controlled<F>, shape: &LineShape) -> f64 {
        let (problem, shared) = (run.context.problem, &mut run.model.shared);
        // A late survey speaks of the size that it was handed out with.
        let since = exp(self.probe_size.logarithm) / shape.size;
        shared.learn_shape(shape, since);
        if !self.probe_size.has_settled {
            self.gain.guess(problem, shape, shared);
        }
        // Stalls are noise that no width outgrows.
        let most = if shape.stall > 0.0 { WIDEST_FOR_STALLS / shape.size } else { f64::INFINITY };
        let wanted = self.probe_size.factor(run, shape, self.gain.share).min(most);
        let factor = self.resize(run, wanted / since);
        self.gain.describe(problem, &run.model.shared, &mut run.observer.estimates);
        if self.probe_size.has_settled { 1.0 - log(factor * since).abs() } else { 0.0 }
    }

    /// A survey is no use here: its few results are nearly all noise, and a game between equals may
    /// always be drawn. But the mean lead of the centre over its probes is half the curvature.
    pub fn follow_comparisons<F: Float>(&mut self, run: &mut Controlled<F>, batch: Batch<F>) {
        let (problem, shared) = (run.context.problem, &mut run.model.shared);
        if batch.has_failed() && problem.clock.now.failure_streak >= CONFIRMATIONS {
            return self.escape_failures(run);
        }
        let Extra::AgainstCentre(turn) = batch.layout.extra else { return };
        batch.pairs().for_each(|pair| shared.learn_rise(pair.lead(turn)));
        let rise = 0.5 * shared.curvature.value.abs();
        let wanted = WANTED_RISE * shared.scatter.value.sqrt();
        // Nothing but draws gives NaN, which `min` turns into growth.
        let factor = exp(((wanted - rise) / (wanted + rise)).min(1.0) / (shared.rises + 1.0));
        self.resize(run, factor);

        let (shared, estimates) = (&run.model.shared, &mut run.observer.estimates);
        self.gain.describe(problem, shared, estimates);
        // A slope is half the difference of two readings.
        let variance = 2.0 * shared.scatter.value * (1.0 - self.gain.share);
        estimates.noise = Some(shared.unit * variance.sqrt());
    }

    /// Sets each parameter's width from its own slopes, if a round of them is over.
    pub fn rescale_after_round<F: Float>(&mut self, run: &mut Controlled<F>) {
        let Some(agreements) = self.gain.recent.finished_round() else { return };
        let typical = balance::by_agreements(run, agreements, 1.0 - self.fit_weight);
        self.gain.recent.begin_round();
        self.follow_widths(run.model, typical);
    }

    /// Under the noise of games, the regression's credibility would be a matter of luck.
    pub fn has_use_for_a_fit(&self, problem: &Problem) -> bool {
        !(problem.shared_leads && problem.comparisons) || self.gain.has_clear_signal()
    }

    /// Sets the region and the estimates from a `fit`, and the `step` that was taken on it.
    pub fn follow_fit<F: Float>(&mut self, run: &mut Controlled<F>, fit: &Fit, step: &[f64]) {
        let (problem, region) = (run.context.problem, &mut *run.region);
        if problem.shared_leads {
            self.fit_weight = fit.credibility;
            let own = balance::balancing(problem, region, fit);
            let typical = region.scale(problem, |i, _, _| pow(own[i], fit.credibility));
            return self.follow_widths(run.model, typical);
        }
        let Fit { quadratic, spread, .. } = fit;
        let (noise, after) = (quadratic.deviations.noise, quadratic.value_after(step));
        let found = Findings::of(quadratic, self.radius.speed_after(step, fit.pace));
        let unit = spread.unit(after);
        run.observer.estimates = Estimates {
            loss: (!problem.comparisons).then_some(spread.loss(after)),
            shortfall: f64::from(problem.keeps_to_the_path) * unit * (quadratic.level - after),
            // The fit keeps its noise above a share of the spread, which may be far more than repeats allow.
            noise: Some(unit * hypot(noise.min(found.noise), fit.stall_noise)),
            spread: unit,
            // The spread may be that of pooled values, and the ceiling is for single readings.
            ceiling: Some(spread.loss(GROSS * noise.max(1.0))),
            gain: (unit * hypot(quadratic.mean_curvature.value, quadratic.typical_slope())).recip(),
            speed: if quadratic.slope_significance() > SIGNIFICANT { found.speed } else { 0.0 },
        };
        self.repeats = found.repeats(problem);
        let common = self.radius.factor(problem, fit, &found);
        balance::adapt(run, fit, common);
        if run.observer.noise.stall != 0.0 {
            let least = |i: usize| WIDTH_FOR_STALLS * problem.first_widths[i];
            run.region.scale(problem, |i, width, _| (least(i) / width).max(1.0));
            self.repeats = 1;
        }
        if fit.failure_rate < 0.5 * TOLERATED_FAILURES && !run.observer.readings.has_failed {
            self.last_safe = [&run.region.centre[..], &run.region.widths].concat();
        } else if fit.failure_rate > TOLERATED_FAILURES && fit.wall.is_none() {
            self.return_to_safety(run);
        }
    }

    /// Multiplies all widths by a `factor`, and gives the typical one that the limits allowed.
    fn resize<F>(&mut self, run: &mut Controlled<F>, factor: f64) -> f64 {
        let problem = run.context.problem;
        let typical = run.region.scale(problem, |i, width, room| {
            // A probe wider than its room is one-sided, and sees the loss far from the centre.
            let widest = (PROBE_ROOM * room).max(LEAST_BESIDE * problem.first_widths[i]);
            if problem.shared_leads { factor.min(widest / width) } else { factor }
        });
        self.follow_widths(run.model, typical);
        typical
    }

    fn follow_widths(&mut self, model: &mut Model, factor: f64) {
        let growth = model.shared.resize(factor);
        self.gain.resize(&model.shared, factor, square(factor) / growth);
        self.probe_size.logarithm += log(factor);
    }
}
