//! The size of the trust region as a whole.
//!
//! Wide probes see through noise, and narrow ones see the loss where it matters. The radius seeks
//! the balance between the two that will be best by the end of the budget, and grows while the
//! centre travels.

use libm::{exp, hypot, log};

use super::model::Estimate;
use super::statistics::square;

/// The speed, in widths a cycle, at which the radius holds still.
const CRUISING_SPEED: f64 = 0.4;
/// The error of the minimum, in widths, that is worth one unit of roughness.
const ERROR_PER_ROUGHNESS: f64 = 0.8;
/// The share of the whole budget that counts as already spent.
const FORESIGHT: f64 = 0.3;
/// Bounds on the roughness: the share of the model's effect that is misfit.
const SMOOTHEST: f64 = 0.005;
const ROUGHEST: f64 = 0.3;
/// The roughness of a loss whose exponent is 1 away from a quadratic's.
const ROUGHNESS_PER_EXPONENT: f64 = 0.1;
/// How much the exponent's own variance counts towards that.
const EXPONENT_DOUBT: f64 = 0.3;
/// The prior on α − 2, where the loss rises as the α-th power of the distance.
const USUAL_EXCESS: f64 = -0.3;
const EXCESS_DEVIATION: f64 = 0.5;
/// A pair's slope grows as the width to the power α − 1, so widening pays only above this α.
const LEAST_EXPONENT: f64 = 1.3;
/// How fast the radius shrinks for each unit that α lies below that.
const EXPONENT_RESPONSE: f64 = 0.8;
/// The share of an imbalance that a cycle corrects, and the most, in logarithms.
const RESPONSE: f64 = 0.5;
const FASTEST_GROWTH: f64 = 0.4;
const FASTEST_SHRINKING: f64 = 0.4;
/// Each cycle at full rate adds this to the rate's factor, up to the limits that follow. A scale
/// may be wrong by many orders.
const ACCELERATION: f64 = 0.3;
const GROWTH_BOOST: f64 = 3.0;
const SHRINKING_BOOST: f64 = 2.0;
/// Probes that all fail about a centre that works leave no doubt, so each cycle adds this much.
const FLIGHT: f64 = 0.5;
/// After this many cycles that show nothing but noise, each further one adds to the growth.
const PATIENCE: f64 = 1.5;
const IMPATIENCE: f64 = 0.2;
/// Beside a flat wall at most half of the probes fail. More call for shrinking, this strongly.
const TOLERATED_FAILURES: f64 = 0.55;
const FAILURE_RESPONSE: f64 = 1.5;

/// What a review has found, for a typical parameter, in widths and any one unit of loss.
#[derive(Clone, Copy, Debug)]
pub(super) struct Findings {
    /// The slope and the curvature together, less what noise would give.
    pub(super) effect: f64,
    pub(super) curvature: Estimate,
    /// The curvature times α − 2.
    pub(super) radial_excess: Estimate,
    pub(super) noise: f64,
    pub(super) misfit: f64,
    /// The part of the misfit that is clearly no noise, since repeats agree better than that.
    pub(super) unexplained: f64,
    /// The root mean square of the recent steps' sum, for each cycle.
    pub(super) speed: f64,
    /// Whether anything stands out from the noise.
    pub(super) has_signal: bool,
    pub(super) failure_rate: f64,
}

/// Both in cycles.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Radius {
    /// How long it has grown at full rate; negative for shrinking.
    pub(crate) streak: f64,
    /// How long nothing has stood out from the noise.
    pub(crate) silence: f64,
}

impl Radius {
    /// The factor on all widths, `pace` cycles after the last review.
    pub(super) fn factor(
        &mut self,
        findings: &Findings,
        (spent, budget): (f64, f64),
        pace: f64,
    ) -> f64 {
        let Findings { effect, curvature, noise, misfit, speed, .. } = *findings;
        let excess = exponent_excess(findings);
        let bend = (square(excess.value) + EXPONENT_DOUBT * square(excess.error)).sqrt();
        let roughness =
            hypot(misfit / effect + SMOOTHEST, ROUGHNESS_PER_EXPONENT * bend).min(ROUGHEST);
        // What the model cannot explain is an effect too, and wider probes would only blur it more.
        let error =
            noise / hypot(effect, findings.unexplained) / (spent + FORESIGHT * budget).sqrt();
        let wanted = hypot(speed / CRUISING_SPEED, error / (ERROR_PER_ROUGHNESS * roughness));
        let mut rate = RESPONSE * log(wanted);

        self.silence =
            if findings.has_signal { self.silence * exp(-pace) } else { self.silence + pace };
        if self.silence > PATIENCE {
            rate = rate.max(IMPATIENCE * (self.silence - PATIENCE));
        }
        if curvature.value > 2.0 * curvature.error {
            rate =
                rate.min(EXPONENT_RESPONSE * (2.0 + excess.value - LEAST_EXPONENT) + square(speed));
        }
        rate = rate.min(FAILURE_RESPONSE * (TOLERATED_FAILURES - findings.failure_rate));
        self.accelerated(rate, pace)
    }

    /// The factor after another cycle in which only the centre had a value.
    pub(super) fn flight(&mut self) -> f64 {
        self.streak = self.streak.min(0.0) - 1.0;
        exp(-FASTEST_SHRINKING + FLIGHT * (self.streak + 1.0))
    }

    /// The factor for a `rate` in logarithms a cycle, which may be infinite.
    pub(super) fn accelerated(&mut self, rate: f64, pace: f64) -> f64 {
        let (direction, boost) = match rate {
            _ if rate >= FASTEST_GROWTH => (1.0, GROWTH_BOOST),
            _ if rate <= -FASTEST_SHRINKING => (-1.0, SHRINKING_BOOST),
            _ => (0.0, 1.0),
        };
        let earlier = (direction * self.streak).max(0.0);
        self.streak = direction * (earlier + pace);
        let rate = rate.max(-FASTEST_SHRINKING).min(FASTEST_GROWTH);
        exp(rate * pace * (1.0 + ACCELERATION * earlier).min(boost))
    }
}

/// The posterior of α − 2.
fn exponent_excess(Findings { curvature, radial_excess, .. }: &Findings) -> Estimate {
    let curvature = curvature.value.max(curvature.error);
    let (measured, prior) =
        (square(curvature / radial_excess.error), square(EXCESS_DEVIATION).recip());
    let sum = curvature * radial_excess.value / square(radial_excess.error) + prior * USUAL_EXCESS;
    Estimate { value: sum / (measured + prior), error: (measured + prior).sqrt().recip() }
}
