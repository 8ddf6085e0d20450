//! The last evaluations: fresh pairs of the answer and the start, which say what the run gained.

use libm::hypot;

use super::readings::Repeatability;
use super::statistics::square;
use crate::outcome::Improvement;
use crate::sample::Sample;

/// The share of a noisy run's evaluations that they take.
const SHARE: f64 = 0.04;
/// The most pairs for a loss that has shown no noise.
const MOST_IF_EXACT: u64 = 4;
/// The degrees of freedom that the run's own estimate of the noise counts for.
const PRIOR_FREEDOM: f64 = 3.0;
/// Losses that scatter this many times as much as the gains show that a pair shares its noise.
const SHARED: f64 = 2.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Closing {
    /// The pairs that it means to hand out, and those that it has.
    pub(crate) planned: u64,
    pub(crate) issued: u64,
    pub(crate) stage: Stage,
    /// Of the loss at the answer, and of the start's loss less that.
    pub(crate) losses: Sample,
    pub(crate) gains: Sample,
}

/// How far the answer has been checked.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Stage {
    #[default]
    Unread,
    /// The incumbent was far below this reading of it, so the next pair sets the two side by side.
    Contested(f64),
    Verified,
}

/// The pairs for a run of this many `evaluations`.
pub(super) fn pairs_for(evaluations: u64, is_exact: bool) -> u64 {
    ((0.5 * SHARE * evaluations as f64) as u64)
        .clamp(1, if is_exact { MOST_IF_EXACT } else { u64::MAX })
}

impl Closing {
    /// `noise` is the deviation near the answer, and `at_start` all readings of the start, whose
    /// noise may be much larger.
    pub(super) fn improvement(&self, noise: f64, at_start: &Sample) -> Option<Improvement> {
        let (value, count) = (self.gains.mean()?, self.gains.count as f64);
        let spread_at_start = at_start.standard_error() * (at_start.count as f64).sqrt();
        let is_own =
            count < PRIOR_FREEDOM || self.losses.squares <= square(SHARED) * self.gains.squares;
        let expected = hypot(noise, if is_own { spread_at_start.max(noise) } else { noise });
        let freedom = count - 1.0 + PRIOR_FREEDOM;
        let pooled =
            hypot(self.gains.squares.sqrt(), PRIOR_FREEDOM.sqrt() * expected) / freedom.sqrt();
        // Close to Student's t over the normal quantile, so that two errors keep their meaning.
        let widening = 1.0 + 1.3 / freedom;
        Some(Improvement { value, standard_error: widening * pooled / count.sqrt() })
    }

    /// Whether the losses lie clearly above the readings `at_start`, if they have the noise of
    /// those. Readings may agree by chance to within their `resolution`.
    pub(super) fn lies_above(&self, at_start: &Sample, resolution: f64) -> bool {
        let (here, there) = (self.losses.count as f64, at_start.count as f64);
        if here < 1.0 || there < 2.0 {
            return false;
        }
        let deviation = (at_start.squares / (there - 1.0)).sqrt().max(resolution / there.sqrt());
        let noise = Repeatability { deviation, count: there - 1.0 }.ceiling();
        let own = if here > 1.0 { self.losses.standard_error() } else { 0.0 };
        let standard_error = hypot(noise * (here.recip() + there.recip()).sqrt(), own);
        Improvement { value: at_start.mean - self.losses.mean, standard_error }
            .is_clearly_negative()
    }
}
