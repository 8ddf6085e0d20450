//! A Bayesian regression of a quadratic on the points near the centre: when to fit, and what a fit says.

mod cholesky;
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

pub(crate) use {quadratic::Quadratic, residuals::Deviations, spread::Uninformative, wall::Wall};

use crate::method::tuned::observe::Observer;
use crate::method::tuned::prelude::*;
use neighbourhood::Neighbourhood;
use {
    forecast::Forecast, posterior::Hyperparameters, priors::Priors, spread::Spread, terms::Terms,
};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Regression {
    /// Those of the last fit, and whether it took logarithms.
    learned: Option<Hyperparameters>,
    is_logged: bool,
    /// The largest spread of comparisons that a fit has explained. It fades.
    explained: f64,
    /// The evaluations whose allowance is saved up for fitting couplings.
    credit: f64,
    forecast: Forecast,
    /// The new probes since the last fit, and how many the next one waits for.
    fresh: f64,
    awaited: f64,
    /// The pairs in a row that had no value.
    failing: f64,
    /// How often the latest trial was handed out.
    times: f64,
}

pub(crate) struct Fit {
    pub quadratic: Quadratic,
    /// How far it is trusted, from 0 to 1.
    pub credibility: f64,
    /// Its values are mostly noise, as the results of games are.
    pub is_noisy: bool,
    pub spread: Spread,
    pub wall: Option<Wall>,
    /// The points that it rests on, and the deviation that stalls add to each, in spreads.
    pub points: usize,
    pub stall_noise: f64,
    /// The share of the newest probes that failed.
    pub failure_rate: f64,
    /// The cycles since the last fit.
    pub pace: f64,
    pub contradicts_the_past: bool,
}

impl Regression {
    pub fn new() -> Self {
        // The first fit waits for two pairs.
        Self { credit: STARTING_CREDIT, awaited: 4.0, times: 1.0, ..Self::default() }
    }

    pub fn restart(&mut self) {
        *self = Self { credit: self.credit, ..Self::new() };
    }

    /// Counts a trial that has given the archive this many `fresh` probes.
    pub fn count<F: Float>(&mut self, problem: &Problem, batch: Batch<F>, fresh: usize) {
        self.credit += batch.values.len() as f64;
        (self.fresh, self.times) = (self.fresh + fresh as f64, batch.layout.times.max(1) as f64);
        for Pair { points, values, .. } in batch.pairs() {
            self.failing =
                if values.iter().any(|y| y.is_finite()) { 0.0 } else { self.failing + 1.0 };
            if problem.shared_leads {
                self.forecast.score(&problem.coordinates(points), values);
            }
        }
    }

    /// The cycles since the last fit, if the next one is due.
    fn take_turn(&mut self, problem: &Problem) -> Option<f64> {
        let (clock, cycle) = (&problem.clock, problem.cycle());
        let usual = (SHARE_OF_CYCLE * cycle).min(SHARE_OF_BUDGET * clock.budget);
        let in_flight = 0.5 * clock.overlap / self.times;
        let is_due = self.fresh >= usual.max(self.awaited).max(in_flight);
        (is_due || clock.is_last || self.failing >= in_flight.max(3.0)).then_some(())?;
        // Results in flight were placed before this fit, and cannot show its effect.
        let pace = (self.fresh.max(2.0) / cycle.max(2.0 * in_flight)).min(LONGEST_PACE);
        (self.fresh, self.awaited, self.failing) = (0.0, 0.0, 0.0);
        Some(pace)
    }

    /// `None` if no fit is due.
    pub fn refit<F: Float>(
        &mut self,
        problem: &Problem,
        region: &Region,
        observer: &mut Observer<F>,
    ) -> Option<Result<Fit, Uninformative>> {
        let (pace, stall) = (self.take_turn(problem)?, observer.signed_stall());
        let (&Problem { comparisons, shared_leads, .. }, frame) = (problem, region.frame(problem));

        // The rate of stalls is too costly to fit in that many parameters.
        (!shared_leads || stall == 0.0).then_some(())?;
        let explained = self.explained;
        let gather = |may_log| Neighbourhood::gather(observer, &frame, may_log, explained);
        let mut near = match gather(self.is_logged) {
            Ok(near) => near,
            // Surveys see to both troubles themselves.
            Err(trouble) => return (!shared_leads).then_some(Err(trouble)),
        };
        let mut quadratic = self.fit(&frame, observer, &mut near)?;

        // A poor fit is tried in the other scale of loss, afresh.
        let is_logged = near.spread.logarithm.is_some();
        if quadratic.is_poor()
            && !(shared_leads || comparisons || stall != 0.0)
            && let Ok(mut other) = gather(!is_logged)
            && other.spread.logarithm.is_some() != is_logged
        {
            other.rows.iter_mut().for_each(|row| row.weight = 1.0);
            let most =
                quadratic.deviations.scatter() * if is_logged { 1.0 } else { LOGGED_SCATTER };
            let learned = self.learned.take();
            match self.fit(&frame, observer, &mut other).filter(|x| x.deviations.scatter() < most) {
                Some(rival) => (near, quadratic) = (other, rival),
                None => self.learned = learned,
            }
        }
        let (archive, spread) = (&mut observer.archive, near.spread);
        self.is_logged = spread.logarithm.is_some();
        let explains = comparisons && quadratic.deviations.scatter() < POOR_FIT;
        self.explained = (EXPLAINED_MEMORY * explained).max(f64::from(explains) * spread.size);
        near.write_back(archive);
        if shared_leads {
            self.forecast.renew(&quadratic, &frame, spread.size);
        }
        let contradicts_the_past = contradicts_the_past(&near, &quadratic);
        // Observations from before the run may have been made on another loss.
        let has_its_own = problem.has_enough(problem.clock.spent as usize);
        if contradicts_the_past || quadratic.is_poor() && has_its_own {
            archive.forget_oldest(archive.observations);
        }
        Some(Ok(Fit {
            credibility: if shared_leads { self.forecast.credibility() } else { 1.0 },
            is_noisy: quadratic.deviations.noise > HEAVY_NOISE,
            wall: wall::find(&near, observer.readings.is_flaky),
            failure_rate: near.failure_rate(problem.cycle().max(8.0) as usize),
            points: near.rows.len(),
            stall_noise: near.stall_noise,
            quadratic,
            spread,
            pace,
            contradicts_the_past,
        }))
    }

    /// With the terms that can be afforded. The next fit waits until this one is paid for.
    /// `None` if it overflowed.
    fn fit<F>(
        &mut self,
        &Frame { problem, ref units, .. }: &Frame,
        Observer { readings, noise, .. }: &Observer<F>,
        Neighbourhood { rows, spread, near, .. }: &mut Neighbourhood,
    ) -> Option<Quadratic> {
        let (p, comparisons) = (problem.dimension(), problem.comparisons);
        // A parameter with two values has a slope and no curvature.
        let is_switch =
            |i: usize| problem.is_integer(i) && problem.upper[i] - problem.lower[i] <= 1.0;
        let is_switch = Vec::from_iter((0..p).map(is_switch));
        let has_skews = p <= MOST_SKEWED && problem.has_enough(rows.len());
        // For an integer that moves by 1, u³ is u.
        let skewed =
            Vec::from_iter((0..p).filter(|&i| has_skews && !problem.is_coarse(i, units[i])));
        let terms = |is_coupled| Terms { is_switch: &is_switch, is_coupled, skewed: &skewed };
        let allowance = ALLOWANCE + ALLOWANCE_PER_PARAMETER * p as f64;
        let [plain, price] =
            [false, true].map(|x| posterior::cost(rows.len(), &terms(x)) / allowance);
        let credit = self.credit + if problem.clock.is_last { STARTING_CREDIT } else { 0.0 };
        let is_coupled = (2..=MOST_COUPLED).contains(&p) && price <= credit;
        self.credit -= if is_coupled { price } else { 0.0 };
        self.awaited = (SHARE_OF_POINTS * *near as f64).max(plain / self.times);

        let unit = spread.unit(readings.centre.as_ref().map_or(0.0, |x| spread.spreads(x.value)));
        let mut repeats = noise.repeatability(Some(unit));
        repeats.deviation /= unit;
        let resolution = if comparisons { RESOLUTION_OF_COMPARISONS } else { spread.resolution };
        let mut fit = |deviations, priors| {
            let deviations = Deviations { repeats, resolution, comparisons, ..deviations };
            posterior::fit(rows, &terms(is_coupled), Hyperparameters { deviations, priors })
        };
        let afresh = || fit(Deviations::UNKNOWN, Priors::unknown(p)).hyperparameters();
        let last = self.learned.unwrap_or_else(afresh);
        let model = Some(fit(last.deviations, last.priors)).filter(Quadratic::is_finite);
        self.learned = model.as_ref().map(Quadratic::hyperparameters);
        model
    }
}

/// Whether nearly all the newest values contradict the older ones. NaN and a constant penalty mark
/// a place, not a change.
fn contradicts_the_past(near: &Neighbourhood, quadratic: &Quadratic) -> bool {
    let newest = near.newest(NEWEST, 0.0);
    let surprises = newest.iter().map(|&(row, index)| {
        let is_marker = newest.iter().filter(|(other, _)| other.value == row.value).count() > 2;
        let surprise = index.map_or(f64::INFINITY, |index| quadratic.surprises[index]);
        if is_marker || !row.value.is_finite() { 0.0 } else { surprise }
    });
    near.rows.len() + near.failures.len() > 3 * NEWEST
        && quantile(surprises, UNCHANGED_SHARE).is_some_and(|surprise| surprise > square(CHANGED))
}
