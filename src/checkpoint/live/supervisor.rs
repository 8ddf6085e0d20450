//! Storing and loading a self-tuned run with constraints or choices.

use serde::de::DeserializeOwned;

use super::least_squares::{load_method, store_method};
use super::points::is_feasible;
use super::run::{load_run, store_run};
use super::tuner::{self, Grounds, load_tuner, store_tuner};
use super::working::{load_working, store_working};
use crate::checkpoint::flaws::{impossible, require, within};
use crate::checkpoint::values::{Count, Reals};
use crate::checkpoint::{v3, v4};
use crate::config::Settings;
use crate::error::Checked;
use crate::float::Float;
use crate::method::Role;
use crate::method::supervisor::Supervisor;
use crate::method::supervisor::engine::{Engine, EngineNote};
use crate::method::supervisor::state::{Note, REVISION};
use crate::method::supervisor::track::{Track, engine_settings};
use crate::run::{Run, Started};

pub(crate) fn store<F: Float>(run: &Run<F, Supervisor<F>>) -> v4::Supervised {
    let Supervisor { answer, log, leader, challenger, working, .. } = &run.method;
    v4::Supervised {
        run: store_run(run, store_note),
        answer: Reals::of(answer),
        leader: store_track(leader),
        challenger: challenger.as_ref().map(store_track),
        log: store_working(log, REVISION),
        working: store_working(working, REVISION),
    }
}

pub(crate) fn load<F: Float>(settings: Settings<F>, stored: v4::Supervised) -> Started<F> {
    let evaluations = stored.run.evaluations.0;
    let track = |stored| load_track(&settings, stored, evaluations);
    let supervisor = Supervisor {
        seed: stored.run.seed.0,
        answer: stored.answer.to_vec(),
        log: within("log", load_part(stored.log))?,
        leader: within("leader", track(stored.leader))?,
        challenger: within("challenger", stored.challenger.map(track).transpose())?,
        working: load_part(stored.working)?,
    };
    require(
        supervisor.is_sound(&settings, &|point| is_feasible(&settings.space, point)),
        "working state",
    )?;
    load_run(settings, stored.run, supervisor, load_note)
}

/// There has been no other revision.
fn load_part<T: DeserializeOwned>(stored: v3::Working) -> Checked<T> {
    load_working(Some(stored), REVISION)?.ok_or_else(|| impossible("revision"))
}

fn store_track<F: Float>(Track { settings, engine, progress }: &Track<F>) -> v4::Track {
    let engine = match engine {
        Engine::Tuned(tuned) => v4::Engine::Tuned(Box::new(store_tuner(tuned))),
        Engine::Residuals(method) => {
            let (facts, working) = store_method(method);
            v4::Engine::Residuals { facts: Box::new(facts), working }
        }
    };
    let mut options = settings.start.clone();
    settings.space.round(&mut options);
    v4::Track { options: Reals::of(&options), engine, progress: store_working(progress, REVISION) }
}

/// The `run` had made this many `evaluations`.
fn load_track<F: Float>(
    run: &Settings<F>,
    stored: v4::Track,
    evaluations: u64,
) -> Checked<Track<F>> {
    let options = stored.options.to_vec();
    require(is_feasible(&run.space, &options), "options")?;
    let settings = engine_settings(run, &options);
    let engine = match (stored.engine, settings.options.residuals) {
        (v4::Engine::Tuned(tuner), None) => {
            Engine::Tuned(Box::new(load_tuner(&settings, *tuner, Grounds::default(), evaluations)?))
        }
        (v4::Engine::Residuals { facts, working }, Some(_)) => {
            Engine::Residuals(Box::new(load_method(&settings, *facts, working)?))
        }
        _ => return Err(impossible("engine")),
    };
    Ok(Track { settings, engine, progress: load_part(stored.progress)? })
}

fn store_note<F: Float>(role: Role, note: &Note<F>) -> v3::Note<Option<v4::TrackStep>> {
    let store_step = |(track, note): &(u64, EngineNote<F>)| {
        let layout = match note {
            EngineNote::Tuned(note) => tuner::store_note(role, note).into_step(),
            EngineNote::Residuals(_) => None,
        };
        v4::TrackStep { track: Count(*track), layout }
    };
    if role == Role::Step {
        v3::Note::Step(note.as_ref().map(store_step))
    } else {
        v3::Note::Reading
    }
}

fn load_note<F: Float>(
    settings: &Settings<F>,
    stored: v3::Note<Option<v4::TrackStep>>,
    points: usize,
) -> Checked<Note<F>> {
    let v4::TrackStep { track: Count(track), layout } = match stored {
        v3::Note::Step(Some(step)) => step,
        v3::Note::Step(None) | v3::Note::Reading => return Ok(None),
        v3::Note::Check(_) => return Err(impossible("purpose")),
    };
    let note = match (layout, settings.options.residuals) {
        (Some(layout), None) => {
            EngineNote::Tuned(tuner::load_note(settings, v3::Note::Step(layout), points)?)
        }
        (None, Some(_)) => EngineNote::Residuals(points),
        _ => return Err(impossible("layout")),
    };
    Ok(Some((track, note)))
}
