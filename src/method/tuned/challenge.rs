//! When the best point seen stays far below all that the model expects.
//!
//! Either its reading was a fluke, or the probes are too wide to see what lies there. A second
//! reading decides. If it holds, the search goes back with narrower probes, as a trust-region
//! method does after a step that failed.

use libm::pow;

/// The incumbent must lead by this many spreads beyond the noise, at this many centres in a row.
pub(super) const LEAD: f64 = 0.3;
const STANDING: u64 = 3;
/// The factor on the widths. Retreats that come in a row raise it to ever higher powers, since
/// bounds may be too generous by many orders.
const RETREAT: f64 = 0.3;
/// The share of that row that is left after a centre at which the incumbent does not lead.
const MEMORY: f64 = 0.9;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Challenge {
    /// The incumbent's value at the last centre.
    pub(crate) best: Option<f64>,
    /// The centres in a row at which that value has led.
    pub(crate) standing: u64,
    pub(crate) retreats: f64,
}

impl Challenge {
    /// At each centre: whether the incumbent, with the value `best`, is due a second reading.
    /// Readings differ surely if by more than `margin`.
    pub(super) fn is_due(&mut self, best: f64, is_leading: bool, margin: f64) -> bool {
        // An incumbent that keeps improving needs no help, and under drift it would always lead.
        let progress = self.best.replace(best).map_or(0.0, |earlier| earlier - best);
        let earlier = if progress > 0.0 { 0 } else { self.standing };
        self.standing = if is_leading { earlier.saturating_add(1) } else { 0 };
        if progress > margin {
            self.retreats = 0.0;
        } else if !is_leading {
            self.retreats *= MEMORY;
        }
        self.standing >= STANDING
    }

    /// Takes the second reading, and gives the factor on the widths if the claim `holds`.
    pub(super) fn settle(&mut self, value: f64, holds: bool) -> Option<f64> {
        (self.best, self.standing) = (Some(value), 0);
        self.retreats += f64::from(holds);
        holds.then(|| pow(RETREAT, self.retreats))
    }
}
