use std::sync::Arc;

use crate::config::Schedule;
use crate::float::Float;
use crate::gain::{GainSchedule, Gains, Lookahead};

/// A [`Schedule`], made ready to be asked for one step after another.
#[derive(Clone)]
pub(crate) enum GainSequence<F> {
    PowerLaw(Box<Lookahead<F>>),
    /// Asked only for the steps that are taken.
    Other(Arc<dyn GainSchedule<F> + Send + Sync>),
}

impl<F: Float> GainSequence<F> {
    pub(crate) fn new(schedule: &Schedule<F>) -> Self {
        match schedule {
            Schedule::PowerLaw(law) => Self::PowerLaw(Box::new(Lookahead::new(*law))),
            Schedule::Other(schedule) => Self::Other(Arc::clone(schedule)),
        }
    }

    #[inline]
    pub(crate) fn gains(&mut self, k: u64) -> Gains<F> {
        match self {
            Self::PowerLaw(lookahead) => lookahead.gains(k),
            Self::Other(schedule) => schedule.gains(k),
        }
    }
}
