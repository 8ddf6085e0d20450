//! Whether stored numbers make a point of the run's space.

use crate::config::Settings;
use crate::float::Float;
use crate::space::Space;

/// Nothing, or a finite value for each parameter.
pub(crate) fn is_whole_or_empty<F, T: Float>(settings: &Settings<F>, values: &[T]) -> bool {
    [0, settings.start.len()].contains(&values.len()) && values.iter().all(|x| x.is_finite())
}

/// A whole point, finite and within the bounds.
pub(crate) fn is_within<F: Float>(space: &Space<F>, point: &[F]) -> bool {
    let fits = |(i, x): (usize, &F)| {
        let (lower, upper) = space.bounds(i);
        x.is_finite() && (lower..=upper).contains(x)
    };
    point.len() == space.dimension && point.iter().enumerate().all(fits)
}

/// Whether the loss may see `point`.
pub(super) fn is_feasible<F: Float>(space: &Space<F>, point: &[F]) -> bool {
    is_within(space, point) && space.integers.iter().all(|&i| point[i].fract().is_zero())
}
