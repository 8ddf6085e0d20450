//! A power law's gains, a block at a time.

use super::{GainSchedule, Gains, PowerLaw};
use crate::float::Float;
use crate::simd::vectorized;

const BLOCK: usize = 32;

/// One step's powers are a long chain that the step must wait for. A block's overlap.
#[derive(Clone, Debug)]
pub(crate) struct Lookahead<F> {
    law: PowerLaw<F>,
    first: u64,
    block: [Gains<F>; BLOCK],
}

impl<F: Float> Lookahead<F> {
    pub(crate) fn new(law: PowerLaw<F>) -> Self {
        let mut lookahead = Self { law, first: 0, block: [law.gains(0); BLOCK] };
        lookahead.fill(0);
        lookahead
    }

    #[inline]
    pub(crate) fn gains(&mut self, k: u64) -> Gains<F> {
        if k.wrapping_sub(self.first) >= BLOCK as u64 {
            self.fill(k);
        }
        self.block[k.wrapping_sub(self.first) as usize]
    }

    #[inline(never)]
    fn fill(&mut self, first: u64) {
        let (law, block) = (self.law, &mut self.block);
        vectorized(
            BLOCK,
            #[inline(always)]
            || {
                for (k, gains) in block.iter_mut().enumerate() {
                    *gains = law.gains(first.wrapping_add(k as u64));
                }
            },
        );
        self.first = first;
    }
}
