//! The regression as the leader: each fit gives the target, the widths and the estimates.

mod radius;

pub(super) use radius::Radius;

use libm::{exp, hypot};
use serde::{Deserialize, Serialize};

use super::balance::adapt_to_fit;
use super::decision::{Decision, Fitted, Probing, Refit};
use crate::error::OrFault;
use crate::float::Float;
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::problem::Problem;
use crate::method::parts::region::Region;
use crate::method::tuned::constants::{
    FASTEST_CHANGE, GROSS, PAIR_SIZES, TOLERATED_FAILURES, WIDTH_FOR_SPIKES,
};
use crate::method::tuned::observe::Estimates;
use crate::method::tuned::regression::{Effort, Fit, Regression, Uninformative};
use crate::method::tuned::trial::Extra;
use crate::method::tuned::view::View;
use radius::Findings;

#[derive(Clone)]
pub(crate) struct RegressionLeader {
    pub(super) regression: Regression,
    pub(super) radius: Radius,
    /// How often each trial is handed out. Under heavy noise this lets the archive span a long run.
    pub(super) repeats: u64,
    pub(super) last_safe: Option<SafePlace>,
}

/// A centre and widths at which few probes failed.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct SafePlace {
    pub centre: Vec<f64>,
    pub widths: Vec<f64>,
}

impl RegressionLeader {
    pub fn new(regression: Regression) -> Self {
        Self { regression, radius: Radius::default(), repeats: 0, last_safe: None }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.regression.afresh());
    }

    /// One size of pair could not tell a parameter's own curvature from the level.
    pub fn probing(&self) -> Probing {
        Probing {
            centre: Extra::Centre,
            pair_sizes: Some(PAIR_SIZES),
            takes_any_probe: true,
            stray: 0.0,
            times: self.repeats,
            size: 1.0,
        }
    }

    pub fn refit<F: Float>(&mut self, view: View<F>) -> OrFault<Option<Refit>> {
        let problem = view.problem();
        let Some(cycles) = self.regression.take_turn(problem, view.clock) else { return Ok(None) };
        let mut decision = Decision::to_stay(view, Region::default());
        let fitted = match self.regression.fit(view, cycles, Effort::Full) {
            Ok(fit) => {
                let step = fit.step(view.context, view.clock, &view.frame())?;
                decision.region.aim(problem, view.centre, &step.end);
                self.follow_fit(view, &fit, &step.step, &mut decision);
                Some(Fitted { fit, step, credibility: 1.0, may_hide_valleys: false })
            }
            Err(Uninformative::Failing) => {
                self.escape_failures(view, &mut decision.region);
                None
            }
            Err(Uninformative::Flat) => {
                decision.region.scale_all(problem, self.radius.acceleration.grow());
                None
            }
            Err(Uninformative::Overflowing) => return Ok(None),
        };
        Ok(Some(Refit { decision, fitted }))
    }

    pub fn retreat(&mut self, problem: &Problem, region: &mut Region, factor: f64) {
        region.scale_all(problem, factor);
        self.radius = Radius::default();
    }

    /// Sets the widths and the estimates from a `fit`, and the `step` that is taken on it.
    fn follow_fit<F: Float>(
        &mut self,
        view: View<F>,
        fit: &Fit,
        step: &[f64],
        decision: &mut Decision,
    ) {
        let problem = view.problem();
        let region = &mut decision.region;
        let speed = self.radius.speed_after(step, fit.cycles);
        let found = Findings::of(&fit.quadratic, speed, fit.costs_of_walls(step).count());
        decision.estimates = estimates_of(problem, fit, step, &found);
        self.repeats = found.repeats(problem, view.clock, self.regression.capacity());
        let common = self.radius.factor(problem, view.clock, fit, &found);
        adapt_to_fit(view, region, fit, common);

        // The rate of spikes shows only across wide probes, and only in single readings.
        if view.observer.noise.spike != 0.0 {
            let least = |i: usize| WIDTH_FOR_SPIKES * problem.first_widths[i];
            region.scale(problem, |i, width, _| (least(i) / width).max(1.0));
            self.repeats = 1;
        }

        let is_safe =
            fit.failure_rate < 0.5 * TOLERATED_FAILURES && !view.observer.readings.has_failed;
        let fails_with_no_wall = fit.failure_rate > TOLERATED_FAILURES && fit.walls.is_empty();
        // The fit then rests on points that the run has left behind.
        let is_stranded = fit.failure_rate == 1.0 && view.observer.readings.has_failed;
        if is_safe {
            self.last_safe =
                Some(SafePlace { centre: view.centre.into(), widths: region.widths.clone() });
        } else if is_stranded {
            self.escape_failures(view, region);
        } else if fails_with_no_wall {
            self.return_to_safety(view, region);
        }
    }

    fn escape_failures<F: Float>(&mut self, view: View<F>, region: &mut Region) {
        if !self.return_to_safety(view, region) {
            let factor = self.radius.acceleration.escape_failures(view, region);
            region.scale_all(view.problem(), factor);
        }
    }

    /// Beyond a blurred wall, a point that worked was only lucky. So if the centre fails there, the run
    /// goes back to the last safe place, with wider probes to see the wall. Tells whether it does.
    fn return_to_safety<F: Float>(&mut self, view: View<F>, region: &mut Region) -> bool {
        let readings = &view.observer.readings;
        let is_lost = readings.is_flaky && readings.has_failed;
        let Some(safe) = self.last_safe.as_mut().filter(|_| is_lost) else { return false };
        safe.widths.iter_mut().for_each(|width| *width *= exp(FASTEST_CHANGE));
        region.aim(view.problem(), view.centre, &safe.centre);
        region.scale(view.problem(), |i, width, _| safe.widths[i] / width);
        self.radius = Radius::default();
        true
    }
}

fn estimates_of(problem: &Problem, fit: &Fit, step: &[f64], found: &Findings) -> Estimates {
    let Fit { quadratic, spread, .. } = fit;
    let noise = quadratic.deviations.noise;
    let after = quadratic.value_after(step);
    let unit = spread.unit(after);
    // Options that shape the path may hold the centre back from the target.
    let untaken = if problem.keeps_to_the_path { quadratic.level - after } else { 0.0 };
    Estimates {
        loss: fit.loss_after(step),
        shortfall: unit * untaken,
        forgone: unit * fit.costs_of_walls(step).sum::<f64>(),
        is_blurred: fit.walls.iter().any(|wall| wall.sharpness.is_some()),
        // The fit keeps its noise above a share of the spread, which may be far more than repeats allow.
        noise: Some(unit * hypot(noise.min(found.noise), fit.spike_noise)),
        spread: unit,
        // The spread may be that of pooled values, and the ceiling is for single readings.
        ceiling: Some(spread.loss(GROSS * noise.max(1.0))),
        gain: (unit * hypot(quadratic.mean_curvature.value, quadratic.typical_slope())).recip(),
        speed: if quadratic.slope_significance() > SIGNIFICANT { found.speed } else { 0.0 },
    }
}
