//! Self-tuning: gains from the run's own measurements. `docs/self-tuning.md` derives the rules.
//!
//! Lengths are in scaled coordinates. Anything with the loss's unit is kept to the first power and
//! squared only as a ratio, so no unit of loss can overflow.

mod evidence;
mod guard;
mod metric;
mod noise;
mod pace;
mod profile;
mod survey;
mod width;

pub(crate) use evidence::{Pair, SurveyValues};
pub(crate) use survey::Survey;

use libm::pow;

use crate::config::Settings;
use crate::float::Float;
use crate::probe::Delta;
use crate::space::Space;
use crate::variant::Average;
use guard::Guard;
use metric::Metric;
use noise::Noise;
use pace::{Pace, Slope};
use profile::Profile;
use survey::Calendar;
use width::{Needs, Width};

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
    /// Where the run has been heading: a decaying sum of its moves, each divided by the `stride`
    /// that was to be expected of it.
    heading: Vec<f64>,
    stride: f64,
    answer: Average,
}

/// What one pair asks of θ: a move of −a·slope along the pair's direction.
#[derive(Clone, Copy, Default)]
pub(crate) struct Advice {
    pub(crate) a: f64,
    pub(crate) slope: f64,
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
            heading: vec![0.0; settings.start.len()],
            stride: 0.0,
            answer: Average::default(),
        }
    }

    /// The next trial's c, and the points to add to it out of `spare` evaluations.
    pub(crate) fn plan<F: Float>(
        &mut self,
        settings: &Settings<F>,
        theta: &[F],
        spare: u64,
        in_flight: u64,
    ) -> (f64, Survey) {
        let (c, space) = (self.width.c, &settings.space);
        self.metric.avoid_bounds(space, theta, c);
        let wanted = if self.profile.is_none() {
            self.calendar.first(c, in_flight)
        } else {
            self.calendar.next(c, spare, self.guard.take_suspicion())
        };
        (c, if wanted.points(space) as u64 <= spare { wanted } else { Survey::NONE })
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

    /// Learns from a pair, and from the survey around it if there is one.
    pub(crate) fn learn<F: Float>(
        &mut self,
        settings: &Settings<F>,
        theta: &[F],
        pair: &Pair<'_, F>,
        survey: Option<&SurveyValues<'_, F>>,
    ) -> Advice {
        let (space, p) = (&settings.space, theta.len() as f64);
        self.pairs += 1;
        self.metric.record(space, pair, survey);
        if let Some(survey) = survey {
            self.noise.observe(survey);
            let scatter = self.pace.scatter() * pair.c;
            self.noise.observe_jags(survey.jaggedness(pair), scatter);
            let (level, noise) = (survey.level(), self.noise.deviation());
            self.guard.observe(theta, level, noise);
            self.update_profile(Profile::surveyed(pair, &survey.outer, level, noise), pair);
        }
        let slope = Slope::of(pair, self.noise.in_slopes());
        let Some(profile) = self.profile else { return Advice::default() };
        let c = self.width.c;
        let curvature = profile.curvature(pair.c);

        let alignment = self.metric.alignment(pair.delta, &self.heading);
        let expected = libm::hypot(self.pace.signal, slope.noise);
        let (slope, surprise) = self.pace.observe(slope, alignment, p, self.pairs);
        self.noise.adjust(surprise, self.pace.share);
        self.metric.balance(slope, self.pace.share);
        // The limit goes by the expected slope. Going by the slope itself would bias the answer.
        let a = self.pace.gain * (1.0 / curvature).min(1.6 * c / p.sqrt() / expected);
        self.stride = (a * expected).min(HUGE);
        if survey.is_some() {
            self.width.find_limits(settings, &self.metric, theta);
        }
        let needs = Needs {
            profile: &profile,
            pace: &self.pace,
            noise: self.noise.deviation(),
            dimension: p,
            pairs: self.pairs as f64,
            horizon: horizon(settings, self.pairs),
        };
        self.width.adapt(&needs, survey.is_some());
        let rise = profile.rise_at(self.width.c);
        self.metric.refit(space, theta, self.pairs, self.width.c, rise, self.noise.deviation());
        if (a * slope).is_finite() { Advice { a, slope } } else { Advice::default() }
    }

    fn update_profile<F: Float>(&mut self, measured: Profile, pair: &Pair<'_, F>) {
        let (slope, p) = (Slope::of(pair, self.noise.in_slopes()), pair.plus.len() as f64);
        let old = self.profile;
        let new = old.map_or(measured, |old| old.pooled(measured));
        self.profile = new.is_usable().then_some(new);
        let curvature = |profile: Profile| profile.curvature(profile.width);
        match old {
            Some(old) => self.pace.rescale(curvature(new) / curvature(old)),
            None => self.pace.begin(slope, curvature(new), p),
        }
    }

    /// The factor on a step that sums the advice of `count` pairs, all measured at one θ.
    pub(crate) fn overlap(&self, count: f64, dimension: usize) -> f64 {
        1.0 / (1.0 + (count - 1.0) * self.pace.gain * 1.0 / pow(dimension as f64, 0.5))
    }

    /// Learns what it can from a survey in which some value was not finite. Its centres, if any
    /// are left, all are.
    pub(crate) fn salvage<F: Float>(
        &mut self,
        pair: &Pair<'_, F>,
        survey: &SurveyValues<'_, F>,
        is_flaky: bool,
    ) {
        let outer = &survey.outer;
        if survey.centres.is_empty() {
            return self.calendar.retry();
        }
        self.noise.observe(survey);
        let lost = pair.values.iter().chain(outer.values).filter(|y| !y.is_finite()).count();
        self.width.shun(lost, is_flaky);
        match [outer, pair].into_iter().find(|pair| pair.even().is_finite()) {
            Some(pair) => {
                let profile = Profile::quadratic(pair, survey.level(), self.noise.deviation());
                let profile = self.profile.map_or(profile, |old| profile.shaped_like(old));
                self.update_profile(profile, pair);
            }
            None => self.calendar.retry(),
        }
    }

    /// Takes the matrix of second-order SPSA or QN-SPSA in place of the tuner's own model.
    pub(crate) fn adopt_metric(&mut self, hessian: Vec<f64>) {
        self.metric.adopt(hessian);
    }

    /// The best place so far, for a survey that compares θ with it.
    pub(crate) fn anchor(&self) -> &[f64] {
        &self.guard.anchor
    }

    /// Takes the values of θ and of the anchor, from one trial.
    pub(crate) fn judge(&mut self, here: f64, there: f64) {
        self.noise.observe_between_trials(there - self.guard.anchor_level);
        self.guard.judge(here, there, self.noise.between_places());
    }

    /// The anchor, if θ has proved worse and must return there. The tuner goes on more warily.
    pub(crate) fn turn_back(&mut self) -> Option<&[f64]> {
        if !self.guard.take_verdict() {
            return None;
        }
        self.heading.fill(0.0);
        self.stride = 0.0;
        self.answer.mean.clear();
        self.width.restrain();
        self.pace.restrain();
        Some(&self.guard.anchor)
    }

    /// Takes note of θ after a step of `count` pairs. `excess` is the part of the step that
    /// constraints cut off, or empty.
    pub(crate) fn follow<F: Float>(
        &mut self,
        space: &Space<F>,
        old: &[F],
        theta: &[F],
        excess: &[F],
        count: usize,
    ) {
        let rate = count as f64 * self.pace.gain / theta.len() as f64;
        let weight = share(1.0 * rate / (1.0 - self.pace.gain.min(self.pace.share)));
        let memory = 1.0 - share(0.7 * rate);
        for (i, (heading, (old, new))) in
            self.heading.iter_mut().zip(old.iter().zip(theta)).enumerate()
        {
            let moved = (new.widen() - old.widen()) / (space.scale(i) * self.stride);
            *heading = memory * *heading + if moved.abs() < 1e100 { moved } else { 0.0 };
        }
        self.answer.include(theta, weight);
        // Jitter lifts θ off a bound and never through it. Adding where the steps were heading
        // removes that bias; the answer is made feasible afterwards.
        for (mean, excess) in self.answer.mean.iter_mut().zip(excess) {
            let corrected = *mean + 1.0 * weight / rate * excess.widen();
            *mean = if corrected.is_finite() { corrected } else { *mean };
        }
    }

    pub(crate) fn answer(&self) -> &[f64] {
        &self.answer.mean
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
        self.heading.len() == p
            && self.pairs < u64::MAX / 2
            && self.calendar.fits()
            && self.guard.fits(p)
            && self.width.c > 0.0
            && self.metric.fits(&Metric::new(settings))
    }
}

/// The number of pairs that the run can expect to measure in all.
fn horizon<F: Float>(settings: &Settings<F>, pairs: u64) -> f64 {
    let options = &settings.options;
    let by_budget = options.budget.map(|budget| budget / options.points_per_perturbation() as u64);
    let by_steps =
        options.max_steps.map(|steps| steps.saturating_mul(options.perturbations_per_step as u64));
    by_budget.into_iter().chain(by_steps).min().unwrap_or(2 * pairs + 100) as f64
}

/// `x` limited to [0, 1], and 1 for NaN.
fn share(x: f64) -> f64 {
    if x < 1.0 { x.max(0.0) } else { 1.0 }
}

fn square(x: f64) -> f64 {
    x * x
}
