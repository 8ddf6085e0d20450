//! The learner for up to a few hundred parameters: fit a quadratic, step on it, adapt the region.

use libm::{exp, hypot};

use super::domain::Domain;
use super::errors::{Errors, Outside};
use super::history::History;
use super::limits::Limits;
use super::neighbourhood::{Neighbourhood, Spread, Uninformative};
use super::radius::Findings;
use super::readings::{CRASH, Repeatability};
use super::region::{Frame, Region};
use super::regression::{self, Model, Priors};
use super::search::{Estimates, Measured, Outlook, Site, Verdict};
use super::statistics::{mean, quantile, root_mean_square, square};
use super::step::{Departure, Subproblem, with_diagonal};
use super::terms::{Coupling, Terms};
use super::{uncertainty, wall};
use crate::error::Fault;
use crate::linear::Spectrum;

/// The history holds this many points, and some more for each coefficient.
const CAPACITY: usize = 1500;
const CAPACITY_PER_TERM: usize = 4;
/// Points that have fallen out of reach are dropped, unless among this many newest.
const ALWAYS_KEPT: usize = 200;
/// Beyond this many parameters their couplings are never fitted.
const MOST_COUPLED: usize = 32;
/// A review waits for this share of a cycle or of the budget, whichever is less, and for the
/// third share of the points that it will fit.
const SHARE_OF_CYCLE: f64 = 0.5;
const SHARE_OF_BUDGET: f64 = 0.04;
const SHARE_OF_POINTS: f64 = 0.07;
/// The multiplications that an evaluation pays for: once for the fits that are due, and once more
/// for fitting couplings. A run starts and ends with the credit of some evaluations.
const ALLOWANCE: f64 = 3e5;
const ALLOWANCE_PER_PARAMETER: f64 = 2e3;
const ADVANCE: f64 = 150.0;
/// One review counts for at most this many cycles.
const LONGEST_PACE: f64 = 1.5;
/// The share of the heading that a cycle forgets, as an exponent.
const FORGETTING: f64 = 0.7;
/// This many groups in a row without a value call for a review at once.
const FAILING: u64 = 3;
/// The loss has changed if most of the newest points are this many deviations off the model.
const NEWEST: usize = 10;
const CHANGED: f64 = 4.0;
/// A slope or a curvature stands out from the noise beyond this many errors.
const SIGNIFICANT: f64 = 3.0;
/// The share of a slope's variance that is taken off its square, since noise inflates it.
const SLOPE_DISCOUNT: f64 = 0.5;
/// The share of the budget that pooled repeats should let the history span.
const SPAN: f64 = 0.8;
/// The repeats of one trial take at most about this share of the run so far.
const SHARE_IN_REPEATS: f64 = 0.01;
/// The model fits poorly if its misfit is above the noise, and above this share of the spread.
const POOR_FIT: f64 = 0.1;

#[derive(Clone)]
pub(crate) struct LocalModel {
    pub(crate) history: History,
    pub(crate) last_fit: Option<LastFit>,
    /// A decaying sum of steps, in widths a cycle.
    pub(crate) heading: Vec<f64>,
    /// The new probes since the last review, and how many the next one waits for.
    pub(crate) fresh: f64,
    pub(crate) awaited: f64,
    /// The multiplications saved up for fitting couplings.
    pub(crate) credit: f64,
    pub(crate) failing: u64,
    /// How often each trial is handed out. Under heavy noise this lets the history span a long run.
    pub(crate) repeats: u64,
}

/// What the next fit starts from.
#[derive(Clone)]
pub(crate) struct LastFit {
    pub(crate) errors: Errors,
    pub(crate) priors: Priors,
    /// The unit of both.
    pub(crate) spread: f64,
    /// The Hessian when couplings were last fitted, up to a factor, in first widths. Or empty.
    pub(crate) hessian: Vec<f64>,
}

impl LocalModel {
    pub(super) fn new(domain: &Domain) -> Self {
        Self {
            history: History::default(),
            last_fit: None,
            heading: vec![0.0; domain.dimension()],
            fresh: 0.0,
            awaited: 4.0,
            credit: ADVANCE * allowance(domain),
            failing: 0,
            repeats: 1,
        }
    }

    pub(super) fn record(&mut self, domain: &Domain, site: &Site, measured: &Measured<'_>) {
        let Measured { points, values, label, has_centre, .. } = *measured;
        // A pooled mean must keep every honest reading, however rare.
        let spread = self.last_fit.as_ref().map_or(f64::INFINITY, |fit| fit.spread);
        let ceiling = site.estimates.ceiling.map_or(f64::INFINITY, |least| least + CRASH * spread);
        let probes = &values[..values.len() - usize::from(has_centre && !domain.comparisons)];
        if self.history.add(label, points, values, ceiling) {
            self.fresh += probes.len() as f64;
        }
        if self.history.groups.len() > capacity(domain) {
            self.history.keep_newest(capacity(domain));
        }
        self.credit += values.len() as f64 * allowance(domain);
        self.failing = if probes.iter().any(|y| y.is_finite()) { 0 } else { self.failing + 1 };
    }

    pub(super) fn review(
        &mut self,
        domain: &Domain,
        site: &mut Site,
        outlook: &Outlook<'_>,
    ) -> Result<Verdict, Fault> {
        let usual = (SHARE_OF_CYCLE * domain.cycle()).min(SHARE_OF_BUDGET * outlook.budget);
        let in_flight = 0.5 * outlook.overlap / self.repeats as f64;
        let is_due = self.fresh >= usual.max(self.awaited).max(in_flight);
        if !(is_due || outlook.is_last || self.failing as f64 >= (FAILING as f64).max(in_flight)) {
            return Ok(Verdict::Steady);
        }
        // Results in flight were placed before this review, and cannot show its effect.
        let pace = (self.fresh.max(2.0) / domain.cycle().max(2.0 * in_flight)).min(LONGEST_PACE);
        (self.fresh, self.awaited, self.failing) = (0.0, 0.0, 0);
        self.history.keep_newest(capacity(domain));

        let frame = site.region.frame(domain, &site.centre);
        let verdict = match Neighbourhood::gather(
            &self.history,
            &frame,
            domain.cycle() + 2.0,
            domain.comparisons,
        ) {
            Ok(neighbourhood) => self.advance(domain, site, neighbourhood, outlook, pace)?,
            Err(Uninformative::Failing) => {
                site.escape_failures(domain, outlook);
                Verdict::Steady
            }
            Err(Uninformative::Flat) => {
                site.rescale(domain, f64::INFINITY);
                Verdict::Steady
            }
        };
        // A run that can look no closer may be stuck on a ridge, and has budget to look again.
        if site.region.is_exhausted(domain, &site.centre) && !outlook.is_last {
            self.start_over(domain, site);
        }
        Ok(verdict)
    }

    fn advance(
        &mut self,
        domain: &Domain,
        site: &mut Site,
        mut neighbourhood: Neighbourhood,
        outlook: &Outlook<'_>,
        pace: f64,
    ) -> Result<Verdict, Fault> {
        let (frame, spread) = (site.region.frame(domain, &site.centre), neighbourhood.spread);
        let repeats = (outlook.repeatability)(CRASH * spread.size).in_units_of(spread.size);
        let Some(model) = self.fit(domain, &frame, &mut neighbourhood, repeats, outlook.is_last)
        else {
            return Ok(Verdict::Steady);
        };
        let verdict = if has_changed(&neighbourhood, &model) {
            Verdict::LossMayHaveChanged
        } else {
            Verdict::Steady
        };
        self.history.remember(&neighbourhood, ALWAYS_KEPT);

        let departure = Departure {
            offset: (0..domain.dimension())
                .map(|i| (site.centre[i] - domain.start[i]) / frame.units[i])
                .collect(),
            first_widths: domain
                .first_widths
                .iter()
                .zip(&frame.units)
                .map(|(w, unit)| w / unit)
                .collect(),
        };
        let limits = Limits::new(domain, &frame, wall::find(&neighbourhood), outlook);
        let (step, target) = limits.solve(&Subproblem::of(&model, &departure), outlook.project)?;
        let memory = exp(-FORGETTING * pace);
        for (heading, step) in self.heading.iter_mut().zip(&step) {
            *heading = memory * *heading + (1.0 - memory) / pace * step;
        }
        let failure_rate = neighbourhood.failure_rate(domain.cycle().max(8.0) as usize);
        let findings = findings(&model, repeats, root_mean_square(&self.heading), failure_rate);
        let mut estimates = estimates(domain, &frame, &model, spread, &findings, (&step, &target));
        if repeats.ceiling() == 0.0
            && let Some(best) = (outlook.incumbent)()
        {
            estimates.keep_the_best_of(&site.estimates, best);
        }
        let curvature = shaping_curvature(&model, &frame, outlook);
        let wanted = square(findings.noise / findings.effect) / domain.dimension() as f64;
        let useful =
            (SPAN * outlook.budget / capacity(domain) as f64).min(SHARE_IN_REPEATS * outlook.spent);
        self.repeats = (wanted.min(useful) as u64).max(1);

        site.estimates = estimates;
        site.aim(domain, |i, _| target[i]);
        let common = site.radius.factor(&findings, (outlook.spent, outlook.budget), pace);
        let own = site.region.balancing(
            domain,
            &site.target,
            &effects(&model),
            &site.estimates.without_effect,
            pace,
        );
        let turned =
            curvature.map(|spectrum| site.region.reshape(domain, &site.target, spectrum, pace));
        site.region.scale(domain, &site.target, |i| {
            common * own[i] * turned.as_ref().map_or(1.0, |all| all[i])
        });
        Ok(verdict)
    }

    /// Fits all couplings if that can be afforded. `None` if the fit overflowed.
    fn fit(
        &mut self,
        domain: &Domain,
        frame: &Frame<'_>,
        Neighbourhood { rows, spread, near, .. }: &mut Neighbourhood,
        repeats: Repeatability,
        is_last: bool,
    ) -> Option<Model> {
        let p = domain.dimension();
        let is_switch: Vec<bool> = (0..p).map(|i| domain.is_switch(i)).collect();
        let terms = |coupling| Terms { is_switch: &is_switch, coupling };
        let last = self.last_fit.take();
        let mut hessian = last.as_ref().map_or_else(Vec::new, |last| last.hessian.clone());

        let price = regression::cost(rows.len(), &terms(Coupling::Free));
        let credit = self.credit + if is_last { ADVANCE * allowance(domain) } else { 0.0 };
        let frees_couplings = (2..=MOST_COUPLED).contains(&p) && price <= credit;
        let known = (!frees_couplings && !hessian.is_empty())
            .then(|| known_coupling(domain, frame, &hessian));
        let coupling = if frees_couplings {
            Coupling::Free
        } else {
            known.as_deref().map_or(Coupling::None, Coupling::Known)
        };
        let price_of_one = regression::cost(rows.len(), &terms(Coupling::None)) / allowance(domain);
        self.awaited = (SHARE_OF_POINTS * *near as f64).max(price_of_one / self.repeats as f64);

        let outside = Outside {
            repeats,
            resolution: if domain.comparisons { 2.0 } else { spread.resolution },
            comparisons: domain.comparisons,
        };
        let mut beliefs = last.as_ref().map_or((Errors::UNKNOWN, Priors::unknown(p)), |last| {
            (last.errors.rescaled(last.spread / spread.size), last.priors)
        });
        if last.is_none() {
            let first = regression::fit(rows, &terms(coupling), beliefs, &outside);
            beliefs = (first.errors, first.priors);
        }
        let model = Some(regression::fit(rows, &terms(coupling), beliefs, &outside))
            .filter(Model::is_finite)?;
        if let (true, Some(rest)) = (frees_couplings, &model.coupling) {
            self.credit -= price;
            let diagonal: Vec<f64> = model.curvatures.iter().map(|h| h.value).collect();
            hessian = frame.release(&with_diagonal(rest, &diagonal), &domain.first_widths);
        }
        self.last_fit = Some(LastFit {
            errors: model.errors,
            priors: model.priors,
            spread: spread.size,
            hessian,
        });
        Some(model)
    }

    /// Goes back to the first widths, with an empty history.
    pub(super) fn start_over(&mut self, domain: &Domain, site: &mut Site) {
        *self = Self { credit: self.credit, ..Self::new(domain) };
        (site.region, site.radius, site.estimates.ceiling) =
            (Region::new(domain), Default::default(), None);
        site.region.scale(domain, &site.centre, |_| 1.0);
    }
}

pub(super) fn capacity(domain: &Domain) -> usize {
    let p = domain.dimension();
    CAPACITY + CAPACITY_PER_TERM * (2 * p + if p <= MOST_COUPLED { p * (p - 1) / 2 } else { 0 })
}

fn allowance(domain: &Domain) -> f64 {
    ALLOWANCE + ALLOWANCE_PER_PARAMETER * domain.dimension() as f64
}

/// The couplings of an earlier `hessian` in this frame, in units of its trace.
fn known_coupling(domain: &Domain, frame: &Frame<'_>, hessian: &[f64]) -> Vec<f64> {
    let (p, hessian) = (domain.dimension(), frame.adopt(hessian, &domain.first_widths));
    let trace: f64 = hessian.iter().step_by(p + 1).map(|h| h.abs()).sum();
    let entry = |h: &f64| Some(4.0 * h / trace).filter(|h| h.is_finite()).unwrap_or(0.0);
    with_diagonal(&hessian.iter().map(entry).collect::<Vec<_>>(), &vec![0.0; p])
}

/// Whether nearly all the newest values contradict the older ones. NaN and a constant penalty mark
/// a place, not a change.
fn has_changed(neighbourhood: &Neighbourhood, model: &Model) -> bool {
    let newest = neighbourhood.newest(NEWEST, |_| true);
    let surprises = newest.iter().map(|&(row, index)| {
        let is_marker = newest.iter().filter(|(other, _)| other.value == row.value).count() > 2;
        match index {
            _ if is_marker || !row.value.is_finite() => 0.0,
            Some(index) => model.surprises[index],
            None => f64::INFINITY,
        }
    });
    neighbourhood.rows.len() + neighbourhood.failures.len() > 3 * NEWEST
        && quantile(surprises, 0.2).is_some_and(|surprise| surprise > square(CHANGED))
}

fn findings(model: &Model, repeats: Repeatability, speed: f64, failure_rate: f64) -> Findings {
    let (curvature, Errors { noise, misfit, .. }) = (model.mean_curvature, model.errors);
    let slopes =
        mean(model.slopes.iter().map(|g| square(g.value) - SLOPE_DISCOUNT * square(g.error)));
    let bend = square(curvature.value.max(0.0)) - square(curvature.error);
    let scatter = hypot(noise, misfit);
    Findings {
        effect: (slopes.max(0.0) + bend.max(0.0)).sqrt() + 1e-9,
        curvature,
        radial_excess: model.radial_excess,
        // Misfit that repeats cannot tell from noise may well be noise: under common random
        // numbers each trial meets another loss.
        noise: scatter.min(repeats.ceiling()),
        misfit: misfit / (model.slopes.len() as f64).sqrt(),
        speed,
        has_signal: model.slope_significance() > SIGNIFICANT
            || curvature.value.abs() > SIGNIFICANT * curvature.error
            || scatter > SIGNIFICANT * repeats.ceiling(),
        failure_rate,
    }
}

/// How much each parameter may change the loss over one width.
fn effects(model: &Model) -> Vec<f64> {
    let both = model.slopes.iter().zip(&model.curvatures);
    both.map(|(g, h)| (square(g.value) + square(h.value.max(0.0)) + square(h.error) + 1e-12).sqrt())
        .collect()
}

/// The curvature that the probes' shape should follow, kept above its own error and the slopes.
fn shaping_curvature(model: &Model, frame: &Frame<'_>, outlook: &Outlook<'_>) -> Option<Spectrum> {
    let p = model.slopes.len();
    let (mut spectrum, floor) = match ((outlook.metric)(), &model.coupling) {
        (Some(metric), _) => {
            (Spectrum::of(&frame.adopt(&metric, &vec![1.0; p]))?, f64::MIN_POSITIVE)
        }
        (None, Some(rest)) if model.coupling_error > 0.0 => {
            let diagonal: Vec<f64> = model.curvatures.iter().map(|h| h.value).collect();
            let floor =
                model.coupling_error * (p as f64).sqrt() + 0.5 * model.typical_slope() + 1e-9;
            (Spectrum::of(&with_diagonal(rest, &diagonal))?, floor)
        }
        _ => return None,
    };
    spectrum.values.iter_mut().for_each(|value| *value = hypot(*value, floor));
    Some(spectrum)
}

fn estimates(
    domain: &Domain,
    frame: &Frame<'_>,
    model: &Model,
    spread: Spread,
    findings: &Findings,
    (step, target): (&[f64], &[f64]),
) -> Estimates {
    let all = 0..domain.dimension();
    let presses_on_a_bound = |i: usize| {
        let (slope, margin) = (model.slopes[i].value, 2.0 * model.slopes[i].error);
        target[i] == domain.lower[i] && slope > margin
            || target[i] == domain.upper[i] && slope < -margin
    };
    let pinned: Vec<bool> = all.clone().map(presses_on_a_bound).collect();
    let Errors { noise, misfit, .. } = model.errors;
    Estimates {
        loss: (!domain.comparisons).then(|| spread.median + spread.size * model.predict(step)),
        noise: Some(spread.size * noise),
        ceiling: Some(spread.ceiling(0.0)),
        gain: (spread.size * hypot(model.mean_curvature.value, model.typical_slope())).recip(),
        speed: if model.slope_significance() > SIGNIFICANT { findings.speed } else { 0.0 },
        about: target.to_vec(),
        standard_errors: uncertainty::standard_errors(model, frame, step, &pinned),
        without_effect: all.filter(|&i| !uncertainty::shows_effect(model, i)).collect(),
        poor_fit: misfit > POOR_FIT.max(noise),
    }
}
