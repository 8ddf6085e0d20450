//! The model in O(p): a slope along each probe, and one curvature for all of them.
//!
//! Along a probe u, in widths, the loss has the slope s = (y⁺ − y⁻)/2. Its curvature there is close
//! to the Hessian's trace T times the mean of u², so surveys need measure only T.

use std::cmp::Ordering;

use libm::exp;
use serde::{Deserialize, Serialize};

use super::moving_mean::MovingMean;
use super::survey::LineShape;
use crate::float::Float;
use crate::linear::dot;
use crate::method::parts::closing::Class;
use crate::method::parts::problem::Problem;
use crate::method::parts::region::Region;
use crate::method::parts::summaries::{Estimate, square};
use crate::method::tuned::constants::{GROSS, RISE_MEMORY, SPIKE};
use crate::method::tuned::trial::Pair;

/// In the surveys' unit of loss, for probes of the present widths.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Shared {
    /// 0 until a survey or a rise has given it one.
    pub unit: f64,
    pub curvature: Estimate,
    /// The mean square of the slopes, and the part of it that no size of probe would change.
    pub scatter: MovingMean,
    floor: f64,
    /// A running median of the slopes' sizes, and the slopes that it has seen.
    median: f64,
    slopes: f64,
    /// The size of a spike that counts as part of the loss, and so is not skipped.
    spike: f64,
    /// The rises from the centre that the curvature rests on.
    pub rises: f64,
    /// Buffers for the vectors of a [`Slope`], so that a step need not allocate.
    #[serde(skip)]
    half: Vec<f64>,
    #[serde(skip)]
    probe: Vec<f64>,
}

/// What one pair shows.
pub(crate) struct Slope<'a> {
    pub value: f64,
    /// The mean of the pair's values. `None` if there are none, or if the slope is only a guess.
    pub level: Option<f64>,
    pub is_measured: bool,
    /// Half the way from the second point to the first: in coordinates, and in widths.
    pub half: &'a [f64],
    pub probe: &'a mut [f64],
    /// The mean of the probe's squares.
    pub length: f64,
    pub curvature: Estimate,
    pub scatter: f64,
}

impl Slope<'_> {
    /// The curvature along the probe.
    pub fn curvature_along(&self) -> f64 {
        self.length * self.curvature.value
    }

    /// That curvature, one error high.
    pub fn steepest(&self) -> f64 {
        self.curvature_along().max(0.0) + self.curvature.error
    }
}

impl Shared {
    /// Takes the `shape` of surveys at a size that the probes are now `factor` times.
    pub fn learn_shape(&mut self, shape: &LineShape, factor: f64) {
        self.unit = shape.unit;
        self.curvature = shape.curvature.times(square(factor));
        self.floor = 0.5 * shape.noise();
        self.spike = shape.spike;
        // A median that has met only spikes, or none, starts from the surveys.
        let typical = factor * shape.slope_power.sqrt();
        if self.median == 0.0 || self.median > GROSS * typical {
            self.median = typical;
            self.scatter = MovingMean::default();
        }
    }

    /// Takes how far a probe's value lay above the centre's, which is T/2 on average.
    pub fn learn_rise(&mut self, rise: f64) {
        if self.unit == 0.0 && rise.is_normal() {
            self.unit = rise.abs();
            self.median = 0.5;
        }
        let curvature = 2.0 * rise / self.unit;
        if curvature.is_finite() {
            self.rises = (self.rises + 1.0).min(RISE_MEMORY);
            self.curvature.value += (curvature - self.curvature.value) / self.rises;
            self.curvature.error = 4.0 * (self.scatter.value / self.rises).sqrt();
        }
    }

    /// `None` if both points of the pair failed, or there is no unit yet.
    pub fn slope_along<F: Float>(
        &mut self,
        problem: &Problem,
        centre: &[f64],
        region: &Region,
        pair: Pair<F>,
    ) -> Option<Slope<'_>> {
        let [plus, minus] = pair.measured.relative_values().map(|y| y / self.unit);
        let (value, is_measured) = self.screen(0.5 * (plus - minus), pair.classes)?;
        let off_centre = self.locate(problem, centre, &region.widths, pair.points);
        // Bounds, rounding and steps since it was handed out all leave a pair off the centre.
        let value = value - self.curvature.value.max(0.0) * off_centre / centre.len() as f64;
        let Self { half, probe, .. } = self;
        problem.integers.iter().for_each(|&i| probe[i] = half[i] / region.unit(problem, i));
        let has_level = is_measured && pair.measured.values().is_some();
        Some(Slope {
            value,
            level: has_level.then_some(0.5 * (plus + minus)),
            is_measured,
            length: dot(probe, probe) / probe.len() as f64,
            half,
            probe,
            curvature: self.curvature,
            scatter: self.scatter.value,
        })
    }

    /// Fills the buffers for a pair of `points`. Gives the product of its probe with the offset of its
    /// middle from the `centre`, both in `widths`.
    fn locate<F: Float>(
        &mut self,
        problem: &Problem,
        centre: &[f64],
        widths: &[f64],
        points: [&[F]; 2],
    ) -> f64 {
        problem.write_coordinates(points[0], &mut self.half);
        problem.write_coordinates(points[1], &mut self.probe);
        let n = centre.len();
        let (half, probe, widths) = (&mut self.half[..n], &mut self.probe[..n], &widths[..n]);
        let has_integers = !problem.integers.is_empty();
        let mut off_centre = 0.0;
        for i in 0..n {
            let (plus, minus) = (half[i], probe[i]);
            let middle = (0.5 * plus + 0.5 * minus - centre[i]) / widths[i];
            half[i] = 0.5 * plus - 0.5 * minus;
            probe[i] = half[i] / widths[i];
            // A narrow integer is off the centre only by its rounding, which says nothing of the slope.
            let is_narrow = has_integers && problem.is_integer(i) && widths[i] < 1.0;
            off_centre += if is_narrow { 0.0 } else { middle * probe[i] };
        }
        off_centre
    }

    /// The slope to step by, and whether that is the measured one. If one side is of a worse class, it
    /// is taken to be of the usual size, so that the step leads away from there. A spike gives 0.
    fn screen(&mut self, slope: f64, [plus, minus]: [Class; 2]) -> Option<(f64, bool)> {
        let away = self.scatter.value.sqrt();
        match plus.cmp(&minus) {
            Ordering::Greater => return Some((away, false)),
            Ordering::Less => return Some((-away, false)),
            Ordering::Equal if plus == Class::Failed || !slope.is_finite() => return None,
            Ordering::Equal => {}
        }
        if slope != 0.0 {
            self.slopes += 1.0;
            let step = self.slopes.sqrt().recip().max(0.1);
            self.median *= exp(step.copysign(slope.abs() - self.median));
        }
        if slope.abs() > SPIKE * self.median.max(self.spike) {
            return Some((0.0, false));
        }
        self.scatter.include(square(slope));
        // Spikes are too rare for so short a memory to hold their part of the scatter.
        let least = if self.spike > 0.0 { self.floor } else { 0.0 };
        self.scatter.value = self.scatter.value.max(least);
        Some((slope, true))
    }

    /// The usual difference within a pair, in the loss's own unit.
    pub fn usual_difference(&self) -> f64 {
        2.0 * self.median * self.unit
    }

    /// Restates all for probes `factor` times as wide. Gives the factor on the slopes' mean square.
    pub fn resize(&mut self, factor: f64) -> f64 {
        let old = self.scatter.value;
        let floor = self.floor.min(old);
        self.scatter.value = floor + square(factor) * (old - floor);
        // What was measured at another size counts for less.
        let kept = factor.min(factor.recip()).powi(2);
        self.scatter.count *= kept;
        self.rises *= kept;
        let growth = if old > 0.0 { self.scatter.value / old } else { square(factor) };
        self.median *= growth.sqrt();
        self.curvature = self.curvature.times(square(factor));
        growth
    }
}
