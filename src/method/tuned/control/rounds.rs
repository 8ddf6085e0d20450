//! Each parameter's width, from its own moves in successive rounds of steps.
//!
//! A parameter's step grows as the square of its width. One that keeps its course needs longer
//! steps. One that turns back is stepping over its minimum.

use super::{Controlled, balance::reshape};
use crate::method::tuned::prelude::*;

#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Rounds {
    /// The steps before this round and in it, and the share of the way that these could have gone.
    earlier: f64,
    steps: f64,
    effort: f64,
    /// That of the regression's last fit, which balances the widths in its own way.
    pub say: f64,
    /// Where this round and the last began. Empty until there was such a round.
    pub anchor: Vec<f64>,
    pub last_anchor: Vec<f64>,
}

impl Rounds {
    pub fn count(&mut self, effort: f64) {
        (self.steps, self.effort) = (self.steps + 1.0, self.effort + effort);
    }

    /// Ends the round if it is over, and then gives the typical factor on the widths.
    pub fn close<F: Float>(&mut self, run: &mut Controlled<F>) -> Option<f64> {
        let (problem, &mut Self { earlier, steps, effort, say, .. }) =
            (run.context.problem, &mut *self);
        let longest = (LONGEST_ROUND * (earlier + steps)).max(0.5 * problem.dimension() as f64);
        let is_first = steps > 0.0 && self.anchor.is_empty();
        (effort >= ROUND_EFFORT || steps >= longest || is_first).then_some(())?;
        let metric = run.model.metric_in(run.context, run.region);
        let turned = metric.and_then(|metric| reshape(run, metric, 1.0));

        let region = &mut *run.region;
        let (at, Self { anchor, last_anchor, .. }) = (&region.target, &mut *self);
        // The oldest anchor is no longer needed, and lends its room to the agreements.
        for (i, slot) in last_anchor.iter_mut().enumerate() {
            let [now, last] = [at[i] - anchor[i], anchor[i] - *slot].map(|x| x / region.widths[i]);
            *slot = 2.0 * now * last / (square(now) + square(last) + f64::MIN_POSITIVE);
        }
        let (agreements, usual) = (&*last_anchor, mean(last_anchor.iter().copied()));
        let deviation = mean(agreements.iter().map(|x| square(x - usual))).sqrt() + TINY;
        let growth = |i: usize, width: f64| log(width / problem.first_widths[i]);
        let usual_growth = mean((0..anchor.len()).map(|i| growth(i, region.widths[i])));
        let own = |i: usize, width: f64| {
            let persistence = within((agreements.get(i)? - usual) / deviation, 2.0);
            Some(exp(PERSISTENCE * persistence + SPRING * (usual_growth - growth(i, width))))
        };
        let typical = region.scale(problem, |i, width, _| {
            pow(own(i, width).unwrap_or(1.0), 1.0 - say) * turned.as_ref().map_or(1.0, |x| x[i])
        });
        last_anchor.clone_from(if anchor.is_empty() { &region.target } else { anchor });
        anchor.clone_from(&region.target);
        (self.earlier, self.steps, self.effort) = (earlier + steps, 0.0, 0.0);
        Some(typical)
    }
}
