use crate::float::Float;
use crate::linear::size_bound;

/// Shortens `step` to a Euclidean length of at most `limit`.
pub(crate) fn limit_length<F: Float>(step: &mut [F], limit: f64) {
    // Dividing by the largest component keeps the squares from overflowing.
    let largest = size_bound(step);
    let length =
        largest * step.iter().map(|x| x.widen() / largest).map(|x| x * x).sum::<f64>().sqrt();
    if length > limit {
        step.iter_mut().for_each(|x| *x = F::narrow(x.widen() / length * limit));
    }
}
