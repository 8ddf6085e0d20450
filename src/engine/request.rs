//! A trial, with all that the engine needs to remember until its values arrive.

use crate::float::Float;
use crate::gain::Gains;
use crate::loss::Points;
use crate::probe::Delta;
use crate::simd::{Aligned, aligned};
use crate::tuning::Survey;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Request<F> {
    pub(crate) id: u64,
    /// The steps taken when it was handed out, and the gains of that moment.
    pub(super) step: u64,
    pub(super) gains: Gains<F>,
    pub(super) purpose: Purpose<F>,
    pub(super) draws: Vec<Draw<F>>,
    /// Whole points, one after another.
    pub(crate) points: Aligned<F>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Purpose<F> {
    /// The points are each draw's pair, followed for second order by that pair shifted; then
    /// the tuner's outer pair, centres and duel; then the answer, for the monitor.
    Gradient { survey: Survey, reads_answer: bool },
    /// The points are θ, and θ after the proposed step.
    Check(Proposal<F>),
    /// The one point is the final answer.
    Reading,
}

/// A step, in scaled coordinates, that blocking has yet to accept.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Proposal<F> {
    pub(super) step: Vec<F>,
    pub(super) gains: Gains<F>,
}

/// One perturbation of a trial.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Draw<F> {
    pub(super) delta: Delta<F>,
    /// The c that the pair spans.
    pub(super) c: F,
    /// How far a projection moved the pair's midpoint from θ, as a share of its span.
    pub(super) displacement: f64,
    /// What stands for 1/Δ when rounding or the tuner reshaped the pair; otherwise empty.
    pub(super) direction: Vec<F>,
    /// The second perturbation c̃·Δ̃, in the parameters' own units; empty for first order.
    pub(super) shift: Vec<F>,
}

impl<F: Float> Request<F> {
    /// A buffer for [`Engine::issue`](super::Engine::issue), which may fill it again and again.
    pub(crate) fn blank() -> Self {
        let gains = Gains { a: F::zero(), c: F::one() };
        Self {
            id: 0,
            step: 0,
            gains,
            purpose: Purpose::Reading,
            draws: Vec::new(),
            points: aligned(&[]),
        }
    }

    #[inline]
    pub(crate) fn points(&self, dimension: usize) -> Points<'_, F> {
        Points::new(&self.points, dimension)
    }

    /// The seed that its points share.
    #[inline]
    pub(crate) fn seed(&self, run_seed: u64) -> u64 {
        crate::random::trial_seed(run_seed, self.id)
    }
}
