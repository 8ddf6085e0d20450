//! A space as the user gave it, and its validation.

use std::sync::Arc;

use super::Space;
use crate::error::{ConfigError, Range, check_length};
use crate::float::Float;
use crate::probe::Frame;
use crate::simd::aligned;

pub(crate) type Projection<F> = Arc<dyn Fn(&mut [F]) + Send + Sync>;

#[derive(Clone, Default)]
pub(crate) struct Description<F> {
    pub(crate) scale: Option<F>,
    pub(crate) scales: Option<Vec<F>>,
    pub(crate) bounds: Option<(Vec<F>, Vec<F>)>,
    pub(crate) integers: Vec<usize>,
    pub(crate) projection: Option<Projection<F>>,
}

impl<F: Float> Description<F> {
    /// The space, and `start` moved into it: whole-number bounds and the projection apply.
    pub(crate) fn validate(mut self, start: &mut [F]) -> Result<Space<F>, ConfigError> {
        let dimension = start.len();
        if dimension == 0 {
            return Err(ConfigError::NoParameters);
        }
        Range::FINITE.check_all("start", start)?;
        if let Some(position) = self.integers.iter().position(|&i| i >= dimension) {
            return Err(ConfigError::OutOfRange {
                setting: "integers",
                index: Some(position),
                value: self.integers[position] as f64,
                requirement: "the index of a parameter",
            });
        }
        self.integers.sort_unstable();
        self.integers.dedup();

        let scale = self.largest_scale(dimension)?;
        let framed = self.scales.is_some() || self.bounds.is_some();
        let frame = framed.then(|| {
            let unbounded = || (vec![F::neg_infinity(); dimension], vec![F::infinity(); dimension]);
            let (lower, upper) = self.bounds.unwrap_or_else(unbounded);
            let scales = self.scales.unwrap_or_else(|| vec![scale; dimension]);
            let [scales, lower, upper] = [scales, lower, upper].map(|values| aligned(&values));
            let mut frame = Frame { scales, lower, upper };
            check_bounds(&mut frame, start, &self.integers).map(|()| frame)
        });
        let (frame, integers, projection) = (frame.transpose()?, self.integers, self.projection);
        let space = Space { dimension, scale, frame, integers, projection };
        space.confine(start)?;
        Ok(space)
    }

    fn largest_scale(&self, dimension: usize) -> Result<F, ConfigError> {
        match (self.scale, &self.scales) {
            (scale, None) => Range::POSITIVE.check("scale", scale.unwrap_or(F::one())),
            (None, Some(scales)) => {
                check_length("scales", scales.len(), dimension)?;
                Range::POSITIVE.check_all("scales", scales)?;
                Ok(scales.iter().copied().fold(F::zero(), F::max))
            }
            (Some(_), Some(_)) => Err(ConfigError::Conflict {
                first: "scale",
                second: "scales",
                reason: "give one scale for all parameters, or one for each",
            }),
        }
    }
}

/// Also tightens the bounds of integers to whole numbers.
fn check_bounds<F: Float>(
    frame: &mut Frame<F>,
    start: &[F],
    integers: &[usize],
) -> Result<(), ConfigError> {
    const NUMBER: Range = Range::new("a number or infinite", |x| !x.is_nan());
    for (setting, bounds) in [("lower bounds", &frame.lower), ("upper bounds", &frame.upper)] {
        check_length(setting, bounds.len(), start.len())?;
        NUMBER.check_all(setting, bounds)?;
    }
    for (index, start) in start.iter().map(|x| x.widen()).enumerate() {
        let (lower, upper) = (frame.lower[index].widen(), frame.upper[index].widen());
        if integers.binary_search(&index).is_ok() {
            (frame.lower[index], frame.upper[index]) =
                (frame.lower[index].ceil(), frame.upper[index].floor());
        }
        if frame.lower[index] > frame.upper[index] {
            return Err(ConfigError::EmptyBounds { index, lower, upper });
        }
        if start < lower || start > upper {
            return Err(ConfigError::StartOutsideBounds { index, start, lower, upper });
        }
    }
    Ok(())
}
