//! Backing away from where the loss keeps failing.

use crate::float::Float;

const NARROWEST: f64 = 1e-6;

/// Counts failed trials. One alone changes nothing; a streak narrows the probes and moves θ back.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Retreat<F> {
    pub(crate) failures: u64,
    pub(crate) streak: u64,
    /// The factor on c, which recovers to 1 with each success.
    pub(crate) narrowing: f64,
    /// The centre of a recent trial that succeeded; empty until there is one.
    pub(crate) refuge: Vec<F>,
    successes_until_refresh: usize,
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
            successes_until_refresh: 0,
            first_fresh_trial: 0,
        }
    }

    /// The streak that ends a run unless the user set one. A loss that has never worked gets
    /// little patience; one that has gets more, and more again for each trial in flight.
    pub(crate) fn default_limit(&self, in_flight: u64) -> u64 {
        if self.refuge.is_empty() { 10 } else { 30 + 3 * in_flight }
    }

    #[inline]
    pub(crate) fn is_wary(&self) -> bool {
        self.narrowing < 1.0
    }

    #[inline(always)]
    pub(crate) fn succeed(&mut self, plus: &[F], minus: &[F]) {
        self.streak = 0;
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

    /// Where θ should go, if anywhere. `survivor` is a point of the trial that did have a value.
    pub(crate) fn fail<'a>(
        &'a mut self,
        trial: u64,
        next_trial: u64,
        survivor: Option<&'a [F]>,
    ) -> Option<&'a [F]> {
        self.failures += 1;
        self.streak += 1;
        if self.streak < 2 || trial < self.first_fresh_trial {
            return None;
        }
        self.first_fresh_trial = next_trial;
        self.narrowing = (0.5 * self.narrowing).max(NARROWEST);
        let refuge = (!self.refuge.is_empty()).then_some(&self.refuge[..]);
        // A refuge that has failed several times over is none.
        if self.streak < 8 { refuge.or(survivor) } else { survivor.or(refuge) }
    }
}
