use super::problem::Context;
use crate::error::OrFault;
use crate::float::Float;

/// A running mean of iterates, in `f64` so that long `f32` runs still move it.
#[derive(Clone, Default)]
pub(crate) struct Average {
    /// Empty until the first iterate.
    pub mean: Vec<f64>,
}

impl Average {
    /// Takes in θ as step `index` left it, if that step is not among the first `after`.
    #[inline]
    pub fn follow<F: Float>(&mut self, after: Option<u64>, index: u64, theta: &[F]) {
        let Some(averaged) = after.and_then(|after| index.checked_sub(after)) else { return };
        self.mean.extend(theta.iter().skip(self.mean.len()).map(|x| x.widen()));
        let share = 1.0 / (averaged + 1) as f64;
        for (mean, x) in self.mean.iter_mut().zip(theta) {
            let (old, new) = (*mean, x.widen());
            // The first form leaves a constant exactly as it is; the second cannot overflow.
            let moved = old + share * (new - old);
            *mean = if moved.is_finite() { moved } else { (1.0 - share) * old + share * new };
        }
    }

    /// The feasible point to propose: the mean, or the `centre` while there is none.
    pub fn proposal<F: Float>(&self, context: Context<F>, centre: &[f64]) -> OrFault<Vec<F>> {
        let mut point = context.point_at(centre);
        point.iter_mut().zip(&self.mean).for_each(|(x, &mean)| *x = F::saturating(mean));
        context.settings.space.make_feasible(&mut point)?;
        Ok(point)
    }
}
