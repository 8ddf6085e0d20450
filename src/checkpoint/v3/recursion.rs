//! The recursion with explicit gains, as it is stored.

use std::mem::discriminant;

use serde::{Deserialize, Serialize};

use super::parts::{Average, Curvature, Gains, Proposal, Stream, load_optional, load_theta, reals};
use crate::checkpoint::json::Word;
use crate::checkpoint::store::{Flaw, Store, require};
use crate::config::Settings;
use crate::error::ConfigError;
use crate::float::Float;
use crate::method::recursion::{self as live, Recursion, backoff, draw, staleness};
use crate::method::{Role, parts};
use crate::probe;
use crate::real::{Floats, Real};

#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    pub(crate) theta: Vec<Real>,
    pub(crate) stream: Stream,
    pub(crate) average: Average,
    pub(crate) backoff: Backoff,
    pub(crate) proposals: Vec<Proposal>,
    pub(crate) curvature: Option<Curvature>,
    pub(crate) staleness: Staleness,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Note {
    Step { gains: Gains, draws: Vec<Draw> },
    Check(Proposal),
}

impl<F: Float> Store<F> for Recursion<F> {
    const NAME: &'static str = "recursion";
    type Stored = State;
    type StoredNote = Note;

    fn store(&self) -> State {
        State {
            theta: reals(&self.theta),
            stream: Stream::of(&self.stream),
            average: Average::of(&self.average),
            backoff: Backoff::of(&self.backoff),
            proposals: self.blocking.waiting.iter().map(Proposal::of).collect(),
            curvature: self.curvature.as_ref().map(Curvature::of),
            staleness: Staleness::of(&self.staleness),
        }
    }

    fn load(settings: &Settings<F>, stored: &State, _: u64) -> Result<Self, ConfigError> {
        let mut live = Self::new(settings, settings.schedule.as_ref().ok_or(Flaw("method"))?, 0)?;
        live.theta.copy_from_slice(&load_theta(settings, &stored.theta)?);
        live.stream = stored.stream.load(settings)?;
        live.average = stored.average.load(settings)?;
        live.backoff = stored.backoff.load(settings)?;
        live.blocking = Proposal::load_all(&stored.proposals, settings)?;
        live.curvature = Curvature::load(stored.curvature.as_ref(), settings)?;
        live.staleness = stored.staleness.load();
        live.refresh_answer(settings)?;
        Ok(live)
    }

    fn store_note(role: Role, note: &live::Note<F>) -> Note {
        let gains = Gains::of(note.gains);
        match role {
            Role::Check => Note::Check(Proposal { step: reals(&note.step), gains }),
            _ => Note::Step { gains, draws: note.draws.iter().map(Draw::of).collect() },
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
            (Role::Step, Note::Step { gains, draws }) => {
                require(points == settings.options.probes_per_step(), "points")?;
                require(draws.len() == settings.options.perturbations_per_step, "perturbations")?;
                let draws =
                    draws.iter().map(|draw| draw.load(settings)).collect::<Result<_, _>>()?;
                Ok(live::Note { gains: gains.load()?, draws, step: Vec::new() })
            }
            (Role::Check, Note::Check(proposal)) => {
                require(points == 2, "points")?;
                let parts::Proposal { step, gains } = proposal.load(settings)?;
                Ok(live::Note { gains, draws: Vec::new(), step })
            }
            _ => Err(Flaw("purpose")),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Draw {
    delta: Delta,
    c: Real,
    direction: Vec<Real>,
    shift: Vec<Real>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Delta {
    Signs(Vec<Word>),
    Values { values: Vec<Real>, extent: Real },
}

impl Draw {
    fn of<F: Float>(draw::Draw { delta, c, direction, shift }: &draw::Draw<F>) -> Self {
        let delta = match delta {
            probe::Delta::Signs(words) => Delta::Signs(words.iter().copied().map(Word).collect()),
            probe::Delta::Values { values, extent } => {
                Delta::Values { values: reals(values), extent: Real(*extent) }
            }
        };
        Self { delta, c: c.to_reals(), direction: reals(direction), shift: reals(shift) }
    }

    fn load<F: Float>(&self, settings: &Settings<F>) -> Result<draw::Draw<F>, Flaw> {
        let delta = match &self.delta {
            Delta::Signs(words) => probe::Delta::Signs(words.iter().map(|word| word.0).collect()),
            Delta::Values { values, extent } => {
                probe::Delta::Values { values: Floats::from_reals(values), extent: extent.0 }
            }
        };
        let (p, c) = (settings.start.len(), F::narrow(self.c.0));
        let fits = discriminant(&delta) == discriminant(&settings.sampler.blank())
            && delta.fits(p)
            && (c.is_finite() && c > F::zero())
            && [0, p].contains(&self.direction.len())
            && self.shift.is_empty() == settings.curvature.is_none();
        require(fits, "perturbations")?;
        let shift = load_optional(settings, &self.shift, "perturbations")?;
        Ok(draw::Draw { delta, c, direction: Floats::from_reals(&self.direction), shift })
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Backoff {
    pub(crate) gain_factor: Real,
    pub(crate) last_good: Vec<Real>,
    pub(crate) answers_last_good: bool,
    pub(crate) successes_until_refresh: usize,
    pub(crate) has_partly_succeeded: bool,
    pub(crate) first_fresh_trial: u64,
}

impl Backoff {
    fn of<F: Float>(live: &backoff::Backoff<F>) -> Self {
        Self {
            gain_factor: Real(live.gain_factor),
            last_good: reals(&live.last_good),
            answers_last_good: live.answers_last_good,
            successes_until_refresh: live.successes_until_refresh,
            has_partly_succeeded: live.has_partly_succeeded,
            first_fresh_trial: live.first_fresh_trial,
        }
    }

    fn load<F: Float>(&self, settings: &Settings<F>) -> Result<backoff::Backoff<F>, Flaw> {
        let gain_factor = self.gain_factor.0;
        require(gain_factor > 0.0 && gain_factor <= 1.0, "record of failures")?;
        Ok(backoff::Backoff {
            gain_factor,
            last_good: load_optional(settings, &self.last_good, "record of failures")?,
            answers_last_good: self.answers_last_good,
            successes_until_refresh: self.successes_until_refresh,
            has_partly_succeeded: self.has_partly_succeeded,
            first_fresh_trial: self.first_fresh_trial,
        })
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Staleness {
    trust: Real,
    was_cut: bool,
    calm: Option<Real>,
    round: Round,
    last_round: Option<Round>,
}

impl Staleness {
    fn of(live: &staleness::Staleness) -> Self {
        Self {
            trust: Real(live.trust),
            was_cut: live.was_cut,
            calm: live.calm.to_reals(),
            round: Round::of(live.round),
            last_round: live.last_round.map(Round::of),
        }
    }

    fn load(&self) -> staleness::Staleness {
        staleness::Staleness {
            trust: self.trust.0,
            was_cut: self.was_cut,
            calm: Floats::from_reals(&self.calm),
            round: self.round.load(),
            last_round: self.last_round.map(Round::load),
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Round {
    results: Real,
    overlap: Real,
    stride: Real,
    difference: Real,
    rms_difference: Real,
}

impl Round {
    fn of(live: staleness::Round) -> Self {
        Self {
            results: Real(live.results),
            overlap: Real(live.overlap),
            stride: Real(live.stride),
            difference: Real(live.difference),
            rms_difference: Real(live.rms_difference),
        }
    }

    fn load(self) -> staleness::Round {
        staleness::Round {
            results: self.results.0,
            overlap: self.overlap.0,
            stride: self.stride.0,
            difference: self.difference.0,
            rms_difference: self.rms_difference.0,
        }
    }
}
