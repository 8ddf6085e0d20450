//! The probes' common size, where the regression leads.
//!
//! Wide probes see through noise, and narrow ones see the loss where it matters. The radius seeks
//! the balance between the two that will be best by the end of the budget, and grows while the
//! centre travels.

use crate::method::tuned::model::{Deviations, Fit, Quadratic};
use crate::method::tuned::prelude::*;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Radius {
    /// A decaying sum of steps, in widths a cycle.
    velocity: Vec<f64>,
    /// The cycles for which it has grown at full rate; negative for shrinking.
    streak: f64,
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
        let (Deviations { noise, misfit, repeats, .. }, p) = (model.deviations, model.slopes.len());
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

    /// As many as bring the noise of a pooled pair down to what repeats cannot help: the misfit, and
    /// the slope that is still being followed. But no more than the archive needs.
    pub fn repeats(&self, problem: &Problem) -> u64 {
        let unhelped = hypot(self.misfit, self.effect * (self.speed / TRAVELLING).min(1.0));
        let wanted = square(self.noise / unhelped) / problem.dimension() as f64;
        let useful = SPAN * problem.clock.budget / problem.capacity as f64;
        (wanted.min(useful).min(SHARE_IN_REPEATS * problem.clock.spent) as u64).max(1)
    }
}

impl Radius {
    /// Takes a `step` that came `pace` cycles after the last, and gives the speed.
    pub fn speed_after(&mut self, step: &[f64], pace: f64) -> f64 {
        let memory = exp(-FORGETTING * pace);
        self.velocity.resize(step.len(), 0.0);
        for (velocity, step) in self.velocity.iter_mut().zip(step) {
            *velocity = memory * *velocity + (1.0 - memory) / pace * step;
        }
        root_mean_square(&self.velocity)
    }

    /// The factor on all widths.
    pub fn factor(&mut self, problem: &Problem, fit: &Fit, found: &Findings) -> f64 {
        let (&Findings { effect, noise, misfit, speed }, pace) = (found, fit.pace);
        let Quadratic { mean_curvature: curvature, radial_excess, deviations, .. } = fit.quadratic;
        let excess = exponent_excess(curvature, radial_excess);
        let nonquadratic = ROUGHNESS_PER_EXPONENT * excess;
        let roughness = hypot(misfit / effect + SMOOTHEST, nonquadratic).min(ROUGHEST);
        // What the model cannot explain is an effect too, and wider probes would only blur it more.
        let most_noise = SIGNIFICANT * deviations.repeats.ceiling();
        let unexplained =
            (deviations.misfit - most_noise).max(0.0) / (problem.dimension() as f64).sqrt();
        let evaluations = problem.clock.spent + BUDGET_AHEAD * problem.clock.budget;
        let error = noise / hypot(effect, unexplained) / evaluations.sqrt();
        let imbalance = hypot(speed / NEUTRAL_SPEED, error / (ERROR_PER_ROUGHNESS * roughness));
        let mut rate = RESPONSE * log(imbalance);

        let has_signal = fit.quadratic.slope_significance() > SIGNIFICANT
            || curvature.value.abs() > SIGNIFICANT * curvature.error
            || deviations.scatter() > most_noise;
        self.in_noise = if has_signal { self.in_noise * exp(-pace) } else { self.in_noise + pace };
        if self.in_noise > CYCLES_IN_NOISE {
            rate = rate.max(GROWTH_IN_NOISE * (self.in_noise - CYCLES_IN_NOISE));
        }
        // A pair's slope grows as the width to the power α − 1.
        if curvature.value > 2.0 * curvature.error {
            rate = rate.min(EXPONENT_RESPONSE * (2.0 + excess - LEAST_EXPONENT) + square(speed));
        }
        rate = rate.min(FAILURE_RESPONSE * (TOLERATED_FAILURES - fit.failure_rate));
        if let Some(sharpness) = fit.wall.as_ref().and_then(|wall| wall.sharpness) {
            rate = rate.max((RESPONSE * log(BLURRED_SHARPNESS / sharpness)).min(0.0));
        }
        let factor = self.accelerated(rate, pace);
        // In the old widths the velocity would keep them growing after the centre has arrived.
        self.velocity.iter_mut().for_each(|x| *x /= factor);
        factor
    }

    /// The factor after another cycle in which only the centre had a value, which leaves no doubt.
    pub fn collapse(&mut self) -> f64 {
        self.streak = self.streak.min(0.0) - 1.0;
        exp(-FASTEST_CHANGE + RESPONSE * (self.streak + 1.0))
    }

    /// The factor for a `rate` in logarithms a cycle, which may be infinite.
    pub fn accelerated(&mut self, rate: f64, pace: f64) -> f64 {
        let direction = if rate.abs() >= FASTEST_CHANGE { rate.signum() } else { 0.0 };
        let earlier = (direction * self.streak).max(0.0);
        self.streak = direction * (earlier + pace);
        exp(within(rate, FASTEST_CHANGE) * pace * (1.0 + ACCELERATION * earlier).min(LARGEST_BOOST))
    }
}

/// The posterior mean of α − 2, where the loss rises as the α-th power of the distance, given an estimate
/// of the `curvature` times that.
fn exponent_excess(curvature: Estimate, product: Estimate) -> f64 {
    let curvature = curvature.value.max(curvature.error);
    let (measured, prior) = (square(curvature / product.error), square(EXCESS_DEVIATION).recip());
    (curvature * product.value / square(product.error) + prior * USUAL_EXCESS) / (measured + prior)
}
