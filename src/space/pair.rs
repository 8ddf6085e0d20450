//! Where a pair of probes lands in the space, and what it then spans.

use super::{Clearance, Space};
use crate::error::OrFault;
use crate::float::Float;
use crate::probe::{Delta, Frame};

impl<F: Float> Space<F> {
    /// Writes the `pair` θ ± c·Δ of equation (3) at step `k`, made feasible, and returns the c that it
    /// really spans: less than `c` when bounds have narrowed every component.
    #[inline(always)]
    pub fn straddle(
        &self,
        theta: &[F],
        c: F,
        delta: &Delta<F>,
        clearance: Option<&mut Clearance>,
        k: u64,
        pair: &mut [F],
    ) -> OrFault<F> {
        let reach = c.widen() * delta.extent();
        self.check_move(reach, k)?;
        let mut spanned = c;
        match &self.frame {
            None => delta.straddle(theta, c * self.scale, pair),
            Some(frame) if clearance.is_some_and(|x| x.allows(frame, theta, reach)) => {
                delta.straddle_scaled(&frame.scales, theta, c, pair);
            }
            Some(frame) => {
                delta.straddle_within(frame, theta, c, pair);
                spanned = span_within(frame, theta, c, delta, pair);
            }
        }
        if !self.is_box() {
            let (plus, minus) = pair.split_at_mut(theta.len());
            for &i in &self.integers {
                let half_width = F::narrow(c.widen() * self.scale(i) * delta.component(i).widen());
                (plus[i], minus[i]) = straddle_integer(theta[i], half_width, self.bounds(i));
                if plus[i] != minus[i] {
                    spanned = c;
                }
            }
            self.make_feasible(plus)?;
            self.make_feasible(minus)?;
        }
        Ok(spanned)
    }

    /// Writes the `wanted` shift of second-order SPSA, turned or shortened so that the whole `pair`
    /// can take it within bounds.
    pub fn fit_shift(&self, wanted: impl Fn(usize) -> f64, pair: &[F], shift: &mut Vec<F>) {
        shift.clear();
        for (i, (&plus, &minus)) in pair.iter().zip(&pair[self.dimension..]).enumerate() {
            let (lower, upper) = self.bounds(i);
            let x = F::narrow(wanted(i));
            let x = if self.is_integer(i) { x.abs().round().max(F::one()).copysign(x) } else { x };
            let (least, most) = (lower - plus.min(minus), upper - plus.max(minus));
            let [own, turned] = [x, -x].map(|x| x.max(least).min(most));
            shift.push(if own.abs() >= turned.abs() { own } else { turned });
        }
    }

    /// Writes the `pair` moved by `shift`. With a fidelity, the loss needs no such points, and
    /// `shifted` is empty.
    pub fn shift(&self, pair: &[F], shift: &[F], shifted: &mut [F]) {
        for ((shifted, &x), i) in shifted.iter_mut().zip(pair).zip((0..shift.len()).cycle()) {
            let (lower, upper) = self.bounds(i);
            *shifted = (x + shift[i]).max(lower).min(upper);
        }
    }

    /// Half the difference of a `pair` in parameter `i`, in scaled coordinates.
    pub fn half_span(&self, pair: &[F], i: usize) -> f64 {
        (0.5 * pair[i].widen() - 0.5 * pair[self.dimension + i].widen()) / self.scale(i)
    }
}

/// Two whole numbers, about `half_width` to each side of the unit interval that holds `centre`,
/// the first on the side of its sign. They tie only if the bounds do, or floats are too sparse.
///
/// The pair's midpoint is a half-integer, so the slope changes sign where θ crosses the best whole
/// number. Around a whole midpoint, θ would come to rest where rounding is a toss-up.
fn straddle_integer<F: Float>(centre: F, half_width: F, (lower, upper): (F, F)) -> (F, F) {
    let below = centre.floor().min(upper - F::one()).max(lower);
    let above = (below + F::one()).min(upper);
    let margin = half_width.abs().floor().min(below - lower).min(upper - above);
    let (low, high) = (below - margin, above + margin);
    if half_width < F::zero() { (low, high) } else { (high, low) }
}

/// The largest c that any one component of the `pair` spans.
fn span_within<F: Float>(frame: &Frame<F>, theta: &[F], c: F, delta: &Delta<F>, pair: &[F]) -> F {
    let mut widest = F::zero();
    for (i, &centre) in theta.iter().enumerate() {
        let unit = frame.scales[i] * delta.component(i).abs();
        if (centre - frame.lower[i]).min(frame.upper[i] - centre) >= c * unit {
            return c;
        }
        widest = widest.max((pair[i] - pair[theta.len() + i]).abs() / (unit + unit));
    }
    if widest > F::zero() { widest.min(c) } else { c }
}
