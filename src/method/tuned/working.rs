//! The working state: all that a checkpoint needs beside its facts, to go on bit for bit.
//!
//! It is stored without names, so the order of the fields here, and in all that they hold, is its format.

use serde::{Deserialize, Serialize};

use super::fallback::Fallback;
use super::games::Games;
use super::leader::StoredLeader;
use super::observe::Observer;
use super::phases::Phases;
use super::probe::Schedule;
use super::report::Report;
use super::safeguard::Safeguard;
use crate::float::Float;
use crate::method::parts::closing::Inherited;
use crate::method::parts::problem::Problem;

/// Raise it with any change to what the working state holds, or to what that means. Checkpoints of
/// earlier revisions then go on from their facts.
pub(crate) const REVISION: u64 = 6;

#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "F: Default + Deserialize<'de>"))]
pub(crate) struct Working<F> {
    schedule: Schedule<F>,
    observer: Observer<F>,
    leader: StoredLeader,
    safeguard: Safeguard,
    fallback: Fallback<F>,
    inherited: Option<Inherited<F>>,
    report: Report,
    games: Games,
}

impl<F: Float> Working<F> {
    pub fn of(phases: &Phases<F>) -> Self {
        Self {
            schedule: phases.schedule.clone(),
            observer: phases.observer.clone(),
            leader: StoredLeader::of(&phases.leader),
            safeguard: phases.safeguard,
            fallback: phases.fallback.clone(),
            inherited: phases.answer.inherited.clone(),
            report: phases.report.clone(),
            games: phases.games.clone().unwrap_or_default(),
        }
    }

    /// Gives its state to `phases` that are new. `None` if it does not suit the `problem`, whose
    /// probes it may narrow.
    pub fn restore(self, phases: &mut Phases<F>, problem: &mut Problem) -> Option<()> {
        phases.schedule = self.schedule;
        let start = std::mem::take(&mut phases.observer.start);
        phases.observer = Observer { start, ..self.observer };
        self.leader.restore(&mut phases.leader, problem.dimension())?;
        phases.safeguard = self.safeguard;
        phases.fallback = self.fallback;
        phases.answer.inherited = self.inherited;
        phases.report = self.report;
        if let Some(games) = &mut phases.games {
            *games = self.games;
            problem.narrowing = Some(games.narrowing(&phases.leader));
        }
        Some(())
    }
}
