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
use crate::method::parts::summaries::{Estimate, mean, root_mean_square, square};
use crate::method::tuned::constants::{
    BLURRED_SHARPNESS, BUDGET_AHEAD, CORNER_SHRINKING, CYCLES_IN_NOISE, ERROR_PER_ROUGHNESS,
    EXCESS_DEVIATION, EXPONENT_RESPONSE, FAILURE_RESPONSE, FORGETTING, GROWTH_IN_NOISE,
    LEAST_EXPONENT, MERELY_SUSPECTED, RESPONSE, ROUGHEST, ROUGHNESS_PER_BIAS, SHARE_IN_REPEATS,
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
    /// What the cubic terms leave of the slope's bias.
    bias: f64,
    pub speed: f64,
    /// The walls that hold the step back.
    walls: usize,
}

impl Findings {
    pub fn of(model: &Quadratic, speed: f64, walls: usize) -> Self {
        let Deviations { noise, misfit, repeats, .. } = model.deviations;
        let p = model.slopes.len();
        let rise = square(model.mean_curvature.value.max(0.0)) - square(model.mean_curvature.error);
        Self {
            effect: (square(model.typical_slope()) + rise.max(0.0)).sqrt() + TINY,
            // Misfit that repeats cannot tell from noise may well be noise: under common random
            // numbers each trial meets another loss.
            noise: hypot(noise, misfit).min(repeats.ceiling()),
            misfit: misfit * misfit / hypot(misfit, MERELY_SUSPECTED * noise) / (p as f64).sqrt(),
            bias: mean((0..p).map(|i| square(model.remaining_bias(i)))).sqrt(),
            speed,
            walls,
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
        let Findings { effect, noise, misfit, bias, speed, walls } = *found;
        let cycles = fit.cycles;
        let Quadratic { mean_curvature: curvature, radial_excess, deviations, .. } = fit.quadratic;
        let roughness =
            (hypot(misfit, ROUGHNESS_PER_BIAS * bias) / effect + SMOOTHEST).min(ROUGHEST);
        // What the model cannot explain is an effect too, and wider probes would only blur it more.
        let most_noise = SIGNIFICANT * deviations.repeats.ceiling();
        let unexplained =
            (deviations.misfit - most_noise).max(0.0) / (problem.dimension() as f64).sqrt();
        let evaluations = clock.spent + BUDGET_AHEAD * clock.budget;
        let error = noise / hypot(effect, unexplained) / evaluations.sqrt();
        let imbalance = hypot(speed / TRAVELLING, error / (ERROR_PER_ROUGHNESS * roughness));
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
            let excess = exponent_excess(curvature, radial_excess);
            rate = rate.min(EXPONENT_RESPONSE * (2.0 + excess - LEAST_EXPONENT) + square(speed));
        }
        // A corner looks the same at any size, and narrowing leaves behind the points that tell its sides apart.
        let is_smooth = !fit.quadratic.is_poor() && fit.spread.logarithm.is_none();
        let fails_often = fit.failure_rate > TOLERATED_FAILURES;
        let is_cornered = is_smooth && (walls > 1 || walls == 1 && fails_often);
        rate = match is_cornered {
            true => rate.max(-CORNER_SHRINKING),
            false => rate.min(FAILURE_RESPONSE * (TOLERATED_FAILURES - fit.failure_rate)),
        };
        for sharpness in fit.walls.iter().filter_map(|wall| wall.sharpness) {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::tuned::fixtures::{assert_close, clock, fit, problem};

    #[test]
    fn the_speed_is_that_of_an_exponential_filter_however_time_is_cut() {
        // v' = 0.7·(u − v) gives v = u·(1 − exp(−0.7t)). Here u = (1, −7), whose mean square is 5².
        let mut radius = Radius::default();
        let mut time = 0.0;
        for cycles in [0.5, 1.5, 0.1, 0.9] {
            time += cycles;
            let speed = radius.speed_after(&[cycles, -7.0 * cycles], cycles);
            assert_close(speed, 5.0 * (1.0 - exp(-0.7 * time)));
        }
        assert_close(radius.speed_after(&[0.0; 2], 1.0), 5.0 * (1.0 - exp(-2.1)) * exp(-0.7));
    }

    fn bowl() -> Fit {
        fit(&[1.0; 2], &[1.0; 2])
    }

    /// For this `speed` and `error` of the minimum, at a roughness of 0.005 + 0.19/2 = 0.1.
    fn factor(radius: &mut Radius, fit: &Fit, speed: f64, error: f64) -> f64 {
        // The error is noise/effect/√n, where n is the 100 spent and 0.3 of the budget of 1,000.
        let found = Findings {
            effect: 2.0,
            noise: error * 2.0 * 20.0,
            misfit: 0.19,
            bias: 0.0,
            speed,
            walls: 0,
        };
        radius.factor(&problem(2), &clock(100.0), fit, &found)
    }

    #[test]
    fn the_radius_holds_still_at_the_manuals_balance() {
        // Each has (speed/0.4)² + (error/0.08)² = 1.
        for (speed, error) in [(0.4, 0.0), (0.0, 0.08), (0.24, 0.064)] {
            assert_close(factor(&mut Radius::default(), &bowl(), speed, error), 1.0);
        }
    }

    #[test]
    fn a_cycle_corrects_half_of_an_imbalance() {
        assert_close(factor(&mut Radius::default(), &bowl(), 0.48, 0.128), 2.0_f64.sqrt());
        assert_close(factor(&mut Radius::default(), &bowl(), 0.12, 0.032), 0.5_f64.sqrt());
        let sooner = Fit { cycles: 0.5, ..bowl() };
        assert_close(factor(&mut Radius::default(), &sooner, 0.48, 0.128), 2.0_f64.sqrt().sqrt());
    }

    #[test]
    fn the_velocity_is_restated_in_the_new_widths() {
        let mut radius = Radius { velocity: vec![0.8; 2], ..Radius::default() };
        factor(&mut radius, &bowl(), 0.8, 0.0);
        assert_close(radius.speed_after(&[0.0; 2], 1.0), 0.8 / 2.0_f64.sqrt() * exp(-0.7));
    }

    #[test]
    fn the_radius_shrinks_if_over_55_percent_of_probes_fail() {
        let at = |failure_rate: f64| {
            factor(&mut Radius::default(), &Fit { failure_rate, ..bowl() }, 0.4, 0.0)
        };
        assert_close(at(0.55), 1.0);
        assert_close(at(0.75), exp(-1.5 * 0.2));
    }

    #[test]
    fn the_radius_grows_while_nothing_shows() {
        let mut radius = Radius::default();
        // By 0.2 for each cycle beyond 1.5.
        for rate in [0.0, 0.1, 0.3] {
            assert_close(factor(&mut radius, &fit(&[0.0; 2], &[0.0; 2]), 0.4, 0.0), exp(rate));
        }
        assert_close(factor(&mut radius, &bowl(), 0.4, 0.0), 1.0);
    }

    #[test]
    fn the_exponents_excess_is_a_normal_posterior_mean() {
        let curvature = Estimate { value: 2.0, error: 0.1 };
        let product = |error: f64| Estimate { value: -2.0, error };
        // The measurement −1 ± ¼ and the prior −0.3 ± ½ weigh 16 and 4: (−16 − 1.2)/20.
        assert_close(exponent_excess(curvature, product(0.5)), -0.86);
        assert_close(exponent_excess(curvature, product(1e-9)), -1.0);
        assert_close(exponent_excess(curvature, product(1e9)), -0.3);
        // A curvature below its error must not turn the measurement's sign.
        assert_close(exponent_excess(Estimate { value: -1.0, error: 2.0 }, product(0.5)), -0.86);
    }
}
