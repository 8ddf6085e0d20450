//! The probes' common size, under feedback from surveys.

use libm::{exp, log, pow};
use serde::{Deserialize, Serialize};

use super::moving_mean::MovingMean;
use super::survey::LineShape;
use crate::method::parts::clock::Clock;
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::problem::Problem;
use crate::method::parts::summaries::square;
use crate::method::tuned::constants::{
    CLEAN_SIGNAL, CLEARLY_SEEN, CURVED, FAR_WEIGHT, INNATE_NOISE, INNATE_NOISE_GROWTH,
    LATE_SLOWDOWN, LEAST_INNATE_NOISE, LEAST_RESPONSE, LONGEST_START_UP, NEAREST_MINIMUM,
    NOISE_GROWTH, NOISE_WEIGHT, NONQUADRATIC_WEIGHT, QUIET_NOISE, QUIET_WEIGHT, REPEAT_UNCERTAINTY,
    RESPONSE_DECAY, ROUGHNESS_WEIGHT, SETTLED_SIZE, SURVEY_MEMORY, TOLERATED_NOISE, UNSEEN_WEIGHT,
};
use crate::sample::Sample;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct ProbeSize {
    surveys: f64,
    /// The variance of a reading, by the first survey.
    first_noise: f64,
    /// Until then, every trial is a survey.
    pub has_settled: bool,
}

/// What the pairs between surveys have shown.
#[derive(Clone, Copy)]
pub(crate) struct Pairs {
    /// The mean square of their slopes, and the signal's share of that.
    pub scatter: MovingMean,
    pub signal_share: f64,
}

impl ProbeSize {
    /// The factor on the size at which surveys found this `shape`, given the readings `at_start`.
    pub fn factor(
        &mut self,
        problem: &Problem,
        clock: &Clock,
        shape: &LineShape,
        pairs: Pairs,
        at_start: Sample,
    ) -> f64 {
        let has_pairs = self.has_settled && pairs.scatter.count >= 4.0;
        let power = if has_pairs { pairs.scatter.value } else { shape.slope_power };
        let power = power.max(0.5 * shape.noise());
        let innate = self.innate_noise(shape, at_start);
        let growth = wanted_growth(problem, shape, power, pairs.signal_share, innate);
        // The more that surveys have seen of this size, the less one more of them should count.
        let response =
            pow(shape.weight, -RESPONSE_DECAY) / (1.0 + LATE_SLOWDOWN * clock.share_spent());
        let change = response.max(LEAST_RESPONSE) * growth;

        self.surveys += 1.0;
        let is_late = clock.share_spent() > LONGEST_START_UP
            && (clock.has_end || self.surveys > SURVEY_MEMORY);
        self.has_settled |= self.surveys >= 3.0 && change.abs() < SETTLED_SIZE || is_late;
        exp(change)
    }

    /// The most noise that is the loss's own. Any more, with no gain to show for it, comes from
    /// straying into a wild region, where wider probes would only stray further.
    fn innate_noise(&mut self, shape: &LineShape, at_start: Sample) -> f64 {
        if self.surveys == 0.0 {
            self.first_noise = shape.middle_noise.max(LEAST_INNATE_NOISE * shape.end_noise);
        }
        let repeated = at_start.squares / (at_start.count as f64 - 1.0) / square(shape.unit);
        let factor = INNATE_NOISE * pow(INNATE_NOISE_GROWTH, self.surveys);
        let most = factor * 0.5 * (repeated + self.first_noise);
        let has_gained =
            at_start.mean / shape.unit - shape.middle > SIGNIFICANT * shape.middle_noise.sqrt();
        if at_start.count >= 2 && most > 0.0 && !has_gained { most } else { f64::INFINITY }
    }
}

/// From −1, for narrower probes, to 1. `power` is the mean square of the slopes, and noise counts up
/// to the `innate` variance. A loss that shows nothing at all gives NaN on the way, and 1 in the end.
fn wanted_growth(
    problem: &Problem,
    shape: &LineShape,
    power: f64,
    signal_share: f64,
    innate: f64,
) -> f64 {
    let p = problem.dimension() as f64;
    // Wider probes outgrow only the noise that the middle has too.
    let noisy = (0.5 * shape.middle_noise.min(shape.scatter()).min(innate) / power).min(1.0);
    // Noise that is clearly greater at the ends would only grow with them.
    let added = 0.5 * (shape.end_noise - 2.0 * shape.middle_noise).max(0.0) / power;
    let for_noise = (NOISE_WEIGHT * log(noisy / (TOLERATED_NOISE + added))).max(-QUIET_NOISE);
    // Near 0 if the slopes and rises are lost in the noise, and above 1 if they stand clear of it.
    let seen = (shape.slope_power + 0.5 * shape.rise_power) / (CLEARLY_SEEN * shape.noise());
    let unseen = if shape.middle_noise > innate { 0.0 } else { (1.0 - seen).max(0.0) };

    // What a parabola cannot explain, beyond the most noise that the repeats allow.
    let allowed = shape.noise().min(NOISE_GROWTH * shape.middle_noise)
        * (1.0 + REPEAT_UNCERTAINTY / shape.repeats);
    let error = ((shape.even - square(shape.nonquadratic)).max(allowed) / shape.count).sqrt();
    let nonquadratic = (shape.nonquadratic.abs() - CURVED * error).max(0.0);
    let misfit = (shape.odd - allowed).max(0.0) + NONQUADRATIC_WEIGHT * square(nonquadratic);
    // Probes that show next to nothing cannot show roughness either.
    let rough = (1.0 - square(unseen)) * misfit / (misfit + power);

    // The distance to the minimum in widths, which is the slope over the curvature: at least, and at most.
    let signal = signal_share * power;
    let curvature = shape.curvature;
    let least = (signal * p).sqrt() / (curvature.value.abs() + curvature.error);
    let most = (power * p).sqrt() / curvature.value.abs();
    let near = log(NEAREST_MINIMUM / most).max(0.0);
    let far = signal / (signal + CLEAN_SIGNAL * shape.scatter()) * log(least).max(0.0).min(1.5);

    // Narrower probes cost nothing while the noise is negligible. But near repeats of integers round
    // to one point, where a cache would hide the noise.
    let quiet = if problem.is_all_integers() { 0.0 } else { (1.0 - noisy / QUIET_NOISE).max(0.0) };
    let weight = ROUGHNESS_WEIGHT + QUIET_WEIGHT * quiet;
    let sum = for_noise + UNSEEN_WEIGHT * unseen - weight * rough + FAR_WEIGHT * far - quiet * near;
    sum.min(1.0).max(-1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::parts::summaries::Estimate;
    use crate::method::tuned::fixtures::{assert_close, clock, problem};

    /// Of a parabola with E[s²] = 1, whose readings have this variance of `noise`. A slope has half
    /// that variance. With p = 16 the minimum lies 4·√ρ/T widths away.
    fn parabola(noise: f64, curvature: f64) -> LineShape {
        LineShape {
            size: 1.0,
            unit: 1.0,
            spike: 0.0,
            middle: 0.0,
            middle_noise: noise,
            repeats: 4.0,
            end_noise: noise,
            odd: noise,
            even: noise,
            nonquadratic: 0.0,
            slope_power: 1.0,
            rise_power: square(0.5 * curvature),
            curvature: Estimate { value: curvature, error: 0.0 },
            count: 1.0,
            weight: 1.0,
        }
    }

    /// Of the widths' logarithm.
    fn change_after(size: &mut ProbeSize, shape: LineShape, at_start: Sample) -> f64 {
        let signal_share = 1.0 - 0.5 * shape.middle_noise;
        let pairs = Pairs { scatter: MovingMean::default(), signal_share };
        log(size.factor(&problem(16), &clock(0.0), &shape, pairs, at_start))
    }

    /// At the first survey the response is 1, so this is the manual's sum.
    fn change(shape: LineShape) -> f64 {
        change_after(&mut ProbeSize::default(), shape, Sample::default())
    }

    #[test]
    fn the_size_holds_still_when_three_hundredths_are_noise() {
        assert_close(change(parabola(0.06, 5.0)), 0.0);
        assert_close(change(parabola(0.0, 5.0)), -0.1);
    }

    #[test]
    fn noise_widens_the_probes() {
        // noisy = 0.15, and unseen = 1 − (1 + 2)/(8·0.3) is below 0.
        assert_close(change(parabola(0.3, 4.0)), 0.12 * log(5.0));
        // noisy = ¼, and unseen = 1 − (1 + 2)/(8·½) = ¼.
        assert_close(change(parabola(0.5, 4.0)), 0.12 * log(0.25 / 0.03) + 0.7 * 0.25);
        // Pure noise has noisy = 1 and unseen near 1, which is beyond the limit.
        assert_close(change(parabola(2.0, 0.0)), 1.0);
    }

    #[test]
    fn noise_that_grows_with_the_probes_does_not_widen_them() {
        // The ends have 0.24 more than twice the middle's variance, and 0.03 + 0.24/2 is noisy.
        assert_close(change(LineShape { end_noise: 0.84, ..parabola(0.3, 8.0) }), 0.0);
    }

    #[test]
    fn roughness_narrows_the_probes_and_more_so_without_noise() {
        for (noisy, for_noise, k) in
            [(0.12, 0.12 * log(4.0), 2.0), (0.03, 0.0, 5.5), (0.0, -0.1, 7.0)]
        {
            let noise = 2.0 * noisy;
            // Four repeats allow twice their variance. A further 1/9 beside 1 is a share of 0.1.
            let shape = LineShape { odd: 2.0 * noise + 1.0 / 9.0, ..parabola(noise, 5.0) };
            assert_close(change(shape), for_noise - k * 0.1);
        }
        assert_close(change(LineShape { odd: 1.0, ..parabola(0.0, 5.0) }), -1.0);
    }

    #[test]
    fn a_far_minimum_widens_the_probes_and_a_near_one_narrows_them() {
        let at = |widths: f64| change(parabola(0.0, 4.0 / widths));
        assert_close(at(exp(0.5)), -0.1 + 1.4 * 0.5);
        assert_close(at(1.0), -0.1);
        assert_close(at(0.1), -0.1);
        assert_close(at(0.1 * exp(-0.25)), -0.1 - 0.25);
    }

    #[test]
    fn the_response_falls_to_a_fifth_as_surveys_add_up() {
        let response = |weight: f64| change(LineShape { weight, ..parabola(2.0, 0.0) });
        assert!(response(2.0) < 1.0 && response(4.0) < response(2.0));
        assert_close(response(12.0), 0.2);
    }

    #[test]
    fn noise_far_above_the_starts_counts_only_after_a_clear_gain() {
        let change_at = |middle: f64| {
            let at_start = Sample::from_iter([-1e-6, 1e-6]);
            let mut size = ProbeSize::default();
            change_after(&mut size, parabola(2e-12, 3.0), at_start);
            change_after(&mut size, LineShape { middle, ..parabola(2.0, 0.0) }, at_start)
        };
        // A clear gain is three deviations, or 4.24.
        assert_close(change_at(-4.0), -0.1);
        assert_close(change_at(-4.5), 1.0);
    }
}
