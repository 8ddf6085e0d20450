//! Noticing that the run has gone uphill, or that the loss has changed.
//!
//! When the best point seen stays far below all that the model expects, either its reading was a
//! fluke or the run has lost its way. A second reading, beside one of the centre, decides. If it
//! holds, the run goes back with narrower probes, as a trust-region method does after a failed step.

use libm::pow;

use crate::float::Float;
use crate::method::tuned::constants::*;
use crate::method::tuned::model::Estimates;
use crate::method::tuned::observe::{Batch, Observer};
use crate::method::tuned::probe::{Doubt, Extra};
use crate::method::tuned::problem::Context;

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Safeguard {
    /// The incumbent's value at the last centre, and the margin when that value was new.
    best: Option<f64>,
    margin: f64,
    /// The centres in a row at which it has led.
    pub(super) standing: u64,
    retreats: f64,
}

pub(super) enum Verdict {
    Steady,
    /// The incumbent should be read again.
    Doubt(Doubt),
    /// Go back to it, with this factor on the widths.
    Retreat(f64),
    LossChanged,
}

impl Safeguard {
    pub(super) fn judge<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        batch: Batch<'_, F>,
        observer: &mut Observer<F>,
        estimates: &Estimates,
    ) -> Verdict {
        // A survey reads the loss at the centre, where a regression only infers it from the probes.
        let lead = if context.has_surveys { 0.0 } else { LEAD * estimates.spread };
        let leads = |value: f64| estimates.loss.is_some_and(|expected| value + lead < expected);
        match (batch.layout.extra, &observer.readings.incumbent) {
            (extra, Some(best)) if extra.reads_a_centre() => {
                self.follow(best.value, observer.margin(estimates.noise), leads)
            }
            (Extra::Incumbent(doubt), _) => {
                let ((point, value), margin) =
                    (batch.extra(context), observer.margin(estimates.noise));
                match (doubt, observer.readings.reread(point, value)) {
                    (Doubt::LossChanged, Some(change)) if change.abs() > margin => {
                        Verdict::LossChanged
                    }
                    // Two readings that disagree may both be flukes.
                    (Doubt::WentUphill, Some(change)) => {
                        let [_, centre] = batch.extras(context.settings);
                        let most = value + CONFIRMATION * self.margin(margin);
                        self.settle(
                            value,
                            change <= margin && leads(most) && (most < centre || centre.is_nan()),
                        )
                    }
                    _ => Verdict::Steady,
                }
            }
            _ => Verdict::Steady,
        }
    }

    /// Noise that has grown on the way uphill must not hide that way.
    fn margin(&self, present: f64) -> f64 {
        present.min(OUTDATED * self.margin)
    }

    /// At each centre. Readings differ surely if by more than `margin`.
    fn follow(&mut self, best: f64, margin: f64, leads: impl Fn(f64) -> bool) -> Verdict {
        let progress = self.best.replace(best).map_or(f64::INFINITY, |earlier| earlier - best);
        // An incumbent that keeps improving needs no help, and under drift it would always lead.
        if progress > 0.0 {
            (self.standing, self.margin) = (0, margin);
        }
        let is_leading = leads(best + self.margin(margin));
        self.standing = if is_leading { self.standing.saturating_add(1) } else { 0 };
        if progress > margin {
            self.retreats = 0.0;
        } else if !is_leading {
            self.retreats *= RETREAT_MEMORY;
        }
        if self.standing >= STANDING { Verdict::Doubt(Doubt::WentUphill) } else { Verdict::Steady }
    }

    /// Takes the second reading, which bears the first out if it `holds`.
    fn settle(&mut self, value: f64, holds: bool) -> Verdict {
        (self.best, self.standing) = (Some(value), 0);
        self.retreats += f64::from(holds);
        if holds { Verdict::Retreat(pow(RETREAT, self.retreats)) } else { Verdict::Steady }
    }
}
