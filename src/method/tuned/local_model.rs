//! The learner for up to 200 parameters: fit a quadratic, step on it, adapt the region.

use libm::{exp, hypot};

use super::creep::Waypoints;
use super::domain::Domain;
use super::findings;
use super::fitter::{Fitter, MOST_COUPLED};
use super::history::History;
use super::limits::Limits;
use super::model::Model;
use super::neighbourhood::{Neighbourhood, Uninformative};
use super::radius::Findings;
use super::readings::CRASH;
use super::region::Region;
use super::search::{Measured, Outlook, Site, Verdict};
use super::statistics::{root_mean_square, square};
use super::step::{Departure, Subproblem};
use super::wall;
use crate::error::Fault;

/// The history holds this many points, and some more for each coefficient.
const CAPACITY: usize = 1500;
const CAPACITY_PER_TERM: usize = 4;
/// Points that have fallen out of reach are dropped, unless among this many newest.
const ALWAYS_KEPT: usize = 200;
/// The first review waits for two pairs.
const FIRST_AWAITED: f64 = 4.0;
/// A review waits for this share of a cycle or of the budget, whichever is less, and for the
/// third share of the points that it will fit.
const SHARE_OF_CYCLE: f64 = 0.5;
const SHARE_OF_BUDGET: f64 = 0.04;
const SHARE_OF_POINTS: f64 = 0.07;
/// One review counts for at most this many cycles.
const LONGEST_PACE: f64 = 1.5;
/// The radius hurries, by up to the second factor, where the budget has fewer cycles than this.
const LEAST_CYCLES: f64 = 20.0;
const GREATEST_HURRY: f64 = 4.0;
/// The share of the heading that a cycle forgets, as an exponent.
const FORGETTING: f64 = 0.7;
/// This many groups in a row without a value call for a review at once.
const FAILING: u64 = 3;
/// The failure rate is that of a cycle, or of this many probes if that is more.
const FEWEST_FOR_FAILURE_RATE: f64 = 8.0;
/// The share of the budget that pooled repeats should let the history span.
const SPAN: f64 = 0.8;
/// From the inverse of this speed up, the whole effect counts as slope.
const SPEED_IN_REPEATS: f64 = 3.0;
/// The repeats of one trial take at most about this share of the run so far.
const SHARE_IN_REPEATS: f64 = 0.003;

#[derive(Clone)]
pub(crate) struct LocalModel {
    pub(crate) history: History,
    pub(crate) fitter: Fitter,
    /// A decaying sum of steps, in widths a cycle.
    pub(crate) heading: Vec<f64>,
    pub(crate) waypoints: Waypoints,
    /// The new probes since the last review, and how many the next one waits for.
    pub(crate) fresh: f64,
    pub(crate) awaited: f64,
    /// The groups in a row whose probes had no value.
    pub(crate) failing: u64,
    /// How often each trial is handed out. Under heavy noise this lets the history span a long run.
    pub(crate) repeats: u64,
}

impl LocalModel {
    pub(super) fn new(domain: &Domain) -> Self {
        Self {
            history: History::default(),
            fitter: Fitter::new(domain),
            heading: vec![0.0; domain.dimension()],
            waypoints: Waypoints::default(),
            fresh: 0.0,
            awaited: FIRST_AWAITED,
            failing: 0,
            repeats: 1,
        }
    }

    pub(super) fn record(&mut self, domain: &Domain, site: &Site, measured: &Measured<'_>) {
        let Measured { points, values, label, has_centre, .. } = *measured;
        // A pooled mean must keep every honest reading, however rare.
        let spread = self.fitter.last.as_ref().map_or(f64::INFINITY, |fit| fit.spread);
        let ceiling = site.estimates.ceiling.map_or(f64::INFINITY, |least| least + CRASH * spread);
        let probes = &values[..values.len() - usize::from(has_centre && !domain.comparisons)];
        if self.history.add(label, points, values, ceiling) {
            self.fresh += probes.len() as f64;
        }
        if self.history.groups.len() > capacity(domain) {
            self.history.keep_newest(capacity(domain));
        }
        self.fitter.earn(domain, values.len() as f64);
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
                site.escape_plateau(domain);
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
        let (model, price) =
            self.fitter.fit(domain, &frame, &mut neighbourhood, repeats, outlook.is_last);
        self.awaited =
            (SHARE_OF_POINTS * neighbourhood.near as f64).max(price / self.repeats as f64);
        let Some(model) = model else { return Ok(Verdict::Steady) };
        self.history.remember(&neighbourhood, ALWAYS_KEPT);

        let subproblem = Subproblem::of(&model, &Departure::of(domain, &frame));
        let limits = Limits::new(domain, &frame, wall::find(&neighbourhood), outlook);
        let (step, target) = limits.solve(&subproblem, outlook.project)?;

        let failure_rate =
            neighbourhood.failure_rate(domain.cycle().max(FEWEST_FOR_FAILURE_RATE) as usize);
        let found = findings::for_radius(&model, repeats, self.follow(&step, pace), failure_rate);
        let mut estimates =
            findings::estimates(domain, &frame, &model, spread, &found, (&step, &target));
        if outlook.is_held_back {
            estimates.shortfall = spread.size * (model.level - model.value_after(&step));
        }
        if repeats.ceiling() == 0.0
            && let Some(best) = (outlook.incumbent)()
        {
            estimates.keep_the_best_of(&site.estimates, best);
            // After starting over, it takes a while to tell one parameter from another.
            if !site.estimates.about.is_empty() && !domain.has_enough(neighbourhood.rows.len()) {
                estimates.without_effect.clone_from(&site.estimates.without_effect);
            }
        }
        self.waypoints.follow(&estimates.about, outlook.spent);
        estimates.allow_for_creep(&self.waypoints);
        self.repeats = repeats_for(&found, domain, outlook);

        site.estimates = estimates;
        site.aim(domain, |i, _| target[i]);
        let common = adapt_region(domain, site, (&model, &found), outlook, pace);
        // In the old widths it would keep them growing after the centre has arrived.
        self.heading.iter_mut().for_each(|x| *x /= common);
        let has_changed = findings::has_changed(&neighbourhood, &model);
        // Observations from before the run may have been made on another loss.
        if has_changed || site.estimates.poor_fit && domain.has_enough(outlook.spent as usize) {
            self.history.forget_observations();
        }
        Ok(if has_changed { Verdict::LossMayHaveChanged } else { Verdict::Steady })
    }

    /// Adds a `step` to the heading, and gives the speed.
    fn follow(&mut self, step: &[f64], pace: f64) -> f64 {
        let memory = exp(-FORGETTING * pace);
        for (heading, step) in self.heading.iter_mut().zip(step) {
            *heading = memory * *heading + (1.0 - memory) / pace * step;
        }
        root_mean_square(&self.heading)
    }

    /// Goes back to the first widths, with an empty history.
    pub(super) fn start_over(&mut self, domain: &Domain, site: &mut Site) {
        *self = Self { fitter: Fitter { last: None, ..self.fitter }, ..Self::new(domain) };
        (site.region, site.radius, site.estimates.ceiling) =
            (Region::new(domain), Default::default(), None);
        site.region.scale(domain, &site.centre, |_| 1.0);
    }
}

/// As many as bring the noise of a pooled pair down to what repeats cannot help: the misfit, and
/// the slope that is still being followed. But no more than the history needs.
fn repeats_for(found: &Findings, domain: &Domain, outlook: &Outlook<'_>) -> u64 {
    let unhelped = hypot(found.misfit, found.effect * (found.speed * SPEED_IN_REPEATS).min(1.0));
    let wanted = square(found.noise / unhelped) / domain.dimension() as f64;
    let useful = SPAN * outlook.budget / capacity(domain) as f64;
    (wanted.min(useful).min(SHARE_IN_REPEATS * outlook.spent) as u64).max(1)
}

/// Each width takes a factor from the radius, from balancing, and from turning the shape. Gives
/// the first of these, which all share.
fn adapt_region(
    domain: &Domain,
    site: &mut Site,
    (model, found): (&Model, &Findings),
    outlook: &Outlook<'_>,
    pace: f64,
) -> f64 {
    let Site { centre, target, region, radius, estimates } = site;
    let curvature = findings::shaping_curvature(model, &region.frame(domain, centre), outlook);
    let hurry = (LEAST_CYCLES * domain.cycle() / outlook.budget).max(1.0).min(GREATEST_HURRY);
    let common = radius.factor(found, (outlook.spent, outlook.budget), hurry * pace);
    let own = region.balancing(
        domain,
        target,
        &findings::effects(model),
        &estimates.without_effect,
        pace,
    );
    let most = region.crowding(domain, target, &estimates.without_effect, pace);
    let turned = curvature.map(|spectrum| region.reshape(domain, target, spectrum, pace));
    let turned = |i: usize| turned.as_ref().map_or(1.0, |all| all[i]);
    region.scale(domain, target, |i| (common * own[i] * turned(i)).min(most[i]));
    common
}

pub(super) fn capacity(domain: &Domain) -> usize {
    let p = domain.dimension();
    CAPACITY + CAPACITY_PER_TERM * (2 * p + if p <= MOST_COUPLED { p * (p - 1) / 2 } else { 0 })
}
