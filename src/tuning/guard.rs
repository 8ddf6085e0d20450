//! Notices when a run has climbed.
//!
//! A level above the best one is only a suspicion: the best was a lucky draw, and trials may
//! differ by noise that their points share. Both places are then measured in one trial.

use std::mem::take;

use super::evidence::{SurveyValues, mean};
use crate::float::Float;

/// In deviations of one value, which is 2.5 of a difference.
const MARGIN: f64 = 3.5;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Guard {
    /// The surveyed place with the lowest level; empty until there is one.
    pub(super) anchor: Vec<f64>,
    pub(super) anchor_level: f64,
    pub(super) latest_level: Option<f64>,
    is_suspicious: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    is_lost: bool,
}

impl Guard {
    pub(super) fn observe<F: Float>(&mut self, survey: &SurveyValues<'_, F>, noise: f64) {
        let level = mean(survey.centres.iter().step_by(survey.points_per_centre));
        self.latest_level = Some(survey.level());
        if self.anchor.is_empty() || level < self.anchor_level {
            self.anchor.clear();
            self.anchor.extend(survey.first_centre.iter().map(|x| x.widen()));
            self.anchor_level = level;
        }
        self.is_suspicious = level > self.anchor_level + MARGIN * noise;
    }

    /// One trial measured θ as `here` and the anchor as `there`.
    pub(super) fn judge(&mut self, here: f64, there: f64, noise: f64) {
        self.anchor_level = there;
        self.is_lost = here > there + MARGIN * noise;
        self.is_suspicious = false;
    }

    pub(super) fn take_suspicion(&mut self) -> bool {
        take(&mut self.is_suspicious)
    }

    pub(super) fn take_verdict(&mut self) -> bool {
        take(&mut self.is_lost)
    }

    #[cfg(feature = "serde")]
    pub(super) fn fits(&self, dimension: usize) -> bool {
        (self.anchor.len() == dimension || self.anchor.is_empty() && !self.is_suspicious)
            && self.anchor.iter().all(|x| x.is_finite())
    }
}
