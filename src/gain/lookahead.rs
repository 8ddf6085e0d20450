//! A schedule as a run holds it.

use std::any::Any;
use std::sync::Arc;

use super::{GainSchedule, Gains, PowerLaw};
use crate::float::Float;
use crate::simd::vectorized;

const BLOCK: usize = 32;

/// A power takes a long chain of operations, for which a step would have to wait. So a power law's
/// gains are worked out a block at a time. Any other schedule is asked only for the steps taken.
#[derive(Clone)]
pub(crate) struct Schedule<F> {
    any: Arc<dyn GainSchedule<F> + Send + Sync>,
    /// The same schedule, if it is a power law.
    law: Option<PowerLaw<F>>,
    first: u64,
    /// The law's gains from step `first` on.
    block: [Gains<F>; BLOCK],
}

impl<F: Float> Schedule<F> {
    pub fn new(schedule: impl GainSchedule<F> + Send + Sync + 'static) -> Self {
        let law = <dyn Any>::downcast_ref(&schedule).copied();
        let unset = Gains { a: F::zero(), c: F::one() };
        // No run reaches step 2⁶³, so the first call of `next` fills the block.
        Self { any: Arc::new(schedule), law, first: 1 << 63, block: [unset; BLOCK] }
    }

    pub fn gains(&self, k: u64) -> Gains<F> {
        self.any.gains(k)
    }

    /// As [`Self::gains`], but quicker when the steps come in order.
    #[inline]
    pub fn next(&mut self, k: u64) -> Gains<F> {
        let Some(law) = &self.law else { return self.gains(k) };
        if k.wrapping_sub(self.first) >= BLOCK as u64 {
            self.fill(*law, k);
        }
        self.block[k.wrapping_sub(self.first) as usize]
    }

    #[inline(never)]
    fn fill(&mut self, law: PowerLaw<F>, first: u64) {
        self.first = first;
        vectorized!(BLOCK, || for (k, gains) in self.block.iter_mut().enumerate() {
            *gains = law.gains(first.wrapping_add(k as u64));
        });
    }
}
