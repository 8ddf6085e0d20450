//! What a run has handed out, spent and finished.

use crate::method::Role;

#[derive(Clone, Debug, Default)]
pub(crate) struct Ledger {
    /// Trials of every role handed out so far, which is the next id.
    pub(crate) trials: u64,
    /// Those of them that began a step.
    pub(crate) step_trials: u64,
    pub(crate) evaluations: u64,
    pub(crate) steps: u64,
    /// By role. Never stored, so that it cannot disagree with the trials themselves.
    outstanding: [u64; 3],
}

impl Ledger {
    /// A ledger that goes on from these counts, with trials of these roles outstanding.
    #[cfg(feature = "serde")]
    pub(crate) fn resumed(
        [trials, step_trials, evaluations, steps]: [u64; 4],
        roles: impl Iterator<Item = Role>,
    ) -> Self {
        let mut outstanding = [0; 3];
        roles.for_each(|role| outstanding[role as usize] += 1);
        Self { trials, step_trials, evaluations, steps, outstanding }
    }

    /// Charges a trial of so many `points`, and gives its id.
    #[inline]
    pub(super) fn open(&mut self, role: Role, points: usize) -> u64 {
        self.outstanding[role as usize] += 1;
        self.step_trials += u64::from(role == Role::Step);
        self.evaluations += points as u64;
        self.trials += 1;
        self.trials - 1
    }

    /// Takes a trial back, and refunds its `unevaluated` points.
    #[inline]
    pub(super) fn close(&mut self, role: Role, unevaluated: usize) {
        self.outstanding[role as usize] -= 1;
        self.evaluations -= unevaluated as u64;
    }

    #[inline]
    pub(super) fn outstanding(&self, role: Role) -> u64 {
        self.outstanding[role as usize]
    }
}
