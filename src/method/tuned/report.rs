//! What the method can say about its answer.

use libm::hypot;

use super::Tuned;
use super::search::Learner;
use crate::config::{Settings, is_movable};
use crate::float::Float;
use crate::method::Report;
use crate::outcome::{ParameterStatus, Trend};

/// A milestone is set each time that the run has grown by this factor.
const MILESTONE_SPACING: f64 = 1.25;
/// The run is still improving if this share of its gain came since the last milestone but one, and
/// that is this many times the noise. Or if it travels at this many widths a cycle.
const RECENT_SHARE: f64 = 0.02;
const RECENT_CLEARANCE: f64 = 1.0;
const TRAVELLING: f64 = 0.3;
/// The loss looks unbounded if the run is still travelling this many first widths from the start.
const FAR_GONE: f64 = 1e4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Milestone {
    pub(crate) spent: u64,
    pub(crate) loss: f64,
}

/// The estimated loss at the first, the last but one and the last milestone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress(pub(crate) Option<[Milestone; 3]>);

impl Progress {
    pub(super) fn follow(&mut self, spent: u64, loss: Option<f64>) {
        let Some(now) = loss.map(|loss| Milestone { spent, loss }) else { return };
        let [_, earlier, last] = self.0.get_or_insert([now; 3]);
        if spent as f64 >= MILESTONE_SPACING * last.spent as f64 {
            (*earlier, *last) = (*last, now);
        }
    }
}

pub(super) fn of<F: Float>(tuned: &Tuned<F>, settings: &Settings<F>, probes: usize) -> Report {
    let estimates = &tuned.search.site.estimates;
    let mut statuses = settings.space.statuses(&tuned.answer);
    for (i, status) in statuses.iter_mut().enumerate() {
        if !is_movable(&settings.space, &settings.options, i) {
            *status = ParameterStatus::Fixed;
        }
    }
    let mut errors = standard_errors(tuned);
    let (domain, at) = (&tuned.chart.domain, tuned.chart.coordinates(&tuned.answer));
    // That nothing was seen means nothing until it could have been.
    let has_looked = domain.has_enough(probes);
    // One that has come far had an effect on the way.
    let has_stayed = |&&k: &&usize| (at[k] - domain.start[k]).abs() <= domain.first_widths[k];
    let idle: Vec<usize> = estimates.without_effect.iter().filter(has_stayed).copied().collect();
    // A gain came from some parameter, even if the model cannot say which.
    let improvement = tuned.improvement();
    let is_unexplained = idle.len() == at.len() && improvement.is_some_and(|gain| gain.is_clear());
    for k in idle.into_iter().filter(|_| has_looked && !is_unexplained) {
        let i = tuned.chart.parameter(k);
        if statuses[i] != ParameterStatus::Fixed {
            (statuses[i], errors[i]) = (ParameterStatus::NoEffect, f64::INFINITY);
        }
    }
    for (error, _) in
        errors.iter_mut().zip(&statuses).filter(|(_, status)| **status == ParameterStatus::Fixed)
    {
        *error = 0.0;
    }
    Report {
        noise: if tuned.readings.is_exact() {
            Some(tuned.readings.hidden_noise())
        } else {
            estimates.noise
        },
        improvement,
        standard_errors: Some(errors),
        statuses: Some(statuses),
        trend: trend(tuned).filter(|&trend| has_looked || trend != Trend::Settled),
        poor_fit: estimates.poor_fit,
    }
}

/// In the user's units. The model speaks of its target, so the way from there to the answer counts.
fn standard_errors<F: Float>(Tuned { chart, search, answer, .. }: &Tuned<F>) -> Vec<f64> {
    let (site, at) = (&search.site, chart.coordinates(answer));
    let common = match &search.learner {
        Learner::Line(line) => line.error(at.len() as f64),
        Learner::Model(_) => f64::INFINITY,
    };
    let mut errors = vec![0.0; answer.len()];
    for (k, x) in at.iter().enumerate() {
        let target = site.estimates.about.get(k).unwrap_or(&site.target[k]);
        let own = site
            .estimates
            .standard_errors
            .get(k)
            .copied()
            .unwrap_or(common * site.region.widths[k]);
        let target = if chart.domain.is_integer(k) { target.round() } else { *target };
        errors[chart.parameter(k)] = chart.stretch(k, answer) * hypot(own, x - target);
    }
    errors
}

fn trend<F: Float>(tuned: &Tuned<F>) -> Option<Trend> {
    let (site, domain) = (&tuned.search.site, &tuned.chart.domain);
    let noise = site.estimates.noise?;
    let is_falling =
        tuned.progress.0.zip(site.estimates.loss).is_some_and(|([first, earlier, _], now)| {
            let start = tuned.at_start(now).mean().unwrap_or(first.loss);
            (earlier.loss - now).max(site.estimates.shortfall)
                > (RECENT_SHARE * (start - now).abs()).max(RECENT_CLEARANCE * noise)
        });
    let is_improving = is_falling
        || (site.estimates.speed > TRAVELLING || site.estimates.is_creeping)
            && !tuned.readings.is_exact();
    let coordinates = || site.centre.iter().copied().enumerate();
    let is_far_gone = coordinates().any(|(k, x)| {
        (x - domain.start[k]).abs() > FAR_GONE * domain.first_widths[k].max(domain.start[k].abs())
    });
    Some(
        if coordinates().any(|(k, x)| domain.share_of_horizon(k, x) > 0.5)
            || is_far_gone && is_improving
        {
            Trend::Unbounded
        } else if is_improving {
            Trend::Improving
        } else {
            Trend::Settled
        },
    )
}
