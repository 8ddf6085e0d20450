use crate::float::Float;

/// A running weighted mean of iterates, in `f64` so that long `f32` runs still move it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Average {
    /// Empty until the first iterate.
    pub(crate) mean: Vec<f64>,
}

impl Average {
    /// Takes in θ as step `index` left it, if that step is not among the first `after`.
    #[inline]
    pub(crate) fn follow<F: Float>(&mut self, after: Option<u64>, index: u64, theta: &[F]) {
        if let Some(averaged) = after.and_then(|after| index.checked_sub(after)) {
            self.include(theta, 1.0 / (averaged + 1) as f64);
        }
    }

    /// Moves the mean a `share` of the way to `theta`. The first iterate replaces it.
    pub(crate) fn include<F: Float>(&mut self, theta: &[F], share: f64) {
        if self.mean.is_empty() {
            self.mean.extend(theta.iter().map(|x| x.widen()));
        }
        for (mean, x) in self.mean.iter_mut().zip(theta) {
            let (old, new) = (*mean, x.widen());
            // The first form leaves a constant exactly as it is; the second cannot overflow.
            let moved = old + share * (new - old);
            *mean = if moved.is_finite() { moved } else { (1.0 - share) * old + share * new };
        }
    }
}
