//! What a fit does otherwise where the level of each group is unknown.

use super::archive::Group;
use super::neighbourhood::Row;
use super::spread::Spread;
use crate::method::parts::summaries::root_mean_square;
use crate::method::tuned::constants::{
    ERROR_DAMPING, GROSS, NOISY_DAMPING, POOR_FIT, RESOLUTION_WITHOUT_LEVEL, UPPER_SPREAD,
};
use crate::method::tuned::measurement::Level;

impl Level {
    /// What is taken from each value of a `group`. Where the level is unknown the lowest point
    /// stands at 0, so that only a higher one can count as failed.
    pub(super) fn baseline(self, group: &Group) -> f64 {
        match self {
            Self::Known => 0.0,
            Self::Unknown => group.evaluations.iter().map(|x| x.value).fold(0.0, f64::min),
        }
    }

    /// Whether a `row` helps to set the spread, where those up to this distance are `near`. Without
    /// a level, the rare steps of a narrow integer are all that holds it in place, so all rows do.
    pub(super) fn sets_the_spread(self, row: &Row, near: f64) -> bool {
        self == Self::Unknown || row.distance <= near
    }

    /// What a `row` counts for in the spread. A recent fit has `explained` values of some size.
    pub(super) fn value_in_spread(self, row: &Row, explained: f64) -> f64 {
        if self == Self::Known || row.value == 0.0 {
            return row.value;
        }
        // About a minimum, pairs tie by symmetry. Beside such ties, other values would pass for penalties.
        (row.value * row.readings.sqrt()).max(explained / GROSS)
    }

    /// The median and the size of a spread, from the sorted values of the `probes` and of `all`
    /// points, whose least `gap` is given.
    pub(super) fn median_and_size(self, probes: &[f64], all: &[f64], gap: f64) -> (f64, f64) {
        if self == Self::Unknown {
            return (0.0, root_mean_square(all));
        }
        let at = |sorted: &[f64], share: f64| sorted[(share * sorted.len() as f64) as usize];
        let median = at(probes, 0.5);
        let size = (median - at(all, 0.05)).max(UPPER_SPREAD * (at(probes, 0.75) - median));
        (median, size.max(gap))
    }

    /// The residual within which no row is an outlier, in spreads.
    pub(super) fn resolution(self, spread: &Spread) -> f64 {
        match self {
            Self::Known => spread.resolution,
            Self::Unknown => RESOLUTION_WITHOUT_LEVEL,
        }
    }

    /// The multiple of its errors that a step adds to the curvature. Without a level, nothing would
    /// show that a step on a noisy fit has gone uphill.
    pub(super) fn error_damping(self, is_noisy: bool) -> f64 {
        if self == Self::Unknown && is_noisy { NOISY_DAMPING } else { ERROR_DAMPING }
    }

    /// The size of values that a fit with this `scatter` has explained, where that is remembered.
    pub(super) fn explained(self, spread: &Spread, scatter: f64) -> f64 {
        if self == Self::Unknown && scatter < POOR_FIT { spread.size } else { 0.0 }
    }

    /// The loss at so many `spreads` above the median, if the values tell.
    pub(super) fn loss(self, spread: &Spread, spreads: f64) -> Option<f64> {
        (self == Self::Known).then(|| spread.loss(spreads))
    }

    /// A logarithm needs values that are measured from one level.
    pub(super) fn allows_logarithms(self) -> bool {
        self == Self::Known
    }
}
