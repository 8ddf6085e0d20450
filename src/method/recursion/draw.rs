//! One perturbation of a step: its points, and its share of equation (3).

use super::clearance::Clearance;
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::method::parts::shift;
use crate::probe::{Delta, Sampler, Stream};
use crate::space::Space;

#[derive(Clone, Debug)]
pub(crate) struct Draw<F> {
    pub(crate) delta: Delta<F>,
    /// The c that the pair spans.
    pub(crate) c: F,
    /// What stands for 1/Δ when integers were rounded; otherwise empty.
    pub(crate) direction: Vec<F>,
    /// The second perturbation c̃·Δ̃, in the parameters' own units; empty for first order.
    pub(crate) shift: Vec<F>,
}

impl<F: Float> Draw<F> {
    pub(super) fn blank(sampler: &Sampler<F>) -> Self {
        Self { delta: sampler.blank(), c: F::one(), direction: Vec::new(), shift: Vec::new() }
    }

    /// Draws Δ for step `k`, and writes θ ± c·Δ and any shifted pair into `points`.
    #[inline]
    pub(super) fn renew(
        &mut self,
        settings: &Settings<F>,
        stream: &mut Stream,
        (theta, clearance): (&[F], &mut Clearance),
        c: F,
        k: u64,
        points: &mut [F],
    ) -> Result<(), Fault> {
        let space = &settings.space;
        let (pair, shifted_pair) = points.split_at_mut(2 * theta.len());
        let (plus, minus) = pair.split_at_mut(theta.len());

        settings.sampler.draw(stream, &mut self.delta)?;
        let reach = c.widen() * self.delta.extent();
        space.check_move(reach, k)?;
        let is_clear = clearance.allows(space, theta, reach);
        self.c = space.straddle(theta, c, &self.delta, is_clear, plus, minus)?;

        self.direction.clear();
        if !space.integers().is_empty() {
            self.allow_for_rounding(space, plus, minus);
        }
        if settings.curvature.is_some() {
            shift::draw(
                settings,
                &mut stream.generator,
                (c, |i| space.scale(i)),
                k,
                pair,
                &mut self.shift,
            )?;
            shift::apply(space, pair, &self.shift, shifted_pair);
        }
        Ok(())
    }

    /// stepᵢ ← stepᵢ − a·slope/Δᵢ.
    pub(super) fn descend(&self, step: &mut [F], a_slope: F) {
        if self.direction.is_empty() {
            self.delta.descend(step, a_slope);
        } else {
            step.iter_mut().zip(&self.direction).for_each(|(step, &x)| *step -= a_slope * x);
        }
    }

    /// Divides by the true offset of an integer whose probes were rounded apart, not by c·Δᵢ.
    fn allow_for_rounding(&mut self, space: &Space<F>, plus: &[F], minus: &[F]) {
        let Self { delta, c, direction, .. } = self;
        direction.extend((0..space.dimension()).map(|i| delta.component(i).recip()));
        for &i in space.integers() {
            let (_, offset) = space.centre_and_offset(plus, minus, i);
            let limit = F::saturating((c.widen() / offset).abs());
            direction[i] = direction[i].min(limit).max(-limit);
        }
    }
}
