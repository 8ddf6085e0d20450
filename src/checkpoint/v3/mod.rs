//! Format version 3. The names here are the format, and must not change once released.
//!
//! This file holds the run, `parts` what both methods store, and `recursion` and `tuner` a method
//! each. A checksum shows only that a file is as it was written. So each reader also makes sure
//! that what was written cannot cause a panic, or lead to a point that the loss must not see.

mod parts;
mod recursion;
pub(super) mod tuner;

use std::time::Duration;

use super::stored::*;
use crate::config::Settings;
use crate::method::{Method, Role};
use crate::run::{Ledger, Monitor, Request, Run, Started, ledger::Failures};
pub(super) use parts::{Doubles, is_whole_or_empty, is_within};

/// A method that a checkpoint can hold.
pub(super) trait Store<F>: Method<F> {
    /// The field of the file that holds its state.
    const NAME: &'static str;

    fn store(&self) -> Value;
    /// The run had made this many `evaluations`.
    fn load(settings: &Settings<F>, stored: &Value, evaluations: u64) -> Checked<Self>;
    /// What the variant that is named for the trial's role holds.
    fn store_note(role: Role, note: &Self::Note) -> Value;
    /// `points` is the number of the method's own points in the trial. They are feasible.
    fn load_note(of: &Settings<F>, role: Role, points: usize, from: &Value) -> Checked<Self::Note>;
}

const ROLES: [(Role, &str); 3] =
    [(Role::Step, "Step"), (Role::Check, "Check"), (Role::Reading, "Reading")];

places!(Ledger<F> {
    trials: trials,
    step_trials: step_trials,
    evaluations: evaluations,
    steps: steps,
    last_gains: last_gains,
    monitor: monitor,
});

records! {
    Monitor { recent, promising, relapses, previous_window, window, doublings, arrived, stalled }
}

pub(super) fn write<F: Float, M: Store<F>>(Run { ledger, outstanding, .. }: &Run<F, M>) -> Value {
    let trial = |request: &Request<F, M::Note>| {
        let Request { id, role, steps_before, reads_answer, points, note } = request;
        let (name, note) = (ROLES[*role as usize].1, M::store_note(*role, note));
        let note = if note.is_null() { json!(name) } else { Value::from_iter([(name, note)]) };
        json!({"id": id, "role": name, "steps_before": steps_before, "reads_answer": reads_answer,
            "points": points.write(), "note": note})
    };
    let mut run = write_places(ledger);
    (run["seed"], run["running_time"]) = (Word(ledger.seed).write(), json!(ledger.running_time()));
    let Failures { total, streak, given_up, has_learned } = ledger.failures;
    run["failures"] = json!({"total": total, "streak": streak, "has_learned": has_learned});
    // Version 2 lacks this count, and is the same otherwise.
    if given_up > 0 {
        run["failures"]["given_up"] = given_up.into();
    }
    run["outstanding"] = outstanding.values().map(trial).collect();
    run
}

pub(super) fn read<F: Float, M: Store<F>>(settings: Settings<F>, state: &Value) -> Started<F> {
    let (run, time, mut ledger) = (&state["run"], &state["run"]["running_time"], Ledger::default());
    read_places(&mut ledger, run)?;
    let (failures, stored) = (&mut ledger.failures, &run["failures"]);
    (failures.total, failures.streak) = (field(stored, "total")?, field(stored, "streak")?);
    failures.has_learned = field(stored, "has_learned")?;
    failures.given_up = field::<Option<u64>>(stored, "given_up")?.unwrap_or(0);
    ledger.seed = field::<Word>(run, "seed")?.0;
    ledger.earlier_time = Duration::new(field(time, "secs")?, field(time, "nanos")?);
    let method = within(M::NAME, M::load(&settings, &state[M::NAME], ledger.evaluations))?;
    let read = |x: &Value| {
        within(&format!("trial {}", x["id"]), read_trial::<F, M>(&settings, &ledger, x))
    };
    let trials: Vec<_> = items(run, "outstanding")?.iter().map(read).collect::<Checked<_>>()?;
    require(trials.is_sorted_by(|a, b| a.id < b.id), "order of trials")?;
    let numbers: usize = trials.iter().map(|request| request.points.len()).sum();
    require((numbers / settings.start.len()) as u64 <= ledger.evaluations, "count of evaluations")?;
    Run::start(settings, method, ledger, trials)
}

fn read_trial<F: Float, M: Store<F>>(
    settings: &Settings<F>,
    ledger: &Ledger<F>,
    stored: &Value,
) -> Checked<Request<F, M::Note>> {
    let (Settings { space, options, .. }, (name, note)) = (settings, variant(&stored["note"]));
    let (id, steps_before) = (field(stored, "id")?, field(stored, "steps_before")?);
    require(id < ledger.trials, "id")?;
    require(steps_before <= ledger.steps, "step")?;
    let (role, _) =
        *ROLES.iter().find(|role| role.1 == name).ok_or_else(|| unreadable(&stored["note"]))?;
    let reads_answer: bool = field(stored, "reads_answer")?;
    let may_read = role == Role::Step && options.reads_the_loss();
    require(stored["role"] == name && (may_read || !reads_answer), "purpose")?;

    let points = field::<Aligned<F>>(stored, "points")?;
    let own = (points.len() / space.dimension).saturating_sub(reads_answer.into());
    let is_paired = own % 2 == 0 || !options.comparisons;
    let fits = if role == Role::Check { own == 2 } else { own > 0 && is_paired };
    let are_feasible = points.chunks(space.dimension).all(|x| parts::is_feasible(space, x));
    require(fits && are_feasible, "points")?;
    let note = M::load_note(settings, role, own, note)?;
    Ok(Request { id, role, steps_before, reads_answer, points, note })
}
