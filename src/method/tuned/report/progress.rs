//! How the estimated loss has fallen.

use serde::{Deserialize, Serialize};

use crate::float::Float;
use crate::method::parts::closing::Evidence;
use crate::method::tuned::constants::{MILESTONE_SPACING, RECENT_SHARE};
use crate::method::tuned::observe::{Estimates, Observer};

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Progress {
    milestones: Option<Milestones>,
    /// The evaluations at the last milestone.
    spent: f64,
}

/// The estimated loss at three of them.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Milestones {
    first: f64,
    last_but_one: f64,
    last: f64,
}

impl Progress {
    pub fn follow(&mut self, spent: f64, loss: Option<f64>) {
        let Some(now) = loss.filter(|_| spent >= MILESTONE_SPACING * self.spent) else { return };
        let old =
            self.milestones.unwrap_or(Milestones { first: now, last_but_one: now, last: now });
        self.milestones = Some(Milestones { first: old.first, last_but_one: old.last, last: now });
        self.spent = spent;
    }

    /// Whether a fair share of the gain is recent, or still to come.
    pub fn is_falling<F: Float>(&self, observer: &Observer<F>) -> bool {
        let Estimates { loss, shortfall, noise, .. } = observer.estimates;
        let (Some(milestones), Some(now)) = (self.milestones, loss) else { return false };
        let gain = observer.at_start(now).mean().unwrap_or(milestones.first) - now;
        let recent = (milestones.last_but_one - now).max(shortfall);
        recent > (RECENT_SHARE * gain.abs()).max(noise.unwrap_or(0.0))
    }
}
