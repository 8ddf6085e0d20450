//! The answer, and the one place where a choice changes it.

use super::choice::{Candidates, Check, Choice, Departure, Lead, Rival, choose};
use super::evidence::Evidence;
use super::inherited::Inherited;
use super::plan::{Closing, Stage};
use crate::error::OrFault;
use crate::float::Float;
use crate::method::parts::average::Average;
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::{Context, Problem};
use crate::sample::Sample;

#[derive(Clone)]
pub(crate) struct Answer<F> {
    /// Always feasible.
    pub point: Vec<F>,
    pub average: Average,
    pub inherited: Option<Inherited<F>>,
    pub closing: Closing,
}

impl<F: Float> Answer<F> {
    pub fn new(start: Vec<F>) -> Self {
        Self {
            point: start,
            average: Average::default(),
            inherited: None,
            closing: Closing::default(),
        }
    }

    /// Follows a step's trial. Under a larger budget that may come after closing pairs, which are then void.
    pub fn reopen(&mut self) {
        self.closing = Closing::default();
    }

    /// Drops an inherited answer that fresh evidence has beaten.
    pub fn review_inherited(&mut self, clock: &Clock, evidence: &impl Evidence<F>) {
        self.inherited.take_if(|inherited| inherited.is_outdone(clock, evidence));
    }

    /// The loss has changed, so an inherited answer is that of another problem.
    pub fn drop_inherited(&mut self) {
        self.inherited = None;
    }

    /// Takes the `centre` as step number `index` left it, for the mean that `average_after` asks for.
    pub fn count_step(&mut self, context: Context<F>, index: u64, centre: &[f64]) {
        let after = context.settings.options.average_after;
        if after.is_some() {
            self.average.follow(after, index, &context.point_at(centre));
        }
    }

    /// While steps go on, the `centre` is put forward, and the last reading of a centre stands for its own.
    pub fn refresh(
        &mut self,
        context: Context<F>,
        evidence: &impl Evidence<F>,
        centre: &[f64],
    ) -> OrFault {
        let candidates = Candidates {
            inherited: self.inherited.as_ref().map(|_| Lead::default()),
            ..by_the_last_centre(context.problem, evidence)
        };
        match choose(&candidates) {
            Choice::Proposed => self.propose(context, centre)?,
            earlier => self.adopt(earlier, evidence),
        }
        Ok(())
    }

    /// Puts the `centre` forward for the closing test, which is to have so many `pairs`. It must first
    /// beat an inherited answer, or else a `fallback`.
    pub fn settle(
        &mut self,
        context: Context<F>,
        evidence: &impl Evidence<F>,
        centre: &[f64],
        fallback: Option<&[F]>,
        pairs: u64,
    ) -> OrFault {
        self.closing.planned = pairs;
        self.propose(context, centre)?;
        if self.inherited.is_none() && pairs >= 2 {
            self.inherited = fallback.map(Inherited::without_precedence);
        }
        let Some(inherited) = &self.inherited else { return Ok(()) };
        // One pair could not both judge the two and measure the winner.
        if pairs < 2 || inherited.point == self.point {
            self.end_succession(Lead::default(), evidence);
        } else {
            self.closing.stage = Stage::Succeeding;
        }
        Ok(())
    }

    /// The last choice: whether the run has done better than its start.
    pub fn conclude(&mut self, evidence: &impl Evidence<F>, departure: Departure) {
        let choice = choose(&Candidates { start: Some(departure), ..Candidates::default() });
        self.adopt(choice, evidence);
        if let (Choice::Start, Some(gain)) = (choice, departure.gain) {
            // The pairs have measured the start too, and it gains exactly nothing on itself.
            self.closing.losses.mean += gain.value;
            self.closing.gains = Sample::from_iter([0.0]);
        }
    }

    /// Chooses between the inherited answer and the proposed one, which has this `lead`.
    pub(super) fn end_succession(&mut self, lead: Lead, evidence: &impl Evidence<F>) {
        self.adopt(
            choose(&Candidates { inherited: Some(lead), ..Candidates::default() }),
            evidence,
        );
        self.inherited = None;
    }

    pub(super) fn adopt(&mut self, choice: Choice, evidence: &impl Evidence<F>) {
        let point = match choice {
            Choice::Proposed => None,
            Choice::Inherited => self.inherited.as_ref().map(|inherited| &inherited.point[..]),
            Choice::Start => Some(evidence.start()),
            Choice::Lowest => evidence.lowest().map(|reading| &reading.point[..]),
            Choice::LastCentre => evidence.last_centre().map(|reading| &reading.point[..]),
        };
        if let Some(point) = point {
            self.point.copy_from_slice(point);
        }
    }

    /// Takes the `centre`, or the mean of centres if that was asked for. A fault changes nothing.
    fn propose(&mut self, context: Context<F>, centre: &[f64]) -> OrFault {
        if context.settings.space.is_box() && self.average.mean.is_empty() {
            return context.place(centre, &mut self.point);
        }
        self.point = self.average.proposal(context, centre)?;
        Ok(())
    }
}

/// The candidates while the proposed point has no reading of its own.
pub(super) fn by_the_last_centre<F>(problem: &Problem, evidence: &impl Evidence<F>) -> Candidates {
    let proposed = match evidence.last_centre() {
        _ if evidence.has_centre_failed() => Check::Unusable(f64::NAN),
        Some(centre) => Check::Usable(centre.value),
        None => Check::Unread,
    };
    // The last centre cannot beat its own reading.
    beside_earlier_points(proposed, f64::INFINITY, problem, evidence)
}

/// The candidates for a `proposed` point, which the last centre must beat by this `margin`.
pub(super) fn beside_earlier_points<F>(
    proposed: Check,
    margin: f64,
    problem: &Problem,
    evidence: &impl Evidence<F>,
) -> Candidates {
    // With any noise, the lowest of many readings owes its place to luck.
    let luck = if evidence.is_repeatable() { 0.0 } else { f64::INFINITY };
    // An answer that must keep to the path gives way only if it fails, and only to a centre.
    let lowest = evidence.lowest().filter(|_| !problem.keeps_to_the_path);
    let margin = if problem.keeps_to_the_path { f64::INFINITY } else { margin };
    Candidates {
        proposed,
        lowest: lowest.map(|reading| Rival { value: reading.value, margin: luck }),
        last_centre: evidence.last_centre().map(|reading| Rival { value: reading.value, margin }),
        ..Candidates::default()
    }
}
