//! Surveys: seven readings along the line of one pair, which tell noise from a loss that is no
//! parabola at this probe size.
//!
//! The line has a middle at 0, its pair at ±1, two points at ±½, and near repeats of 0 and of 1. The
//! parabola through 0 and ±1 predicts the other four, and each miss answers one question.

use std::collections::VecDeque;
use std::f64::consts::SQRT_2;

use libm::{exp, ilogb, ldexp, log};
use serde::{Deserialize, Serialize};

use crate::float::Float;
use crate::method::parts::problem::Problem;
use crate::method::parts::summaries::{Estimate, push_bounded, square};
use crate::method::tuned::constants::{
    CURVATURE_SCATTER, GROSS, LEAST_REACH, NEAR_REPEAT, SURVEY_LOCALITY, SURVEY_MEMORY,
    SURVEY_OUTLIER, SURVEYS_KEPT,
};
use crate::method::tuned::observe::{Estimates, Noise};
use crate::method::tuned::trial::{Batch, Extra, Layout};

/// The latest surveys, oldest first.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Surveys {
    latest: VecDeque<Survey>,
    /// The unit of loss, so that squares stay finite. 0 until a survey has met a value other than 0.
    unit: f64,
}

/// The misses are scaled so that noise alone gives them the deviation of one reading.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Survey {
    /// The probe size, as a multiple of the first.
    size: f64,
    /// Half the difference of the pair, and how far its mean lies above the middle.
    slope: f64,
    rise: f64,
    middle_miss: f64,
    end_miss: f64,
    /// Of the difference and of the mean of the points at ±½.
    odd_miss: f64,
    even_miss: f64,
}

/// What came of a survey.
pub(crate) enum Surveyed {
    Shape(LineShape),
    /// The middle or an end failed twice.
    Failing,
    /// Some other reading failed, perhaps by chance.
    Incomplete,
}

/// What the surveys near one probe `size` show, in their `unit` of loss.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LineShape {
    pub size: f64,
    pub unit: f64,
    /// The size of a spike that counts as part of the loss, or 0.
    pub spike: f64,
    /// The value just read at the middle.
    pub middle: f64,
    /// The variance of a reading at the middle, which does not depend on the size, and the number
    /// of surveys behind it.
    pub middle_noise: f64,
    pub repeats: f64,
    /// The variance of a reading at an end.
    pub end_noise: f64,
    /// The mean squares of the odd and of the even misses.
    pub odd: f64,
    pub even: f64,
    /// The mean of the even misses: the loss does not rise as the square of the distance.
    pub nonquadratic: f64,
    /// The mean squares of the slopes and of the rises.
    pub slope_power: f64,
    pub rise_power: f64,
    /// Twice the mean rise, which for a quadratic is the Hessian's trace in widths.
    pub curvature: Estimate,
    /// The number of surveys that these means rest on, and the sum of their weights.
    pub count: f64,
    pub weight: f64,
}

impl Surveys {
    /// What a trial's survey shows, if it has one.
    pub fn read<F: Float>(
        &mut self,
        problem: &Problem,
        batch: Batch<F>,
        noise: &Noise,
    ) -> Option<Surveyed> {
        if batch.layout.extra != Extra::Survey {
            return None;
        }
        let [a, b, c, d, e] = batch.extra_values();
        let [plus, minus] = batch.pairs().last()?.measured.values()?;
        let floor = noise.missed_by_surveys(problem);
        Some(self.include([a, b, c, d, e, plus, minus], batch.layout, noise.spike, floor))
    }

    /// `values` are those at `SURVEY_OFFSETS` and at ±1. Bounds may have made the reach less than 1.
    /// A `spike` is no outlier, and the noise is at least `floor`.
    fn include<F>(
        &mut self,
        values: [f64; 7],
        &Layout { size, reach, .. }: &Layout<F>,
        spike: f64,
        floor: f64,
    ) -> Surveyed {
        if self.unit == 0.0 {
            let sizes = values.iter().filter(|y| y.is_normal()).map(|y| ldexp(1.0, ilogb(*y)));
            self.unit = sizes.reduce(f64::min).unwrap_or(0.0);
        }
        let values = values.map(|y| if self.unit > 0.0 { y / self.unit } else { y });
        let [middle, near_plus, near_minus, end_again, middle_again, plus, minus] = values;
        // The near repeats are first carried along the parabola, to the points that they repeat.
        let middle_again = middle_again - NEAR_REPEAT * 0.5 * (plus - minus);
        let end_again = end_again + NEAR_REPEAT * (1.5 * plus + 0.5 * minus - 2.0 * middle);
        let centre = 0.5 * (middle + middle_again);
        let end = 0.5 * (plus + end_again);
        let slope = 0.5 * (end - minus);
        let rise = 0.5 * (end + minus) - centre;
        let survey = Survey {
            size,
            slope,
            rise: rise / square(reach).max(LEAST_REACH),
            middle_miss: (middle_again - middle) / SQRT_2,
            end_miss: (end_again - plus) / SQRT_2,
            odd_miss: (0.5 * (near_plus - near_minus) - 0.5 * slope) / (19.0_f64 / 32.0).sqrt(),
            even_miss: (0.5 * (near_plus + near_minus) - centre - 0.25 * rise)
                / (103.0_f64 / 128.0).sqrt(),
        };
        if !(survey.misses() + square(slope) + square(survey.rise)).is_finite() {
            let fails = values.map(|y| !square(y).is_finite());
            let [middle, _, _, end_again, middle_again, end, _] = fails;
            let is_sure = middle && middle_again || end && end_again;
            return if is_sure { Surveyed::Failing } else { Surveyed::Incomplete };
        }
        push_bounded(&mut self.latest, survey, SURVEYS_KEPT);
        // Both as variances.
        let [spike, floor] =
            [spike, floor].map(|x| if x > 0.0 { square(x / self.unit) } else { 0.0 });
        let typical = self.median_misses(size).max(spike);
        // Of two readings that are far apart, the higher was a spike.
        let is_spike = square(survey.middle_miss) > SURVEY_OUTLIER * typical;
        let middle = if is_spike { middle.min(middle_again) } else { centre };
        Surveyed::Shape(self.shape(size, typical, floor, spike.sqrt(), middle))
    }

    fn shape(&self, size: f64, typical: f64, floor: f64, spike: f64, middle: f64) -> LineShape {
        // A survey that has met a spike counts for next to nothing.
        let trust = |survey: &Survey| square((SURVEY_OUTLIER * typical / survey.misses()).min(1.0));
        // A weighted mean, and the number of surveys that it is worth.
        let mean = |locality: f64, each: &dyn Fn(&Survey) -> f64| {
            let (mut sum, mut weights, mut squares) = (0.0, 0.0, 0.0);
            for (survey, weight) in self.weighted(size, locality) {
                let weight = weight * trust(survey);
                sum += weight * each(survey);
                weights += weight;
                squares += square(weight);
            }
            (sum / weights, square(weights) / squares)
        };
        let local = |each: &dyn Fn(&Survey) -> f64| mean(SURVEY_LOCALITY, each).0;
        let (middle_noise, repeats) = mean(0.0, &|x| square(x.middle_miss));
        let (end_noise, _) = mean(0.5 * SURVEY_LOCALITY, &|x| square(x.end_miss));
        let (middle_noise, end_noise) = (middle_noise.max(floor), end_noise.max(floor));
        let (odd, count) = mean(SURVEY_LOCALITY, &|x| square(x.odd_miss));

        // Least squares for rise = ½·curvature·(its size/this size)².
        let lever = |x: &Survey| square(x.size / size);
        let leverage = local(&|x| square(lever(x)));
        let curvature = 2.0 * local(&|x| x.rise * lever(x)) / leverage;
        let scatter = local(&|x| square(2.0 * x.rise - curvature * lever(x))) / leverage;
        let from_noise = middle_noise + end_noise + 2.0 * odd;
        let variance = from_noise.max(scatter + CURVATURE_SCATTER * square(curvature) / count);
        LineShape {
            size,
            unit: self.unit,
            spike,
            middle,
            middle_noise,
            repeats,
            end_noise,
            odd,
            even: local(&|x| square(x.even_miss)),
            nonquadratic: local(&|x| x.even_miss),
            slope_power: local(&|x| square(x.slope)),
            rise_power: local(&|x| square(x.rise)),
            curvature: Estimate { value: curvature, error: (variance / count).sqrt() },
            count,
            weight: self.weighted(size, SURVEY_LOCALITY).map(|(_, weight)| weight).sum(),
        }
    }

    /// A survey counts less the older it is, and the further its size is from this one.
    fn weighted(&self, size: f64, locality: f64) -> impl Iterator<Item = (&Survey, f64)> {
        self.latest.iter().rev().zip(0..).map(move |(survey, age)| {
            let distance = log(survey.size / size).abs();
            (survey, exp(-locality * distance - f64::from(age) / SURVEY_MEMORY))
        })
    }

    fn median_misses(&self, size: f64) -> f64 {
        let mut all = [(0.0, 0.0); SURVEYS_KEPT];
        for (slot, (survey, weight)) in all.iter_mut().zip(self.weighted(size, SURVEY_LOCALITY)) {
            *slot = (survey.misses(), weight);
        }
        all.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut half = 0.5 * all.iter().map(|(_, weight)| weight).sum::<f64>();
        let is_past_half = |(_, weight): &&(f64, f64)| {
            half -= weight;
            half <= 0.0
        };
        all.iter().find(is_past_half).map_or(0.0, |&(misses, _)| misses)
    }
}

impl Survey {
    fn misses(&self) -> f64 {
        [self.middle_miss, self.end_miss, self.odd_miss, self.even_miss].map(square).iter().sum()
    }
}

impl LineShape {
    /// The `estimates`, with all that surveys measure.
    pub fn describe(&self, estimates: Estimates) -> Estimates {
        let Self { unit, middle, .. } = *self;
        let noise = self.middle_noise.sqrt();
        let slope = self.slope_power.sqrt();
        let spread = slope + self.rise_power.sqrt();
        Estimates {
            loss: Some(unit * middle),
            noise: Some(unit * noise),
            spread: unit * slope,
            ceiling: (spread > 0.0).then_some(unit * (middle + GROSS * (spread + noise))),
            ..estimates
        }
    }

    /// The variance of the readings about the parabola, away from the middle.
    pub fn scatter(&self) -> f64 {
        (self.end_noise + self.odd + self.even) / 3.0
    }

    /// The variance of a reading, from both kinds of repeat.
    pub fn noise(&self) -> f64 {
        0.5 * (self.middle_noise + self.end_noise)
    }
}
