//! What the report of revision 5 of the self-tuned method rested on, beyond its facts.

use super::live::tuner::Grounds;
use super::v3::{Facts, Tuner, Working};
use crate::method::tuned::report::Settling;

/// Its regression led up to the first size, and up to the second with so much budget for each coupling.
const MOST_LED: usize = 24;
const MOST_COUPLED: usize = 32;
const LED_BUDGET: usize = 6;

/// `None` if another revision wrote the `tuner`.
pub(super) fn grounds(Tuner { facts, working }: &Tuner, budget: Option<u64>) -> Option<Grounds> {
    let working = working.as_ref().filter(|working| working.revision.0 == 5)?;
    let unbounded = || vec![f64::INFINITY; facts.without_effect.len()];
    Some(Grounds {
        settling: Some(settling(facts.centre.len(), budget)),
        unseen_effects: unseen_effects(facts, working).unwrap_or_else(unbounded),
    })
}

fn settling(n: usize, budget: Option<u64>) -> Settling {
    let is_ample = |budget: u64| budget >= (LED_BUDGET * n * (n - 1) / 2) as u64;
    let regression_led = n <= MOST_LED || n <= MOST_COUPLED && budget.is_none_or(is_ample);
    if regression_led { Settling::IfPinnedOrGained } else { Settling::IfPinned }
}

/// Its facts list every parameter that had shown no effect, but it reported only those whose effect
/// was surely small. The bounds that decided this lie in the working state, directly after a copy of
/// three facts. That finds them without the types of all that comes before.
fn unseen_effects(facts: &Facts, working: &Working) -> Option<Vec<f64>> {
    let without_effect = Vec::from_iter(facts.without_effect.iter().map(|index| index.0));
    if without_effect.is_empty() {
        return None;
    }
    let copy = (facts.about.to_vec::<f64>(), facts.standard_errors.to_vec::<f64>(), without_effect);
    let copy = postcard::to_allocvec(&copy).ok()?;
    let state = working.state.decode()?;
    let place = state.windows(copy.len()).position(|bytes| bytes == copy)?;
    postcard::from_bytes(&state[place + copy.len()..]).ok()
}
