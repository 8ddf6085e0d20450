//! Self-tuning: gains from the run's own measurements. `docs/self-tuning.md` explains the rules.
//!
//! Lengths are in scaled coordinates. Anything with the loss's unit is kept to the first power and
//! squared only as a ratio, so no unit of loss can overflow.

mod course;
mod evidence;
mod guard;
mod learn;
mod metric;
mod noise;
mod pace;
mod profile;
mod survey;
mod width;

pub(crate) use course::Move;
pub(crate) use evidence::{Overlap, Pair, SurveyValues};
pub(crate) use survey::Survey;

use crate::config::Settings;
use crate::float::Float;
use crate::probe::Delta;
use crate::space::Space;
use course::Course;
use guard::Guard;
use metric::Metric;
use noise::Noise;
use pace::Pace;
use profile::Profile;
use survey::Calendar;
use width::Width;

/// A cap that leaves room for a few sums. The state stays finite, so that it can be saved.
const HUGE: f64 = 1e290;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Tuner {
    /// The pairs learned from.
    pairs: u64,
    calendar: Calendar,
    noise: Noise,
    /// `None` until the first survey.
    profile: Option<Profile>,
    pace: Pace,
    width: Width,
    metric: Metric,
    guard: Guard,
    course: Course,
}

impl Tuner {
    pub(crate) fn new<F: Float>(settings: &Settings<F>) -> Self {
        let metric = Metric::new(settings);
        Self {
            pairs: 0,
            calendar: Calendar::default(),
            noise: Noise::default(),
            profile: None,
            pace: Pace::default(),
            width: Width::new(settings, &metric),
            metric,
            guard: Guard::default(),
            course: Course::new(settings.space.dimension()),
        }
    }

    /// The next trial's c, and the points to add to it out of `spare` evaluations.
    pub(crate) fn plan<F: Float>(
        &mut self,
        space: &Space<F>,
        theta: &[F],
        spare: u64,
        in_flight: u64,
    ) -> (f64, Survey) {
        let c = self.width.c;
        self.metric.avoid_bounds(space, theta, c);
        let wanted = match self.profile {
            None => self.calendar.first(c, in_flight),
            Some(_) => self.calendar.next(c, spare, self.guard.take_suspicion()),
        };
        let survey = if wanted.points(space) as u64 <= spare { wanted } else { Survey::NONE };
        let rounds = self.pairs as f64 / theta.len() as f64;
        (if survey.outer { c } else { self.width.between_surveys(rounds) }, survey)
    }

    /// Writes what stands for Δ in the probes, and for 1/Δ in the step.
    pub(crate) fn shape<F: Float>(
        &mut self,
        delta: &Delta<F>,
        probe: &mut Vec<F>,
        direction: &mut Vec<F>,
    ) {
        self.metric.shape(delta, probe, direction);
    }

    /// Takes the matrix of second-order SPSA or QN-SPSA in place of the tuner's own model.
    pub(crate) fn adopt_metric(&mut self, hessian: Vec<f64>) {
        self.metric.adopt(hessian);
    }

    /// The best place so far, which a duel compares θ with.
    pub(crate) fn anchor(&self) -> &[f64] {
        &self.guard.anchor
    }

    /// Takes a duel's values at θ and at the anchor.
    pub(crate) fn judge(&mut self, here: f64, there: f64) {
        self.noise.observe_between_trials(there - self.guard.anchor_level);
        self.guard.judge(here, there, self.noise.between_places());
    }

    /// The anchor, if θ has proved worse and must return there. The run goes on more warily.
    pub(crate) fn turn_back(&mut self) -> Option<&[f64]> {
        self.guard.take_verdict().then(|| {
            self.course.forget();
            self.width.restrain();
            &self.guard.anchor[..]
        })
    }

    pub(crate) fn follow<F: Float>(&mut self, space: &Space<F>, step: &Move<'_, F>) {
        self.course.follow(space, step, &self.pace);
    }

    /// Empty until the first step. It may lie outside the bounds.
    pub(crate) fn answer(&self) -> &[f64] {
        &self.course.answer.mean
    }

    pub(crate) fn noise(&self) -> Option<f64> {
        self.noise.reported()
    }

    pub(crate) fn recent_loss(&self) -> Option<f64> {
        self.guard.latest_level
    }

    /// Whether a loaded state has the shape that `settings` give it.
    #[cfg(feature = "serde")]
    pub(crate) fn fits<F: Float>(&self, settings: &Settings<F>) -> bool {
        let p = settings.space.dimension();
        self.course.heading.len() == p
            && self.pairs < u64::MAX / 2
            && self.calendar.fits()
            && self.guard.fits(p)
            && self.width.c > 0.0
            && self.metric.fits(&Metric::new(settings))
    }
}

fn square(x: f64) -> f64 {
    x * x
}
