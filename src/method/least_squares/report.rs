//! The outcome of a run, in the user's units.

use serde::{Deserialize, Serialize};

use super::archive::{Archive, Evaluation};
use super::errors::Errors;
use super::landmarks::Landmarks;
use super::precision::Precision;
use super::regression::Regression;
use super::survey::Survey;
use crate::float::Float;
use crate::matrix::Vector;
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::problem::Context;
use crate::method::parts::summaries::{Estimate, square};
use crate::outcome::{Fit, Improvement, Misfit, Outcome, ParameterStatus, Trend};

/// A milestone is set whenever the run has grown by this factor.
const MILESTONE_SPACING: f64 = 1.2;
/// A fall by less than this share of the misfit is no progress to speak of.
const LEAST_PROGRESS: f64 = 0.02;

/// Where the run stood a while ago.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Progress {
    older: Option<Milestone>,
    newer: Option<Milestone>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Milestone {
    spent: f64,
    centre: Vec<f64>,
    misfit: Estimate,
}

impl Progress {
    pub fn follow(&mut self, spent: f64, centre: &[f64], misfit: Estimate) {
        if self.newer.as_ref().is_none_or(|newer| spent >= MILESTONE_SPACING * newer.spent) {
            self.older = self.newer.replace(Milestone { spent, centre: centre.to_vec(), misfit });
        }
    }

    #[cfg(feature = "serde")]
    pub fn has_dimension(&self, n: usize) -> bool {
        self.older.iter().chain(&self.newer).all(|x| x.centre.len() == n)
    }

    fn trend(&self, misfit: Estimate) -> Option<Trend> {
        let earlier = self.older.as_ref()?.misfit;
        let least = SIGNIFICANT * earlier.error.hypot(misfit.error) + LEAST_PROGRESS * misfit.value;
        Some(if earlier.value - misfit.value > least { Trend::Improving } else { Trend::Settled })
    }

    /// How far coordinate `k` has lately come, to reach `x`.
    fn travel(&self, k: usize, x: f64) -> f64 {
        self.older.as_ref().map_or(0.0, |older| x - older.centre[k])
    }
}

/// What the report speaks of. The `survey` is about the `answer`.
pub(super) struct Subject<'a, F> {
    pub context: Context<'a, F>,
    pub answer: &'a [F],
    /// Its evaluation, if it has been read and the loss has no noise.
    pub exact: Option<&'a Evaluation<F>>,
    pub archive: &'a Archive<F>,
    pub survey: &'a Survey<'a>,
    pub landmarks: &'a Landmarks<F>,
    pub progress: &'a Progress,
}

impl<F: Float> Subject<'_, F> {
    pub fn misfit(&self) -> Option<Estimate> {
        if let Some(evaluation) = self.exact {
            return Some(Estimate { value: evaluation.sum_of_squares(), error: 0.0 });
        }
        let model = &self.survey.regression.as_ref()?.model;
        let tangent = model.tangent_at(&Vector::zeros(self.survey.frame.centre.len()));
        let misfit = Precision::of(model, &tangent)?.misfit(model);

        // The model may be wrong in ways that it cannot know. So its error includes how much the answer's own
        // readings would change it.
        let readings = self.survey.readings_at(self.archive, self.answer, model.level.len());
        let level = model.level.iter().map(|b| model.unit * b);
        let change: f64 =
            level.zip(readings).filter_map(|(b, own)| Some(2.0 * b * (own.mean()? - b))).sum();
        Some(Estimate { error: misfit.error.hypot(change), ..misfit })
    }

    pub fn gain(&self, misfit: Estimate) -> Option<Improvement> {
        if self.answer == self.landmarks.start {
            return Some(Improvement { value: 0.0, standard_error: 0.0 });
        }
        let before = self.landmarks.misfit_at_start()?;
        let gain = Improvement {
            value: before.value - misfit.value,
            standard_error: before.error.hypot(misfit.error),
        };
        (!gain.value.is_nan() && !gain.standard_error.is_nan()).then_some(gain)
    }

    pub fn fill(&self, outcome: &mut Outcome<F>) -> Option<()> {
        let misfit = self.misfit()?;
        if outcome.stop.is_some() {
            outcome.loss = Some(F::saturating(misfit.value));
            outcome.improvement = self.gain(misfit).map(|gain| Improvement {
                value: F::saturating(gain.value),
                standard_error: F::narrow(gain.standard_error),
            });
        }
        let regression @ Regression { model, .. } = self.survey.regression.as_ref()?;
        let frame = &self.survey.frame;
        let errors = Errors::of(
            frame,
            model,
            model.tangent_at(&Vector::zeros(frame.centre.len())),
            self.landmarks.is_exact(),
        )?;
        let count = regression.are_absent.iter().filter(|&&is_absent| !is_absent).count();
        let noise = model.unit * (model.scale * model.variances.noise / count as f64).sqrt();
        outcome.noise = Some(F::saturating(if self.landmarks.is_exact() { 0.0 } else { noise }));
        outcome.trend = self.progress.trend(misfit);
        outcome.standard_errors = Some(self.distances(&errors));
        for (k, way) in &errors.undetermined {
            let status = &mut outcome.statuses[self.context.problem.parameter(*k)];
            if *status == ParameterStatus::Free
                && way.iter().filter(|&&part| part != 0.0).count() == 1
            {
                *status = ParameterStatus::NoEffect;
            }
        }
        outcome.fit = Some(self.fit(regression, &errors, misfit, count));
        Some(())
    }

    /// In the run's units, as every method gives them.
    fn distances(&self, errors: &Errors) -> Vec<F> {
        let problem = self.context.problem;
        let frame = &self.survey.frame;
        let mut distances = vec![F::zero(); self.answer.len()];
        for (k, &distance) in errors.distances.iter().enumerate() {
            // A run that still travels is further from the end than its local model knows.
            let travel =
                if distance > 0.0 { self.progress.travel(k, frame.centre[k]) } else { 0.0 };
            let distance =
                (distance * frame.units[k]).hypot(travel) * problem.stretch(k, self.answer);
            distances[problem.parameter(k)] = F::narrow(distance);
        }
        distances
    }

    /// There are so many residuals in the `count` that have a part in the `misfit`.
    fn fit(
        &self,
        regression: &Regression,
        errors: &Errors,
        misfit: Estimate,
        count: usize,
    ) -> Fit<F> {
        let Context { settings, problem } = self.context;
        let Regression { model, are_absent, .. } = regression;
        // One unit of the frame, in the user's units.
        let length = |k: usize| {
            let step = settings.grids.get(problem.parameter(k)).map_or(1.0, |grid| grid.step());
            self.survey.frame.units[k] * problem.stretch(k, self.answer) * step
        };
        let lengths = Vec::from_iter((0..problem.dimension()).map(length));
        let by_parameter = |entry: &dyn Fn(usize) -> f64| {
            let mut row = vec![F::zero(); self.answer.len()];
            (0..lengths.len()).for_each(|k| row[problem.parameter(k)] = F::narrow(entry(k)));
            row
        };

        let residual = |j: usize| match self.exact {
            Some(Evaluation { residuals, .. }) if !residuals[j].is_nan() => {
                F::saturating(residuals[j])
            }
            _ if are_absent[j] => F::nan(),
            _ => F::saturating(model.unit * model.level[j]),
        };
        let slopes =
            |j: usize| by_parameter(&|k| model.unit * errors.jacobian[(j, k)] / lengths[k]);
        let combination = |(leader, way): &(usize, Vector)| {
            by_parameter(&|k| way[k] * lengths[k] / lengths[*leader])
        };

        let mut covariance = Vec::new();
        if count > errors.rank {
            let variance = square(misfit.value.sqrt() / model.unit) / (count - errors.rank) as f64;
            let entry = |a: usize, b: usize| match [a, b].map(|k| errors.distances[k].is_finite()) {
                [true, true] => variance * errors.inverse[(a, b)] * lengths[a] * lengths[b],
                _ if a == b => f64::INFINITY,
                _ => 0.0,
            };
            covariance = vec![by_parameter(&|_| 0.0); self.answer.len()];
            (0..lengths.len())
                .for_each(|a| covariance[problem.parameter(a)] = by_parameter(&|b| entry(a, b)));
        }
        let public = |x: Estimate| Misfit {
            value: F::saturating(x.value),
            standard_error: F::narrow(x.error),
        };
        Fit {
            misfit: public(misfit),
            misfit_at_start: self.landmarks.misfit_at_start().map(public),
            residuals: (0..are_absent.len()).map(residual).collect(),
            jacobian: (0..are_absent.len()).map(slopes).collect(),
            covariance,
            undetermined: errors.undetermined.iter().map(combination).collect(),
        }
    }
}
