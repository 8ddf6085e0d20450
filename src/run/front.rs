//! A run in the user's units, where some parameters move in steps, and its history.
//!
//! A run that has neither has no front, and so pays nothing for them.

use super::{AnyRun, Run};
use crate::config::Settings;
use crate::error::{ConfigError, Fault};
use crate::float::Float;
use crate::history::{History, Reading};
use crate::method::Method;

#[derive(Clone, Default)]
pub(super) struct Front<F> {
    pub answer: Vec<F>,
    /// Of the trial that is lent out.
    pub points: Vec<F>,
    pub history: Option<History<F>>,
}

impl<F: Float, M: Method<F>> Run<F, M> {
    pub(super) fn open_front(&mut self) -> Result<(), ConfigError> {
        let Settings { space, grids, options, given, .. } = &self.settings;
        if !given.history && grids.0.is_empty() {
            return Ok(());
        }
        let earlier = self.ledger.evaluations
            - self.outstanding().map(|x| x.points().len() as u64).sum::<u64>();
        let (lower, upper): (Vec<F>, Vec<F>) =
            (0..space.dimension).map(|i| space.bounds(i)).unzip();
        let bounds = grids.values(&lower).into_iter().zip(grids.values(&upper)).collect();
        let history =
            given.history.then(|| History::new(self.outcome(), bounds, earlier, options.budget));
        self.front = Some(Front { history: history.transpose()?, ..Front::default() });
        self.refresh_front();
        Ok(())
    }

    /// A trial must not be handed out unless its evaluations can be kept.
    #[inline]
    pub(super) fn overflow(&self) -> Option<Fault> {
        self.history()?.overflow(self.ledger.evaluations)
    }

    /// Takes the `values` of the current trial's first points, as far as the loss gave any.
    pub(super) fn record(&mut self, values: &[F], by_pairs: bool, unevaluated: usize) {
        let Some(Front { history: Some(history), .. }) = &mut self.front else { return };
        let Settings { space, grids, options, given, .. } = &self.settings;
        let reading = |k: usize| match (values.get(k), values.get(k ^ 1)) {
            (Some(&y), _) if !(by_pairs || options.comparisons || given.compared) => {
                Reading::Value(y)
            }
            // Adding 0 keeps a draw from reading as −0.
            (Some(&y), Some(&other)) => Reading::Difference(y - other + F::zero()),
            _ => Reading::GivenUp,
        };
        let points =
            &self.current.points[..self.current.points.len() - unevaluated * space.dimension];
        history.record(self.current.id, &grids.values(points), reading);
    }

    pub(super) fn refresh_front(&mut self) {
        let outcome = self.history().map(|_| self.outcome());
        if let Some(Front { answer, history, .. }) = &mut self.front {
            *answer = self.settings.grids.values(self.method.answer());
            history.iter_mut().zip(outcome).for_each(|(history, outcome)| history.follow(outcome));
        }
    }
}
