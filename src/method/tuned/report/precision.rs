//! How well the regression pins each parameter down, and whether the path bears it out.

use libm::hypot;
use serde::{Deserialize, Serialize};

use super::drift::Drift;
use super::errors::{Error, standard_errors};
use crate::float::Float;
use crate::method::parts::problem::Problem;
use crate::method::parts::region::Frame;
use crate::method::parts::summaries::Estimate;
use crate::method::tuned::constants::{CURVED, SMALL_EFFECT};
use crate::method::tuned::leader::Fitted;
use crate::method::tuned::regression::Fit;
use crate::method::tuned::view::View;
use crate::outcome::Improvement;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Precision {
    /// The errors of the point `about`, for each coordinate. Both are empty without a fit.
    pub about: Vec<f64>,
    pub errors: Vec<f64>,
    pub without_effect: Vec<usize>,
    /// For each of those, the most that it may yet change the loss over its first width.
    pub unseen_effects: Vec<f64>,
    pub poor_fit: bool,
    /// The centre keeps moving one way, by more than the errors allow.
    pub is_drifting: bool,
    drift: Drift,
}

/// What is known without a fit.
pub(super) static UNKNOWN: Precision = Precision {
    about: Vec::new(),
    errors: Vec::new(),
    without_effect: Vec::new(),
    unseen_effects: Vec::new(),
    poor_fit: false,
    is_drifting: false,
    drift: Drift::UNKNOWN,
};

impl Precision {
    /// Takes the errors of a fit, whose decision has not yet changed the `view`.
    pub fn assess<F: Float>(&mut self, view: View<F>, fitted: &Fitted) {
        let Fitted { fit, step, credibility, may_hide_valleys } = fitted;
        if *credibility < 0.5 {
            *self = Self::default();
            return;
        }
        let problem = view.problem();
        let readings = &view.observer.readings;
        // A loss without noise is answered with its best point.
        let is_exact = fit.quadratic.deviations.repeats.ceiling() == 0.0 && !readings.is_flaky;
        let best =
            readings.incumbent.as_ref().filter(|_| is_exact).map(|x| problem.coordinates(&x.point));
        // After a restart, it takes a while to tell one parameter from another.
        let knows_effects =
            best.is_none() || self.about.is_empty() || problem.has_enough(fit.points);

        let frame = view.frame();
        let parts = standard_errors(&frame, fit, step);
        let mut errors = Vec::from_iter(parts.iter().map(Error::total));
        if *may_hide_valleys {
            // Nor can it see what a parameter does together with others.
            errors.fill(f64::INFINITY);
            self.without_effect.clear();
            self.unseen_effects.clear();
        } else if knows_effects {
            let idle = (0..errors.len()).filter(|&i| !fit.quadratic.shows_effect(i));
            self.without_effect = idle.collect();
            let unseen = self.without_effect.iter().map(|&i| unseen_effect(&frame, fit, i));
            self.unseen_effects = unseen.collect();
        }
        // An earlier fit may have known the best point better than this one.
        for (i, (error, &x)) in errors.iter_mut().zip(best.iter().flatten()).enumerate() {
            let earlier =
                self.errors.get(i).zip(self.about.get(i)).map(|(&e, at)| hypot(e, x - at));
            *error = hypot(*error, x - step.end[i]).min(earlier.unwrap_or(f64::INFINITY));
        }
        self.about = best.unwrap_or_else(|| step.end.clone());
        self.errors = errors;
        self.poor_fit = fit.quadratic.is_poor();
        self.allow_for_drift(view.clock.spent, &parts);
    }

    /// Whether it comes from a fit of this run that is still believed.
    pub fn is_assessed(&self) -> bool {
        self.drift.spent > 0.0
    }

    /// Whether it pins any coordinate down.
    pub fn has_errors(&self) -> bool {
        self.errors.iter().any(|error| error.is_finite())
    }

    /// The coordinates that have shown no effect, for an answer `at` a point with this `gain`.
    pub fn idle(&self, problem: &Problem, at: &[f64], gain: Option<Improvement>) -> Vec<usize> {
        let Self { without_effect, unseen_effects, .. } = self;
        let least = gain.map_or(0.0, |gain| gain.value - gain.standard_error);
        let small = SMALL_EFFECT * least.max(0.0) / at.len() as f64;
        // Another revision may have left no bounds, and then lists only those that it reported.
        let is_small = |place: usize| unseen_effects.get(place).is_none_or(|&most| most <= small);
        // One that has come far had an effect on the way.
        let has_stayed = |k: usize| (at[k] - problem.start[k]).abs() <= problem.first_widths[k];
        let slight = (0..without_effect.len()).filter(|&place| is_small(place));
        let idle = Vec::from_iter(slight.map(|x| without_effect[x]).filter(|&k| has_stayed(k)));
        // A gain came from some parameter, even if the model cannot say which.
        let is_belied = idle.len() == at.len() && gain.is_some_and(Improvement::is_clear);
        if is_belied { vec![] } else { idle }
    }

    /// Widens the errors of coordinates that drift, whose `parts` the last fit gave.
    fn allow_for_drift(&mut self, spent: f64, parts: &[Error]) {
        let estimate = |(&value, error): (&f64, &Error)| Estimate { value, error: error.modelled };
        let minimum = Vec::from_iter(self.about.iter().zip(parts).map(estimate));
        self.drift.follow(spent, &minimum);
        self.is_drifting = false;
        let common = self.drift.common_way_ahead(&minimum);
        // An error of 0 marks a parameter that a bound has stopped.
        for (i, error) in self.errors.iter_mut().enumerate().filter(|(_, error)| **error > 0.0) {
            if let Some(way) = self.drift.way_ahead(&minimum, i).filter(|way| way > error) {
                *error = way;
                self.is_drifting = true;
            } else if parts[i].modelled.is_finite() {
                *error = hypot(*error, common * parts[i].modelled);
            }
        }
    }
}

/// The most that coordinate `i` may change the loss over its first width, for all that a `fit` shows.
fn unseen_effect(frame: &Frame, fit: &Fit, i: usize) -> f64 {
    let most = |x: Estimate| x.value.abs() + CURVED * x.error;
    let (slope, curvature) = (most(fit.quadratic.slopes[i]), most(fit.quadratic.curvatures[i]));
    let first = frame.problem.first_widths[i] / frame.units[i];
    fit.spread.unit(0.0) * first * (slope + 0.5 * first * curvature)
}
