//! Whether comparisons support leaving the start.
//!
//! From a start that is already tuned, noise and the bias of wide probes lead only to worse points.
//! The closing pairs are too few to show so small a loss. But if the centre gains G over the start,
//! it gains about 4G over its own mirror image through the start, and such pairs are played all
//! through the run until that is clear.

use crate::method::tuned::prelude::*;

/// How often the loss was lower ahead of the start than behind it, and how often higher.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Departure {
    wins: f64,
    losses: f64,
    pairs: f64,
}

impl Departure {
    pub fn follow<F: Float>(&mut self, batch: Batch<F>) {
        let Extra::AboutStart(turn) = batch.layout.extra else { return };
        for lead in batch.pairs().map(|pair| pair.lead(turn)) {
            self.wins += f64::from(lead > 0.0);
            self.losses += f64::from(lead < 0.0);
            self.pairs += f64::from(lead.is_finite());
        }
    }

    pub fn is_unsupported(&self) -> bool {
        self.pairs >= FEWEST_ABOUT_START && !self.leads_by(LEAST_LEAD)
    }

    /// The sign test, since the size of a lead changes with the probes.
    pub fn leads_by(&self, errors: f64) -> bool {
        self.wins - self.losses > errors * (self.wins + self.losses).sqrt()
    }
}
