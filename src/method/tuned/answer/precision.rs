//! How well the regression pins each parameter down, and whether the path bears it out.

use crate::linear::identity;
use crate::method::tuned::model::Fit;
use crate::method::tuned::observe::Observer;
use crate::method::tuned::prelude::*;
use crate::method::tuned::step::Move;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Precision {
    /// The errors of the point `about`, for each coordinate. Both are empty without a fit.
    pub about: Vec<f64>,
    pub errors: Vec<f64>,
    pub without_effect: Vec<usize>,
    /// For each of those, the most that it may yet change the loss over its first width.
    pub(super) unseen_effects: Vec<f64>,
    pub poor_fit: bool,
    /// The centre keeps moving one way, by more than the errors allow.
    pub is_drifting: bool,
    /// The point at the last three milestones, oldest first, and the evaluations at the newest.
    waypoints: [Vec<f64>; 3],
    spent: f64,
}

impl Precision {
    /// Takes the errors of a `fit`, on which a `step` was just taken from the centre of the `region`.
    pub fn assess<F: Float>(
        &mut self,
        problem: &Problem,
        region: &Region,
        observer: &Observer<F>,
        fit: &Fit,
        step: &Move,
    ) {
        if fit.credibility < 0.5 {
            return *self = Self::default();
        }
        // A loss without noise is answered with its best point.
        let (Fit { quadratic, spread, .. }, readings) = (fit, &observer.readings);
        let is_exact = quadratic.deviations.repeats.ceiling() == 0.0 && !readings.is_flaky;
        let best =
            readings.incumbent.as_ref().filter(|_| is_exact).map(|x| problem.coordinates(&x.point));
        let mut errors = standard_errors(&region.frame(problem), fit, step);
        // Where the regression only assists, it cannot see the valleys along which errors are largest,
        // nor what a parameter does together with others.
        if problem.shared_leads && quadratic.may_hide_valleys() {
            errors.fill(f64::INFINITY);
            (self.without_effect, self.unseen_effects) = Default::default();
        // After a restart, it takes a while to tell one parameter from another.
        } else if best.is_none() || self.about.is_empty() || problem.has_enough(fit.points) {
            let unseen = |i: usize| {
                let most = |x: Estimate| x.value.abs() + CURVED * x.error;
                let (slope, curvature) = (most(quadratic.slopes[i]), most(quadratic.curvatures[i]));
                let first = problem.first_widths[i] / region.unit(problem, i);
                (i, spread.unit(0.0) * first * (slope + 0.5 * first * curvature))
            };
            let idle = (0..errors.len()).filter(|&i| !quadratic.shows_effect(i));
            (self.without_effect, self.unseen_effects) = idle.map(unseen).unzip();
        }
        // An earlier fit may have known the best point better than this one.
        for (i, (error, &x)) in errors.iter_mut().zip(best.iter().flatten()).enumerate() {
            let earlier =
                self.errors.get(i).zip(self.about.get(i)).map(|(&e, at)| hypot(e, x - at));
            *error = hypot(*error, x - step.end[i]).min(earlier.unwrap_or(f64::INFINITY));
        }
        (self.about, self.errors) = (best.unwrap_or_else(|| step.end.clone()), errors);
        self.poor_fit = quadratic.is_poor();
        self.allow_for_drift(problem.clock.spent);
    }

    /// Straight probes leave a curved valley, so the model takes it for a bowl and is sure of each
    /// place along it. Only the path shows that the minimum lies further on.
    fn allow_for_drift(&mut self, spent: f64) {
        if spent >= MILESTONE_SPACING * self.spent {
            self.waypoints.rotate_left(1);
            (self.waypoints[2], self.spent) = (self.about.clone(), spent);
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

/// The minimum lies at −H⁻¹g, so its covariance is H⁻¹·cov(g)·H⁻¹. The way that the damped step
/// has left to go counts as error too. A coordinate that a clear slope pins to a bound has none.
fn standard_errors(frame @ Frame { problem, .. }: &Frame, fit: &Fit, way: &Move) -> Vec<f64> {
    let (Move { step, end }, model, p) = (way, &fit.quadratic, problem.dimension());
    let is_pinned = |i: usize| {
        let (slope, margin) = (model.slopes[i].value, 2.0 * model.slopes[i].error);
        end[i] == problem.lower[i] && slope > margin
            || end[i] == problem.upper[i] && slope < -margin
    };
    let of_stalls = square(2.0 * (fit.stall_noise / (fit.points as f64).sqrt()));
    let slope_variance =
        |i: usize| square(model.slopes[i].error) / model.determination[i] + of_stalls;
    let spectrum = model.hessian().and_then(|hessian| Spectrum::of(&decoupled(hessian, is_pinned)));
    let uncoupled = || Spectrum { values: model.diagonal(), vectors: identity(p) };
    let spectrum = spectrum.unwrap_or_else(uncoupled);

    let (left, mut variances, mut flat) = (model.gradient_after(step), vec![0.0; p], vec![0.0; p]);
    for (&curvature, axis) in spectrum.values.iter().zip(spectrum.axes()) {
        let along =
            |each: &dyn Fn(usize) -> f64| (0..p).map(|i| square(axis[i]) * each(i)).sum::<f64>();
        let error = along(&|i| square(model.curvatures[i].error)).sqrt();
        let slope = along(&slope_variance) + square(dot(axis, &left));
        let (free, leeway) = (1.0 - along(&|i| f64::from(is_pinned(i))), 2.0 * error / curvature);
        for (i, way) in frame.unshaped(axis).into_iter().enumerate() {
            if curvature > CURVED * error {
                variances[i] += free * square(way / curvature) * slope * (1.0 + square(leeway));
            } else {
                flat[i] += free * square(way);
            }
        }
    }
    let error = |i: usize| match i {
        _ if is_pinned(i) => 0.0,
        _ if flat[i] > FLAT_SHARE => f64::INFINITY,
        _ => ERROR_WIDENING * frame.units[i] * (variances[i] + flat[i]).sqrt(),
    };
    (0..p).map(error).collect()
}
