//! Noticing that the run has gone uphill, or that the loss has changed.
//!
//! When the best point seen stays far below all that the model expects, either its reading was a
//! fluke or the run has lost its way. A second reading, beside one of the centre, decides. If it
//! holds, the run goes back with narrower probes, as a trust-region method does after a failed step.

use super::Controlled;
use crate::method::tuned::observe::Estimates;
use crate::method::tuned::prelude::*;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Safeguard {
    /// The incumbent's value at the last centre, and the margin when that value was new.
    best: Option<f64>,
    margin: f64,
    /// The centres in a row at which it has led.
    lead_streak: u64,
    retreats: f64,
}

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

    pub fn judge<F: Float>(&mut self, run: &mut Controlled<F>, batch: Batch<F>) -> Option<Verdict> {
        let (problem, observer) = (run.context.problem, &mut *run.observer);
        let Estimates { loss, shortfall, spread, .. } = observer.estimates;
        // A survey reads the loss at the centre, where a regression only infers it from the probes.
        let lead = if problem.shared_leads { 0.0 } else { LEAD * spread };
        // A model of a loss that spans decades may promise far less than the centre reads.
        let least = observer.readings.centre.as_ref().map(|centre| centre.value - shortfall);
        let expected = loss.map(|loss| least.map_or(loss, |least| least.max(loss)));
        let leads = |value: f64| expected.is_some_and(|expected| value + lead < expected);
        let Extra::Incumbent(reason) = batch.layout.extra else {
            let best = observer.readings.incumbent.as_ref()?.value;
            let follow = || self.follow(best, observer.margin(), leads);
            return batch.layout.extra.reads_a_centre().then(follow)?;
        };
        let ([value, centre], margin) = (batch.extra_values(), observer.margin());
        let change = observer.readings.reread(batch.extra_point(), value)?;
        if reason == Recheck::LossChanged {
            return (change.abs() > margin).then_some(Verdict::LossChanged);
        }
        // Two readings that disagree may both be flukes.
        let most = value + self.margin(margin);
        let holds = change <= margin && leads(most) && (most < centre || centre.is_nan());
        (self.best, self.lead_streak) = (Some(value), 0);
        self.retreats += f64::from(holds);
        holds.then(|| Verdict::Retreat(pow(RETREAT, self.retreats)))
    }

    /// Noise that has grown on the way uphill must not hide that way.
    fn margin(&self, present: f64) -> f64 {
        present.min(OUTDATED * self.margin)
    }

    /// At each centre. Readings differ surely if by more than `margin`.
    fn follow(&mut self, best: f64, margin: f64, leads: impl Fn(f64) -> bool) -> Option<Verdict> {
        let progress = self.best.replace(best).map_or(f64::INFINITY, |earlier| earlier - best);
        // An incumbent that keeps improving needs no help, and under drift it would always lead.
        if progress > 0.0 {
            (self.lead_streak, self.margin) = (0, margin);
        }
        let is_leading = leads(best + self.margin(margin));
        self.lead_streak = if is_leading { self.lead_streak.saturating_add(1) } else { 0 };
        if progress > margin {
            self.retreats = 0.0;
        } else if !is_leading {
            self.retreats *= RETREAT_MEMORY;
        }
        (self.lead_streak >= CONFIRMATIONS).then_some(Verdict::MayHaveGoneUphill)
    }
}
