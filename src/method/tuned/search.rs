//! The search: a centre, a trust region about it, and a model that says how to move both.

use libm::hypot;

use super::chart::Boundary;
use super::creep::Waypoints;
use super::domain::Domain;
use super::line_search::LineSearch;
use super::local_model::LocalModel;
use super::radius::Radius;
use super::readings::Repeatability;
use super::region::Region;
use crate::config::MOST_FITTED;
use crate::error::Fault;

#[derive(Clone)]
pub(crate) struct Search {
    pub(crate) site: Site,
    pub(crate) learner: Learner,
}

/// What a learner steers.
#[derive(Clone)]
pub(crate) struct Site {
    /// Integers are not rounded here, so that small steps add up.
    pub(crate) centre: Vec<f64>,
    /// Where the learner would have the centre. Options may hold the centre back.
    pub(crate) target: Vec<f64>,
    pub(crate) region: Region,
    pub(crate) radius: Radius,
    pub(crate) estimates: Estimates,
}

#[derive(Clone)]
pub(crate) enum Learner {
    Model(Box<LocalModel>),
    Line(Box<LineSearch>),
}

/// The learner's latest beliefs, in the loss's unit and the search's coordinates.
#[derive(Clone, Debug, Default)]
pub(crate) struct Estimates {
    /// At the target, and how much more it is at the centre if options hold that back.
    pub(crate) loss: Option<f64>,
    pub(crate) shortfall: f64,
    pub(crate) noise: Option<f64>,
    /// How much the values at the probes differ.
    pub(crate) spread: f64,
    /// A value from here up is a failure.
    pub(crate) ceiling: Option<f64>,
    /// The step for a unit of slope, both in widths: the gain a of equation (2).
    pub(crate) gain: f64,
    /// The recent travel, in widths a cycle, if the slopes support it.
    pub(crate) speed: f64,
    /// The errors of the point `about`, for each coordinate. Both may be empty.
    pub(crate) about: Vec<f64>,
    pub(crate) standard_errors: Vec<f64>,
    pub(crate) without_effect: Vec<usize>,
    /// The centre keeps moving one way, by more than the model's errors allow.
    pub(crate) is_creeping: bool,
    pub(crate) poor_fit: bool,
}

/// Points that were measured together: a pair, its shifted copy if any, and perhaps a centre.
pub(super) struct Measured<'a> {
    pub(super) points: &'a [f64],
    pub(super) values: &'a [f64],
    /// The same for the repeats of a group.
    pub(super) label: Option<u64>,
    /// The pair's width, in widths.
    pub(super) size: f64,
    /// The last point is a centre.
    pub(super) has_centre: bool,
}

/// The run as a review sees it.
pub(super) struct Outlook<'a> {
    pub(super) spent: f64,
    /// The evaluations that the whole run will make, as far as that is known.
    pub(super) budget: f64,
    /// The probes that were in flight together.
    pub(super) overlap: f64,
    /// No step will follow.
    pub(super) is_last: bool,
    /// Options keep the centre from going straight to the target.
    pub(super) is_held_back: bool,
    /// Given the largest gap between repeats that is not a crash.
    pub(super) repeatability: &'a dyn Fn(f64) -> Repeatability,
    /// The last reading at a centre failed.
    pub(super) centre_fails: bool,
    /// The best point that has had a value, if any has.
    pub(super) incumbent: &'a dyn Fn() -> Option<Vec<f64>>,
    /// Where the user's projection takes a point, if it moves it.
    pub(super) project: Option<Projection<'a>>,
    /// A positive matrix that shapes the probes in place of the model's own Hessian.
    pub(super) metric: &'a dyn Fn() -> Option<Vec<f64>>,
}

pub(super) type Projection<'a> = &'a dyn Fn(&[f64]) -> Result<Option<Boundary>, Fault>;

/// What a review has found, beyond where to go.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Steady,
    /// The newest values contradict the older ones.
    LossMayHaveChanged,
}

impl Search {
    pub(crate) fn new(domain: &Domain) -> Self {
        let site = Site {
            centre: domain.start.clone(),
            target: domain.start.clone(),
            region: Region::new(domain),
            radius: Radius::default(),
            estimates: Estimates::default(),
        };
        let learner = if domain.dimension() <= MOST_FITTED {
            Learner::Model(Box::new(LocalModel::new(domain)))
        } else {
            Learner::Line(Box::new(LineSearch::new(domain)))
        };
        Self { site, learner }
    }

    /// How many times to hand out the next trial.
    pub(super) fn repeats(&self) -> u64 {
        match &self.learner {
            Learner::Model(model) => model.repeats,
            Learner::Line(_) => 1,
        }
    }

    pub(super) fn record(
        &mut self,
        domain: &Domain,
        measured: &Measured<'_>,
        outlook: &Outlook<'_>,
    ) {
        match &mut self.learner {
            Learner::Model(model) => model.record(domain, &self.site, measured),
            Learner::Line(line) => line.record(domain, &mut self.site, measured, outlook),
        }
    }

    /// Forgets what it knew of the loss, and keeps its place.
    pub(super) fn start_over(&mut self, domain: &Domain) {
        if let Learner::Model(model) = &mut self.learner {
            model.start_over(domain, &mut self.site);
        }
        self.site.estimates = Estimates::default();
    }

    /// Goes back to `point`, with a `factor` on the widths.
    pub(super) fn retreat(&mut self, domain: &Domain, point: &[f64], factor: f64) {
        self.site.aim(domain, |i, _| point[i]);
        self.site.region.scale(domain, point, |_| factor);
        self.site.radius = Radius::default();
        if let Learner::Line(line) = &mut self.learner {
            line.follow_widths(factor);
        }
    }

    /// Takes evaluations that are no probes. A line search has no use for them.
    pub(super) fn remember(&mut self, points: &[f64], values: &[f64]) {
        if let Learner::Model(model) = &mut self.learner {
            model.history.add(None, points, values, f64::INFINITY);
        }
    }

    /// Takes an observation from before the run. These come before all else.
    pub(super) fn inherit(&mut self, point: &[f64], value: f64) {
        self.remember(point, &[value]);
        if let Learner::Model(model) = &mut self.learner {
            model.history.observations += 1;
        }
    }

    /// Sets the target and the region, if enough has been recorded since the last time.
    pub(super) fn review(
        &mut self,
        domain: &Domain,
        outlook: &Outlook<'_>,
    ) -> Result<Verdict, Fault> {
        match &mut self.learner {
            Learner::Model(model) => model.review(domain, &mut self.site, outlook),
            Learner::Line(line) => {
                line.review(domain, &mut self.site, outlook);
                Ok(Verdict::Steady)
            }
        }
    }
}

impl Estimates {
    /// How much single readings near the centre differ.
    pub(super) fn scatter(&self) -> f64 {
        self.spread + self.noise.unwrap_or(0.0)
    }

    /// Where the `waypoints` show a creep that the errors cannot explain, it sets the error.
    pub(super) fn allow_for_creep(&mut self, waypoints: &Waypoints) {
        for (i, (error, &x)) in self.standard_errors.iter_mut().zip(&self.about).enumerate() {
            if let Some(ahead) = waypoints.way_ahead(i, x, *error) {
                (*error, self.is_creeping) = (ahead, true);
            }
        }
    }

    /// A loss without noise is answered with its best point `at`, which an earlier model may have
    /// known better than this one. So each error is the least that either gives there.
    pub(super) fn keep_the_best_of(&mut self, earlier: &Self, at: Vec<f64>) {
        for (i, x) in at.iter().enumerate() {
            let error_there =
                |of: &Self| Some(hypot(*of.standard_errors.get(i)?, x - of.about.get(i)?));
            let least = error_there(self)
                .into_iter()
                .chain(error_there(earlier))
                .fold(f64::INFINITY, f64::min);
            self.standard_errors[i] = least;
        }
        self.about = at;
    }
}

impl Site {
    /// When next to every point fails: draws in about a place that works, or looks further out
    /// for one.
    pub(super) fn escape_failures(&mut self, domain: &Domain, outlook: &Outlook<'_>) -> f64 {
        let incumbent = (outlook.incumbent)();
        let factor = match incumbent {
            Some(_) if !outlook.centre_fails => self.radius.flight(),
            Some(incumbent) => {
                self.aim(domain, |i, _| incumbent[i]);
                self.radius.accelerated(f64::NEG_INFINITY, 1.0)
            }
            None if domain.comparisons => self.radius.accelerated(f64::NEG_INFINITY, 1.0),
            None => self.radius.accelerated(f64::INFINITY, 1.0),
        };
        self.region.scale(domain, &self.centre, |_| factor);
        factor
    }

    /// When all values agree: looks further out.
    pub(super) fn escape_plateau(&mut self, domain: &Domain) {
        let factor = self.radius.accelerated(f64::INFINITY, 1.0);
        self.region.scale(domain, &self.centre, |_| factor);
    }

    /// Sets the target from each coordinate's index and centre, as far as its multiplier allows.
    pub(super) fn aim(&mut self, domain: &Domain, wanted: impl Fn(usize, f64) -> f64) {
        for (i, (target, &x)) in self.target.iter_mut().zip(&self.centre).enumerate() {
            let wanted = Some(wanted(i, x)).filter(|wanted| wanted.is_finite()).unwrap_or(x);
            let wanted = match &domain.multipliers {
                Some(multipliers) if multipliers[i] < 1.0 => {
                    x + (multipliers[i] * wanted - multipliers[i] * x)
                }
                _ => wanted,
            };
            *target = domain.clamp(i, wanted);
        }
    }
}
