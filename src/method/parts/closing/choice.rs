//! The choice of the answer among candidates, from their readings alone.

use crate::outcome::Improvement;

/// The points that may be the answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Choice {
    /// The point that the method puts forward.
    Proposed,
    /// The answer of a run that another revision of the method began.
    Inherited,
    Start,
    /// The point with the lowest reading.
    Lowest,
    /// The last centre that had a usable reading.
    LastCentre,
}

/// What has been read of each. One that is `None` does not stand for the choice.
#[derive(Clone, Copy, Default)]
pub(crate) struct Candidates {
    pub proposed: Check,
    pub inherited: Option<Lead>,
    pub start: Option<Departure>,
    pub lowest: Option<Rival>,
    pub last_centre: Option<Rival>,
}

/// The reading of the proposed point.
#[derive(Clone, Copy, Default)]
pub(crate) enum Check {
    #[default]
    Unread,
    Usable(f64),
    /// It failed, or lay far above all that was expected.
    Unusable(f64),
}

/// How much lower the proposed point has read than the inherited one, and how much it needs to win.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lead {
    pub measured: f64,
    pub needed: f64,
}

/// What speaks for having left the start.
#[derive(Clone, Copy)]
pub(crate) struct Departure {
    /// By the closing pairs.
    pub gain: Improvement,
    /// How far the proposed point lies above the start, with an error from the start's own scatter.
    pub excess: Option<Improvement>,
    /// Readings about the start have shown no way down from it.
    pub is_unsupported: bool,
}

/// The reading of an earlier point, and by how much it must lie below another to be surely lower.
#[derive(Clone, Copy)]
pub(crate) struct Rival {
    pub value: f64,
    pub margin: f64,
}

/// The proposed point is the answer, unless the readings speak for another.
pub fn choose(candidates: &Candidates) -> Choice {
    if candidates.inherited.is_some_and(|lead| !lead.suffices()) {
        return Choice::Inherited;
    }
    if candidates.start.is_some_and(Departure::has_failed) {
        return Choice::Start;
    }
    let is_below = |rival: Option<Rival>, value| rival.is_some_and(|x| x.is_surely_below(value));
    match candidates.proposed {
        Check::Usable(value) if is_below(candidates.lowest, value) => Choice::Lowest,
        Check::Usable(value) if is_below(candidates.last_centre, value) => Choice::LastCentre,
        Check::Usable(_) | Check::Unread => Choice::Proposed,
        Check::Unusable(value) => match candidates.refuge() {
            Some((refuge, reading)) if !value.is_finite() || reading < value => refuge,
            _ => Choice::Proposed,
        },
    }
}

impl Candidates {
    /// The best point that is known to work, with its reading.
    fn refuge(&self) -> Option<(Choice, f64)> {
        let is_best = |lowest: &Rival| {
            self.last_centre.is_none_or(|centre| lowest.is_surely_below(centre.value))
        };
        match self.lowest.filter(is_best) {
            Some(lowest) => Some((Choice::Lowest, lowest.value)),
            None => self.last_centre.map(|centre| (Choice::LastCentre, centre.value)),
        }
    }
}

impl Lead {
    fn suffices(self) -> bool {
        self.measured > self.needed
    }
}

impl Departure {
    fn has_failed(self) -> bool {
        let is_worse_in_pairs = self.gain.is_clearly_negative();
        let is_unproven = self.is_unsupported && !self.gain.is_clear();
        let is_above_the_start =
            self.gain.value < 0.0 && self.excess.is_some_and(Improvement::is_clear);
        is_worse_in_pairs || is_unproven || is_above_the_start
    }
}

impl Rival {
    fn is_surely_below(self, value: f64) -> bool {
        self.value + self.margin < value
    }
}
