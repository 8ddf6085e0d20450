//! All that changes in a run, apart from its method and its trials.

use std::time::{Duration, Instant};

use super::Monitor;
use crate::gain::Gains;
use crate::method::Role;

#[derive(Clone, Default)]
pub(crate) struct Ledger<F> {
    pub seed: u64,
    /// Trials of every role handed out so far, which is the next id, and those that began a step.
    pub trials: u64,
    pub step_trials: u64,
    pub evaluations: u64,
    pub steps: u64,
    pub last_gains: Option<Gains<F>>,
    pub failures: Failures,
    pub monitor: Monitor,
    /// The trials that are outstanding, by role.
    pub underway: [u64; 3],
    /// The running time before the last restart. The clock is read only under a time limit, since
    /// some platforms have none.
    pub earlier_time: Duration,
    pub started: Option<Instant>,
}

/// The count of trials in which a value was not finite, and of those whose values never came.
#[derive(Clone, Default)]
pub(crate) struct Failures {
    pub total: u64,
    pub streak: u64,
    pub given_up: u64,
    /// Some trial has been of use, so the answer is more than the untested start.
    pub has_learned: bool,
}

impl Failures {
    /// Takes a failed trial. Unless the user's limit `is_set`, one that `is_excused` does not extend the
    /// streak, and one that still `got_on` ends it.
    pub(super) fn count(&mut self, is_excused: bool, got_on: bool, is_set: bool) {
        self.total += 1;
        self.has_learned |= is_excused;
        if is_set || !is_excused {
            self.streak += 1;
        } else if got_on {
            self.streak = 0;
        }
    }
}

impl<F> Ledger<F> {
    /// Charges a trial of so many `points`, and gives its id.
    pub(super) fn open(&mut self, role: Role, points: usize) -> u64 {
        self.underway[role as usize] += 1;
        self.step_trials += u64::from(role == Role::Step);
        self.evaluations += points as u64;
        self.trials += 1;
        self.trials - 1
    }

    pub fn running_time(&self) -> Duration {
        self.earlier_time.saturating_add(self.started.map(|at| at.elapsed()).unwrap_or_default())
    }
}
