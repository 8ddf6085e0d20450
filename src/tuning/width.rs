//! The probe width c: as wide as the shape of the loss allows, since noise in a slope is σ/c.

use libm::exp;

use super::metric::Metric;
use super::pace::Pace;
use super::profile::Profile;
use super::square;
use crate::config::Settings;
use crate::float::Float;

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
}

/// What the choice of c depends on.
pub(super) struct Needs<'a> {
    pub(super) profile: &'a Profile,
    pub(super) pace: &'a Pace,
    pub(super) noise: f64,
    pub(super) dimension: f64,
    pub(super) pairs: f64,
    pub(super) horizon: f64,
}

impl Width {
    pub(super) fn new<F: Float>(settings: &Settings<F>, metric: &Metric) -> Self {
        let (least, most, travelled, ceiling) = (0.0, f64::MAX, 1.0, f64::MAX);
        let mut width = Self { c: 0.0, least, most, travelled, ceiling, lost_probes: 0 };
        width.find_limits(settings, metric, &settings.start);
        width.set(0.7);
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
        self.most = most.max(1.0 / widest).min(widest).min(1e6 * self.travelled.max(least));
        self.least = least.min(widest);
    }

    /// Moves c towards the best width: in a leap after a survey, and otherwise gently.
    pub(super) fn adapt(&mut self, needs: &Needs<'_>, has_surveyed: bool) {
        let mut target = self.target(needs);
        if has_surveyed {
            self.lost_probes = 0;
            self.ceiling = (1.5 * self.ceiling).min(f64::MAX);
            if needs.profile.is_flat {
                target = target.max(3.0 * needs.profile.width);
            }
        }
        let (down, up) = if has_surveyed { (0.2, 9.0) } else { (1.0 / 1.1, 1.1) };
        self.set(target.min(self.ceiling).max(down * self.c).min(up * self.c));
    }

    fn target(&self, needs: &Needs<'_>) -> f64 {
        let Needs { profile, pace, noise, dimension: p, pairs, horizon } = *needs;
        let Profile { width, rise, exponent, skew, .. } = *profile;
        let boldness = pace.boldness.min(1.0);

        // Wider while the loss looks quadratic, narrower once it looks like a kink or a plateau.
        let by_shape =
            width * exp(2.0 * (exponent.min(2.0) - 1.4 - 0.3 * (exponent - 2.0).max(0.0)));

        // A slope's bias grows as c². It may match the errors that will remain anyway.
        let gradient = pace.signal * width / rise;
        let tolerance = 5.0 * square(noise / rise) * p / horizon
            + 0.1 * square(gradient) * boldness
            + square(0.2 / (1.0 + pairs / p)) / p;
        let by_bias = width * (tolerance / skew.max(0.0)).sqrt().sqrt();

        let visible = (width * (1.5 * noise / rise).sqrt()).min(by_shape);
        let distance = pace.signal * p.sqrt() / profile.curvature(width);
        let striding = 0.3 * distance * boldness * pace.share;
        by_shape.min(by_bias).min(8.0 * self.travelled).max(visible).max(striding)
    }

    pub(super) fn restrain(&mut self) {
        self.ceiling = 0.5 * self.c;
        self.set(self.ceiling);
    }

    /// One probe without a value may be chance. More suggest that the probes reach too far.
    pub(super) fn shun(&mut self, lost_probes: usize, is_flaky: bool) {
        self.lost_probes = self.lost_probes.saturating_add(lost_probes as u8);
        if is_flaky {
            self.ceiling = f64::MAX;
        } else if self.lost_probes >= 2 {
            self.ceiling = self.c / f64::from(self.lost_probes);
            self.set(self.ceiling);
            self.lost_probes = 0;
        }
    }

    fn set(&mut self, c: f64) {
        self.c = c.max(self.least).min(self.most);
    }
}
