//! The answer of a run that another revision of the method began. It rests on evidence that this
//! one cannot see, so it stands until fresh evidence beats it.

use crate::float::Float;
use crate::method::tuned::constants::SIGNIFICANT;
use crate::method::tuned::model::Estimates;
use crate::method::tuned::observe::Observer;
use crate::method::tuned::problem::Context;
use crate::sample::Sample;

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "F: Float"))]
pub(crate) struct Inherited<F> {
    pub(crate) point: Vec<F>,
    pub(crate) loss: Option<f64>,
    /// The evaluations behind it.
    pub(crate) spent: f64,
    /// How far the closing pairs have put it above the centre.
    pub(crate) excess: Sample,
}

impl<F: Float> Inherited<F> {
    /// Whether the centre is clearly lower, or now has as many evaluations behind it.
    pub(super) fn is_outdone(
        &self,
        context: &Context<'_, F>,
        observer: &Observer<F>,
        estimates: &Estimates,
    ) -> bool {
        let is_lower = |(fresh, own): (f64, f64)| fresh + observer.margin(estimates.noise) < own;
        let read = observer.readings.centre.as_ref().map(|centre| centre.value);
        context.clock.spent >= 2.0 * self.spent || read.zip(self.loss).is_some_and(is_lower)
    }

    /// Whether it has lost the closing pairs. The fewer evaluations the centre has behind it, the
    /// more clearly it must win: by three errors with none, and not at all with as many.
    pub(super) fn has_lost(&self, context: &Context<'_, F>, noise: f64) -> bool {
        let errors = SIGNIFICANT * (2.0 - context.clock.spent / self.spent).max(0.0);
        let error =
            (noise * (2.0 / self.excess.count as f64).sqrt()).max(self.excess.standard_error());
        self.excess.mean > errors * error
    }
}
