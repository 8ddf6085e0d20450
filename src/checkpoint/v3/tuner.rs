//! The self-tuned method: lasting facts, and beside them a working state.
//!
//! The revision of the method that wrote the working state goes on from it bit for bit. Any other
//! starts afresh from the facts.

use serde::{Deserialize, Serialize};

use super::facts::Facts;
use super::packed::Working;
use super::parts::{Proposal, is_feasible, load_optional};
use crate::checkpoint::store::{Flaw, Store, require};
use crate::config::Settings;
use crate::error::ConfigError;
use crate::float::Float;
use crate::method::Role;
use crate::method::tuned::{Tuned, stored as live};
use crate::real::{Floats, Real};

#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    facts: Facts,
    working: Option<Working>,
}

/// Version 2 wrote further fields for a step, which are not read.
#[derive(Serialize, Deserialize)]
pub(crate) enum Note {
    Step { shifts: Vec<Vec<Real>>, working: Option<Working> },
    Check(Proposal),
    Reading,
}

impl<F: Float> Store<F> for Tuned<F> {
    const NAME: &'static str = "tuner";
    type Stored = State;
    type StoredNote = Note;

    fn store(&self) -> State {
        State { facts: Facts::of(self), working: Some(Working::of(&self.phases)) }
    }

    fn load(settings: &Settings<F>, stored: &State, evaluations: u64) -> Result<Self, ConfigError> {
        let mut tuned = Self::blank(settings, 0)?;
        let Some(mut phases) = Working::load::<live::Phases<F>>(stored.working.as_ref())? else {
            stored.facts.restore(settings, &mut tuned)?;
            tuned.inherit(evaluations, stored.facts.is_improving);
            return Ok(tuned);
        };
        let is_whole = |point: &[F]| is_feasible(&settings.space, point);
        require(phases.has_dimension(tuned.problem.domain.dimension()), "working state")?;
        require(
            phases.answer.inherited.as_ref().is_none_or(|old| is_whole(&old.point)),
            "inherited answer",
        )?;
        let suspect = phases.observer.stalls.suspect();
        require(suspect.is_none_or(is_whole), "suspected stall")?;
        if let Some((points, layout)) = phases.schedule.repeated() {
            let each = points.chunks(settings.start.len());
            require(
                each.clone().all(is_whole) && layout.fits(settings, each.len()),
                "repeated trial",
            )?;
        }
        phases.observer.start = tuned.phases.observer.start;
        tuned.phases = phases;
        stored.facts.restore(settings, &mut tuned).map(|()| tuned).map_err(Into::into)
    }

    fn store_note(_: Role, note: &live::Note<F>) -> Note {
        match note {
            live::Note::Step(layout) => {
                let rest = live::Layout::<F> { shifts: Vec::new(), ..*layout };
                Note::Step { shifts: layout.shifts.to_reals(), working: Some(Working::of(&rest)) }
            }
            live::Note::Check(proposal) => Note::Check(Proposal::of(proposal)),
            live::Note::Reading => Note::Reading,
        }
    }

    fn load_note(
        &self,
        settings: &Settings<F>,
        role: Role,
        points: usize,
        stored: &Note,
    ) -> Result<live::Note<F>, Flaw> {
        match (role, stored) {
            (Role::Step, Note::Step { shifts, working }) => {
                let shifts = shifts.iter().map(|shift| load_optional(settings, shift, "shifts"));
                let rest: live::Layout<F> = Working::load(working.as_ref())?.unwrap_or_default();
                let layout = live::Layout { shifts: shifts.collect::<Result<_, _>>()?, ..rest };
                require(layout.fits(settings, points), "points").map(|()| live::Note::Step(layout))
            }
            (Role::Check, Note::Check(proposal)) if points == 2 => {
                proposal.load(settings).map(live::Note::Check)
            }
            (Role::Reading, Note::Reading) => Ok(live::Note::Reading),
            _ => Err(Flaw("purpose")),
        }
    }
}
