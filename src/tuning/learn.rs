//! From the values of a trial to a step.

use super::evidence::{Overlap, Pair, SurveyValues};
use super::pace::{Pace, Reading};
use super::profile::Profile;
use super::width::Needs;
use super::{Tuner, square};
use crate::config::Settings;
use crate::float::Float;
use crate::space::Space;

/// The largest slope believed, in expected slopes.
const OUTLIER: f64 = 3.0;
/// The furthest that a step may take the minimum to be, in probe widths.
const TRUSTED_WIDTHS: f64 = 1.6;
/// If c must shrink to this share, its probes were too wide for their slope to mean anything.
const FAR_TOO_WIDE: f64 = 0.15;
/// If the curvature changes by this factor, what was known about the signal no longer holds.
const NEW_TERRAIN: f64 = 16.0;

/// What one pair asks of θ: a move of −`length` along its direction, which is `a` times its slope.
#[derive(Clone, Copy, Default)]
pub(crate) struct Advice {
    pub(crate) a: f64,
    pub(crate) length: f64,
}

impl Tuner {
    /// Learns from a pair, and from the survey around it if there is one.
    pub(crate) fn learn<F: Float>(
        &mut self,
        settings: &Settings<F>,
        theta: &[F],
        pair: &Pair<'_, F>,
        survey: Option<&SurveyValues<'_, F>>,
        overlap: Overlap<'_>,
    ) -> Advice {
        self.pairs += 1;
        self.metric.record(&settings.space, pair, survey);
        if let Some(survey) = survey {
            self.read_survey(&settings.space, pair, survey);
            self.width.find_limits(settings, &self.metric, theta);
        }
        let Some(profile) = self.profile else { return Advice::default() };
        let advice = self.read_slope(&profile, pair, overlap);

        let (old_c, noise) = (self.width.c, self.noise.deviation());
        let is_groping = self.width.is_beyond_usual() && !profile.is_clear;
        let needs = Needs {
            profile: &profile,
            pace: &self.pace,
            noise,
            dimension: theta.len() as f64,
            horizon: horizon(settings, self.pairs),
        };
        self.width.adapt(&needs, survey.is_some());
        let c = self.width.c;
        self.metric.refit(&settings.space, theta, self.pairs, c, profile.rise_at(c), noise);
        if is_groping || c < FAR_TOO_WIDE * old_c { Advice::default() } else { advice }
    }

    /// Learns what it can from a survey in which some value was not finite. `survey` holds only
    /// the centres that had one.
    pub(crate) fn salvage<F: Float>(
        &mut self,
        pair: &Pair<'_, F>,
        survey: &SurveyValues<'_, F>,
        is_flaky: bool,
    ) {
        if survey.centres.is_empty() {
            return self.calendar.retry();
        }
        self.noise.observe(survey);
        let (level, noise) = (survey.level(), self.noise.deviation());
        let lost = pair.values.iter().chain(survey.outer.values).filter(|y| !y.is_finite()).count();
        // At the edge of a failing region every width fails, and the narrowest see only noise.
        let least =
            self.profile.map_or(0.0, |known| known.width * (0.1 * noise / known.rise).sqrt());
        self.width.shun(lost, is_flaky, least);
        // Unless failures are chance, a pair next to one is too wide to show the curvature.
        match [&survey.outer, pair].into_iter().find(|pair| is_flaky && pair.even().is_finite()) {
            Some(outer) if lost == 0 => {
                self.update_profile(Profile::surveyed(pair, outer, level, noise), pair)
            }
            Some(pair) => self.update_profile(Profile::quadratic(pair, level, noise), pair),
            None => self.calendar.retry(),
        }
    }

    fn read_survey<F: Float>(
        &mut self,
        space: &Space<F>,
        pair: &Pair<'_, F>,
        survey: &SurveyValues<'_, F>,
    ) {
        self.noise.observe(survey);
        self.noise.observe_roughness(survey.jaggedness(pair), self.pace.scatter() * pair.c);
        let noise = self.noise.deviation();
        self.guard.observe(survey, noise);

        // Integers keep the centres half a unit from the midpoint, which lifts them by a share of
        // the outer pair's rise.
        let offset = |&i: &usize| square(0.5 / (space.scale(i) * self.metric.reach(i)));
        let offsets: f64 = space.integers().iter().map(offset).sum();
        let share = (offsets / space.dimension() as f64 / square(survey.outer.c)).min(0.5);
        let level = (survey.level() - share * survey.outer.even()) / (1.0 - share);
        self.update_profile(Profile::surveyed(pair, &survey.outer, level, noise), pair);
    }

    fn update_profile<F: Float>(&mut self, measured: Profile, pair: &Pair<'_, F>) {
        let old = self.profile;
        let new = old.map_or(measured, |old| old.pooled(measured));
        self.profile = new.is_usable().then_some(new);
        let curvature = new.curvature(new.width);
        match old.map(|old| curvature / old.curvature(old.width)) {
            Some(change) if (1.0 / NEW_TERRAIN..NEW_TERRAIN).contains(&change) => {
                self.pace.rescale(change)
            }
            _ => {
                // The slope that a minimum a little beyond the probes would give.
                let guess = curvature * 1.4 * new.width / (pair.plus.len() as f64).sqrt();
                self.pace = Pace::new(pair.slope(self.noise.in_slopes()), guess);
            }
        }
    }

    /// The step −gain·slope/curvature: with a gain of 1, an exact line search along Δ.
    fn read_slope<F: Float>(
        &mut self,
        profile: &Profile,
        pair: &Pair<'_, F>,
        overlap: Overlap<'_>,
    ) -> Advice {
        let (p, curvature) = (pair.plus.len() as f64, profile.curvature(pair.c));
        let mut slope = pair.slope(self.noise.in_slopes());
        if !overlap.drift.is_empty() {
            // The slope is wanted at θ, which has moved on. In the metric, H is about curvature/p.
            let change = curvature / p * self.metric.project(pair.delta, overlap.drift).0;
            slope.value += if change.is_finite() { change } else { 0.0 };
        }
        let expected = self.pace.expected(slope);
        let score = (slope.value / expected).clamp(-OUTLIER, OUTLIER);
        let (along, length) = self.metric.project(pair.delta, &self.course.heading);
        let alignment = if length.is_normal() { along / length } else { 0.0 };
        self.pace.observe(Reading { slope, score, alignment }, overlap.pairs, p, self.pairs);
        self.noise.adjust(score, self.pace.share);
        self.metric.balance(score * expected, self.pace.share);

        // ΔᵀHΔ varies with Δ, and a pair that lies high shows that its own is above the mean.
        let level = self.guard.latest_level.unwrap_or(f64::MAX) + self.noise.in_levels();
        let steepness = ((pair.even() - level) / profile.rise_at(pair.c)).max(1.0);
        // The limit goes by the expected slope. Going by the slope itself would bias the answer.
        let longest = TRUSTED_WIDTHS * self.width.c / p.sqrt();
        let stride = self.pace.gain * (expected / curvature / steepness).min(longest);
        self.course.stride = stride;
        Advice { a: stride / expected, length: stride * score }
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
