//! A run in the user's units, where some parameters move in steps, and its history.
//!
//! A run that has neither has no such view, and so pays nothing for them.

use super::{AnyRun, Run};
use crate::config::Settings;
use crate::error::ConfigError;
use crate::float::Float;
use crate::history::{History, Reading};
use crate::method::Method;

#[derive(Clone, Default)]
pub(super) struct UserView<F> {
    pub answer: Vec<F>,
    /// Of the trial that is lent out.
    pub points: Vec<F>,
    pub history: Option<History<F>>,
}

impl<F: Float, M: Method<F>> Run<F, M> {
    pub(super) fn open_view(&mut self) -> Result<(), ConfigError> {
        let settings @ Settings { grids, given, .. } = &self.settings;
        if !given.history && grids.0.is_empty() {
            return Ok(());
        }
        let underway: usize = self.outstanding().map(|trial| trial.points().len()).sum();
        let earlier = self.ledger.evaluations - underway as u64;
        let history = given.history.then(|| History::new(settings, self.report(false), earlier));
        self.view = Some(UserView { history: history.transpose()?, ..UserView::default() });
        self.refresh_view();
        Ok(())
    }

    /// Takes the `values` of the current trial's first points, as far as the loss gave any.
    pub(super) fn record(&mut self, values: &[F], by_pairs: bool, unevaluated: usize) {
        let Some(UserView { history: Some(history), .. }) = &mut self.view else { return };
        let Settings { space, grids, options, given, .. } = &self.settings;
        let are_values = !(by_pairs || options.comparisons || given.compared);
        let reading = |k: usize| match (values.get(k), values.get(k ^ 1)) {
            (Some(&y), _) if are_values => Reading::Value(y),
            // Adding 0 keeps a draw from reading as −0.
            (Some(&y), Some(&other)) => Reading::Difference(y - other + F::zero()),
            _ => Reading::GivenUp,
        };
        let end = self.current.points.len() - unevaluated * space.dimension;
        let points = grids.values(&self.current.points[..end]);
        history.record(self.current.id, &points, reading, &self.residuals);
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
