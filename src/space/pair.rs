//! Where a pair of probes lands in the space, and what it then spans.

use super::{Space, integer};
use crate::error::Fault;
use crate::float::Float;
use crate::probe::{Delta, Frame};

impl<F: Float> Space<F> {
    /// Writes the probes θ ± c·Δ, made feasible, and returns the c that they really span:
    /// less than `c` when bounds have narrowed every component.
    #[inline(always)]
    pub(crate) fn straddle(
        &self,
        theta: &[F],
        c: F,
        delta: &Delta<F>,
        plus: &mut [F],
        minus: &mut [F],
    ) -> Result<F, Fault> {
        let mut spanned = c;
        match &self.frame {
            None => delta.straddle(theta, c * self.scale, plus, minus),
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

    /// Writes a pair with the same midpoint as a `wide` one, and a `share` of its width.
    pub(crate) fn narrow(
        &self,
        theta: &[F],
        wide: (&[F], &[F]),
        share: f64,
        plus: &mut [F],
        minus: &mut [F],
    ) -> Result<(), Fault> {
        let part =
            |share: f64, i: usize| F::narrow(share) * wide.0[i] - F::narrow(share) * wide.1[i];
        for i in 0..self.dimension {
            let inward = part(0.5 - 0.5 * share, i);
            (plus[i], minus[i]) = (wide.0[i] - inward, wide.1[i] + inward);
        }
        for &i in &self.integers {
            (plus[i], minus[i]) = integer::straddle(theta[i], part(0.5 * share, i), self.bounds(i));
        }
        self.make_feasible(plus)?;
        self.make_feasible(minus)
    }

    /// Shortens each component of c·`probe` that is wider than its bounds, and its step with it.
    pub(crate) fn shorten_to_fit(&self, c: F, probe: &mut [F], direction: &mut [F]) {
        let Some(Frame { scales, lower, upper }) = &self.frame else { return };
        for (i, (probe, direction)) in probe.iter_mut().zip(direction).enumerate() {
            let (room, width) = (upper[i] - lower[i], (c + c) * scales[i] * probe.abs());
            if width > room {
                *probe *= room / width;
                *direction *= room / width;
            }
        }
    }

    /// The midpoint of a pair is not whole, so with integers two points around it stand for it.
    #[inline]
    pub(crate) fn points_per_centre(&self) -> usize {
        if self.integers.is_empty() { 1 } else { 2 }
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

    /// Half the distance between the ends of a pair, in scaled coordinates.
    pub(crate) fn span(&self, plus: &[F], minus: &[F]) -> f64 {
        let offsets = (0..self.dimension).map(|i| self.centre_and_offset(plus, minus, i).1);
        offsets.map(|offset| offset * offset).sum::<f64>().sqrt()
    }

    /// How far the projection has moved a pair's midpoint from θ, as a share of the pair's span.
    pub(crate) fn displacement(&self, theta: &[F], plus: &[F], minus: &[F]) -> f64 {
        if self.projection.is_none() {
            return 0.0;
        }
        let gap = |i| self.centre_and_offset(plus, minus, i).0 - theta[i].widen() / self.scale(i);
        let gaps = (0..self.dimension).filter(|&i| !self.is_integer(i)).map(gap);
        (gaps.map(|gap| gap * gap).sum::<f64>().sqrt() / self.span(plus, minus)).min(1e3)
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
