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
    /// By the closing pairs, if any has come back.
    pub gain: Option<Improvement>,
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
        let is_worse_in_pairs = self.gain.is_some_and(Improvement::is_clearly_negative);
        let is_unproven = self.is_unsupported && !self.gain.is_some_and(Improvement::is_clear);
        let is_above_the_start = self.gain.is_some_and(|gain| gain.value < 0.0)
            && self.excess.is_some_and(Improvement::is_clear);
        is_worse_in_pairs || is_unproven || is_above_the_start
    }
}

impl Rival {
    fn is_surely_below(self, value: f64) -> bool {
        self.value + self.margin < value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SURE: f64 = 0.0;
    const LUCKY: f64 = f64::INFINITY;

    fn rival(value: f64, margin: f64) -> Option<Rival> {
        Some(Rival { value, margin })
    }

    fn beside(proposed: Check, lowest: Option<Rival>, last_centre: Option<Rival>) -> Choice {
        choose(&Candidates { proposed, lowest, last_centre, ..Candidates::default() })
    }

    /// With a standard error of 1.
    fn measured(value: f64) -> Option<Improvement> {
        Some(Improvement { value, standard_error: 1.0 })
    }

    fn departing(
        gain: Option<Improvement>,
        excess: Option<Improvement>,
        is_unsupported: bool,
    ) -> Choice {
        let start = Some(Departure { gain, excess, is_unsupported });
        choose(&Candidates { start, ..Candidates::default() })
    }

    #[test]
    fn without_noise_the_least_of_the_readings_wins() {
        let values = [1.0, 2.0, 3.0];
        for (proposed, centre) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
            for lowest in values.into_iter().filter(|&lowest| lowest <= centre) {
                let chosen =
                    match beside(Check::Usable(proposed), rival(lowest, SURE), rival(centre, SURE))
                    {
                        Choice::Lowest => lowest,
                        Choice::LastCentre => centre,
                        _ => proposed,
                    };
                assert_eq!(chosen, proposed.min(lowest).min(centre));
            }
        }
    }

    #[test]
    fn a_tie_keeps_the_proposed_point() {
        assert_eq!(
            beside(Check::Usable(1.0), rival(1.0, SURE), rival(1.0, SURE)),
            Choice::Proposed
        );
    }

    #[test]
    fn with_noise_an_earlier_point_must_win_by_its_margin() {
        let against = |centre| beside(Check::Usable(10.0), rival(-99.0, LUCKY), rival(centre, 3.0));
        assert_eq!(against(7.1), Choice::Proposed);
        assert_eq!(against(6.9), Choice::LastCentre);
    }

    #[test]
    fn a_point_that_fails_gives_way_to_the_best_that_is_known_to_work() {
        for failure in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY].map(Check::Unusable) {
            assert_eq!(beside(failure, rival(1.0, SURE), rival(2.0, SURE)), Choice::Lowest);
            assert_eq!(beside(failure, rival(1.0, LUCKY), rival(2.0, 3.0)), Choice::LastCentre);
            assert_eq!(beside(failure, rival(1.0, LUCKY), None), Choice::Lowest);
            assert_eq!(beside(failure, None, None), Choice::Proposed);
        }
    }

    #[test]
    fn a_gross_value_gives_way_only_to_a_lower_one() {
        assert_eq!(beside(Check::Unusable(50.0), None, rival(49.0, 3.0)), Choice::LastCentre);
        assert_eq!(beside(Check::Unusable(50.0), None, rival(51.0, 3.0)), Choice::Proposed);
    }

    #[test]
    fn an_inherited_answer_stands_until_it_is_beaten() {
        let after = |lead| choose(&Candidates { inherited: Some(lead), ..Candidates::default() });
        assert_eq!(after(Lead::default()), Choice::Inherited);
        assert_eq!(after(Lead { measured: 1.0, needed: f64::NAN }), Choice::Inherited);
        assert_eq!(after(Lead { measured: 1.0, needed: 1.1 }), Choice::Inherited);
        assert_eq!(after(Lead { measured: 1.0, needed: 0.9 }), Choice::Proposed);
    }

    #[test]
    fn the_start_comes_back_if_the_answer_is_two_errors_worse() {
        assert_eq!(departing(measured(-2.1), None, false), Choice::Start);
        assert_eq!(departing(measured(-1.9), None, false), Choice::Proposed);
        assert_eq!(departing(measured(-0.1), measured(2.1), false), Choice::Start);
        assert_eq!(departing(measured(0.1), measured(2.1), false), Choice::Proposed);
        assert_eq!(departing(None, None, false), Choice::Proposed);
    }

    #[test]
    fn an_unsupported_departure_needs_a_clear_gain() {
        assert_eq!(departing(measured(2.1), None, true), Choice::Proposed);
        assert_eq!(departing(measured(1.9), None, true), Choice::Start);
        assert_eq!(departing(None, None, true), Choice::Start);
    }
}
