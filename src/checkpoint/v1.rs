//! Format version 1, which is only read. Its engine held both the run and the recursion.
//!
//! The types here have only the fields that version 3 has a use for.

use serde::Deserialize;

use super::flaws::{impossible, require};
use super::live::points::{is_whole_or_empty, is_within};
use super::live::tuner::{Grounds, blank_facts_at};
use super::v3;
use super::values::{Count, Real, Reals, Word};
use crate::config::Settings;
use crate::error::Checked;
use crate::float::Float;
use crate::method::tuned::report::Settling;
use crate::sample::Sample;

/// That release had neither errors nor a trend, so nothing shows that its run has settled.
pub(super) const GROUNDS: Grounds =
    Grounds { settling: Some(Settling::IfPinned), unseen_effects: Vec::new() };

#[derive(Deserialize)]
pub(super) struct State {
    run: Run,
}

#[derive(Deserialize)]
struct Run {
    engine: Engine,
    outstanding: Vec<Trial>,
    tuner: Option<VersionedTuner>,
}

#[derive(Deserialize)]
struct Engine {
    seed: Word,
    trials: Count,
    gradient_trials: Count,
    evaluations: Count,
    steps: Count,
    last_gains: Option<v3::Gains>,
    earlier_time: v3::Duration,
    monitor: v3::Monitor,
    retreat: Retreat,
    theta: Reals,
    stream: v3::Stream,
    average: v3::Average,
    proposals: Vec<v3::Proposal>,
    curvature: Option<v3::Curvature>,
    staleness: v3::Staleness,
    readings_issued: Count,
    final_readings: v3::Sample,
}

/// The count of failures, and the backoff from them.
#[derive(Deserialize)]
struct Retreat {
    failures: Count,
    streak: Count,
    narrowing: Real,
    refuge: Reals,
    is_sheltering: bool,
    successes_until_refresh: Count<usize>,
    has_seen_a_survivor: bool,
    first_fresh_trial: Count,
}

#[derive(Deserialize)]
struct Trial {
    id: Count,
    step: Count,
    points: Reals,
    purpose: Purpose,
    gains: v3::Gains,
    draws: Vec<v3::Draw>,
}

#[derive(Deserialize)]
enum Purpose {
    Gradient { reads_answer: bool },
    Check(v3::Proposal),
    Reading,
}

#[derive(Deserialize)]
struct VersionedTuner {
    v1: Tuner,
}

#[derive(Deserialize)]
struct Tuner {
    course: Course,
    guard: Guard,
    metric: Metric,
    noise: Noise,
    width: Width,
}

#[derive(Deserialize)]
struct Course {
    answer: v3::Average,
}

#[derive(Deserialize)]
struct Guard {
    latest_level: Option<Real>,
}

#[derive(Deserialize)]
struct Metric {
    axes: Reals,
    whitening: Option<Whitening>,
}

#[derive(Deserialize)]
struct Whitening {
    matrix: Reals,
}

#[derive(Deserialize)]
struct Noise {
    repeated: Real,
    weight: Real,
}

#[derive(Deserialize)]
struct Width {
    c: Real,
}

pub(super) fn upgrade_explicit(state: State) -> Checked<v3::Explicit> {
    let Run { engine, outstanding, tuner } = state.run;
    require(tuner.is_none(), "tuner")?;
    let run = upgrade_run(&engine, outstanding, |step| step);
    let backoff = v3::Backoff {
        gain_factor: engine.retreat.narrowing,
        last_good: engine.retreat.refuge,
        answers_last_good: engine.retreat.is_sheltering,
        successes_until_refresh: engine.retreat.successes_until_refresh,
        has_partly_succeeded: engine.retreat.has_seen_a_survivor,
        first_fresh_trial: engine.retreat.first_fresh_trial,
    };
    let Engine { theta, stream, average, proposals, curvature, staleness, .. } = engine;
    let recursion =
        v3::Recursion { theta, stream, average, backoff, proposals, curvature, staleness };
    Ok(v3::Explicit { run, recursion })
}

pub(super) fn upgrade_self_tuned<F: Float>(
    settings: &Settings<F>,
    state: State,
) -> Checked<v3::SelfTuned> {
    let Run { engine, outstanding, tuner } = state.run;
    let tuner = tuner.ok_or_else(|| impossible("tuner"))?.v1;
    // Today's method learns from the points alone, not from how they were drawn.
    let note = |_| v3::TunerStep { shifts: Vec::new(), working: None };
    let run = upgrade_run(&engine, outstanding, note);
    let facts = facts(settings, engine, &tuner)?;
    Ok(v3::SelfTuned { run, tuner: v3::Tuner { facts, working: None } })
}

/// Every step was one of the recursion. `note` turns its note into that of today's method.
fn upgrade_run<S>(
    engine: &Engine,
    outstanding: Vec<Trial>,
    note: fn(v3::RecursionStep) -> S,
) -> v3::Run<S> {
    v3::Run {
        seed: engine.seed,
        trials: engine.trials,
        step_trials: engine.gradient_trials,
        evaluations: engine.evaluations,
        steps: engine.steps,
        last_gains: engine.last_gains,
        failures: v3::Failures {
            total: engine.retreat.failures,
            streak: engine.retreat.streak,
            given_up: None,
            has_learned: !engine.retreat.refuge.is_empty(),
        },
        monitor: engine.monitor.clone(),
        running_time: engine.earlier_time,
        outstanding: outstanding.into_iter().map(|trial| upgrade_trial(trial, note)).collect(),
    }
}

fn upgrade_trial<S>(trial: Trial, note: fn(v3::RecursionStep) -> S) -> v3::Trial<S> {
    let Trial { id, step, points, purpose, gains, draws } = trial;
    let reads_answer = matches!(purpose, Purpose::Gradient { reads_answer: true });
    let note = match purpose {
        Purpose::Gradient { .. } => v3::Note::Step(note(v3::RecursionStep { gains, draws })),
        Purpose::Check(proposal) => v3::Note::Check(proposal),
        Purpose::Reading => v3::Note::Reading,
    };
    v3::Trial { id, role: note.role(), steps_before: step, reads_answer, points, note }
}

/// The run keeps its place and what it had measured, and starts a new model there.
fn facts<F: Float>(settings: &Settings<F>, engine: Engine, tuner: &Tuner) -> Checked<v3::Facts> {
    let theta = engine.theta.to_vec();
    require(is_within(&settings.space, &theta), "theta")?;
    let blank = blank_facts_at(settings, &theta, Some(&widths(settings, tuner)?))?;
    let recent_loss = Sample::from_iter(engine.monitor.recent.to_vec()).mean();
    let issued = engine.readings_issued;
    Ok(v3::Facts {
        answer: Reals::of(&answer(settings, &engine, tuner)?),
        loss: recent_loss.map(Real).or(tuner.guard.latest_level),
        noise: if tuner.noise.weight.0 > 0.0 { Some(tuner.noise.repeated) } else { None },
        is_improving: false,
        closing: v3::Closing {
            planned: issued,
            issued,
            stage: if issued.0 > 0 { v3::Stage::Verified } else { v3::Stage::Unread },
            losses: engine.final_readings,
            gains: v3::Sample::default(),
        },
        stream: engine.stream,
        average: engine.average,
        proposals: engine.proposals,
        curvature: engine.curvature,
        ..blank
    })
}

/// The answer was not stored, so this finds it by the rule of the release that wrote the state.
fn answer<F: Float>(settings: &Settings<F>, engine: &Engine, tuner: &Tuner) -> Checked<Vec<F>> {
    let is_averaged = settings.options.average_after.is_some();
    let mean = if is_averaged { &engine.average.mean } else { &tuner.course.answer.mean };
    let mut answer = if engine.retreat.is_sheltering && !engine.retreat.refuge.is_empty() {
        engine.retreat.refuge.to_vec()
    } else if !mean.is_empty() {
        mean.to_vec().into_iter().map(F::saturating).collect()
    } else {
        engine.theta.to_vec()
    };
    require(is_whole_or_empty(settings, &answer), "answer")?;
    settings.space.make_feasible(&mut answer)?;
    Ok(answer)
}

/// How far a probe lay from θ in each parameter's own unit, as a root mean square. Probes followed
/// c·diag(axes)·W·Δ, where W is the whitening or else the identity.
fn widths<F: Float>(settings: &Settings<F>, tuner: &Tuner) -> Checked<Vec<f64>> {
    let p = settings.start.len();
    let axes: Vec<f64> = tuner.metric.axes.to_vec();
    let whitening: Option<Vec<f64>> = tuner.metric.whitening.as_ref().map(|x| x.matrix.to_vec());
    require(axes.len() == p && whitening.iter().all(|matrix| matrix.len() == p * p), "tuner")?;
    let width = |i: usize| {
        let row = whitening.as_ref().map(|matrix| &matrix[i * p..][..p]);
        let reach = row.map_or(1.0, |row| row.iter().map(|x| x * x).sum::<f64>().sqrt());
        let width = tuner.width.c.0 * axes[i] * reach * settings.space.scale(i);
        require(width >= 0.0, "tuner")?;
        Ok(width.clamp(f64::MIN_POSITIVE, f64::MAX))
    };
    (0..p).map(width).collect()
}
