//! Whether the early and the late part of a run agree on the minimum.
//!
//! Straight probes leave a curved valley, so the model takes it for a bowl and is sure of each place
//! along it. Only the path shows that the minimum lies further on.

use std::collections::VecDeque;

use libm::log;
use serde::{Deserialize, Serialize};

use crate::linear::dot;
use crate::method::parts::summaries::{Estimate, push_bounded, root_mean_square};
use crate::method::tuned::constants::{
    COMMON_STRETCHES_AHEAD, LEAST_DRIFT, MILESTONE_SPACING, STRETCHES_AHEAD, WAYPOINTS,
};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Drift {
    /// The minimum at the last milestones, oldest first, with the errors that its model gave it.
    waypoints: VecDeque<Vec<Estimate>>,
    /// The evaluations at the newest.
    pub spent: f64,
}

impl Drift {
    pub const UNKNOWN: Self = Self { waypoints: VecDeque::new(), spent: 0.0 };

    /// Takes the `minimum` after so many evaluations.
    pub fn follow(&mut self, spent: f64, minimum: &[Estimate]) {
        if spent >= MILESTONE_SPACING * self.spent {
            push_bounded(&mut self.waypoints, minimum.to_vec(), WAYPOINTS);
            self.spent = spent;
        }
    }

    /// How far coordinate `i` of the `minimum` may yet go, if it has kept moving one way, and further than
    /// its errors allow.
    pub fn way_ahead(&self, minimum: &[Estimate], i: usize) -> Option<f64> {
        let [first, middle] = self.stretches_begin(i)?;
        let now = minimum[i];
        let (earlier, later) = (middle.value - first.value, now.value - middle.value);

        // An early error that is larger than its fewer readings explain would excuse any move.
        let explained = now.error * MILESTONE_SPACING.powi(WAYPOINTS as i32).sqrt();
        let error = first.error.max(now.error).min(explained);
        // The largest of p normal draws is about √(2·ln p).
        let by_chance = 1.0 + (2.0 * log(minimum.len() as f64)).sqrt();
        let is_clear = (earlier + later).abs() > by_chance * error;
        (is_clear && later / earlier > LEAST_DRIFT).then_some(STRETCHES_AHEAD * later.abs())
    }

    /// How far the whole `minimum` may yet go, in its errors. Along a valley all coordinates keep their
    /// direction together, although none of them moves clearly.
    pub fn common_way_ahead(&self, minimum: &[Estimate]) -> f64 {
        let stretches = minimum.iter().enumerate().filter_map(|(i, now)| {
            let [first, middle] = self.stretches_begin(i).filter(|_| now.error.is_normal())?;
            Some(((middle.value - first.value) / now.error, (now.value - middle.value) / now.error))
        });
        let (earlier, later): (Vec<f64>, Vec<f64>) = stretches.unzip();
        let cosine = dot(&earlier, &later) / (dot(&earlier, &earlier) * dot(&later, &later)).sqrt();
        let by_chance = (later.len() as f64).sqrt().recip();
        (COMMON_STRETCHES_AHEAD * (cosine - by_chance) * root_mean_square(&later)).max(0.0)
    }

    /// Coordinate `i` at the beginning of the earlier and of the later stretch.
    fn stretches_begin(&self, i: usize) -> Option<[Estimate; 2]> {
        let count = Some(self.waypoints.len()).filter(|&count| count > 2)?;
        Some([*self.waypoints[0].get(i)?, *self.waypoints[count / 2].get(i)?])
    }
}
