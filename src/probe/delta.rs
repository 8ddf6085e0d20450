//! One perturbation, and the two passes over memory that make an SPSA step.

use crate::float::Float;
use crate::simd::{Aligned, greater, lesser, vectorized};

/// A probe that meets a bound narrows to no less than this share of its width.
const NARROWEST: f64 = 0.125;

/// The perturbation Δ.
#[derive(Clone, Debug)]
pub(crate) enum Delta<F> {
    /// Components of ±1, one bit each; a set bit is −1.
    Signs(Vec<u64>),
    /// Any components, none beyond `extent` in size or in inverse size.
    Values { values: Vec<F>, extent: f64 },
}

/// Each parameter's scale and bounds.
#[derive(Clone, Debug)]
pub(crate) struct Frame<F> {
    pub scales: Aligned<F>,
    pub lower: Aligned<F>,
    pub upper: Aligned<F>,
}

/// The factor (y⁺ − y⁻)/2c of equation (3) that all components of ĝ share.
#[inline(always)]
pub(crate) fn slope<F: Float>(values: &[F], c: F) -> f64 {
    (values[0].widen() - values[1].widen()) / (2.0 * c.widen())
}

/// Runs `$body` for each `$i` below `$len`, vectorised, with `$times(x)` = x·Δᵢ and
/// `$over(x)` = x/Δᵢ. The slices named are cut to the current block, so no index is checked.
macro_rules! for_each_component {
    ($delta:expr, $len:expr, [$($read:ident),*], [$($write:ident),*],
     |$i:ident, $times:pat_param, $over:pat_param| $body:block) => {
        match $delta {
            Delta::Signs(words) => for_each_block($len, #[inline(always)] |start, len| {
                $(let $read = &$read[start..][..len];)*
                $(let $write = &mut $write[start..][..len];)*
                let signs = (words[start / 64] >> (start % 64)) as u32;
                for $i in 0..len {
                    let flip = |x: F| x.flipped(signs, $i);
                    let ($times, $over) = (flip, flip);
                    $body
                }
            }),
            Delta::Values { values, .. } => vectorized!($len, || {
                let values = &values[..$len];
                $(let $read = &$read[..$len];)*
                $(let $write = &mut $write[..$len];)*
                for $i in 0..$len {
                    let ($times, $over) = (|x: F| x * values[$i], |x: F| x / values[$i]);
                    $body
                }
            }),
        }
    };
}

/// Calls `block(start, len)` on blocks of 32, a constant that the compiler unrolls.
#[inline(always)]
fn for_each_block(len: usize, mut block: impl FnMut(usize, usize)) {
    // With so few components, setting up a vector loop costs more than running a plain one.
    if len < 4 {
        return block(0, len);
    }
    vectorized!(len, || {
        // An iterator adaptor here is not always inlined, and would then lose the wide vectors.
        for index in 0..len / 32 {
            block(32 * index, 32);
        }
        if !len.is_multiple_of(32) {
            block(len - len % 32, len % 32);
        }
    });
}

impl<F: Float> Delta<F> {
    /// A bound on both |Δᵢ| and 1/|Δᵢ|.
    pub fn extent(&self) -> f64 {
        match self {
            Self::Signs(_) => 1.0,
            Self::Values { extent, .. } => *extent,
        }
    }

    pub fn component(&self, i: usize) -> F {
        match self {
            Self::Signs(words) => F::one().flipped((words[i / 64] >> (i % 64)) as u32, 0),
            Self::Values { values, .. } => values[i],
        }
    }

    /// Writes the `pair` of probes θ ± c·Δ of equation (3).
    #[inline(always)]
    pub fn straddle(&self, theta: &[F], c: F, pair: &mut [F]) {
        let len = theta.len();
        let (plus, minus) = pair.split_at_mut(len);
        for_each_component!(self, len, [theta], [plus, minus], |i, times_delta, _| {
            (plus[i], minus[i]) = (theta[i] + times_delta(c), theta[i] - times_delta(c));
        });
    }

    /// Equations (2) and (3): θᵢ ← θᵢ − a·slope/Δᵢ, where slope = (y⁺ − y⁻)/2c.
    #[inline(always)]
    pub fn descend(&self, theta: &mut [F], a_slope: F) {
        let len = theta.len();
        for_each_component!(self, len, [], [theta], |i, _, over_delta| {
            theta[i] -= over_delta(a_slope);
        });
    }

    /// [`Self::straddle`] with a scale for each component.
    pub fn straddle_scaled(&self, scales: &[F], theta: &[F], c: F, pair: &mut [F]) {
        let len = theta.len();
        let (plus, minus) = pair.split_at_mut(len);
        for_each_component!(self, len, [theta, scales], [plus, minus], |i, times_delta, _| {
            let centre = theta[i];
            let offset = times_delta(c * scales[i]);
            (plus[i], minus[i]) = (centre + offset, centre - offset);
        });
    }

    /// [`Self::descend`] with a scale for each component.
    pub fn descend_scaled(&self, scales: &[F], theta: &mut [F], a_slope: F) {
        let len = theta.len();
        for_each_component!(self, len, [scales], [theta], |i, _, over_delta| {
            theta[i] -= over_delta(a_slope) * scales[i];
        });
    }

    /// Writes `factor`·Δ, with no component beyond `limit`.
    pub fn widen_into(&self, wide: &mut [f64], factor: f64, limit: f64) {
        let len = wide.len();
        for_each_component!(self, len, [], [wide], |i, times_delta, _| {
            wide[i] = greater(lesser(factor * times_delta(F::one()).widen(), limit), -limit);
        });
    }

    /// [`Self::straddle`] in a frame. Near a bound both probes move in, since a lopsided pair
    /// would measure the slope somewhere other than θ.
    pub fn straddle_within(&self, frame: &Frame<F>, theta: &[F], c: F, pair: &mut [F]) {
        let Frame { scales, lower, upper } = frame;
        let len = theta.len();
        let (plus, minus) = pair.split_at_mut(len);
        for_each_component!(self, len, [theta, scales, lower, upper], [plus, minus], |i, by, _| {
            let (centre, lower, upper) = (theta[i], lower[i], upper[i]);
            let wanted = by(c * scales[i]);
            let room = lesser(centre - lower, upper - centre);
            let room = greater(room, wanted.abs() * F::narrow(NARROWEST));
            let offset = greater(lesser(wanted, room), -room);
            plus[i] = lesser(greater(centre + offset, lower), upper);
            minus[i] = lesser(greater(centre - offset, lower), upper);
        });
    }

    /// [`Self::descend`] in a frame.
    pub fn descend_within(&self, frame: &Frame<F>, theta: &mut [F], a_slope: F) {
        let Frame { scales, lower, upper } = frame;
        let len = theta.len();
        for_each_component!(self, len, [scales, lower, upper], [theta], |i, _, over_delta| {
            theta[i] =
                lesser(greater(theta[i] - over_delta(a_slope) * scales[i], lower[i]), upper[i]);
        });
    }
}
