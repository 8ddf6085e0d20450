//! A Bayesian regression of a quadratic on the points near the centre: when to fit, and what a fit says.

mod cholesky;
mod fitter;
mod forecast;
mod neighbourhood;
mod posterior;
mod priors;
mod quadratic;
mod rate;
mod residuals;
mod spread;
mod terms;
mod wall;

pub(crate) use quadratic::Quadratic;
pub(crate) use wall::Wall;

use libm::hypot;

use crate::float::Float;
use crate::method::tuned::constants::*;
use crate::method::tuned::observe::{Batch, Observer, Repeatability};
use crate::method::tuned::problem::{Context, Region};
use crate::method::tuned::summaries::{quantile, square};
use fitter::Fitter;
use forecast::Forecast;
use neighbourhood::{Neighbourhood, Selection};
use spread::{Spread, Uninformative};

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Regression {
    fitter: Fitter,
    /// The last fit was to logarithms.
    is_bent: bool,
    forecast: Forecast,
    /// The new probes since the last fit, and how many the next one waits for.
    fresh: f64,
    awaited: f64,
    /// The pairs in a row that had no value.
    failing: f64,
    /// How often the latest trial was handed out.
    times: f64,
}

pub(crate) enum Refit {
    NotDue,
    /// Next to no points have a value.
    Failing,
    /// All that have one agree.
    Flat,
    Fitted(Box<Fit>),
}

pub(crate) struct Fit {
    pub(crate) quadratic: Quadratic,
    /// How far it is trusted, from 0 to 1.
    pub(crate) say: f64,
    /// Its comparisons are mostly noise, as the results of games are.
    pub(crate) is_blind: bool,
    pub(crate) spread: Spread,
    pub(crate) wall: Option<Wall>,
    /// In spreads.
    pub(crate) repeats: Repeatability,
    /// The deviation that stalls add to a reading, in spreads, and to a slope.
    pub(crate) stall_noise: f64,
    pub(crate) stall_error: f64,
    /// The share of the newest probes that failed.
    pub(crate) failure_rate: f64,
    /// The cycles since the last fit.
    pub(crate) pace: f64,
    /// The coordinates that it cannot tell from ones that do nothing, and whether it could have.
    pub(crate) without_effect: Vec<usize>,
    pub(crate) has_enough: bool,
    pub(crate) contradicts_the_past: bool,
}

impl Regression {
    pub(super) fn new() -> Self {
        // The first fit waits for two pairs.
        Self {
            fitter: Fitter::new(),
            is_bent: false,
            forecast: Forecast::default(),
            fresh: 0.0,
            awaited: 4.0,
            failing: 0.0,
            times: 1.0,
        }
    }

    pub(super) fn restart(&mut self) {
        *self = Self { fitter: Fitter { last: None, ..self.fitter }, ..Self::new() };
    }

    /// Counts a trial that has given the history this many `fresh` probes.
    pub(super) fn count<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        batch: Batch<'_, F>,
        fresh: usize,
    ) {
        self.fitter.credit += batch.values.len() as f64;
        (self.fresh, self.times) = (self.fresh + fresh as f64, batch.layout.times.max(1) as f64);
        for pair in batch.pairs(context) {
            self.failing =
                if pair.values.iter().any(|y| y.is_finite()) { 0.0 } else { self.failing + 1.0 };
            if context.has_surveys {
                self.forecast.score(
                    &context.problem.all_coordinates(context.settings, pair.points),
                    pair.values,
                );
            }
        }
    }

    pub(super) fn refit<F: Float>(
        &mut self,
        &Context { domain, problem, clock, has_surveys, .. }: &Context<'_, F>,
        observer: &mut Observer<F>,
        region: &Region,
        centre: &[f64],
    ) -> Refit {
        let (comparisons, stall) = (domain.comparisons, observer.signed_stall());
        let Observer { history, noise, readings, .. } = observer;
        let usual = (SHARE_OF_CYCLE * domain.cycle()).min(SHARE_OF_BUDGET * clock.budget);
        let in_flight = 0.5 * clock.overlap / self.times;
        let is_due = self.fresh >= usual.max(self.awaited).max(in_flight);
        if !(is_due || clock.is_last || self.failing >= in_flight.max(3.0)) {
            return Refit::NotDue;
        }
        // Results in flight were placed before this fit, and cannot show its effect.
        let pace = (self.fresh.max(2.0) / domain.cycle().max(2.0 * in_flight)).min(LONGEST_PACE);
        (self.fresh, self.awaited, self.failing) = (0.0, 0.0, 0.0);
        history.keep_newest(problem.capacity);
        // The rate of stalls is too costly to fit in that many parameters.
        if has_surveys && noise.stall > 0.0 {
            return Refit::NotDue;
        }

        let frame = region.frame(domain, centre);
        let gather = |may_bend| {
            Neighbourhood::gather(
                history,
                &frame,
                Selection { fewest: domain.cycle() + 2.0, comparisons, stall, may_bend },
            )
        };
        let mut near = match gather(self.is_bent) {
            Ok(near) => near,
            // Surveys see to both.
            Err(_) if has_surveys => return Refit::NotDue,
            Err(Uninformative::Failing) => return Refit::Failing,
            Err(Uninformative::Flat) => return Refit::Flat,
        };
        let repeats_in = |spread: &Spread| {
            let unit = spread
                .unit(readings.centre.as_ref().map_or(0.0, |centre| spread.spreads(centre.value)));
            noise.repeatability(Some(unit)).in_units_of(unit)
        };
        let fit = |fitter: &mut Fitter, near: &mut Neighbourhood| {
            fitter.fit(domain, &frame, near, repeats_in(&near.spread), clock.is_last)
        };
        let (quadratic, price) = fit(&mut self.fitter, &mut near);
        self.awaited = (SHARE_OF_POINTS * near.near as f64).max(price / self.times);
        let Some(mut quadratic) = quadratic else { return Refit::NotDue };

        // A poor fit is tried in the other scale of loss, afresh.
        let is_bent = near.spread.bend.is_some();
        if quadratic.is_poor()
            && !(has_surveys || comparisons || stall != 0.0)
            && let Ok(mut other) = gather(!is_bent)
            && other.spread.bend.is_some() != is_bent
        {
            other.rows.iter_mut().for_each(|row| row.weight = 1.0);
            let mut fitter = Fitter { last: None, ..self.fitter };
            let scatter =
                |model: &Quadratic| hypot(model.deviations.noise, model.deviations.misfit);
            let most = scatter(&quadratic) * if is_bent { 1.0 } else { BETTER_BENT };
            match fit(&mut fitter, &mut other).0.filter(|rival| scatter(rival) < most) {
                Some(rival) => (self.fitter, near, quadratic) = (fitter, other, rival),
                None => self.fitter.credit = fitter.credit,
            }
        }
        let (spread, repeats) = (near.spread, repeats_in(&near.spread));
        self.is_bent = spread.bend.is_some();
        near.write_back(history);
        if has_surveys {
            self.forecast.renew(&quadratic, &frame, spread.size);
        }

        let contradicts_the_past = contradicts_the_past(&near, &quadratic);
        // Observations from before the run may have been made on another loss.
        if contradicts_the_past || quadratic.is_poor() && domain.has_enough(clock.spent as usize) {
            history.forget_observations();
        }
        Refit::Fitted(Box::new(Fit {
            say: if has_surveys { self.forecast.say() } else { 1.0 },
            is_blind: comparisons && quadratic.deviations.noise > BLINDING_NOISE,
            wall: wall::find(&near, readings.is_flaky),
            failure_rate: near.failure_rate(domain.cycle().max(8.0) as usize),
            without_effect: (0..domain.dimension())
                .filter(|&i| !quadratic.shows_effect(i))
                .collect(),
            stall_noise: near.stall_noise,
            stall_error: near.stall_noise / (near.rows.len() as f64).sqrt(),
            has_enough: domain.has_enough(near.rows.len()),
            quadratic,
            spread,
            repeats,
            pace,
            contradicts_the_past,
        }))
    }
}

/// Whether nearly all the newest values contradict the older ones. NaN and a constant penalty mark
/// a place, not a change.
fn contradicts_the_past(near: &Neighbourhood, quadratic: &Quadratic) -> bool {
    let newest = near.newest(NEWEST, |_| true);
    let surprises = newest.iter().map(|&(row, index)| {
        let is_marker = newest.iter().filter(|(other, _)| other.value == row.value).count() > 2;
        match index {
            _ if is_marker || !row.value.is_finite() => 0.0,
            Some(index) => quadratic.surprises[index],
            None => f64::INFINITY,
        }
    });
    near.rows.len() + near.failures.len() > 3 * NEWEST
        && quantile(surprises, UNCHANGED_SHARE).is_some_and(|surprise| surprise > square(CHANGED))
}
