//! The shared curvature as the leader: each pair is a step of SPSA, by a gain that follows the descent
//! that really happens. A regression may assist, as far as it has predicted well.

mod descent;
mod filter;
mod forecast;
mod gain;
mod gauge;
mod model;
mod moving_mean;
mod probe_size;
mod recent;
mod survey;

pub(super) use {descent::Descent, forecast::Forecast, gauge::Gauge};

use libm::pow;

use super::balance::{adapt_to_agreements, balancing};
use super::decision::{Decision, Fitted, Probing, Refit};
use crate::error::OrFault;
use crate::float::Float;
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::problem::Problem;
use crate::method::parts::region::Region;
use crate::method::parts::summaries::mean;
use crate::method::tuned::measurement::Level;
use crate::method::tuned::regression::{Effort, Fit, Quadratic, Regression};
use crate::method::tuned::trial::{Batch, Extra};
use crate::method::tuned::view::View;

#[derive(Clone)]
pub(crate) struct SharedLeader {
    pub(super) descent: Descent,
    pub(super) gauge: Gauge,
    pub(super) regression: Regression,
    pub(super) forecast: Forecast,
    /// The credibility of the last fit, which balances the widths in its own way.
    pub(super) fit_weight: f64,
    /// How far the middles of pairs are to lie from the centre, in widths.
    pub(super) stray: f64,
}

impl SharedLeader {
    pub fn new(regression: Regression, level: Level) -> Self {
        let forecast = Forecast::default();
        Self {
            descent: Descent::new(),
            gauge: Gauge::new(level),
            regression,
            forecast,
            fit_weight: 0.0,
            stray: 0.0,
        }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.regression.afresh(), self.gauge.level());
    }

    pub fn probing(&self) -> Probing {
        Probing {
            centre: Extra::Survey,
            pair_sizes: None,
            takes_any_probe: false,
            stray: self.stray,
            times: 1,
            size: self.descent.size(),
        }
    }

    /// Turns a `decision` to stay into the one that a trial calls for.
    pub fn follow<F: Float>(
        &mut self,
        view: View<F>,
        batch: Batch<F>,
        mut decision: Decision,
    ) -> Decision {
        let problem = view.problem();
        if self.regression.capacity() > 0 {
            batch.pairs().for_each(|pair| self.forecast.score(problem, pair));
        }
        self.gauge.follow(view, batch, &mut self.descent, &mut decision);

        let region = &mut decision.region;
        let Descent { model, gain, .. } = &mut self.descent;
        for pair in batch.pairs().filter(|pair| !matches!(pair.layout.extra, Extra::AboutStart(_)))
        {
            let Some(mut slope) = model.slope_along(problem, view.centre, region, pair) else {
                continue;
            };
            self.gauge.hide_resting(problem, view.centre, region, &mut slope);
            let factor = gain.next(&slope, view.clock, |gain| self.gauge.ambition(gain, &slope));
            region.descend(problem, slope.half, factor * slope.value);
        }

        if let Some(agreements) = gain.recent.finished_round() {
            let typical = adapt_to_agreements(view, region, agreements, 1.0 - self.fit_weight);
            gain.recent.begin_round();
            self.descent.follow_widths(typical);
        }
        decision
    }

    /// Takes the share of the regression's step, and of its balancing, that is credible.
    pub fn refit<F: Float>(&mut self, view: View<F>) -> OrFault<Option<Refit>> {
        let Some(fit) = self.fit_if_due(view) else { return Ok(None) };
        let problem = view.problem();
        let frame = view.frame();
        self.forecast.renew(&fit.quadratic, &frame, fit.spread.size);
        let credibility = self.forecast.credibility();
        let step = fit.step(view.context, view.clock, &frame)?;

        let mut decision = Decision::to_stay(view, Region::default());
        let region = &mut decision.region;
        let blend = |(&end, &old): (&f64, &f64)| {
            if credibility < 1.0 { old + (credibility * end - credibility * old) } else { end }
        };
        let target = Vec::from_iter(step.end.iter().zip(&region.target).map(blend));
        region.aim(problem, view.centre, &target);
        let own = balancing(problem, region, &fit);
        let typical = region.scale(problem, |i, _, _| pow(own[i], credibility));
        self.descent.follow_widths(typical);
        self.fit_weight = credibility;
        if self.gauge.level() == Level::Known {
            self.stray = useful_stray(&fit.quadratic);
        }

        let may_hide_valleys = fit.quadratic.may_hide_valleys();
        let fitted = Some(Fitted { fit, step, credibility, may_hide_valleys });
        Ok(Some(Refit { decision, fitted }))
    }

    /// The slopes by which a probe may lie below the centre although the run has not gone uphill. Each step
    /// gains about 1/(2√p) of a slope, so the first steps have yet to overtake the luckiest probe.
    pub fn luck_of_a_probe(&self, problem: &Problem) -> f64 {
        let gained = 0.5 * self.descent.gain.recent.pairs() / (problem.dimension() as f64).sqrt();
        (SIGNIFICANT - gained).max(0.0)
    }

    pub fn retreat(&mut self, problem: &Problem, region: &mut Region, factor: f64) {
        self.descent.retreat(problem, region, factor);
    }

    /// Points that fail or all agree give no fit. The gauge sees to both troubles.
    fn fit_if_due<F: Float>(&mut self, view: View<F>) -> Option<Fit> {
        if !self.gauge.can_judge_a_fit(&self.descent.gain) {
            return None;
        }
        let cycles = self.regression.take_turn(view.problem(), view.clock)?;
        // The rate of spikes is too costly to fit in this many parameters.
        if view.observer.signed_spike() != 0.0 {
            return None;
        }
        self.regression.fit(view, cycles, Effort::Reduced).ok()
    }
}

/// The mean of a pair about the centre shows only curvature. Once a `model` knows that, the mean of a pair that
/// lies elsewhere shows a second slope. So pairs stray by the error of the minimum.
///
/// Couplings would blur both slopes. So that is shortened to the least curvature that they allow, as a share
/// of the mean: they spread the eigenvalues by up to 2√p times their size (Wigner).
fn useful_stray(model: &Quadratic) -> f64 {
    let curvature = model.mean_curvature;
    let error = mean(model.slopes.iter().map(|slope| slope.error)) / curvature.high();
    let spread = 2.0 * (model.slopes.len() as f64).sqrt() * model.priors.coupling;
    error.min(1.0) * (1.0 - spread / curvature.value.abs()).max(0.0)
}
