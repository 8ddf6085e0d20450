//! Run-time choice of vector instructions.

use multiversion::multiversion;

/// A vector that starts on a cache line. A wide store that straddles two costs double.
pub(crate) type Aligned<F> = aligned_vec::AVec<F, aligned_vec::ConstAlign<64>>;

#[inline]
pub(crate) fn aligned<F: Clone>(values: &[F]) -> Aligned<F> {
    Aligned::from_slice(64, values)
}

// `min` and `max` spend instructions on a NaN in `b`, which no kernel has.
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

/// Runs a loop over `len` elements, compiled for the widest vectors this processor has.
///
/// Mark the closure `#[inline(always)]`, or it is compiled once, for the baseline. Rust neither
/// fuses nor reorders float operations, so every version gives the same bits.
#[inline(always)]
pub(crate) fn vectorized<T>(len: usize, kernel: impl FnOnce() -> T) -> T {
    #[cfg(test)]
    if let Some(narrower) = tests::FORCED.get() {
        return narrower.run(kernel);
    }
    if len < SHORTEST { kernel() } else { dispatch(kernel) }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn dispatch<T, K: FnOnce() -> T>(kernel: K) -> T {
    kernel()
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use crate::{Float, PowerLaw, SegmentedUniform, Spsa, UShape};

    #[derive(Clone, Copy)]
    pub(super) enum Narrower {
        Portable,
        Avx2,
    }

    thread_local! {
        pub(super) static FORCED: Cell<Option<Narrower>> = const { Cell::new(None) };
    }

    impl Narrower {
        pub(super) fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
            #[multiversion::multiversion(targets("x86_64+avx2"))]
            fn up_to_avx2<T, K: FnOnce() -> T>(kernel: K) -> T {
                kernel()
            }
            match self {
                Self::Portable => kernel(),
                Self::Avx2 => up_to_avx2(kernel),
            }
        }
    }

    fn answers<F: Float>(p: usize) -> Vec<Vec<F>> {
        let start: Vec<F> = (0..p).map(|i| F::narrow((i as f64).sin())).collect();
        let all = |x: f64| vec![F::narrow(x); p];
        let gains = PowerLaw::new(F::narrow(0.3 / p as f64), F::narrow(0.1)).unwrap();
        let explicit = Spsa::new(&start).gains(gains);
        let configs = [
            explicit.clone().perturbation(SegmentedUniform::default()),
            explicit.clone().perturbation(UShape::default()),
            explicit.clone().scales(&all(0.7)).bounds(&all(-1.0), &all(1.0)),
            explicit,
            Spsa::new(&start),
        ];
        let loss = |x: &[F]| x.iter().fold(F::zero(), |sum, &x| sum + x * x + x.powi(4));
        let answer = |config: Spsa<F>| config.seed(1).budget(200).optimizer(loss).unwrap().run();
        configs.map(|config| answer(config).unwrap().theta).into()
    }

    #[test]
    fn every_instruction_set_gives_the_same_bits() {
        for p in [5, 32, 33, 64, 100, 257] {
            let [widest, avx2, portable] = [None, Some(Narrower::Avx2), Some(Narrower::Portable)]
                .map(|forced| {
                    FORCED.set(forced);
                    (answers::<f64>(p), answers::<f32>(p))
                });
            assert!(widest == portable && avx2 == portable, "p = {p}");
        }
    }
}
