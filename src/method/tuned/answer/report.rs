//! What the method can say about its answer.

use libm::hypot;

use super::{Answer, Precision};
use crate::config::is_movable;
use crate::float::Float;
use crate::method::Report;
use crate::method::tuned::constants::*;
use crate::method::tuned::model::Estimates;
use crate::method::tuned::observe::Observer;
use crate::method::tuned::problem::Context;
use crate::method::tuned::step::Position;
use crate::outcome::{ParameterStatus, Trend};

/// The estimated loss at the first milestone, the last but one and the last.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Progress {
    pub(super) losses: Option<[f64; 3]>,
    /// The evaluations at the last.
    pub(super) spent: f64,
}

impl Progress {
    pub(super) fn follow(&mut self, spent: f64, loss: Option<f64>) {
        if let Some(now) = loss.filter(|_| spent >= MILESTONE_SPACING * self.spent) {
            let [first, _, last] = self.losses.unwrap_or([now; 3]);
            (self.losses, self.spent) = (Some([first, last, now]), spent);
        }
    }
}

impl<F: Float> Answer<F> {
    pub(crate) fn report(
        &self,
        context: &Context<'_, F>,
        observer: &Observer<F>,
        estimates: &Estimates,
        position: &Position<F>,
    ) -> Report {
        let Context { settings, problem, domain, now, .. } = *context;
        let (at, improvement) =
            (problem.coordinates(&self.point), self.improvement(observer, estimates));
        // That nothing was seen means nothing until it could have been.
        let probes = now.steps.saturating_mul(settings.options.probes_per_step() as u64);
        let has_looked = domain.has_enough(usize::try_from(probes).unwrap_or(usize::MAX));
        // One that has come far had an effect on the way.
        let has_stayed = |&k: &usize| (at[k] - domain.start[k]).abs() <= domain.first_widths[k];
        let gain = improvement.map_or(0.0, |gain| gain.value - gain.standard_error);
        let small = SMALL_EFFECT * gain.max(0.0) / at.len() as f64;
        let Precision { without_effect, unseen_effects, .. } = &self.precision;
        // Another revision of the method has left no bounds on the effects.
        let is_small = |index: usize| unseen_effects.get(index).is_none_or(|&most| most <= small);
        let idle = without_effect
            .iter()
            .enumerate()
            .filter(|&(index, k)| is_small(index) && has_stayed(k));
        let mut idle: Vec<usize> = idle.map(|(_, &k)| k).collect();
        // A gain came from some parameter, even if the model cannot say which.
        if !has_looked || idle.len() == at.len() && improvement.is_some_and(|gain| gain.is_clear())
        {
            idle.clear();
        }

        let (mut statuses, mut errors) =
            (settings.space.statuses(&self.point), vec![0.0; self.point.len()]);
        for (k, x) in at.iter().enumerate() {
            // The model speaks of its own point, so the way from there to the answer counts.
            let about = *self.precision.about.get(k).unwrap_or(&position.target[k]);
            let about = if domain.is_integer(k) { about.round() } else { about };
            let own = self.precision.errors.get(k).copied().unwrap_or(f64::INFINITY);
            errors[problem.parameter(k)] = problem.stretch(k, &self.point) * hypot(own, x - about);
        }
        for i in idle.into_iter().map(|k| problem.parameter(k)) {
            (statuses[i], errors[i]) = (ParameterStatus::NoEffect, f64::INFINITY);
        }
        for i in (0..errors.len()).filter(|&i| !is_movable(&settings.space, &settings.options, i)) {
            (statuses[i], errors[i]) = (ParameterStatus::Fixed, 0.0);
        }
        // A loss that looks level has settled only by the word of a model that predicts it.
        let free =
            errors.iter().zip(&statuses).filter(|(_, status)| **status == ParameterStatus::Free);
        let is_pinned =
            2 * free.clone().filter(|(error, _)| error.is_infinite()).count() <= free.count();
        let has_found_its_way =
            !context.has_surveys && improvement.is_none_or(|gain| gain.is_clear());
        let may_settle = has_looked && (is_pinned || has_found_its_way);
        Report {
            noise: if observer.noise.is_exact() {
                Some(observer.noise.hidden())
            } else {
                estimates.noise
            },
            improvement,
            standard_errors: Some(errors),
            statuses: Some(statuses),
            trend: self
                .trend(context, observer, estimates, position)
                .filter(|&trend| may_settle || trend != Trend::Settled),
            poor_fit: self.precision.poor_fit,
        }
    }

    pub(crate) fn is_improving(&self, observer: &Observer<F>, estimates: &Estimates) -> bool {
        let is_falling =
            self.progress.losses.zip(estimates.loss).is_some_and(|([first, earlier, _], now)| {
                let start =
                    observer.readings.at_start(now, estimates.scatter()).mean().unwrap_or(first);
                let least =
                    (RECENT_SHARE * (start - now).abs()).max(estimates.noise.unwrap_or(0.0));
                (earlier - now).max(estimates.shortfall) > least
            });
        let is_moving = estimates.speed > TRAVELLING || self.precision.is_drifting;
        is_falling || is_moving && !observer.noise.is_exact()
    }

    fn trend(
        &self,
        Context { domain, .. }: &Context<'_, F>,
        observer: &Observer<F>,
        estimates: &Estimates,
        position: &Position<F>,
    ) -> Option<Trend> {
        estimates.noise?;
        let is_improving = self.is_improving(observer, estimates);
        let is_unbounded = position.centre.iter().enumerate().any(|(k, &x)| {
            let far = FAR_GONE * domain.first_widths[k].max(domain.start[k].abs());
            domain.share_of_horizon(k, x) > 0.5 || is_improving && (x - domain.start[k]).abs() > far
        });
        Some(match (is_unbounded, is_improving) {
            (true, _) => Trend::Unbounded,
            (_, true) => Trend::Improving,
            _ => Trend::Settled,
        })
    }
}
