//! The power in a gain's decay.
//!
//! The platform's `powf` differs in the last bit between systems, so a run would not repeat, and
//! libm's costs as much as the rest of a small step. This uses only +, × and ÷, and so vectorises.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Adding this to a float rounds it, and leaves the whole number in the low bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// The Taylor series of 2·atanh(s)/(s·ln 2) in s².
const ATANH_SERIES: [f64; 12] = {
    let mut series = [2.0 * LOG2_E; 12];
    let mut n = 1;
    while n < series.len() {
        series[n] = series[0] / (2 * n + 1) as f64;
        n += 1;
    }
    series
};

/// The Taylor series of (eˣ − 1)/x.
const EXP_SERIES: [f64; 12] = {
    let mut series = [1.0; 12];
    let mut n = 1;
    while n < series.len() {
        series[n] = series[n - 1] / (n + 1) as f64;
        n += 1;
    }
    series
};

/// base^(−exponent), for a finite base of at least 1 and an exponent from 0 to 4. The relative error
/// is a few units of rounding times the result's logarithm, and the result is at least 2⁻¹⁰²².
#[inline(always)]
pub(super) fn decay(base: f64, exponent: f64) -> f64 {
    // base = m·2ᵉ with m within a factor √2 of 1, and ln m = 2·atanh((m − 1)/(m + 1)).
    let e = (base.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let m = f64::from_bits(base.to_bits() - (e << 52));
    let s = (m - 1.0) / (m + 1.0);
    let log2 = f64::from(e as u32) + s * polynomial(&ATANH_SERIES, s * s);

    // 2^power = 2ⁿ·exp(rest), where n is the whole number nearest to the power.
    let power = (-exponent * log2).max(-1022.0);
    let rounded = power + ROUNDER;
    let rest = (power - (rounded - ROUNDER)) * LN_2;
    let two_to_the_n = f64::from_bits((rounded.to_bits() + 1023) << 52);
    (1.0 + rest * polynomial(&EXP_SERIES, rest)) * two_to_the_n
}

/// Estrin's scheme, whose terms do not wait for each other.
#[inline(always)]
fn polynomial(c: &[f64; 12], x: f64) -> f64 {
    let x2 = x * x;
    let x4 = x2 * x2;
    let cubic = |n: usize| (c[n] + c[n + 1] * x) + (c[n + 2] + c[n + 3] * x) * x2;
    cubic(0) + (cubic(4) + cubic(8) * x4) * x4
}

#[cfg(test)]
mod tests {
    use super::decay;
    use crate::random::{open_unit, word};

    #[test]
    fn agrees_with_libm() {
        for index in 0..100_000 {
            let base = libm::exp(170.0 * open_unit(word(1, index)).powi(3));
            let exponent = 4.0 * open_unit(word(2, index));
            let (found, expected) = (decay(base, exponent), libm::pow(base, -exponent));
            let tolerance = 4.0 * f64::EPSILON * (1.0 - libm::log(expected));
            assert!((found / expected - 1.0).abs() < tolerance, "{base}^-{exponent}");
        }
    }

    #[test]
    fn is_exact_where_that_is_easy() {
        assert_eq!([decay(1.0, 0.602), decay(7.0, 0.0)], [1.0, 1.0]);
        assert_eq!([decay(16.0, 0.5), decay(f64::MAX, 4.0)], [0.25, f64::MIN_POSITIVE]);
    }
}
