use crate::float::Float;

/// Two whole numbers, about `half_width` to each side of the unit interval that holds `centre`,
/// the first on the side of its sign. They tie only if the `bounds` do, or floats are too sparse.
///
/// The pair's midpoint is a half-integer, so the slope changes sign where θ crosses the best whole
/// number. Around a whole midpoint, θ would come to rest where rounding is a toss-up.
pub(super) fn straddle<F: Float>(centre: F, half_width: F, bounds: (F, F)) -> (F, F) {
    let (lower, upper) = bounds;
    let below = centre.floor().min(upper - F::one()).max(lower);
    let above = (below + F::one()).min(upper);
    let margin = half_width.abs().floor().min(below - lower).min(upper - above);
    let (low, high) = (below - margin, above + margin);
    if half_width < F::zero() { (low, high) } else { (high, low) }
}
