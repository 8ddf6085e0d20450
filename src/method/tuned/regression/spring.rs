//! A spring from each parameter to its start, so that the run leaves the start only as far as the
//! evidence supports.
//!
//! The spring is a normal prior on the minimum. Its variance is what the displacements show beyond
//! their own errors, as in the James–Stein estimator, so it vanishes once they are clear.
//!
//! The prior speaks of parameters, and a fit of the axes of its frame, which a shape makes differ. So
//! the fit's evidence is carried over to the parameters, and the spring is carried back.

use super::quadratic::Quadratic;
use crate::linear::{congruent, dot, product, with_diagonal};
use crate::method::parts::region::{Frame, Shape};
use crate::method::parts::summaries::{Estimate, square};
use crate::method::tuned::constants::{
    LEAST_DETERMINATION, LEAST_DEVIATION, LEAST_DISTANCE_OPTIMISM, OVERRULING, PRIOR_DISTANCE,
    PULL_TO_START, TRAVELLED,
};

/// Its energy about the centre, in the frame: a gradient and a Hessian.
pub(super) struct Spring {
    pub gradient: Vec<f64>,
    pub diagonal: Vec<f64>,
    /// The rest of the Hessian. Its own diagonal is not used.
    pub coupling: Option<Vec<f64>>,
}

/// A fit along one parameter alone, in its unit.
struct Section {
    slope: Estimate,
    curvature: Estimate,
    /// The share of the slope that the data decide.
    determination: f64,
    damping: f64,
}

/// What that says of the parameter's best value.
struct Finding {
    /// Of the centre from the start.
    offset: f64,
    first_width: f64,
    curvature: f64,
    /// Of the minimum from the start, by the data alone.
    displacement: f64,
    variance: f64,
    /// Whether the loss clearly slopes at the start.
    is_clear: bool,
}

impl Spring {
    /// For a `model` whose step adds this `damping` to the curvature along each axis of the `frame`.
    pub fn of(model: &Quadratic, damping: &[f64], frame: &Frame) -> Self {
        let finding = |i: usize| Finding::of(Section::along(i, model, damping, frame), i, frame);
        let findings = Vec::from_iter((0..damping.len()).map(finding));
        let common = common_variance(&findings);
        let stiffness = Vec::from_iter(findings.iter().map(|finding| finding.stiffness(common)));
        let force = Vec::from_iter(findings.iter().zip(&stiffness).map(|(x, k)| k * x.offset));
        let Some(Shape { root, .. }) = frame.shape else {
            return Self { gradient: force, diagonal: stiffness, coupling: None };
        };
        let p = stiffness.len();
        let hessian = congruent(root, &with_diagonal(&vec![0.0; p * p], &stiffness));
        let diagonal = hessian.iter().step_by(p + 1).copied().collect();
        Self { gradient: product(root, &force), diagonal, coupling: Some(hessian) }
    }
}

impl Section {
    /// For parameter `i`. The errors of the fit's coefficients are taken to be independent.
    fn along(i: usize, model: &Quadratic, damping: &[f64], frame: &Frame) -> Self {
        let Quadratic { slopes, curvatures, determination, .. } = model;
        let Some(shape) = frame.shape else {
            return Self {
                slope: slopes[i],
                curvature: curvatures[i],
                determination: determination[i],
                damping: damping[i],
            };
        };
        // The way in the frame along which only this parameter changes.
        let way = &shape.inverse[i * slopes.len()..][..slopes.len()];
        let sum = |each: &dyn Fn(usize) -> f64| {
            (0..way.len()).map(|k| square(way[k]) * each(k)).sum::<f64>()
        };
        let length = sum(&|_| 1.0);
        let coupled = model.coupling.as_ref().map_or(0.0, |rest| dot(way, &product(rest, way)));
        let of_curvatures = sum(&|k| square(way[k] * curvatures[k].error));
        let of_couplings = 2.0 * sum(&|k| length - square(way[k])) * square(model.coupling_error);
        Self {
            slope: Estimate {
                value: dot(way, &model.gradient()),
                error: sum(&|k| square(slopes[k].error)).sqrt(),
            },
            curvature: Estimate {
                value: sum(&|k| curvatures[k].value) + coupled,
                error: (of_curvatures + of_couplings).sqrt(),
            },
            determination: sum(&|k| determination[k]) / length,
            damping: sum(&|k| damping[k]),
        }
    }
}

impl Finding {
    /// From the `section` along parameter `i`.
    fn of(section: Section, i: usize, frame: &Frame) -> Self {
        let Section { slope, curvature, .. } = section;
        let offset = (frame.centre[i] - frame.problem.start[i]) / frame.units[i];
        let damped = curvature.value.max(0.0) + section.damping;
        let share = section.determination.max(LEAST_DETERMINATION);
        let slope_at_start = slope.value - curvature.value * offset;
        let its_variance = square(slope.error) + square(curvature.error * offset);
        Self {
            offset,
            first_width: frame.problem.first_widths[i] / frame.units[i],
            curvature: damped,
            displacement: offset - slope.value / share / damped,
            variance: square(slope.error / damped) / share,
            is_clear: square(slope_at_start / OVERRULING) > its_variance,
        }
    }

    /// Where the minimum lies from the start with the `common` variance, in first widths.
    fn stiffness(&self, common: f64) -> f64 {
        let has_evidence = self.is_clear || self.offset.abs() > TRAVELLED;
        let own = if has_evidence { square(self.displacement) } else { 0.0 };
        let prior = common * square(self.first_width) + own;
        let stiffness = PULL_TO_START * self.curvature * self.variance / prior;
        if stiffness.is_nan() { 0.0 } else { stiffness.min(self.curvature / LEAST_DEVIATION) }
    }
}

/// Of the minimum about the start, in first widths, by all parameters together.
fn common_variance(findings: &[Finding]) -> f64 {
    let p = findings.len() as f64;
    let squares: f64 = findings.iter().map(|x| square(x.displacement) / x.variance).sum();
    let precision: f64 = findings.iter().map(|x| square(x.first_width) / x.variance).sum();
    // Without a displacement, `squares` is χ² with p degrees of freedom.
    let evidence = (squares - p) / (2.0 * p).sqrt();
    let error = (2.0 * p).sqrt() / precision;
    let cautious = error * (evidence + 1.0).max(LEAST_DISTANCE_OPTIMISM);
    cautious.min(square(PRIOR_DISTANCE)).max(error * (evidence - OVERRULING))
}
