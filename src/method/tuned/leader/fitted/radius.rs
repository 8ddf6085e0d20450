//! The probes' common size, where the regression leads.
//!
//! Wide probes see through noise, and narrow ones see the loss where it matters. The radius seeks
//! the balance between the two that will be best by the end of the budget, and grows while the
//! centre travels.

use libm::{exp, hypot, log};
use serde::{Deserialize, Serialize};

use crate::method::parts::clock::Clock;
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::problem::Problem;
use crate::method::parts::summaries::{Estimate, root_mean_square, square};
use crate::method::tuned::constants::{
    BLURRED_SHARPNESS, BUDGET_AHEAD, CYCLES_IN_NOISE, ERROR_PER_ROUGHNESS, EXCESS_DEVIATION,
    EXPONENT_RESPONSE, FAILURE_RESPONSE, FORGETTING, GROWTH_IN_NOISE, LEAST_EXPONENT,
    MERELY_SUSPECTED, NEUTRAL_SPEED, RESPONSE, ROUGHEST, ROUGHNESS_PER_EXPONENT, SHARE_IN_REPEATS,
    SMOOTHEST, SPAN, TINY, TOLERATED_FAILURES, TRAVELLING, USUAL_EXCESS,
};
use crate::method::tuned::leader::recovery::Acceleration;
use crate::method::tuned::regression::{Deviations, Fit, Quadratic};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Radius {
    /// A decaying sum of steps, in widths a cycle.
    velocity: Vec<f64>,
    pub(in crate::method::tuned::leader) acceleration: Acceleration,
    /// The cycles for which nothing has stood out from the noise.
    in_noise: f64,
}

/// What a fit has found for a typical parameter, in widths and spreads.
pub(super) struct Findings {
    /// The slope and the curvature together.
    effect: f64,
    pub noise: f64,
    misfit: f64,
    pub speed: f64,
}

impl Findings {
    pub fn of(model: &Quadratic, speed: f64) -> Self {
        let Deviations { noise, misfit, repeats, .. } = model.deviations;
        let p = model.slopes.len();
        let rise = square(model.mean_curvature.value.max(0.0)) - square(model.mean_curvature.error);
        Self {
            effect: (square(model.typical_slope()) + rise.max(0.0)).sqrt() + TINY,
            // Misfit that repeats cannot tell from noise may well be noise: under common random
            // numbers each trial meets another loss.
            noise: hypot(noise, misfit).min(repeats.ceiling()),
            misfit: misfit * misfit / hypot(misfit, MERELY_SUSPECTED * noise) / (p as f64).sqrt(),
            speed,
        }
    }

    /// How often to hand out each trial, for an archive of this `capacity`.
    ///
    /// Repeats bring the noise of a pooled pair down to what they cannot help: the misfit, and the
    /// slope that is still being followed. More than let the archive span the run are of no use.
    pub fn repeats(&self, problem: &Problem, clock: &Clock, capacity: usize) -> u64 {
        let unhelped = hypot(self.misfit, self.effect * (self.speed / TRAVELLING).min(1.0));
        let wanted = square(self.noise / unhelped) / problem.dimension() as f64;
        let useful = SPAN * clock.budget / capacity as f64;
        (wanted.min(useful).min(SHARE_IN_REPEATS * clock.spent) as u64).max(1)
    }
}

impl Radius {
    /// Takes a `step` that came so many `cycles` after the last, and gives the speed.
    pub fn speed_after(&mut self, step: &[f64], cycles: f64) -> f64 {
        let memory = exp(-FORGETTING * cycles);
        self.velocity.resize(step.len(), 0.0);
        for (velocity, step) in self.velocity.iter_mut().zip(step) {
            *velocity = memory * *velocity + (1.0 - memory) / cycles * step;
        }
        root_mean_square(&self.velocity)
    }

    /// The factor on all widths.
    pub(super) fn factor(
        &mut self,
        problem: &Problem,
        clock: &Clock,
        fit: &Fit,
        found: &Findings,
    ) -> f64 {
        let Findings { effect, noise, misfit, speed } = *found;
        let cycles = fit.cycles;
        let Quadratic { mean_curvature: curvature, radial_excess, deviations, .. } = fit.quadratic;
        let excess = exponent_excess(curvature, radial_excess);
        let nonquadratic = ROUGHNESS_PER_EXPONENT * excess;
        let roughness = hypot(misfit / effect + SMOOTHEST, nonquadratic).min(ROUGHEST);
        // What the model cannot explain is an effect too, and wider probes would only blur it more.
        let most_noise = SIGNIFICANT * deviations.repeats.ceiling();
        let unexplained =
            (deviations.misfit - most_noise).max(0.0) / (problem.dimension() as f64).sqrt();
        let evaluations = clock.spent + BUDGET_AHEAD * clock.budget;
        let error = noise / hypot(effect, unexplained) / evaluations.sqrt();
        let imbalance = hypot(speed / NEUTRAL_SPEED, error / (ERROR_PER_ROUGHNESS * roughness));
        // The wanted change of the size, in logarithms a cycle. The rules below only bound it.
        let mut rate = RESPONSE * log(imbalance);

        let has_signal = fit.quadratic.slope_significance() > SIGNIFICANT
            || curvature.value.abs() > SIGNIFICANT * curvature.error
            || deviations.scatter() > most_noise;
        self.in_noise =
            if has_signal { self.in_noise * exp(-cycles) } else { self.in_noise + cycles };
        if self.in_noise > CYCLES_IN_NOISE {
            rate = rate.max(GROWTH_IN_NOISE * (self.in_noise - CYCLES_IN_NOISE));
        }
        // A pair's slope grows as the width to the power α − 1, so near a kink wider probes gain nothing.
        if curvature.value > 2.0 * curvature.error {
            rate = rate.min(EXPONENT_RESPONSE * (2.0 + excess - LEAST_EXPONENT) + square(speed));
        }
        rate = rate.min(FAILURE_RESPONSE * (TOLERATED_FAILURES - fit.failure_rate));
        if let Some(sharpness) = fit.wall.as_ref().and_then(|wall| wall.sharpness) {
            rate = rate.max((RESPONSE * log(BLURRED_SHARPNESS / sharpness)).min(0.0));
        }
        let factor = self.acceleration.factor(rate, cycles);
        // In the old widths the velocity would keep them growing after the centre has arrived.
        self.velocity.iter_mut().for_each(|x| *x /= factor);
        factor
    }
}

/// The posterior mean of α − 2, where the loss rises as the α-th power of the distance, given an estimate
/// of the `curvature` times that.
fn exponent_excess(curvature: Estimate, product: Estimate) -> f64 {
    let curvature = curvature.value.max(curvature.error);
    // The precisions of the measurement and of the prior.
    let measured = square(curvature / product.error);
    let prior = square(EXCESS_DEVIATION).recip();
    (curvature * product.value / square(product.error) + prior * USUAL_EXCESS) / (measured + prior)
}
