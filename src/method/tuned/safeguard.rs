//! Noticing that the run has gone uphill, or that the loss has changed.
//!
//! When the best point seen stays far below all that the model expects, either its reading was a
//! fluke or the run has lost its way. A second reading, beside one of the centre, decides. If it
//! holds, the run goes back with narrower probes, as a trust-region method does after a failed step.

use libm::pow;
use serde::{Deserialize, Serialize};

use super::constants::{LEADING_CENTRES, MARGIN_GROWTH, RETREAT, RETREAT_MEMORY};
use super::observe::{Estimates, Observation, Observer};
use super::trial::{Batch, Extra, Recheck};
use crate::float::Float;
use crate::method::parts::closing::Evidence;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Safeguard {
    /// The incumbent's value at the last centre, and the margin when that value was new.
    best: Option<f64>,
    margin: f64,
    /// The centres in a row at which it has led.
    lead_streak: u64,
    /// The recent retreats, which fade while the run does well.
    retreats: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    /// The incumbent should be read again.
    MayHaveGoneUphill,
    /// Go back to it, with this factor on the widths.
    Retreat(f64),
    LossChanged,
}

impl Safeguard {
    pub fn incumbent_leads(&self) -> bool {
        self.lead_streak > 0
    }

    /// Takes a trial, and what the observer made of it. The leader's estimate of the loss may be off
    /// by this `level_error`.
    pub fn judge<F: Float>(
        &mut self,
        observer: &Observer<F>,
        batch: Batch<F>,
        observation: Observation,
        level_error: f64,
    ) -> Option<Verdict> {
        let expected = expected_loss(observer);
        let leads = |value: f64| expected.is_some_and(|expected| value + level_error < expected);
        match batch.layout.extra {
            Extra::Incumbent(Recheck::LossChanged) => {
                let has_changed = observation.incumbent_change?.abs() > observer.margin();
                has_changed.then_some(Verdict::LossChanged)
            }
            Extra::Incumbent(Recheck::WentUphill) => {
                let change = observation.incumbent_change?;
                self.follow_second_reading(batch.extra_values(), change, observer.margin(), leads)
            }
            extra if extra.reads_a_centre() => {
                self.follow_centre(observer.lowest()?.value, observer.margin(), leads)
            }
            _ => None,
        }
    }

    /// Takes a fresh `value` of the incumbent, which is a `change` from its first, and one of the `centre`.
    fn follow_second_reading(
        &mut self,
        [value, centre]: [f64; 2],
        change: f64,
        margin: f64,
        leads: impl Fn(f64) -> bool,
    ) -> Option<Verdict> {
        let most = value + self.margin(margin);
        // Two readings that disagree may both be flukes.
        let is_confirmed = change <= margin;
        let beats_the_centre = leads(most) && (most < centre || centre.is_nan());
        self.best = Some(value);
        self.lead_streak = 0;
        if !(is_confirmed && beats_the_centre) {
            return None;
        }
        self.retreats += 1.0;
        Some(Verdict::Retreat(pow(RETREAT, self.retreats)))
    }

    /// Noise that has grown on the way uphill must not hide that way.
    fn margin(&self, present: f64) -> f64 {
        present.min(MARGIN_GROWTH * self.margin)
    }

    /// Takes the incumbent's value at a centre. Readings differ surely if by more than `margin`.
    fn follow_centre(
        &mut self,
        best: f64,
        margin: f64,
        leads: impl Fn(f64) -> bool,
    ) -> Option<Verdict> {
        let progress = self.best.replace(best).map_or(f64::INFINITY, |earlier| earlier - best);
        // An incumbent that keeps improving needs no help, and under drift it would always lead.
        if progress > 0.0 {
            self.lead_streak = 0;
            self.margin = margin;
        }
        let is_leading = leads(best + self.margin(margin));
        self.lead_streak = if is_leading { self.lead_streak.saturating_add(1) } else { 0 };
        if progress > margin {
            self.retreats = 0.0;
        } else if !is_leading {
            self.retreats *= RETREAT_MEMORY;
        }
        (self.lead_streak >= LEADING_CENTRES).then_some(Verdict::MayHaveGoneUphill)
    }
}

/// At the target. A model of a loss that spans decades may promise far less than the centre reads, and
/// is then not believed.
fn expected_loss<F>(observer: &Observer<F>) -> Option<f64> {
    let Estimates { loss, shortfall, .. } = observer.estimates;
    let least = observer.readings.centre.as_ref().map(|centre| centre.value - shortfall);
    loss.map(|loss| least.map_or(loss, |least| least.max(loss)))
}
