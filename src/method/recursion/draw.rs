//! One perturbation of a step, and what the step must remember of it.

use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::probe::{Delta, Sampler, Stream, slope};

#[derive(Clone, Debug)]
pub(crate) struct Draw<F> {
    pub delta: Delta<F>,
    /// The c that the pair spans.
    pub c: F,
    /// What stands for 1/Δ when integers were rounded; otherwise empty.
    pub direction: Vec<F>,
    /// The second perturbation c̃·Δ̃, in the parameters' own units; empty for first order.
    pub shift: Vec<F>,
}

impl<F: Float> Draw<F> {
    pub fn blank(sampler: &Sampler<F>) -> Self {
        Self { delta: sampler.blank(), c: F::one(), direction: Vec::new(), shift: Vec::new() }
    }

    /// The factor a·(y⁺ − y⁻)/2c that all components of a·ĝ share.
    #[inline(always)]
    pub fn a_slope(&self, a: F, values: &[F]) -> f64 {
        a.widen() * slope(values, self.c)
    }

    /// Completes a draw whose pair is already in `points`. It sets the direction if there are
    /// integers, and the shift and the shifted pair if the run estimates curvature.
    #[inline]
    pub fn extend(
        &mut self,
        settings: &Settings<F>,
        stream: &mut Stream,
        c: F,
        k: u64,
        points: &mut [F],
    ) -> OrFault {
        let space = &settings.space;
        let (pair, shifted_pair) = points.split_at_mut(2 * space.dimension);
        self.direction.clear();
        if !space.integers.is_empty() {
            // An integer whose probes were rounded apart is divided by its true offset, not by c·Δᵢ.
            self.direction.extend((0..space.dimension).map(|i| self.delta.component(i).recip()));
            for &i in &space.integers {
                let limit = F::saturating((self.c.widen() / space.half_span(pair, i)).abs());
                self.direction[i] = self.direction[i].min(limit).max(-limit);
            }
        }
        if settings.curvature().is_some() {
            let second = settings.sampler.draw_apart(stream)?;
            space.check_move(c.widen() * second.extent(), k)?;
            let wanted = |i: usize| c.widen() * space.scale(i) * second.component(i).widen();
            space.fit_shift(wanted, pair, &mut self.shift);
            space.shift(pair, &self.shift, shifted_pair);
        }
        Ok(())
    }

    /// stepᵢ ← stepᵢ − a·slope/Δᵢ.
    pub fn add_to_step(&self, step: &mut [F], a_slope: F) {
        if self.direction.is_empty() {
            self.delta.descend(step, a_slope);
        } else {
            step.iter_mut().zip(&self.direction).for_each(|(step, &x)| *step -= a_slope * x);
        }
    }
}
