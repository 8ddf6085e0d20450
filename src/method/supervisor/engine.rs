//! The self-tuned method that does the stepping, and how the constraints reach each kind.

use std::collections::HashMap;

use super::evaluation::Evaluation;
use super::log::Entry;
use super::merit::Merit;
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::method::least_squares::limits::{Cut, Limits};
use crate::method::least_squares::{LeastSquares, archive};
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::{Context, Problem};
use crate::method::parts::region::Frame;
use crate::method::tuned::{Tuned, seam};
use crate::method::{Draft, Learned, Lesson, Method, Role, Situation, Told};
use crate::outcome::Outcome;
use crate::simd::Aligned;

#[derive(Clone)]
pub(crate) enum Engine<F> {
    /// It is told the merit in place of the loss.
    Tuned(Box<Tuned<F>>),
    /// It needs the residuals as they are, and so is given planes to keep its steps within.
    Residuals(Box<LeastSquares<F>>),
}

#[derive(Clone)]
pub(crate) enum EngineNote<F> {
    Tuned(seam::Note<F>),
    Residuals(usize),
}

/// Runs one expression on either kind.
macro_rules! either {
    ($engine:expr, $method:ident => $body:expr) => {
        match $engine {
            Engine::Tuned($method) => $body,
            Engine::Residuals($method) => $body,
        }
    };
}

impl<F: Float> Engine<F> {
    pub(super) fn new(settings: &Settings<F>, seed: u64) -> OrFault<Self> {
        Ok(match settings.options.residuals {
            None => Self::Tuned(Box::new(Tuned::new(settings, seed)?)),
            Some(_) => Self::Residuals(Box::new(LeastSquares::new(settings, seed)?)),
        })
    }

    /// Moves one that has measured nothing to this `point`.
    pub(super) fn begin_at(&mut self, settings: &Settings<F>, point: &[F]) -> OrFault {
        let problem = self.problem();
        let coordinates = problem.confined(&problem.coordinates(point));
        either!(self, method => method.begin_at(settings, coordinates))
    }

    pub(super) fn problem(&self) -> &Problem {
        either!(self, method => &method.problem)
    }

    pub(super) fn frame(&self) -> Frame<'_> {
        let path = match self {
            Self::Tuned(tuned) => &tuned.phases.path,
            Self::Residuals(method) => &method.path,
        };
        path.region.frame(self.problem(), path.centre())
    }

    pub(super) fn answer(&self) -> &[F] {
        either!(self, method => method.answer())
    }

    pub(super) fn loss(&self) -> Option<f64> {
        either!(self, method => method.loss())
    }

    pub(super) fn propose_step(
        &mut self,
        settings: &Settings<F>,
        now: Situation,
        most_points: u64,
        points: &mut Aligned<F>,
    ) -> OrFault<EngineNote<F>> {
        fn propose<F, M: Method<F>>(
            method: &mut M,
            settings: &Settings<F>,
            (now, most_points, points): (Situation, u64, &mut Aligned<F>),
        ) -> OrFault<M::Note> {
            let mut note = M::Note::default();
            let draft =
                Draft { now, role: Role::Step, ending: None, most_points, points, note: &mut note };
            method.propose(settings, draft).map(|()| note)
        }
        let order = (now, most_points, points);
        Ok(match self {
            Self::Tuned(tuned) => EngineNote::Tuned(propose(&mut **tuned, settings, order)?),
            Self::Residuals(method) => {
                EngineNote::Residuals(propose(&mut **method, settings, order)?)
            }
        })
    }

    /// Takes a step's trial, which has these `evaluations`. Its rows still hold the constraints' readings.
    pub(super) fn learn(
        &mut self,
        settings: &Settings<F>,
        told: &Told<F, EngineNote<F>>,
        evaluations: &[Evaluation<F>],
        merit: Option<&Merit>,
    ) -> Learned<F> {
        self.heed(merit);
        match (self, told.note) {
            (Self::Tuned(tuned), EngineNote::Tuned(note)) => {
                let value = |(x, &told): (&Evaluation<F>, &F)| match merit.zip(x.outputs.as_ref()) {
                    Some((merit, outputs)) => {
                        F::saturating(merit.value(&tuned.problem.coordinates(x.point), outputs))
                    }
                    None => told,
                };
                let values = Vec::from_iter(evaluations.iter().zip(told.values).map(value));
                tuned.learn(settings, &Told { values: &values, ..told.with_note(note) })
            }
            (Self::Residuals(method), EngineNote::Residuals(note)) => {
                let each =
                    evaluations.iter().zip(told.rows.chunks(told.rows.len() / evaluations.len()));
                let rows = Vec::from_iter(each.flat_map(|(x, row)| residuals(settings, x, row)));
                method.learn(settings, &Told { rows: &rows, ..told.with_note(note) })
            }
            _ => Ok(Lesson::NO_STEP),
        }
    }

    /// Takes a closing `evaluation` and its `row`, which sharpen a fit's report on that point.
    pub(super) fn hear_of(
        &mut self,
        settings: &Settings<F>,
        evaluation: &Evaluation<F>,
        row: &[F],
    ) {
        if let Self::Residuals(method) = self {
            let residuals = residuals(settings, evaluation, row);
            method.record(vec![archive::Evaluation::new(evaluation.point, &residuals)]);
        }
    }

    pub(super) fn close_step(&mut self, settings: &Settings<F>, index: u64) -> OrFault {
        either!(self, method => method.close_step(settings, index))
    }

    /// Brings all the values that it remembers from an `old` merit to a `new` one. The model stands in for
    /// readings that are no longer among the `entries`.
    pub(super) fn revalue<'a>(
        &mut self,
        entries: impl Iterator<Item = &'a Entry<F>>,
        old: Option<&Merit>,
        new: &Merit,
    ) {
        let Self::Tuned(tuned) = self else { return };
        let Tuned { problem, phases, .. } = &mut **tuned;
        let key = |coordinates: &[f64]| Vec::from_iter(coordinates.iter().map(|x| x.to_bits()));
        let known: HashMap<_, _> =
            entries.map(|x| (key(&problem.coordinates(&x.point)), x)).collect();
        phases.revalue(problem, |coordinates, value| {
            let outputs = match known.get(&key(coordinates)) {
                Some(entry) => entry.outputs.iter().map(|sample| sample.mean).collect(),
                None => new.model.outputs_at(coordinates),
            };
            let before = old.map_or(outputs[0], |old| old.value(coordinates, &outputs));
            let after = new.value(coordinates, &outputs);
            // In this order, and rounded as they were told, exact readings stay exact.
            let [before, after] = [before, after].map(|y| F::saturating(y).widen());
            Some(after + (value - before))
                .filter(|y| before != after && y.is_finite())
                .unwrap_or(value)
        });
    }

    /// Takes a last step on all that is known.
    pub(super) fn settle(
        &mut self,
        settings: &Settings<F>,
        now: Situation,
        merit: Option<&Merit>,
    ) -> OrFault {
        self.heed(merit);
        match self {
            Self::Tuned(tuned) => {
                let Tuned { problem, phases, .. } = &mut **tuned;
                let clock = Clock { is_last: true, ..Clock::at(&settings.options, now) };
                // It is to plan no closing pairs of its own.
                let clock = Clock { now: Situation { evaluations_left: 0, ..now }, ..clock };
                phases.settle(Context { settings, problem }, &clock, None)
            }
            Self::Residuals(method) => method.settle(settings, now),
        }
    }

    /// It must come before every call that may step or resize the probes, since no checkpoint stores what it sets.
    fn heed(&mut self, merit: Option<&Merit>) {
        let Some(merit) = merit else { return };
        either!(self, method => method.problem.least_widths = merit.model.least_widths());
        if let Self::Residuals(method) = self {
            method.limits = limits(merit, method.path.centre());
        }
    }

    /// Adds its estimates to an `outcome`, those that are costly only if it is to be `in_full`. The `answer`
    /// lies near its own.
    pub(super) fn report(
        &self,
        settings: &Settings<F>,
        answer: &[F],
        in_full: bool,
        outcome: &mut Outcome<F>,
    ) {
        match self {
            Self::Tuned(tuned) => tuned.report(settings, outcome),
            Self::Residuals(method) if in_full => method.report_about(settings, answer, outcome),
            Self::Residuals(_) => {}
        }
    }
}

/// Of an `evaluation`, from its `row`. All are missing if a constraint's reading has failed.
fn residuals<F: Float>(settings: &Settings<F>, evaluation: &Evaluation<F>, row: &[F]) -> Vec<F> {
    let count = settings.options.outputs();
    match evaluation.outputs {
        Some(_) => row[..count].to_vec(),
        None => vec![F::nan(); count],
    }
}

/// The constraints about a `centre`, as the method for residuals takes them.
fn limits(merit @ Merit { model, .. }: &Merit, centre: &[f64]) -> Limits {
    let offset = model.offset_of(centre);
    let per_coordinate = |in_widths: Vec<f64>, power: i32| {
        Vec::from_iter(in_widths.iter().zip(&model.units).map(|(x, unit)| x / unit.powi(power)))
    };
    let cuts = model.excesses.iter().map(|excess| Cut {
        normal: per_coordinate(excess.slopes_at(&offset), 1),
        room: -excess.at(&offset),
    });
    Limits { cuts: cuts.collect(), bends: per_coordinate(merit.bends_under(model), 2) }
}
