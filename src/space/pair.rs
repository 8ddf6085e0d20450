//! Where a pair of probes lands in the space, and what it then spans.

use super::{Space, integer};
use crate::error::Fault;
use crate::float::Float;
use crate::probe::{Delta, Frame};

impl<F: Float> Space<F> {
    /// Writes the probes θ ± c·Δ, made feasible, and returns the c that they really span:
    /// less than `c` when bounds have narrowed every component. The caller may know that the pair
    /// `is_clear` of them.
    #[inline(always)]
    pub(crate) fn straddle(
        &self,
        theta: &[F],
        c: F,
        delta: &Delta<F>,
        is_clear: bool,
        plus: &mut [F],
        minus: &mut [F],
    ) -> Result<F, Fault> {
        let mut spanned = c;
        match &self.frame {
            None => delta.straddle(theta, c * self.scale, plus, minus),
            Some(frame) if is_clear => delta.straddle_scaled(&frame.scales, theta, c, plus, minus),
            Some(frame) => {
                delta.straddle_within(frame, theta, c, plus, minus);
                spanned = spanned_within(frame, theta, c, delta, plus, minus);
            }
        }
        if !self.is_box() {
            for &i in &self.integers {
                let half_width = c.widen() * self.scale(i) * delta.component(i).widen();
                (plus[i], minus[i]) =
                    integer::straddle(theta[i], F::narrow(half_width), self.bounds(i));
                if plus[i] != minus[i] {
                    spanned = c;
                }
            }
            self.make_feasible(plus)?;
            self.make_feasible(minus)?;
        }
        Ok(spanned)
    }

    /// Fills `centres` with the midpoint of a pair. Integers round towards each end in turn.
    pub(crate) fn centres(&self, plus: &[F], minus: &[F], centres: &mut [F]) -> Result<(), Fault> {
        let half = F::narrow(0.5);
        for (centre, end) in
            centres.chunks_mut(self.dimension).zip([plus, minus].into_iter().cycle())
        {
            for ((centre, &plus), &minus) in centre.iter_mut().zip(plus).zip(minus) {
                *centre = half * plus + half * minus;
            }
            for &i in &self.integers {
                centre[i] = if end[i] < centre[i] { centre[i].floor() } else { centre[i].ceil() };
            }
            self.make_feasible(centre)?;
        }
        Ok(())
    }

    /// The midpoint of a pair and half its difference, for parameter `i`, in scaled coordinates.
    pub(crate) fn centre_and_offset(&self, plus: &[F], minus: &[F], i: usize) -> (f64, f64) {
        let (plus, minus) = (0.5 * plus[i].widen(), 0.5 * minus[i].widen());
        ((plus + minus) / self.scale(i), (plus - minus) / self.scale(i))
    }
}

/// The largest c that any one component of the pair spans.
fn spanned_within<F: Float>(
    frame: &Frame<F>,
    theta: &[F],
    c: F,
    delta: &Delta<F>,
    plus: &[F],
    minus: &[F],
) -> F {
    let mut widest = F::zero();
    for (i, &centre) in theta.iter().enumerate() {
        let unit = frame.scales[i] * delta.component(i).abs();
        if (centre - frame.lower[i]).min(frame.upper[i] - centre) >= c * unit {
            return c;
        }
        widest = widest.max((plus[i] - minus[i]).abs() / (unit + unit));
    }
    if widest > F::zero() { widest.min(c) } else { c }
}
