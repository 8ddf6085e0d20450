//! Which parameters a scout tries at a wider width.

use crate::method::tuned::constants::*;
use crate::method::tuned::problem::{Context, Domain};

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Scouted {
    /// All whose widths may be tiny by chance.
    All,
    One(usize),
}

impl Scouted {
    pub(crate) fn first<F>(context: &Context<'_, F>, centre: &[f64]) -> Option<Self> {
        if Self::All.has_guesses(context.domain) {
            Some(Self::All)
        } else {
            Self::All.next(context, centre)
        }
    }

    /// After all together comes each one that is much narrower than another. So does each that has
    /// yet to leave its start, since it may rest on a flat step.
    pub(crate) fn next<F>(self, context: &Context<'_, F>, centre: &[f64]) -> Option<Self> {
        let Context { domain, clock, has_surveys, .. } = *context;
        let widest = domain.first_widths.iter().copied().fold(0.0, f64::max);
        let has_had_time = !has_surveys && domain.has_enough(clock.spent as usize / 2);
        let is_due = |&i: &usize| {
            let first = domain.first_widths[i];
            domain.wider_guess(i).is_some() && SUSPICIOUSLY_NARROW * first <= widest
                || has_had_time
                    && domain.is_real(i)
                    && (centre[i] - domain.start[i]).abs() < 0.5 * first
        };
        let from = if let Self::One(last) = self { last.saturating_add(1) } else { 0 };
        (from..domain.dimension()).find(is_due).map(Self::One)
    }

    /// The offset to try for coordinate `i`, if it takes part.
    pub(super) fn offset(self, domain: &Domain, i: usize) -> Option<f64> {
        self.guess(domain, i)
            .or((self == Self::One(i)).then(|| SCOUTING_REACH * domain.first_widths[i]))
    }

    /// The first width that coordinate `i` gets if the loss proves straight.
    pub(crate) fn guess(self, domain: &Domain, i: usize) -> Option<f64> {
        domain.wider_guess(i).filter(|_| self == Self::All || self == Self::One(i))
    }

    pub(crate) fn has_guesses(self, domain: &Domain) -> bool {
        domain.guessed.iter().any(|&i| self.guess(domain, i).is_some())
    }
}
