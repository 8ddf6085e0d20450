//! Second readings of the incumbent, and what follows from them.

use super::Tuned;
use super::challenge::LEAD;
use super::readings::Audit;
use crate::float::Float;

/// The share of the usual margin that a second reading must clear. Luck did not select it.
pub(super) const CONFIRMATION: f64 = 0.4;

impl<F: Float> Tuned<F> {
    /// By how much one reading must lie below another to be surely the lower.
    pub(super) fn margin(&self) -> f64 {
        self.readings.margin(self.search.site.estimates.noise.unwrap_or(f64::INFINITY))
    }

    /// Called at each centre.
    pub(super) fn follow_challenge(&mut self) {
        let Some(best) = self.readings.incumbent.as_ref().map(|best| best.value) else { return };
        let margin = self.margin();
        if self.challenge.is_due(best, self.leads(best + margin), margin) {
            self.readings.audit.get_or_insert(Audit::Challenge);
        }
    }

    /// Starts over where it stands, if the incumbent's `point` now has another `value`.
    pub(super) fn audit_for_change(&mut self, point: &[F], value: f64) {
        let margin = self.margin();
        if self.readings.reread(point, value).is_some_and(|change| change.abs() > margin) {
            self.search.start_over(&self.chart.domain);
            (self.readings, self.challenge, self.progress, self.repeat) = Default::default();
        }
    }

    /// Goes back to the incumbent's `point`, if this fresh `value` bears it out.
    pub(super) fn settle_challenge(&mut self, point: &[F], value: f64) {
        let margin = self.margin();
        let Some(change) = self.readings.reread(point, value) else { return };
        // Two readings that disagree may both be flukes.
        let holds = change <= margin && self.leads(value + CONFIRMATION * margin);
        if let Some(factor) = self.challenge.settle(value, holds) {
            self.search.retreat(&self.chart.domain, &self.chart.coordinates(point), factor);
            self.repeat = None;
        }
    }

    fn leads(&self, value: f64) -> bool {
        let estimates = &self.search.site.estimates;
        estimates.loss.is_some_and(|expected| value + LEAD * estimates.spread < expected)
    }
}
