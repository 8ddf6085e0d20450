//! Each parameter's width, from its own moves in successive rounds of steps.
//!
//! A parameter's step grows as the square of its width. One that keeps its course needs longer
//! steps. One that turns back is stepping over its minimum.

use libm::{exp, log};

use crate::method::tuned::constants::*;
use crate::method::tuned::problem::Domain;
use crate::method::tuned::summaries::{mean, square};

#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Rounds {
    /// The steps before this round and in it, and the share of the way that these could have gone.
    earlier: f64,
    steps: f64,
    effort: f64,
    /// Where this round and the last began. Empty until there was such a round.
    pub(super) anchor: Vec<f64>,
    pub(super) last_anchor: Vec<f64>,
}

impl Rounds {
    pub(super) fn count(&mut self, effort: f64) {
        (self.steps, self.effort) = (self.steps + 1.0, self.effort + effort);
    }

    pub(super) fn is_over(&self, domain: &Domain) -> bool {
        let longest =
            (LONGEST_ROUND * (self.earlier + self.steps)).max(0.5 * domain.dimension() as f64);
        self.effort >= ROUND_EFFORT
            || self.steps >= longest
            || self.steps > 0.0 && self.anchor.is_empty()
    }

    pub(super) fn begin(&mut self, at: &[f64]) {
        std::mem::swap(&mut self.anchor, &mut self.last_anchor);
        at.clone_into(&mut self.anchor);
        self.last_anchor.extend_from_slice(&at[self.last_anchor.len()..]);
        (self.earlier, self.steps, self.effort) = (self.earlier + self.steps, 0.0, 0.0);
    }

    /// The factor on a width, from its index and itself, for a round that has ended `at` a point.
    pub(super) fn rescaling<'a>(
        &'a self,
        domain: &'a Domain,
        at: &'a [f64],
        widths: &[f64],
    ) -> impl Fn(usize, f64) -> f64 + use<'a> {
        let agreement = move |i: usize, width: f64| {
            let (now, last) =
                ((at[i] - self.anchor[i]) / width, (self.anchor[i] - self.last_anchor[i]) / width);
            2.0 * now * last / (square(now) + square(last) + f64::MIN_POSITIVE)
        };
        let average = |each: &dyn Fn(usize, f64) -> f64| {
            mean((0..self.anchor.len()).map(|i| each(i, widths[i])))
        };
        let usual_agreement = average(&agreement);
        let deviation =
            average(&|i, width| square(agreement(i, width) - usual_agreement)).sqrt() + TINY;
        let growth = move |i: usize, width: f64| log(width / domain.first_widths[i]);
        let usual_growth = average(&growth);
        move |i, width| {
            let Some(&anchor) = self.anchor.get(i) else { return 1.0 };
            if domain.room(i, at[i]).max(domain.room(i, anchor)) < RESTING * width {
                return RESTING_CUT;
            }
            let persistence =
                ((agreement(i, width) - usual_agreement) / deviation).max(-2.0).min(2.0);
            exp(PERSISTENCE * persistence + SPRING * (usual_growth - growth(i, width)))
        }
    }
}
