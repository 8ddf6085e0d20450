//! An option may lose only because the numbers were tuned for another. An *audition* tunes them for it.

use serde::{Deserialize, Serialize};

use super::blend::Blend;
use super::constants::{AUDITION_SHARE, TUNING_CYCLES};
use super::entrant::{Entrant, Judge, Kind, OwnPoint};
use super::field::Field;
use super::track::Track;
use crate::float::Float;
use crate::method::parts::clock::Clock;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Auditions {
    /// The evaluations that they have been granted.
    pub granted: u64,
    pub present: Option<Audition>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Audition {
    /// The choice in which it differs from the leader.
    pub parameter: usize,
    pub length: u64,
    /// How far its option was behind.
    gap: f64,
    /// It waits for lost trials until the run has spent so many evaluations.
    deadline: u64,
}

impl Auditions {
    /// The evaluations that they have taken, where the present one has this `track`.
    pub fn spent<F>(&self, track: Option<&Track<F>>) -> u64 {
        let unspent =
            self.present.zip(track).map(|(x, track)| x.length.saturating_sub(track.progress.spent));
        self.granted.saturating_sub(unspent.unwrap_or(0))
    }

    /// Grants an audition to the most promising entrant of the `field`, if the budget allows one.
    pub fn begin<'a, F: Float>(
        &mut self,
        field: &'a Field<F>,
        (judge, blend): (Judge<F>, &Blend),
        clock: &Clock,
    ) -> Option<&'a Entrant<F>> {
        let options = field.entrants.iter().filter(|entrant| entrant.is_swapped()).count();
        let allowed = AUDITION_SHARE * clock.budget;
        // Half of the share is kept for those that catch up, and so deserve a second.
        let (usual, share) =
            (TUNING_CYCLES * judge.leader.cycle(), (allowed / options as f64).floor());
        let length = share.min(usual).max(0.5 * share).max(0.5 * usual);
        let is_affordable =
            self.granted as f64 + length <= allowed && clock.spent + length <= 0.75 * clock.budget;
        // The leader goes first, since the gaps mean little before.
        let is_ready = self.present.is_none() && judge.leader.progress.told as f64 >= length;
        if !(is_ready && is_affordable) {
            return None;
        }
        // Noise that hides an option's gap would hide what so short a run can gain.
        let visible = field.entrants.iter().filter(|entrant| !blend.hides(entrant, judge));
        let hopefuls = visible.filter_map(|x| Some((x, hope(field, x, judge)?)));
        let (entrant, gap) = hopefuls.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let length = length as u64;
        let deadline = (clock.spent + 2.0 * length as f64 + 2.0 * clock.overlap) as u64;
        self.present = Some(Audition { parameter: entrant.pick.parameter, length, gap, deadline });
        self.granted += length;
        Some(entrant)
    }
}

impl Audition {
    /// Whether its `track` has had all its results, or will get no more.
    pub fn is_over<F: Float>(self, track: &Track<F>, clock: &Clock) -> bool {
        let progress = &track.progress;
        progress.spent >= self.length
            && (progress.told >= progress.spent || clock.spent as u64 >= self.deadline)
    }

    pub fn result<F: Float>(self, track: &Track<F>) -> OwnPoint<F> {
        OwnPoint {
            point: track.answer().to_vec(),
            is_feasible: track.progress.is_feasible,
            earlier_gap: self.gap,
        }
    }
}

/// The `entrant`'s gap, if an audition should begin at its point: its option has had none, or has halved its gap in the last.
fn hope<F: Float>(field: &Field<F>, entrant: &Entrant<F>, judge: Judge<F>) -> Option<f64> {
    let gap = entrant.gap(judge)?;
    let is_hopeful = match &entrant.kind {
        Kind::Swapped => {
            !field.entrants.iter().any(|other| other.own().is_some() && other.pick == entrant.pick)
        }
        Kind::Paired(_) => false,
        Kind::Tuned(own) => gap + entrant.duel.lead(judge.yardsticks).error < 0.5 * own.earlier_gap,
    };
    is_hopeful.then_some(gap)
}
