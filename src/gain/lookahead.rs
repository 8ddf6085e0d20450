//! A schedule as a run holds it.

use std::any::Any;
use std::sync::Arc;

use super::{GainSchedule, Gains, PowerLaw};
use crate::float::Float;
use crate::simd::vectorized;

const BLOCK: usize = 32;

/// One step's powers are a long chain that the step must wait for, so a power law's gains are worked
/// out a block at a time. Any other schedule is asked only for the steps that are taken.
#[derive(Clone)]
pub(crate) struct Schedule<F> {
    any: Arc<dyn GainSchedule<F> + Send + Sync>,
    law: Option<PowerLaw<F>>,
    /// The gains from step `first` on.
    first: u64,
    block: [Gains<F>; BLOCK],
}

impl<F: Float> Schedule<F> {
    pub fn new(schedule: impl GainSchedule<F> + Send + Sync + 'static) -> Self {
        let law = <dyn Any>::downcast_ref(&schedule).copied();
        let unset = Gains { a: F::zero(), c: F::one() };
        // No run takes so many steps, so the first one fills the block.
        Self { any: Arc::new(schedule), law, first: 1 << 63, block: [unset; BLOCK] }
    }

    pub fn gains(&self, k: u64) -> Gains<F> {
        self.any.gains(k)
    }

    /// The same, and quicker for one step after another.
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
