//! Run-time choice of vector instructions.

use multiversion::multiversion;

/// A vector that starts on a cache line. A wide store that straddles two costs double.
pub(crate) type Aligned<F> = aligned_vec::AVec<F, aligned_vec::ConstAlign<64>>;

pub(crate) fn aligned<F: Clone>(values: &[F]) -> Aligned<F> {
    Aligned::from_slice(64, values)
}

// These stand in for `min` and `max`, which spend instructions on the case that `b` is NaN. No
// kernel passes a NaN there.
#[inline(always)]
pub(crate) fn lesser<F: PartialOrd>(a: F, b: F) -> F {
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn greater<F: PartialOrd>(a: F, b: F) -> F {
    if a > b { a } else { b }
}

/// Below this many elements the dispatch costs more than wider vectors save.
const SHORTEST: usize = 32;

/// Runs a closure that loops over `len` elements, compiled for the widest vectors this processor has.
///
/// Rust neither fuses nor reorders float operations, so every version gives the same bits.
macro_rules! vectorized {
    // A closure that is not inlined would be compiled once, for the baseline.
    ($len:expr, $kernel:expr) => {{
        crate::simd::run_kernel(
            $len,
            #[inline(always)]
            $kernel,
        )
    }};
}
pub(crate) use vectorized;

#[inline(always)]
pub(crate) fn run_kernel<T>(len: usize, kernel: impl FnOnce() -> T) -> T {
    if len < SHORTEST { kernel() } else { dispatch(kernel) }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn dispatch<T, K: FnOnce() -> T>(kernel: K) -> T {
    kernel()
}
