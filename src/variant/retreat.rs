//! Backing away from where the loss keeps failing.
//!
//! One or two failures change nothing. A few in a row may be chance or the edge of a failing
//! region, so the response is mild and suits both. A long streak is taken for a region.

use crate::float::Float;
use crate::space::Space;

/// The streaks at which θ is nudged, returns to the refuge, and gives the refuge up.
const SHORT_STREAK: u64 = 3;
const LONG_STREAK: u64 = 8;
const HOPELESS_STREAK: u64 = 12;
/// The streak that chance hardly explains, even when half of all trials fail at random.
const FLAKY_STREAK: u64 = 20;
/// How far short streaks can narrow the gains, and how far long ones can.
const NARROW: f64 = 0.125;
const NARROWEST: f64 = 1e-6;

/// Counts failed trials, and answers a streak of them by shrinking the gains and moving θ.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Retreat<F> {
    pub(crate) failures: u64,
    pub(crate) streak: u64,
    /// The factor on a and c, which recovers to 1 with each success. On c alone it would magnify
    /// the noise in each step.
    pub(crate) narrowing: f64,
    /// The centre of a recent trial that succeeded; empty until there is one.
    pub(crate) refuge: Vec<F>,
    /// Until the next success, the refuge is the only safe answer.
    pub(crate) is_sheltering: bool,
    /// One point has both failed and worked, so a failure need not be about the place.
    pub(crate) is_flaky: bool,
    successes_until_refresh: usize,
    has_seen_a_survivor: bool,
    /// Trials before this one were handed out before the last retreat, and cannot judge it.
    first_fresh_trial: u64,
}

impl<F: Float> Retreat<F> {
    /// `refuge` is a buffer to reuse.
    #[inline]
    pub(crate) fn new(mut refuge: Vec<F>) -> Self {
        refuge.clear();
        Self {
            failures: 0,
            streak: 0,
            narrowing: 1.0,
            refuge,
            is_sheltering: false,
            is_flaky: false,
            successes_until_refresh: 0,
            has_seen_a_survivor: false,
            first_fresh_trial: 0,
        }
    }

    /// The streak that ends a run unless the user set one. A loss that has never worked gets
    /// little patience; one that has gets more, and more again for each trial in flight.
    pub(crate) fn default_limit(&self, in_flight: u64) -> u64 {
        if self.refuge.is_empty() && !self.has_seen_a_survivor { 10 } else { 30 + 3 * in_flight }
    }

    #[inline]
    pub(crate) fn is_wary(&self) -> bool {
        self.narrowing < 1.0
    }

    #[inline(always)]
    pub(crate) fn succeed(&mut self, plus: &[F], minus: &[F]) {
        (self.streak, self.is_sheltering) = (0, false);
        if self.is_wary() {
            self.narrowing = (1.5 * self.narrowing).min(1.0);
            self.successes_until_refresh = 0;
        }
        if self.successes_until_refresh == 0 {
            let half = F::narrow(0.5);
            self.refuge.clear();
            self.refuge
                .extend(plus.iter().zip(minus).map(|(&plus, &minus)| half * plus + half * minus));
            // θ needs about p steps to move far, so a large p can spare this pass most of the time.
            self.successes_until_refresh = (plus.len() / 8).clamp(1, 64);
        }
        self.successes_until_refresh -= 1;
    }

    pub(crate) fn count_failure(&mut self, has_survivor: bool) {
        self.failures += 1;
        self.streak += 1;
        self.has_seen_a_survivor |= has_survivor;
    }

    /// Whether the failure of `trial`, already counted, calls for [`Self::back_away`].
    pub(crate) fn is_due(&self, trial: u64) -> bool {
        self.streak >= if self.is_flaky { FLAKY_STREAK } else { SHORT_STREAK }
            && trial >= self.first_fresh_trial
    }

    /// Narrows the gains and moves `theta`. `survivor` is a point of the trial that had a value.
    pub(crate) fn back_away(
        &mut self,
        space: &Space<F>,
        theta: &mut [F],
        survivor: Option<&[F]>,
        next_trial: u64,
    ) {
        self.first_fresh_trial = next_trial;
        let narrowest = match self.streak {
            SHORT_STREAK => NARROW,
            LONG_STREAK.. => NARROWEST,
            _ => self.narrowing,
        };
        self.narrowing = (0.5 * self.narrowing).max(narrowest).min(self.narrowing);

        let has_refuge = !self.refuge.is_empty();
        match survivor {
            Some(survivor) if !has_refuge || self.streak >= HOPELESS_STREAK => {
                theta.copy_from_slice(survivor);
            }
            Some(survivor) if self.streak < LONG_STREAK => self.nudge(space, theta, survivor),
            _ if has_refuge => theta.copy_from_slice(&self.refuge),
            _ => {}
        }
        self.is_sheltering |= has_refuge && self.streak >= LONG_STREAK;
    }

    /// Moves θ towards the survivor by as much as it has moved since the refuge. At an edge this
    /// undoes the approach to it and keeps the progress along it, which going back would not.
    fn nudge(&self, space: &Space<F>, theta: &mut [F], survivor: &[F]) {
        let distance_to = |point: &[F]| {
            let gap = |i: usize| (point[i].widen() - theta[i].widen()).abs() / space.scale(i);
            (0..point.len()).map(gap).fold(0.0, f64::max)
        };
        // `min` also turns the NaN of 0/0 into 1.
        let share = (distance_to(&self.refuge) / distance_to(survivor)).min(1.0);
        for (x, survivor) in theta.iter_mut().zip(survivor) {
            *x = F::saturating((1.0 - share) * x.widen() + share * survivor.widen());
        }
    }
}
