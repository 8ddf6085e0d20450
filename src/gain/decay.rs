//! Two powers at once, for the two gains of a step.
//!
//! The platform's `powf` differs in the last bit between systems, so a run would not repeat, and
//! libm's costs as much as the rest of a small step. This uses only +, × and ÷, in two lanes.

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

type Lanes = [f64; 2];

/// Adding this to a float rounds it, and leaves the whole number in the low bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// base^(−exponent), for finite bases of at least 1 and exponents from 0 to 4. The relative error
/// is a few units of rounding times the result's logarithm, and the result is at least 2⁻¹⁰²².
#[inline(always)]
pub(super) fn decay(bases: Lanes, exponents: Lanes) -> Lanes {
    let logs = log2(bases);
    exp2(from_fn(|i| (-exponents[i] * logs[i]).max(-1022.0)))
}

#[inline(always)]
fn log2(x: Lanes) -> Lanes {
    // x = m·2ᵉ with m within a factor √2 of 1, and ln m = 2·atanh((m − 1)/(m + 1)).
    let e = x.map(|x| (x.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52);
    let m: Lanes = from_fn(|i| f64::from_bits(x[i].to_bits() - (e[i] << 52)));
    let s = m.map(|m| (m - 1.0) / (m + 1.0));
    let atanh = from_fn(|n| 2.0 * LOG2_E / (2 * n + 1) as f64);
    let series = polynomial(atanh, s.map(|s| s * s));
    from_fn(|i| f64::from(e[i] as u32) + s[i] * series[i])
}

#[inline(always)]
fn exp2(x: Lanes) -> Lanes {
    const TAYLOR: [f64; 12] = {
        let (mut terms, mut n) = ([1.0; 12], 1);
        while n < 12 {
            terms[n] = terms[n - 1] / (n + 1) as f64;
            n += 1;
        }
        terms
    };
    let rounded = x.map(|x| x + ROUNDER);
    let rest: Lanes = from_fn(|i| (x[i] - (rounded[i] - ROUNDER)) * LN_2);
    let series = polynomial(TAYLOR, rest);
    from_fn(|i| (1.0 + rest[i] * series[i]) * f64::from_bits((rounded[i].to_bits() + 1023) << 52))
}

/// Estrin's scheme, whose terms do not wait for each other.
#[inline(always)]
fn polynomial(c: [f64; 12], x: Lanes) -> Lanes {
    x.map(|x| {
        let (x2, x4) = (x * x, (x * x) * (x * x));
        let cubic = |n: usize| (c[n] + c[n + 1] * x) + (c[n + 2] + c[n + 3] * x) * x2;
        cubic(0) + (cubic(4) + cubic(8) * x4) * x4
    })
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
            let [found, _] = decay([base, 1.0], [exponent, 0.0]);
            let expected = libm::pow(base, -exponent);
            let tolerance = 4.0 * f64::EPSILON * (1.0 - libm::log(expected));
            assert!((found / expected - 1.0).abs() < tolerance, "{base}^-{exponent}");
        }
    }

    #[test]
    fn is_exact_where_that_is_easy() {
        assert_eq!(decay([1.0, 7.0], [0.602, 0.0]), [1.0, 1.0]);
        assert_eq!(decay([16.0, f64::MAX], [0.5, 4.0]), [0.25, f64::MIN_POSITIVE]);
    }
}
