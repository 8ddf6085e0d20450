//! Storing and loading a run with explicit gains.

use super::parts::{
    load_average, load_blocking, load_curvature, load_gains, load_proposal, load_stream,
    store_average, store_blocking, store_curvature, store_gains, store_stream,
};
use super::points::{is_whole_or_empty, is_within};
use super::run::{load_run, store_run};
use crate::checkpoint::flaws::{impossible, require, within};
use crate::checkpoint::v3;
use crate::checkpoint::values::{Count, Real, Reals, Word};
use crate::config::Settings;
use crate::error::Checked;
use crate::float::Float;
use crate::method::parts::Proposal;
use crate::method::recursion::backoff::Backoff;
use crate::method::recursion::draw::Draw;
use crate::method::recursion::staleness::{Round, Staleness};
use crate::method::recursion::{Note, Recursion};
use crate::method::{Method, Role};
use crate::probe::Delta;
use crate::run::{Run, Started};
use crate::simd::aligned;

pub(crate) fn store<F: Float>(run: &Run<F, Recursion<F>>) -> v3::Explicit {
    v3::Explicit { run: store_run(run, store_note), recursion: store_recursion(&run.method) }
}

pub(crate) fn load<F: Float>(settings: Settings<F>, stored: v3::Explicit) -> Started<F> {
    let recursion = within("recursion", load_recursion(&settings, stored.recursion))?;
    load_run(settings, stored.run, recursion, load_note)
}

fn store_recursion<F: Float>(recursion: &Recursion<F>) -> v3::Recursion {
    v3::Recursion {
        theta: Reals::of(&recursion.theta[..]),
        stream: store_stream(&recursion.stream),
        average: store_average(&recursion.average),
        backoff: store_backoff(&recursion.backoff),
        proposals: store_blocking(&recursion.blocking),
        curvature: recursion.curvature.as_ref().map(store_curvature),
        staleness: store_staleness(&recursion.staleness),
    }
}

fn load_recursion<F: Float>(
    settings: &Settings<F>,
    stored: v3::Recursion,
) -> Checked<Recursion<F>> {
    let mut recursion = Recursion::new(settings, 0)?;
    recursion.theta = aligned(&stored.theta.to_vec());
    require(is_within(&settings.space, &recursion.theta), "theta")?;
    recursion.stream = load_stream(settings, stored.stream)?;
    recursion.average = load_average(settings, stored.average)?;
    recursion.backoff = load_backoff(settings, stored.backoff)?;
    recursion.blocking = load_blocking(settings, stored.proposals)?;
    recursion.curvature = load_curvature(settings, stored.curvature)?;
    recursion.staleness = load_staleness(stored.staleness);
    recursion.refresh_answer(settings)?;
    Ok(recursion)
}

fn store_backoff<F: Float>(backoff: &Backoff<F>) -> v3::Backoff {
    v3::Backoff {
        gain_factor: Real(backoff.gain_factor),
        last_good: Reals::of(&backoff.last_good),
        answers_last_good: backoff.answers_last_good,
        successes_until_refresh: Count(backoff.successes_until_refresh),
        has_partly_succeeded: backoff.has_partly_succeeded,
        first_fresh_trial: Count(backoff.first_fresh_trial),
    }
}

fn load_backoff<F: Float>(settings: &Settings<F>, stored: v3::Backoff) -> Checked<Backoff<F>> {
    let backoff = Backoff {
        gain_factor: stored.gain_factor.0,
        last_good: stored.last_good.to_vec(),
        answers_last_good: stored.answers_last_good,
        successes_until_refresh: stored.successes_until_refresh.0,
        has_partly_succeeded: stored.has_partly_succeeded,
        first_fresh_trial: stored.first_fresh_trial.0,
    };
    let is_a_share = backoff.gain_factor > 0.0 && backoff.gain_factor <= 1.0;
    require(is_a_share && is_whole_or_empty(settings, &backoff.last_good), "record of failures")?;
    Ok(backoff)
}

fn store_staleness(staleness: &Staleness) -> v3::Staleness {
    v3::Staleness {
        trust: Real(staleness.trust),
        was_cut: staleness.was_cut,
        calm: staleness.calm.map(Real),
        round: store_round(staleness.round),
        last_round: staleness.last_round.map(store_round),
    }
}

fn load_staleness(stored: v3::Staleness) -> Staleness {
    Staleness {
        trust: stored.trust.0,
        was_cut: stored.was_cut,
        calm: stored.calm.map(Real::get),
        round: load_round(stored.round),
        last_round: stored.last_round.map(load_round),
    }
}

fn store_round(round: Round) -> v3::Round {
    v3::Round {
        results: Real(round.results),
        overlap: Real(round.overlap),
        stride: Real(round.stride),
        difference: Real(round.difference),
        rms_difference: Real(round.rms_difference),
    }
}

fn load_round(stored: v3::Round) -> Round {
    Round {
        results: stored.results.0,
        overlap: stored.overlap.0,
        stride: stored.stride.0,
        difference: stored.difference.0,
        rms_difference: stored.rms_difference.0,
    }
}

fn store_note<F: Float>(role: Role, note: &Note<F>) -> v3::Note<v3::RecursionStep> {
    let gains = store_gains(note.gains);
    match role {
        Role::Step => {
            let draws = note.draws.iter().map(store_draw).collect();
            v3::Note::Step(v3::RecursionStep { gains, draws })
        }
        Role::Check => v3::Note::Check(v3::Proposal { step: Reals::of(&note.step), gains }),
        Role::Reading => v3::Note::Reading,
    }
}

fn load_note<F: Float>(
    settings: &Settings<F>,
    stored: v3::Note<v3::RecursionStep>,
    points: usize,
) -> Checked<Note<F>> {
    match stored {
        v3::Note::Step(v3::RecursionStep { gains, draws }) => {
            require(points == settings.options.probes_per_step(), "points")?;
            require(draws.len() == settings.options.perturbations_per_step, "perturbations")?;
            let draws = draws.into_iter().map(|draw| load_draw(settings, draw));
            let draws = draws.collect::<Checked<_>>()?;
            Ok(Note { gains: load_gains(gains)?, draws, step: Vec::new() })
        }
        v3::Note::Check(proposal) => {
            let Proposal { step, gains } = load_proposal(settings, proposal)?;
            Ok(Note { gains, draws: Vec::new(), step })
        }
        // The recursion takes no closing readings.
        v3::Note::Reading => Err(impossible("purpose")),
    }
}

fn store_draw<F: Float>(Draw { delta, c, direction, shift }: &Draw<F>) -> v3::Draw {
    let delta = match delta {
        Delta::Signs(words) => v3::Delta::Signs(words.iter().copied().map(Word).collect()),
        Delta::Values { values, extent } => {
            v3::Delta::Values { values: Reals::of(values), extent: Real(*extent) }
        }
    };
    v3::Draw { delta, c: Real::of(*c), direction: Reals::of(direction), shift: Reals::of(shift) }
}

fn load_draw<F: Float>(settings: &Settings<F>, stored: v3::Draw) -> Checked<Draw<F>> {
    let delta = match stored.delta {
        v3::Delta::Signs(words) => Delta::Signs(words.iter().map(|word| word.0).collect()),
        v3::Delta::Values { values, extent } => {
            Delta::Values { values: values.to_vec(), extent: extent.0 }
        }
    };
    let draw: Draw<F> = Draw {
        delta,
        c: stored.c.get(),
        direction: stored.direction.to_vec(),
        shift: stored.shift.to_vec(),
    };
    let fits = settings.sampler.could_draw(&draw.delta)
        && (draw.c.is_finite() && draw.c > F::zero())
        && [0, settings.start.len()].contains(&draw.direction.len())
        && draw.shift.is_empty() == settings.curvature().is_none()
        && is_whole_or_empty(settings, &draw.shift);
    require(fits, "perturbations")?;
    Ok(draw)
}
