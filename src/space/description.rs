//! A space as the user gave it, and its validation.

use std::sync::Arc;

use super::Space;
use crate::error::{Checked, ConfigError, Range, check_length, conflict, out_of_range};
use crate::float::Float;
use crate::probe::Frame;
use crate::simd::aligned;

pub(crate) type Projection<F> = Arc<dyn Fn(&mut [F]) + Send + Sync>;

#[derive(Clone, Default)]
pub(crate) struct Description<F> {
    pub scale: Option<F>,
    pub scales: Option<Vec<F>>,
    pub bounds: Option<(Vec<F>, Vec<F>)>,
    pub integers: Vec<usize>,
    pub logarithmic: Vec<usize>,
    pub projection: Option<Projection<F>>,
}

impl<F: Float> Description<F> {
    /// The space, and `start` moved into it: whole-number bounds and the projection apply.
    pub fn validate(mut self, start: &mut [F]) -> Checked<Space<F>> {
        let dimension = start.len();
        if dimension == 0 {
            return Err(ConfigError::NoParameters);
        }
        Range::FINITE.check_all("start", start)?;
        check_indices("integers", &mut self.integers, dimension)?;
        check_indices("logarithmic", &mut self.logarithmic, dimension)?;
        if let Some(&index) = self.logarithmic.iter().find(|&&i| start[i] <= F::zero()) {
            let requirement = "above 0 for a logarithmic parameter";
            return out_of_range("start", Some(index), start[index].widen(), requirement);
        }

        let scale = self.largest_scale(dimension)?;
        let framed = self.scales.is_some() || self.bounds.is_some() || !self.logarithmic.is_empty();
        let frame = if framed { Some(self.frame(start, scale)?) } else { None };
        let Self { integers, logarithmic, projection, .. } = self;
        let space = Space { dimension, scale, frame, integers, logarithmic, projection };
        space.confine(start)?;
        Ok(space)
    }

    /// It tightens the bounds: to positive numbers for logarithms, and to whole ones for integers.
    fn frame(&mut self, start: &[F], scale: F) -> Checked<Frame<F>> {
        const NUMBER: Range = Range::new("a number or infinite", |x| !x.is_nan());
        let all = |x: F| vec![x; start.len()];
        let (lower, upper) =
            self.bounds.take().unwrap_or_else(|| (all(F::neg_infinity()), all(F::infinity())));
        for (setting, bounds) in [("lower bounds", &lower), ("upper bounds", &upper)] {
            check_length(setting, bounds.len(), start.len())?;
            NUMBER.check_all(setting, bounds)?;
        }
        let scales = aligned(&self.scales.take().unwrap_or_else(|| all(scale)));
        let mut frame = Frame { scales, lower: aligned(&lower), upper: aligned(&upper) };
        for (index, start) in start.iter().map(|x| x.widen()).enumerate() {
            let (lower, upper) = (frame.lower[index].widen(), frame.upper[index].widen());
            if lower <= 0.0 && upper > 0.0 && self.logarithmic.binary_search(&index).is_ok() {
                frame.lower[index] = F::min_positive_value().min(F::narrow(start));
            }
            if self.integers.binary_search(&index).is_ok() {
                frame.lower[index] = frame.lower[index].ceil();
                frame.upper[index] = frame.upper[index].floor();
            }
            let name = None;
            if frame.lower[index] > frame.upper[index] {
                return Err(ConfigError::EmptyBounds { index, name, lower, upper });
            } else if start < lower || start > upper {
                return Err(ConfigError::StartOutsideBounds { index, name, start, lower, upper });
            }
        }
        Ok(frame)
    }

    fn largest_scale(&self, dimension: usize) -> Checked<F> {
        match (self.scale, &self.scales) {
            (scale, None) => Range::POSITIVE.check("scale", scale.unwrap_or(F::one())),
            (None, Some(scales)) => {
                check_length("scales", scales.len(), dimension)?;
                Range::POSITIVE.check_all("scales", scales)?;
                Ok(scales.iter().copied().fold(F::zero(), F::max))
            }
            (Some(_), Some(_)) => {
                conflict("scale", "scales", "give one scale for all parameters, or one for each")
            }
        }
    }
}

/// Checks that each index is that of a parameter. It also sorts them, and drops repeats.
fn check_indices(setting: &'static str, indices: &mut Vec<usize>, dimension: usize) -> Checked {
    if let Some(position) = indices.iter().position(|&i| i >= dimension) {
        let value = indices[position] as f64;
        return out_of_range(setting, Some(position), value, "the index of a parameter");
    }
    indices.sort_unstable();
    indices.dedup();
    Ok(())
}
