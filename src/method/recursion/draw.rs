//! One perturbation of a step: its points, and equations (2) and (3) on their values.
//!
//! A run and a study both step by [`Draw::straddle`] and [`Draw::descend`].

use super::clearance::Clearance;
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::method::parts::shift;
use crate::probe::{Delta, Sampler, Stream, slope};
use crate::space::Space;

/// θ at step `k`.
pub(crate) struct Iterate<'a, F> {
    pub(crate) theta: &'a mut [F],
    pub(crate) clearance: &'a mut Clearance,
    pub(crate) k: u64,
}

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
    pub(crate) fn blank(sampler: &Sampler<F>) -> Self {
        Self { delta: sampler.blank(), c: F::one(), direction: Vec::new(), shift: Vec::new() }
    }

    /// Draws Δ, and writes the pair θ ± c·Δ of equation (3) at the start of `points`.
    #[inline(always)]
    pub(crate) fn straddle(
        &mut self,
        Settings { space, sampler, .. }: &Settings<F>,
        stream: &mut Stream,
        Iterate { theta, clearance, k }: Iterate<F>,
        c: F,
        points: &mut [F],
    ) -> Result<(), Fault> {
        let (plus, minus) = points[..2 * theta.len()].split_at_mut(theta.len());
        sampler.draw(stream, &mut self.delta)?;
        let reach = c.widen() * self.delta.extent();
        space.check_move(reach, k)?;
        let is_clear = space.has_frame() && clearance.allows(space, theta, reach);
        self.c = space.straddle(theta, c, &self.delta, is_clear, plus, minus)?;
        Ok(())
    }

    /// Equations (2) and (3), in place: θᵢ ← θᵢ − a·(y⁺ − y⁻)/(2cΔᵢ). Only for a box.
    #[inline(always)]
    pub(crate) fn descend(
        &self,
        space: &Space<F>,
        Iterate { theta, clearance, k }: Iterate<F>,
        a: F,
        values: &[F],
    ) -> Result<(), Fault> {
        let a_slope = self.a_slope(a, values);
        let size = a_slope * self.delta.extent();
        space.check_move(size, k)?;
        let is_clear = space.has_frame() && clearance.spend(size);
        space.descend(theta, F::narrow(a_slope), &self.delta, is_clear);
        Ok(())
    }

    /// The factor a·(y⁺ − y⁻)/2c that all components of a·ĝ share.
    #[inline(always)]
    pub(super) fn a_slope(&self, a: F, values: &[F]) -> f64 {
        a.widen() * slope(values, self.c)
    }

    /// Adds what integers and curvature need to the pair in `points`.
    #[inline]
    pub(super) fn extend(
        &mut self,
        settings: &Settings<F>,
        stream: &mut Stream,
        c: F,
        k: u64,
        points: &mut [F],
    ) -> Result<(), Fault> {
        let space = &settings.space;
        let (pair, shifted_pair) = points.split_at_mut(2 * space.dimension());
        self.direction.clear();
        if !space.integers().is_empty() {
            let (plus, minus) = pair.split_at(space.dimension());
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
    pub(super) fn add_to_step(&self, step: &mut [F], a_slope: F) {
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
