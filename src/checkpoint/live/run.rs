//! Storing and loading a run, apart from its method.

use std::time::Duration;

use super::parts::{load_gains, load_sample, store_gains, store_sample};
use super::points::is_feasible;
use crate::checkpoint::flaws::{require, within};
use crate::checkpoint::v3;
use crate::checkpoint::values::{Count, Reals, Word};
use crate::config::Settings;
use crate::error::Checked;
use crate::float::Float;
use crate::method::{Method, Role};
use crate::run::ledger::Failures;
use crate::run::{Ledger, Monitor, Request, Run, Started};
use crate::simd::aligned;

/// Loads the note of a trial, given how many of its points are the method's own. They are feasible.
type LoadNote<F, S, N> = fn(&Settings<F>, v3::Note<S>, usize) -> Checked<N>;

pub(super) fn store_run<F: Float, M: Method<F>, S>(
    Run { ledger, outstanding, .. }: &Run<F, M>,
    store_note: fn(Role, &M::Note) -> v3::Note<S>,
) -> v3::Run<S> {
    let time = ledger.running_time();
    v3::Run {
        seed: Word(ledger.seed),
        trials: Count(ledger.trials),
        step_trials: Count(ledger.step_trials),
        evaluations: Count(ledger.evaluations),
        steps: Count(ledger.steps),
        last_gains: ledger.last_gains.map(store_gains),
        failures: store_failures(&ledger.failures),
        monitor: store_monitor(&ledger.monitor),
        running_time: v3::Duration { secs: Count(time.as_secs()), nanos: time.subsec_nanos() },
        outstanding: outstanding.values().map(|trial| store_trial(trial, store_note)).collect(),
    }
}

pub(super) fn load_run<F: Float, M: Method<F>, S>(
    settings: Settings<F>,
    stored: v3::Run<S>,
    method: M,
    load_note: LoadNote<F, S, M::Note>,
) -> Started<F> {
    let ledger = Ledger {
        seed: stored.seed.0,
        trials: stored.trials.0,
        step_trials: stored.step_trials.0,
        evaluations: stored.evaluations.0,
        steps: stored.steps.0,
        last_gains: within("last_gains", stored.last_gains.map(load_gains).transpose())?,
        failures: load_failures(stored.failures),
        monitor: load_monitor(stored.monitor),
        earlier_time: Duration::new(stored.running_time.secs.0, stored.running_time.nanos),
        // `Run::start` sets these two.
        underway: Default::default(),
        started: None,
    };
    let mut trials = Vec::new();
    for trial in stored.outstanding {
        let place = format!("trial {}", trial.id.0);
        trials.push(within(&place, load_trial(&settings, &ledger, trial, load_note))?);
    }
    require(trials.is_sorted_by(|a, b| a.id < b.id), "order of trials")?;
    let points: usize = trials.iter().map(|trial| trial.points.len() / settings.start.len()).sum();
    require(points as u64 <= ledger.evaluations, "count of evaluations")?;
    Run::start(settings, method, ledger, trials)
}

fn store_failures(&Failures { total, streak, given_up, has_learned }: &Failures) -> v3::Failures {
    v3::Failures {
        total: Count(total),
        streak: Count(streak),
        given_up: if given_up > 0 { Some(Count(given_up)) } else { None },
        has_learned,
    }
}

fn load_failures(stored: v3::Failures) -> Failures {
    Failures {
        total: stored.total.0,
        streak: stored.streak.0,
        given_up: stored.given_up.map_or(0, |count| count.0),
        has_learned: stored.has_learned,
    }
}

fn store_monitor(monitor: &Monitor) -> v3::Monitor {
    v3::Monitor {
        recent: Reals::of(&monitor.recent),
        promising: store_sample(monitor.promising),
        relapses: monitor.relapses,
        previous_window: store_sample(monitor.previous_window),
        window: store_sample(monitor.window),
        doublings: monitor.doublings,
        arrived: monitor.arrived,
        stalled: monitor.stalled,
    }
}

fn load_monitor(stored: v3::Monitor) -> Monitor {
    Monitor {
        recent: stored.recent.to_vec(),
        promising: load_sample(stored.promising),
        relapses: stored.relapses,
        previous_window: load_sample(stored.previous_window),
        window: load_sample(stored.window),
        doublings: stored.doublings,
        arrived: stored.arrived,
        stalled: stored.stalled,
    }
}

fn store_trial<F: Float, N, S>(
    trial: &Request<F, N>,
    store_note: fn(Role, &N) -> v3::Note<S>,
) -> v3::Trial<S> {
    let note = store_note(trial.role, &trial.note);
    v3::Trial {
        id: Count(trial.id),
        role: note.role(),
        steps_before: Count(trial.steps_before),
        reads_answer: trial.reads_answer,
        points: Reals::of(&trial.points[..]),
        note,
    }
}

fn load_trial<F: Float, S, N>(
    settings: &Settings<F>,
    ledger: &Ledger<F>,
    stored: v3::Trial<S>,
    load_note: LoadNote<F, S, N>,
) -> Checked<Request<F, N>> {
    let Settings { space, options, .. } = settings;
    let v3::Trial { id: Count(id), steps_before: Count(steps_before), reads_answer, .. } = stored;
    require(id < ledger.trials, "id")?;
    require(steps_before <= ledger.steps, "step")?;

    let role = match stored.role {
        v3::Role::Step => Role::Step,
        v3::Role::Check => Role::Check,
        v3::Role::Reading => Role::Reading,
    };
    let may_read = role == Role::Step && options.reads_the_loss();
    require(stored.role == stored.note.role() && (may_read || !reads_answer), "purpose")?;

    let points = aligned(&stored.points.to_vec());
    let own = (points.len() / space.dimension).saturating_sub(reads_answer.into());
    let is_paired = own.is_multiple_of(2) || !options.comparisons;
    let fits = if role == Role::Check { own == 2 } else { own > 0 && is_paired };
    let are_feasible = points.chunks(space.dimension).all(|point| is_feasible(space, point));
    require(fits && are_feasible, "points")?;

    let note = load_note(settings, stored.note, own)?;
    Ok(Request { id, role, steps_before, reads_answer, points, note })
}
