//! The run's generator, and the seeds derived from the run's seed.

use std::hash::{BuildHasher, RandomState};

/// Portable, cloneable and serialisable, which `StdRng` is not.
pub(crate) type Generator = rand::rngs::Xoshiro256PlusPlus;

/// Word number `index` of the SplitMix64 stream that starts at `key`.
///
/// No word depends on the one before, so a loop over `index` vectorises.
#[inline(always)]
pub(crate) fn word(key: u64, index: u64) -> u64 {
    let z = key.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// The seed that the points of trial `id` share.
#[inline]
pub(crate) fn trial_seed(run_seed: u64, id: u64) -> u64 {
    // The generator is seeded from the stream of `run_seed` itself, so trials use another.
    word(!run_seed, id)
}

/// A uniform value strictly between 0 and 1 from the top 52 bits, which leaves bit 0 for a sign.
#[inline(always)]
pub(crate) fn open_unit(word: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | word >> 12) - (1.0 - f64::EPSILON / 2.0)
}

/// A seed from the operating system's entropy, by way of the standard library's hash keys. It has 53
/// bits, so that every format and every language holds it exactly.
pub(crate) fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0) >> 11
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn open_unit_excludes_both_ends() {
        assert!(open_unit(0) > 0.0);
        assert!(open_unit(u64::MAX) < 1.0);
    }
}
