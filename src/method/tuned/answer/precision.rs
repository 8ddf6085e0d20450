//! What the regression says about each parameter, and whether the path bears it out.

use libm::hypot;

use super::standard_errors::standard_errors;
use crate::method::tuned::constants::*;
use crate::method::tuned::model::Fit;
use crate::method::tuned::problem::{Context, Frame};
use crate::method::tuned::step::Move;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Precision {
    /// The errors of the point `about`, for each coordinate. Both are empty without a fit.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) about: Vec<f64>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) errors: Vec<f64>,
    pub(crate) without_effect: Vec<usize>,
    /// For each of those, the most that it may yet change the loss over its first width.
    pub(super) unseen_effects: Vec<f64>,
    pub(crate) poor_fit: bool,
    /// The centre keeps moving one way, by more than the errors allow.
    pub(crate) is_drifting: bool,
    /// The point at the last three milestones, oldest first, and the evaluations at the newest.
    waypoints: [Vec<f64>; 3],
    spent: f64,
}

impl Precision {
    /// A loss without noise is answered with its `best` point.
    pub(super) fn assess<F>(
        &mut self,
        Context { domain, clock, has_surveys, .. }: &Context<'_, F>,
        fit: &Fit,
        Move { step, end }: &Move,
        frame: &Frame<'_>,
        best: Option<Vec<f64>>,
    ) {
        let presses_on_a_bound = |(i, &x): (usize, &f64)| {
            let (slope, margin) =
                (fit.quadratic.slopes[i].value, 2.0 * fit.quadratic.slopes[i].error);
            x == domain.lower[i] && slope > margin || x == domain.upper[i] && slope < -margin
        };
        let pinned: Vec<bool> = end.iter().enumerate().map(presses_on_a_bound).collect();
        let mut errors = standard_errors(fit, frame, step, &pinned);
        // Where the regression only assists, it cannot see the valleys along which errors are largest,
        // nor what a parameter does together with others.
        if *has_surveys && fit.quadratic.may_hide_valleys() {
            errors.fill(f64::INFINITY);
            (self.without_effect, self.unseen_effects) = Default::default();
        // After a restart, it takes a while to tell one parameter from another.
        } else if best.is_none() || self.about.is_empty() || fit.has_enough {
            self.without_effect.clone_from(&fit.without_effect);
            let unseen = |&i: &usize| {
                let (slope, curvature) = (fit.quadratic.slopes[i], fit.quadratic.curvatures[i]);
                let first = domain.first_widths[i] / frame.units[i];
                let [slope, curvature] =
                    [slope, curvature].map(|x| x.value.abs() + CURVED * x.error);
                fit.spread.unit(0.0) * first * (slope + 0.5 * first * curvature)
            };
            self.unseen_effects = self.without_effect.iter().map(unseen).collect();
        }
        // An earlier fit may have known the best point better than this one.
        for (i, (error, &x)) in errors.iter_mut().zip(best.iter().flatten()).enumerate() {
            *error = hypot(*error, x - end[i]).min(self.error_at(i, x).unwrap_or(f64::INFINITY));
        }
        (self.about, self.errors) = (best.unwrap_or_else(|| end.clone()), errors);
        self.poor_fit = fit.quadratic.is_poor();
        self.allow_for_drift(clock.spent);
    }

    /// The error of coordinate `i` if it is given as `x`.
    pub(super) fn error_at(&self, i: usize, x: f64) -> Option<f64> {
        Some(hypot(*self.errors.get(i)?, x - self.about.get(i)?))
    }

    /// Straight probes leave a curved valley, so the model takes it for a bowl and is sure of each
    /// place along it. Only the path shows that the minimum lies further on.
    fn allow_for_drift(&mut self, spent: f64) {
        if spent >= MILESTONE_SPACING * self.spent {
            self.waypoints.rotate_left(1);
            self.waypoints[2].clone_from(&self.about);
            self.spent = spent;
        }
        self.is_drifting = false;
        let path = self.waypoints[0].iter().zip(&self.waypoints[1]).zip(&self.about);
        for (error, ((first, second), x)) in self.errors.iter_mut().zip(path) {
            let (earlier, later) = (second - first, x - second);
            let drift = earlier.abs().min(later.abs());
            // An error of 0 marks a parameter that a bound has stopped.
            if later / earlier > LEAST_DRIFT && drift > *error && *error > 0.0 {
                (*error, self.is_drifting) = (STRETCHES_AHEAD * drift, true);
            }
        }
    }
}
