//! Run-time choice of vector instructions.

use multiversion::multiversion;

/// Below this many elements the dispatch costs more than wider vectors save.
const SHORTEST: usize = 32;

/// Runs a loop over `len` elements, compiled for the widest vectors this processor has.
///
/// Mark the closure `#[inline(always)]`, or it is compiled once, for the baseline. Rust neither
/// fuses nor reorders float operations, so every version gives the same bits.
#[inline(always)]
pub(crate) fn vectorized<T>(len: usize, kernel: impl FnOnce() -> T) -> T {
    #[cfg(test)]
    if PORTABLE_ONLY.get() {
        return kernel();
    }
    if len < SHORTEST { kernel() } else { dispatch(kernel) }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn dispatch<T, K: FnOnce() -> T>(kernel: K) -> T {
    kernel()
}

#[cfg(test)]
thread_local! {
    pub(crate) static PORTABLE_ONLY: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}
