//! The self-tuned method, as it is stored. These are the types of its placeholder.

use serde::{Deserialize, Serialize};

use super::parts::{Average, Curvature, Proposal, Sample, Stream};
use super::parts::{is_feasible, load_optional, load_theta, reals};
use crate::checkpoint::store::{Flaw, Store, require};
use crate::checkpoint::v1::{self, InheritedTrial};
use crate::config::Settings;
use crate::error::ConfigError;
use crate::float::Float;
use crate::method::Role;
use crate::method::tuned::{self as live, Tuned};
use crate::real::{Floats, Real};

#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    theta: Vec<Real>,
    answer: Vec<Real>,
    stream: Stream,
    average: Average,
    proposals: Vec<Proposal>,
    curvature: Option<Curvature>,
    readings_issued: u64,
    readings: Sample,
    noise: Option<Real>,
    recent_loss: Option<Real>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Note {
    Step(Vec<Vec<Real>>),
    Check(Proposal),
    Reading,
}

impl<F: Float> Store<F> for Tuned<F> {
    const NAME: &'static str = "tuner";
    type Stored = State;
    type StoredNote = Note;

    fn store(&self) -> State {
        State {
            theta: reals(&self.theta),
            answer: reals(&self.answer),
            stream: Stream::of(&self.stream),
            average: Average::of(&self.average),
            proposals: self.blocking.waiting.iter().map(Proposal::of).collect(),
            curvature: self.curvature.as_ref().map(Curvature::of),
            readings_issued: self.readings_issued,
            readings: Sample::of(self.readings),
            noise: self.noise.to_reals(),
            recent_loss: self.recent_loss.to_reals(),
        }
    }

    fn load(settings: &Settings<F>, stored: &State) -> Result<Self, ConfigError> {
        let answer = Vec::from_reals(&stored.answer);
        require(is_feasible(&settings.space, &answer), "answer")?;
        Ok(Self {
            theta: load_theta(settings, &stored.theta)?,
            answer,
            stream: stored.stream.load(settings)?,
            average: stored.average.load(settings)?,
            blocking: Proposal::load_all(&stored.proposals, settings)?,
            curvature: Curvature::load(stored.curvature.as_ref(), settings)?,
            readings_issued: stored.readings_issued,
            readings: stored.readings.load(),
            noise: Floats::from_reals(&stored.noise),
            recent_loss: Floats::from_reals(&stored.recent_loss),
        })
    }

    fn store_note(_: Role, note: &live::Note<F>) -> Note {
        match note {
            live::Note::Step(shifts) => Note::Step(shifts.to_reals()),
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
            (Role::Step, Note::Step(shifts)) => {
                require(points >= settings.options.probes_per_step(), "points")?;
                let count_fits = shifts.len() <= settings.options.perturbations_per_step;
                require(count_fits && shifts.iter().all(|shift| !shift.is_empty()), "shifts")?;
                let shifts = shifts.iter().map(|shift| load_optional(settings, shift, "shifts"));
                shifts.collect::<Result<_, _>>().map(live::Note::Step)
            }
            (Role::Check, Note::Check(proposal)) => proposal.load(settings).map(live::Note::Check),
            (Role::Reading, Note::Reading) => Ok(live::Note::Reading),
            _ => Err(Flaw("purpose")),
        }
    }

    fn migrate(settings: &Settings<F>, old: &v1::Snapshot) -> Result<Self, ConfigError> {
        let old = old.inheritance(settings)?;
        Ok(Self {
            theta: old.theta,
            answer: old.answer,
            stream: old.stream,
            average: old.average,
            blocking: old.blocking,
            curvature: old.curvature,
            readings_issued: old.readings_issued,
            readings: old.final_readings,
            noise: old.noise,
            recent_loss: old.recent_loss,
        })
    }

    fn migrate_note(_: &Settings<F>, old: &v1::Request) -> Result<Note, Flaw> {
        Ok(match old.inherited() {
            InheritedTrial::Step => Note::Step(Vec::new()),
            InheritedTrial::Check(proposal) => Note::Check(proposal),
            InheritedTrial::Reading => Note::Reading,
        })
    }
}
