//! What the method can say about its answer.

use super::{Answer, Precision};
use crate::config::is_movable;
use crate::method::tuned::observe::{Estimates, Observer};
use crate::method::tuned::prelude::*;
use crate::outcome::{Improvement, Outcome, ParameterStatus, Trend};

/// The estimated loss at the first milestone, the last but one and the last.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Progress {
    losses: Option<[f64; 3]>,
    /// The evaluations at the last.
    spent: f64,
}

impl Progress {
    pub fn follow(&mut self, spent: f64, loss: Option<f64>) {
        if let Some(now) = loss.filter(|_| spent >= MILESTONE_SPACING * self.spent) {
            let [first, _, last] = self.losses.unwrap_or([now; 3]);
            (self.losses, self.spent) = (Some([first, last, now]), spent);
        }
    }
}

impl<F: Float> Answer<F> {
    /// Adds its estimates to an `outcome`.
    pub fn report(
        &self,
        context: Context<F>,
        observer: &Observer<F>,
        region: &Region,
        outcome: &mut Outcome<F>,
    ) {
        let (Context { settings, problem }, precision) = (context, &self.precision);
        let (at, improvement) = (problem.coordinates(&self.point), self.improvement(observer));
        // That nothing was seen means nothing until it could have been.
        let probes = outcome.steps.saturating_mul(settings.options.probes_per_step() as u64);
        let has_looked = problem.has_enough(usize::try_from(probes).unwrap_or(usize::MAX));
        let (statuses, mut errors) = (&mut outcome.statuses, vec![0.0; self.point.len()]);
        for (k, x) in at.iter().enumerate() {
            // The model speaks of its own point, so the way from there to the answer counts.
            let about = *precision.about.get(k).unwrap_or(&region.target[k]);
            let about = if problem.is_integer(k) { about.round() } else { about };
            let own = precision.errors.get(k).copied().unwrap_or(f64::INFINITY);
            errors[problem.parameter(k)] = problem.stretch(k, &self.point) * hypot(own, x - about);
        }
        for k in self.idle(problem, &at, improvement).into_iter().filter(|_| has_looked) {
            let i = problem.parameter(k);
            (statuses[i], errors[i]) = (ParameterStatus::NoEffect, f64::INFINITY);
        }
        for i in (0..errors.len()).filter(|&i| !is_movable(&settings.space, &settings.options, i)) {
            (statuses[i], errors[i]) = (ParameterStatus::Fixed, 0.0);
        }
        // A loss that looks level has settled only by the word of a model that predicts it.
        let free = (0..errors.len()).filter(|&i| statuses[i] == ParameterStatus::Free);
        let is_pinned =
            2 * free.clone().filter(|&i| errors[i].is_infinite()).count() <= free.count();
        let has_found_its_way =
            !problem.shared_leads && improvement.is_none_or(Improvement::is_clear);
        let may_settle = has_looked && (is_pinned || has_found_its_way);
        let trend = observer.estimates.noise.map(|_| self.trend(problem, observer, &region.centre));
        outcome.trend = trend.filter(|&trend| may_settle || trend != Trend::Settled);

        // An estimate that has overflowed into NaN says nothing.
        let estimate = |x: f64| (!x.is_nan()).then(|| F::saturating(x));
        let error = |x: f64| if x.is_nan() { F::infinity() } else { F::narrow(x) };
        outcome.noise = observer.deviation().and_then(estimate);
        outcome.improvement = improvement.and_then(|Improvement { value, standard_error }| {
            Some(Improvement { value: estimate(value)?, standard_error: error(standard_error) })
        });
        outcome.standard_errors = Some(errors.into_iter().map(error).collect());
        outcome.poor_fit = precision.poor_fit;
    }

    /// The coordinates that have shown no effect, for an answer `at` a point.
    fn idle(&self, problem: &Problem, at: &[f64], gain: Option<Improvement>) -> Vec<usize> {
        let Precision { without_effect, unseen_effects, .. } = &self.precision;
        let least = gain.map_or(0.0, |gain| gain.value - gain.standard_error);
        let small = SMALL_EFFECT * least.max(0.0) / at.len() as f64;
        // Another revision of the method has left no bounds on the effects.
        let is_small = |place: usize| unseen_effects.get(place).is_none_or(|&most| most <= small);
        // One that has come far had an effect on the way.
        let has_stayed = |k: usize| (at[k] - problem.start[k]).abs() <= problem.first_widths[k];
        let slight = (0..without_effect.len()).filter(|&place| is_small(place));
        let idle = Vec::from_iter(slight.map(|x| without_effect[x]).filter(|&k| has_stayed(k)));
        // A gain came from some parameter, even if the model cannot say which.
        let is_belied = idle.len() == at.len() && gain.is_some_and(Improvement::is_clear);
        if is_belied { vec![] } else { idle }
    }

    pub fn is_improving(&self, observer: &Observer<F>) -> bool {
        let Estimates { loss, shortfall, noise, speed, .. } = observer.estimates;
        let losses = self.progress.losses;
        let is_moving = speed > TRAVELLING || self.precision.is_drifting;
        let is_falling = losses.zip(loss).is_some_and(|([first, earlier, _], now)| {
            let gain = observer.at_start(now).mean().unwrap_or(first) - now;
            (earlier - now).max(shortfall) > (RECENT_SHARE * gain.abs()).max(noise.unwrap_or(0.0))
        });
        is_falling || is_moving && !observer.noise.is_exact()
    }

    fn trend(&self, problem: &Problem, observer: &Observer<F>, centre: &[f64]) -> Trend {
        let is_improving = self.is_improving(observer);
        let has_diverged = |(k, &x): (usize, &f64)| {
            let far = DIVERGED * problem.first_widths[k].max(problem.start[k].abs());
            problem.share_of_horizon(k, x) > 0.5
                || is_improving && (x - problem.start[k]).abs() > far
        };
        match centre.iter().enumerate().any(has_diverged) {
            true => Trend::Unbounded,
            false if is_improving => Trend::Improving,
            false => Trend::Settled,
        }
    }
}
