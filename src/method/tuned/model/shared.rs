//! The model in O(p): a slope along each probe, and one curvature for all of them.
//!
//! Along a probe u, in widths, the loss has the slope s = (y⁺ − y⁻)/2. Its curvature there is close
//! to the Hessian's trace T times the mean of u², so surveys need measure only T.

use crate::method::tuned::observe::LineShape;
use crate::method::tuned::prelude::*;

/// In the surveys' unit of loss, for probes of the present widths.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Shared {
    /// 0 before the first survey, or the first comparison that is no draw.
    pub unit: f64,
    pub curvature: Estimate,
    /// The mean square of the slopes, and the part of it that no size of probe would change.
    pub scatter: MovingMean,
    floor: f64,
    /// A running median of the slopes' sizes, and the slopes that it has seen.
    median: f64,
    slopes: f64,
    /// The size of a stall that counts as part of the loss, and so is no spike.
    stall: f64,
    /// The comparisons with the centre that the curvature rests on.
    pub rises: f64,
    /// The coordinates of the latest pair, and then its half difference and its probe.
    #[serde(skip)]
    buffer: Vec<f64>,
}

/// What one pair shows.
pub(crate) struct Slope<'a> {
    pub value: f64,
    /// The mean of the pair's values. `None` if the slope is only a guess, or under comparisons.
    pub level: Option<f64>,
    pub is_measured: bool,
    /// Half the way from the second point to the first: in coordinates, and in widths.
    pub half: &'a [f64],
    pub probe: &'a [f64],
    /// The mean of the probe's squares.
    pub length: f64,
    pub curvature: Estimate,
    pub scatter: f64,
}

impl Shared {
    /// Takes the `shape` of surveys at a size that the probes are now `factor` times.
    pub fn learn_shape(&mut self, shape: &LineShape, factor: f64) {
        (self.unit, self.curvature) = (shape.unit, shape.curvature.times(square(factor)));
        self.floor = 0.5 * shape.noise();
        // A median that has met only spikes, or none, starts from the surveys.
        let typical = factor * shape.slope_power.sqrt();
        self.stall = shape.stall;
        if self.median == 0.0 || self.median > GROSS * typical {
            (self.median, self.scatter) = (typical, MovingMean::default());
        }
    }

    /// Takes how far a probe's value lay above the centre's, which is T/2 on average.
    pub fn learn_rise(&mut self, rise: f64) {
        if self.unit == 0.0 && rise.is_normal() {
            (self.unit, self.median) = (rise.abs(), 0.5);
        }
        let curvature = 2.0 * rise / self.unit;
        if curvature.is_finite() {
            self.rises = (self.rises + 1.0).min(RISE_MEMORY);
            self.curvature.value += (curvature - self.curvature.value) / self.rises;
            self.curvature.error = 4.0 * (self.scatter.value / self.rises).sqrt();
        }
    }

    /// `None` if neither point of the pair had a value, or it lay about the start.
    pub fn slope_along<F: Float>(
        &mut self,
        problem: &Problem,
        region: &Region,
        pair: Pair<F>,
    ) -> Option<Slope<'_>> {
        let [plus, minus] = pair.values.map(|y| y / self.unit);
        (!matches!(pair.layout.extra, Extra::AboutStart(_))).then_some(())?;
        let (value, is_measured) = self.screen(plus, minus)?;
        problem.write_coordinates(pair.points, &mut self.buffer);
        let (half, probe) = self.buffer.split_at_mut(problem.dimension());
        let (centre, widths) = (&region.centre[..half.len()], &region.widths[..half.len()]);
        let (has_integers, mut off_centre) = (!problem.integers.is_empty(), 0.0);
        for i in 0..half.len() {
            let middle = (0.5 * half[i] + 0.5 * probe[i] - centre[i]) / widths[i];
            half[i] = 0.5 * half[i] - 0.5 * probe[i];
            probe[i] = half[i] / widths[i];
            // A narrow integer is off the centre by its rounding alone, and has no share of T to go with that.
            let is_narrow = has_integers && problem.is_integer(i) && widths[i] < 1.0;
            off_centre += if is_narrow { 0.0 } else { middle * probe[i] };
        }
        // Bounds, rounding and steps since it was handed out all leave a pair off the centre.
        let value = value - self.curvature.value.max(0.0) * off_centre / half.len() as f64;
        problem.integers.iter().for_each(|&i| probe[i] = half[i] / region.unit(problem, i));
        let length = dot(probe, probe) / probe.len() as f64;
        if problem.comparisons {
            // A slope against a bound never falls, and no level would show Kesten's rule its mistake.
            let rests = |&i: &usize| problem.room(i, centre[i]) < RESTING * region.unit(problem, i);
            (0..centre.len()).filter(rests).for_each(|i| probe[i] = 0.0);
        }
        let level = (is_measured && !problem.comparisons).then_some(0.5 * (plus + minus));
        let (curvature, scatter) = (self.curvature, self.scatter.value);
        Some(Slope { value, level, is_measured, length, half, probe, curvature, scatter })
    }

    /// The slope, and whether it was measured. A spike gives 0. If one side fails, the slope is
    /// taken to be of the usual size, so that the step leads away from it.
    fn screen(&mut self, plus: f64, minus: f64) -> Option<(f64, bool)> {
        let (slope, away) = (0.5 * (plus - minus), self.scatter.value.sqrt());
        match (plus.is_finite(), minus.is_finite()) {
            (false, false) => return None,
            (false, true) => return Some((away, false)),
            (true, false) => return Some((-away, false)),
            (true, true) if slope != 0.0 => {
                self.slopes += 1.0;
                let step = self.slopes.sqrt().recip().max(0.1);
                self.median *= exp(step.copysign(slope.abs() - self.median));
            }
            (true, true) => {}
        }
        Some(if slope.abs() > GROSS * self.median.max(self.stall) {
            (away.copysign(slope), false)
        } else if slope.abs() > SPIKE * self.median.max(self.stall) {
            (0.0, false)
        } else {
            self.scatter.include(square(slope));
            // Stalls are too rare for so short a memory.
            self.scatter.value = self.scatter.value.max(f64::from(self.stall > 0.0) * self.floor);
            (slope, true)
        })
    }

    /// Restates all for probes `factor` times as wide. Gives the factor on the slopes' mean square.
    pub fn resize(&mut self, factor: f64) -> f64 {
        let (old, floor) = (self.scatter.value, self.floor.min(self.scatter.value));
        self.scatter.value = floor + square(factor) * (old - floor);
        let kept = factor.min(factor.recip()).powi(2);
        (self.scatter.count, self.rises) = (kept * self.scatter.count, kept * self.rises);
        let growth = if old > 0.0 { self.scatter.value / old } else { square(factor) };
        self.median *= growth.sqrt();
        self.curvature = self.curvature.times(square(factor));
        growth
    }
}
