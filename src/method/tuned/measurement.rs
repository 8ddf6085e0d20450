//! What a trial measures: the loss at each point, or only the difference within each pair.

use serde::{Deserialize, Serialize};

use crate::config::Options;
use crate::float::Float;

/// What a trial came back with. Any number in it may be a failure.
#[derive(Clone, Copy)]
pub(crate) enum Measurement<'a, F> {
    Values(&'a [F]),
    /// Of each pair, in the run's form: the difference and 0, or twice the same failure.
    Differences(&'a [[F; 2]]),
}

/// What one pair came back with.
#[derive(Clone, Copy)]
pub(crate) enum Measured {
    Values([f64; 2]),
    /// The loss at the first point, less that at the second.
    Difference(f64),
}

/// Whether measurements show the loss itself, or only up to a level that each pair has for itself.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Level {
    Known,
    Unknown,
}

impl Level {
    pub fn of<F>(options: &Options<F>) -> Self {
        if options.comparisons { Self::Unknown } else { Self::Known }
    }
}

impl<'a, F: Float> Measurement<'a, F> {
    /// From the numbers that the run has `told`, one for each point.
    pub fn new(options: &Options<F>, told: &'a [F]) -> Self {
        match Level::of(options) {
            Level::Known => Self::Values(told),
            Level::Unknown => Self::Differences(told.as_chunks().0),
        }
    }

    /// The loss at each point. There are none if only differences were measured.
    pub fn values(self) -> &'a [F] {
        match self {
            Self::Values(values) => values,
            Self::Differences(_) => &[],
        }
    }

    /// The loss at each point, up to a level that its pair shares.
    pub fn relative_values(self) -> &'a [F] {
        match self {
            Self::Values(values) => values,
            Self::Differences(pairs) => pairs.as_flattened(),
        }
    }

    /// The same, as if the two points of each pair had changed places.
    pub fn swapped_values(self) -> Vec<f64> {
        match self {
            Self::Values(values) => {
                values.chunks(2).flat_map(|pair| pair.iter().rev()).map(|y| y.widen()).collect()
            }
            Self::Differences(pairs) => pairs.as_flattened().iter().map(|y| -y.widen()).collect(),
        }
    }

    /// How many points in a row share their level, or a part of their noise.
    pub fn group_size(self, options: &Options<F>) -> usize {
        match self {
            Self::Values(_) => options.points_per_perturbation(),
            Self::Differences(_) => 2,
        }
    }

    /// The pair that begins at this `point`. A value that it lacks is NaN.
    pub fn pair(self, point: usize) -> Measured {
        let widened = |y: Option<&F>| y.map_or(f64::NAN, |y| y.widen());
        match self {
            Self::Values(all) => Measured::Values([point, point + 1].map(|k| widened(all.get(k)))),
            Self::Differences(all) => {
                Measured::Difference(widened(all.get(point / 2).map(|x| &x[0])))
            }
        }
    }

    pub fn has_failed(self) -> bool {
        !self.relative_values().iter().all(|y| y.is_finite())
    }

    pub fn has_wholly_failed(self) -> bool {
        !self.relative_values().iter().any(|y| y.is_finite())
    }
}

impl Measured {
    pub fn values(self) -> Option<[f64; 2]> {
        match self {
            Self::Values(values) => Some(values),
            Self::Difference(_) => None,
        }
    }

    /// The two values, up to a level that they share. If a difference has failed, both have.
    pub fn relative_values(self) -> [f64; 2] {
        match self {
            Self::Values(values) => values,
            Self::Difference(difference) if difference.is_finite() => [difference, 0.0],
            Self::Difference(failure) => [failure; 2],
        }
    }

    /// The two values. Of a difference, the lower stands at 0, so that only the higher can be too high.
    pub fn heights(self) -> [f64; 2] {
        match self {
            Self::Difference(difference) if difference.is_finite() && difference < 0.0 => {
                [0.0, -difference]
            }
            _ => self.relative_values(),
        }
    }

    /// How much lower the loss is at the point in this `place`, 0 or 1, than at the other.
    pub fn lead(self, place: usize) -> f64 {
        let values = self.relative_values();
        values[1 - place] - values[place]
    }
}
