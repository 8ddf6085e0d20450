//! The answer of a run that another revision of the method began. It rests on evidence that this
//! one cannot see, so it stands until fresh evidence beats it.

use crate::method::tuned::observe::Observer;
use crate::method::tuned::prelude::*;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Inherited<F> {
    pub point: Vec<F>,
    pub loss: Option<f64>,
    /// The evaluations behind it.
    pub spent: f64,
    /// How far the closing pairs have put it above the centre.
    pub excess: Sample,
}

impl<F: Float> Inherited<F> {
    /// Whether the centre is clearly lower, or now has as many evaluations behind it.
    pub fn is_outdone(&self, problem: &Problem, observer: &Observer<F>) -> bool {
        let both = observer.readings.centre.as_ref().zip(self.loss);
        problem.clock.spent >= 2.0 * self.spent
            || both.is_some_and(|(centre, own)| centre.value + observer.margin() < own)
    }

    /// Whether it has lost the closing pairs. The fewer evaluations the centre has behind it, the
    /// more clearly it must win: by three errors with none, and not at all with as many.
    pub fn has_lost(&self, problem: &Problem, noise: Option<f64>) -> bool {
        let errors = SIGNIFICANT * (2.0 - problem.clock.spent / self.spent).max(0.0);
        let error = noise.unwrap_or(f64::INFINITY) * (2.0 / self.excess.count as f64).sqrt();
        self.excess.mean > errors * error.max(self.excess.standard_error())
    }
}
