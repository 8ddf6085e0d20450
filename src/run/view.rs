//! A run in the user's units, where some parameters move in steps, and its history.
//!
//! A run that has neither has no such view, and so pays nothing for them.

use super::{AnyRun, Run};
use crate::error::{Checked, Fault, OrFault};
use crate::float::Float;
use crate::history::{History, HistoryFile, Reading, Record, Recovery};
use crate::method::Method;

#[derive(Clone, Default)]
pub(super) struct UserView<F> {
    pub answer: Vec<F>,
    /// Of the trial that is lent out.
    pub points: Vec<F>,
    pub history: Option<History<F>>,
    file: Option<HistoryFile>,
}

impl<F: Float, M: Method<F>> Run<F, M> {
    pub(super) fn open_view(&mut self) -> Checked {
        let mut view = UserView::default();
        if self.settings.given.history {
            let underway: usize = self.outstanding().map(|trial| trial.points().len()).sum();
            let ended = self.ledger.evaluations - underway as u64;
            let mut history = History::new(&self.settings, self.report(false), ended);
            history.check_budget(self.settings.options.budget)?;
            if let Some(path) = &self.settings.given.history_file {
                let mut recovery = Recovery::open(path, &self.settings.given, &mut history)?;
                // The rows that were read back take room too.
                history.check_budget(self.settings.options.budget)?;
                self.replay(&mut recovery)?;
                view.file = Some(recovery.close(&mut history)?);
            }
            view.history = Some(history);
        } else if self.settings.grids.0.is_empty() {
            return Ok(());
        }
        self.view = Some(view);
        self.refresh_view();
        Ok(())
    }

    /// Takes the `values` of the current trial's first points, as far as the loss gave any. If the file
    /// cannot take them, the trial is outstanding again.
    pub(super) fn record(&mut self, values: &[F], by_pairs: bool, unevaluated: usize) -> OrFault {
        let Some(UserView { history: Some(history), file, .. }) = &mut self.view else {
            return Ok(());
        };
        let are_values = !(by_pairs || history.compares);
        let reading = |k: usize| match (values.get(k), values.get(k ^ 1)) {
            (Some(&y), _) if are_values => Reading::Value(y),
            // Adding 0 keeps a draw from reading as −0.
            (Some(&y), Some(&other)) => Reading::Difference(y - other + F::zero()),
            _ => Reading::GivenUp,
        };
        let p = self.settings.space.dimension;
        let count = self.current.points.len() / p - unevaluated;
        let trial = Record {
            id: self.current.id,
            handed_out: self.ledger.trials,
            points: self.settings.grids.values(&self.current.points[..count * p]),
            readings: (0..count).map(reading).collect(),
            rows: self.rows.clone(),
        };
        let Some(file) = file else {
            history.record(&trial);
            return Ok(());
        };

        self.fault
            .take_if(|old| matches!(old, Fault::HistoryNotWritten { .. } | Fault::HistoryChanged));
        file.record(history, &trial).inspect_err(|&fault| {
            self.fault.get_or_insert(fault);
            self.outstanding.insert(trial.id, std::mem::take(&mut self.current));
        })
    }

    /// How far the history's file has come, if there is one.
    #[cfg(feature = "serde")]
    pub fn bookmark(&self) -> Option<crate::config::Bookmark> {
        self.view.as_ref()?.file.as_ref().map(HistoryFile::bookmark)
    }

    pub(super) fn refresh_view(&mut self) {
        let outcome = self.history().map(|_| self.report(self.stop_reason().is_some()));
        if let Some(UserView { answer, history, .. }) = &mut self.view {
            *answer = self.settings.grids.values(self.method.answer());
            if let (Some(history), Some(outcome)) = (history, outcome) {
                history.follow(outcome);
            }
        }
    }
}
