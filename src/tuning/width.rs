//! The probe width c: as wide as the shape of the loss allows, since noise in a slope is σ/c.

use libm::{cbrt, exp, pow};

use super::metric::Metric;
use super::pace::Pace;
use super::profile::Profile;
use super::square;
use crate::config::Settings;
use crate::float::Float;

/// The first c, and the widest that is usual, for a start one scale from the minimum.
const FIRST: f64 = 0.7;
const USUAL: f64 = 8.0;
/// How far c may grow in search of a loss that rises above the noise.
const SEARCH: f64 = 1e6;
/// The exponent of the rise at which c rests: between a quadratic's 2 and a kink's 1.
const RESTING_EXPONENT: f64 = 1.4;
/// The rounds of p pairs after which even a bias too small for surveys to see starts to matter.
const LONG_RUN: f64 = 100.0;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Width {
    pub(super) c: f64,
    /// What floats and integers can resolve, and what the bounds can hold.
    least: f64,
    most: f64,
    /// How far θ is from the start, and at least one scale.
    travelled: f64,
    /// Set when wide probes have led the run astray.
    ceiling: f64,
    lost_probes: u8,
    was_flat: bool,
}

/// What the choice of c depends on.
pub(super) struct Needs<'a> {
    pub(super) profile: &'a Profile,
    pub(super) pace: &'a Pace,
    pub(super) noise: f64,
    pub(super) dimension: f64,
    pub(super) horizon: f64,
}

impl Width {
    pub(super) fn new<F: Float>(settings: &Settings<F>, metric: &Metric) -> Self {
        let (least, most, travelled, ceiling) = (0.0, f64::MAX, 1.0, f64::MAX);
        let mut width =
            Self { c: 0.0, least, most, travelled, ceiling, lost_probes: 0, was_flat: false };
        width.find_limits(settings, metric, &settings.start);
        width.set(FIRST);
        width
    }

    pub(super) fn find_limits<F: Float>(
        &mut self,
        settings: &Settings<F>,
        metric: &Metric,
        theta: &[F],
    ) {
        let (space, widest) = (&settings.space, F::SAFE_MOVE.sqrt());
        let (mut least, mut most, mut travelled) = (1.0 / widest, 0.0_f64, 0.0);
        for (i, (x, start)) in theta.iter().zip(&settings.start).enumerate() {
            let unit = space.scale(i) * metric.reach(i);
            let (lower, upper) = space.bounds(i);
            if lower < upper {
                let whole = if space.is_integer(i) { 0.5 * space.scale(i).min(1.0) } else { 0.0 };
                least = least.max(whole.max(16.0 * F::epsilon().widen() * x.widen().abs()) / unit);
                most = most.max((0.5 * upper.widen() - 0.5 * lower.widen()) / unit);
            }
            travelled += square((x.widen() - start.widen()) / unit) / theta.len() as f64;
        }
        self.travelled = travelled.sqrt().max(1.0).min(widest);
        self.most = most.max(1.0 / widest).min(widest).min(SEARCH * self.travelled.max(least));
        self.least = least.min(widest);
    }

    /// Bias goes as c² and averaged noise as 1/(c√k), so in the long run c must go as k^(−1/6).
    /// Surveys stay wide, since they need their rise to show.
    pub(super) fn between_surveys(&self, rounds: f64) -> f64 {
        if rounds > LONG_RUN {
            (self.c * cbrt(LONG_RUN / rounds).sqrt()).max(self.least).min(self.c)
        } else {
            self.c
        }
    }

    pub(super) fn is_beyond_usual(&self) -> bool {
        self.c > USUAL * self.travelled.max(self.least)
    }

    /// Moves c towards the best width: in a leap after a survey, and otherwise gently.
    pub(super) fn adapt(&mut self, needs: &Needs<'_>, has_surveyed: bool) {
        let (mut target, mut down, mut up) = (self.target(needs), 1.0 / 1.1, 1.1);
        if has_surveyed {
            let Profile { width, is_flat, .. } = *needs.profile;
            if is_flat {
                target = target.max(if self.was_flat { 9.0 } else { 3.0 } * width);
            }
            (self.was_flat, self.lost_probes, down, up) = (is_flat, 0, 0.05, 9.0);
            self.ceiling = (1.5 * self.ceiling).min(f64::MAX);
        }
        self.set(target.min(self.ceiling).max(down * self.c).min(up * self.c));
    }

    fn target(&self, needs: &Needs<'_>) -> f64 {
        let Needs { profile, pace, noise, dimension: p, horizon } = *needs;
        let Profile { width, rise, exponent, skew, .. } = *profile;
        let boldness = pace.boldness.min(1.0);

        // Wider while the loss looks quadratic; narrower at a kink, a plateau or a steep wall.
        let (steepness, wall) = ((exponent - 2.0).max(0.0), (exponent - 3.0).max(0.0));
        let ease = exponent.min(2.0) - RESTING_EXPONENT - 0.5 * steepness;
        let by_shape = width * exp(1.6 * ease - 2.0 * square(square(wall)));

        // A slope's bias grows as c². It may match the noise that averaging will leave, and be a
        // fraction of the gradient that is still to be removed.
        let gradient = pace.signal * width / rise;
        let tolerance =
            8.0 * square(noise / rise) * p / horizon + 0.15 * square(gradient) * boldness;
        let by_bias = width * (tolerance / skew.max(0.0)).sqrt().sqrt();

        // The rise must stay above the noise, or surveys learn nothing.
        let visible = if wall > 0.0 {
            width * pow(5.0 * noise / rise, 1.0 / exponent).min(1.0)
        } else {
            (width * (1.5 * noise / rise).sqrt()).min(by_shape)
        };

        // c limits the step, so it must not hold back a run that has far to go.
        let distance = pace.signal * p.sqrt() / profile.curvature(width);
        let striding =
            if distance > 10.0 * width { 0.3 * distance * boldness * pace.share } else { 0.0 };

        by_shape.min(by_bias).min(USUAL * self.travelled).max(visible).max(striding)
    }

    pub(super) fn restrain(&mut self) {
        self.ceiling = 0.3 * self.c;
        self.set(self.ceiling);
    }

    /// One probe without a value may be chance. More suggest that the probes reach too far.
    pub(super) fn shun(&mut self, lost_probes: usize, is_flaky: bool, least: f64) {
        self.lost_probes = self.lost_probes.saturating_add(lost_probes as u8);
        if is_flaky {
            self.ceiling = f64::MAX;
        } else if self.lost_probes >= 2 {
            self.ceiling = (self.c / square(f64::from(self.lost_probes))).max(least).min(self.c);
            self.set(self.ceiling);
            self.lost_probes = 0;
        }
    }

    fn set(&mut self, c: f64) {
        self.c = c.max(self.least).min(self.most);
    }
}
