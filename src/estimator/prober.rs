//! Equation (3), from the draw of Δ to the estimate ĝ.

use crate::error::{Error, Fault};
use crate::float::Float;
use crate::loss::{Loss, Points};
use crate::probe::{Sampler, Stream, slope};
use crate::random::trial_seed;
use crate::space::{Grids, Space};

/// Measures one trial after another, and counts what they cost.
#[derive(Clone, Debug)]
pub(super) struct Prober {
    seed: u64,
    stream: Stream,
    trials: u64,
    pub grids: Grids,
    pub evaluations: u64,
}

pub(super) struct Estimate<F> {
    /// ĝ, in scaled coordinates.
    pub gradient: Vec<F>,
    /// y⁺ and y⁻ of each pair in turn.
    pub values: Vec<F>,
}

impl Prober {
    pub fn new(seed: u64) -> Self {
        Self { seed, stream: Stream::new(seed), trials: 0, grids: Grids::default(), evaluations: 0 }
    }

    /// The mean of ĝ over a number of `pairs` of probes θ ± c·Δ.
    pub fn estimate<F: Float, L: Loss<F>>(
        &mut self,
        loss: &mut L,
        space: &Space<F>,
        sampler: &Sampler<F>,
        theta: &[F],
        c: F,
        pairs: usize,
    ) -> Result<Estimate<F>, Error<L::Error>> {
        let p = theta.len();
        let step = self.trials;
        let mut points = vec![F::zero(); 2 * pairs * p];
        let mut draws = Vec::with_capacity(pairs);
        for pair in points.chunks_mut(2 * p) {
            let mut delta = sampler.blank();
            sampler.draw(&mut self.stream, &mut delta)?;
            let spanned = space.straddle(theta, c, &delta, None, step, pair)?;
            draws.push((spanned, delta));
        }

        let values = self.evaluate(loss, points, p)?;
        let mut gradient = vec![F::zero(); p];
        for ((spanned, delta), pair) in draws.iter().zip(values.chunks(2)) {
            // A step of gain −1 from the origin lands on ĝ.
            delta.descend(&mut gradient, F::narrow(-slope(pair, *spanned) / pairs as f64));
        }
        if gradient.iter().any(|x| !x.is_finite()) {
            return Err(Fault::Diverged { step }.into());
        }
        Ok(Estimate { gradient, values })
    }

    /// One finite value for each point of a trial.
    pub fn evaluate<F: Float, L: Loss<F>>(
        &mut self,
        loss: &mut L,
        mut points: Vec<F>,
        dimension: usize,
    ) -> Result<Vec<F>, Error<L::Error>> {
        self.grids.to_values(&mut points);
        let points = Points::new(&points, dimension);
        let expected = points.len();
        let mut values = Vec::new();
        let result = loss.evaluate_batch(points, trial_seed(self.seed, self.trials), &mut values);
        self.trials += 1;
        if let Err(failed) = result {
            self.evaluations += failed.evaluations.min(expected) as u64;
            return Err(Error::Loss(failed.error));
        }
        self.evaluations += expected as u64;
        if values.len() != expected {
            return Err(Error::WrongValueCount { expected, found: values.len() });
        }
        match values.iter().find(|value| !value.is_finite()) {
            Some(value) => Err(Fault::NonFiniteLoss { trials: 1, value: value.widen() }.into()),
            None => Ok(values),
        }
    }
}
