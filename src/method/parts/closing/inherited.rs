//! The answer of a run that another revision of the method began. It rests on evidence that this
//! one cannot see, so it stands until fresh evidence beats it. In the closing test, an earlier answer of
//! this run may take its place.

use serde::{Deserialize, Serialize};

use super::choice::Lead;
use super::evidence::Evidence;
use crate::float::Float;
use crate::method::parts::clock::Clock;
use crate::method::parts::constants::SIGNIFICANT;
use crate::sample::Sample;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Inherited<F> {
    pub point: Vec<F>,
    pub loss: Option<f64>,
    /// The evaluations behind it.
    pub spent: f64,
    /// How far the closing pairs have put it above the centre.
    pub excess: Sample,
}

/// Whether a run that has `spent` so many evaluations has made as many as it `inherited`.
pub fn is_outweighed(inherited: f64, spent: f64) -> bool {
    spent >= 2.0 * inherited
}

impl<F: Float> Inherited<F> {
    /// One that must itself beat the centre clearly.
    pub fn without_precedence(point: &[F]) -> Self {
        Self { point: point.to_vec(), loss: None, spent: 0.0, excess: Sample::default() }
    }

    /// Whether the centre is clearly lower, or now has as many evaluations behind it.
    pub fn is_outdone(&self, clock: &Clock, evidence: &impl Evidence<F>) -> bool {
        let both = evidence.last_centre().zip(self.loss);
        is_outweighed(self.spent, clock.spent)
            || both.is_some_and(|(centre, own)| centre.value + evidence.margin() < own)
    }

    /// The centre's lead in the closing pairs. The fewer evaluations the centre has behind it, the
    /// more clearly it must win: by three errors with none, and by any amount with as many.
    pub fn lead(&self, clock: &Clock, noise: Option<f64>) -> Lead {
        let errors = SIGNIFICANT * (2.0 - clock.spent / self.spent).max(-1.0);
        let error = noise.unwrap_or(f64::INFINITY) * (2.0 / self.excess.count as f64).sqrt();
        Lead {
            measured: self.excess.mean,
            needed: errors * error.max(self.excess.standard_error()),
        }
    }
}
