//! When each kind of extra point is due, and which trial is being repeated.

use serde::{Deserialize, Serialize};

use super::Request;
use crate::float::Float;
use crate::method::tuned::constants::{
    CHECK_PERIOD, EXPANSION_SPACING, FIRST_EXPANSIONS, FIRST_REPEATED, LONGEST_SURVEY_GAP,
    REPEAT_PERIOD, ROUGHNESS_TESTS_AT_ONCE, SURVEY_GAP,
};
use crate::method::tuned::observe::{Observer, SpikeCheck};
use crate::method::tuned::trial::{Axes, Extra, Layout, Recheck};
use crate::simd::Aligned;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Schedule<F> {
    /// The fresh pairs handed out in all.
    pairs: f64,
    /// Those still to come before the next centre or survey.
    wait: f64,
    /// The number of centres that had been read when one was last repeated, or 0 if the centre has been
    /// asked for anew.
    repeated_centre: u64,
    /// Why the incumbent is to be read again, if it is.
    recheck: Option<Recheck>,
    /// Whose widths the next expansion tests.
    to_expand: Option<Axes>,
    /// The pairs at which expansions last began.
    last_expansions: f64,
    /// The pairs at which the next expansion or check on spikes may go out.
    next_check: f64,
    repeat: Option<Repeat<F>>,
    /// The best observation, until the first trial has read it.
    rival: Option<Vec<F>>,
}

/// A trial that is to be handed out so many more `times`.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Repeat<F> {
    pub points: Vec<F>,
    pub layout: Layout<F>,
    times: u64,
}

impl<F: Float> Schedule<F> {
    /// Brings the next centre or survey forward, to this `share` of the usual wait.
    pub fn expedite(&mut self, share: f64) {
        self.wait = self.wait.min((share * self.survey_gap()).floor());
    }

    /// Asks for a second reading of the incumbent. Whether the loss has changed comes first.
    pub fn recheck(&mut self, reason: Recheck) {
        if self.recheck != Some(Recheck::LossChanged) {
            self.recheck = Some(reason);
        }
    }

    /// Tries these `axes` at wider widths again, as soon as it can.
    pub fn expand_again(&mut self, axes: Axes) {
        self.to_expand = Some(axes);
        self.next_check = 0.0;
    }

    pub fn expand_next(&mut self, axes: Option<Axes>) {
        self.to_expand = axes;
    }

    /// Has the first trial read this best observation, and the start, beside the centre.
    pub fn set_rival(&mut self, point: Vec<F>) {
        self.rival = Some(point);
    }

    #[cfg(feature = "serde")]
    pub fn rival(&self) -> Option<&[F]> {
        self.rival.as_deref()
    }

    /// The best observation, if this is the first trial and the budget allows it to be read.
    pub(super) fn take_rival(&mut self, request: Request<F>) -> Option<Vec<F>> {
        self.rival.take().filter(|_| request.fits(Extra::Rivals))
    }

    /// The centre has gone elsewhere, so the present trial is not worth repeating.
    pub fn drop_repeats(&mut self) {
        self.repeat = None;
    }

    #[cfg(feature = "serde")]
    pub fn repeat(&self) -> Option<&Repeat<F>> {
        self.repeat.as_ref()
    }

    /// Writes the last trial again, if that is due and the budget allows it.
    pub(super) fn write_repeat(
        &mut self,
        request: Request<F>,
        points: &mut Aligned<F>,
    ) -> Option<Layout<F>> {
        let repeat = self.repeat.as_mut()?;
        let count = repeat.points.len() / request.view.context.settings.start.len();
        if repeat.times == 0 || count as u64 > request.most_points {
            return None;
        }
        repeat.times -= 1;
        points.clear();
        points.extend_from_slice(&repeat.points);
        Some(repeat.layout.clone())
    }

    pub(super) fn plan_repeats(&mut self, layout: &Layout<F>, points: &[F]) {
        let times = layout.times - 1;
        self.repeat =
            (times > 0).then(|| Repeat { points: points.into(), layout: layout.clone(), times });
    }

    /// Counts a fresh trial, and gives its number from 1.
    pub(super) fn count_trial(&mut self, request: Request<F>) -> u64 {
        let pairs = pairs_per_trial(request);
        self.pairs += pairs;
        self.wait -= pairs;
        (self.pairs / pairs) as u64
    }

    /// Counts a fresh trial of values, and chooses what it reads beside its pairs.
    pub(super) fn next_extra(&mut self, request: Request<F>) -> Extra {
        let Request { view, probing, .. } = request;
        let Observer { readings, noise, .. } = view.observer;
        let is_centre_due = self.wait <= 0.0;
        self.count_trial(request);
        self.begin_expansions(request);
        if !request.fits(Extra::Centre) {
            return Extra::None;
        }
        // Under a cache the incumbent is only the luckiest point, and reading it again would not show that.
        let awaits_roughness =
            self.recheck == Some(Recheck::WentUphill) && view.observer.can_settle_roughness();
        if readings.incumbent.is_some()
            && !awaits_roughness
            && let Some(reason) = self.recheck.take_if(|x| request.fits(Extra::Incumbent(*x)))
        {
            return Extra::Incumbent(reason);
        }
        let is_check_due = self.pairs >= self.next_check;
        if is_check_due
            && let Some(axes) = self.to_expand.take_if(|x| request.fits(Extra::Expansion(*x)))
        {
            self.next_check = self.pairs + CHECK_PERIOD;
            return Extra::Expansion(axes);
        }
        // One failure among a survey's many points could use up the user's limit on failures.
        let is_survey_due = is_centre_due
            && probing.centre == Extra::Survey
            && request.fits(Extra::Survey)
            && view.clock.caution.is_none();
        if self.wants_a_repeat(request, is_survey_due) {
            // Under a cache, tests about one centre share its reading, and for integers often all three.
            if self.repeated_centre == readings.centres {
                self.repeated_centre = 0;
                return Extra::Centre;
            }
            self.repeated_centre = readings.centres;
            let tests_roughness = noise.may_be_frozen() && request.fits(Extra::Roughness);
            return if tests_roughness { Extra::Roughness } else { Extra::Repeat };
        }
        if is_survey_due {
            self.wait = self.survey_gap();
            return Extra::Survey;
        }
        if is_centre_due && probing.centre == Extra::Centre {
            let gap = 0.5 * view.problem().cycle().min(0.5 * LONGEST_SURVEY_GAP);
            self.wait = gap - pairs_per_trial(request);
            return Extra::Centre;
        }
        let Some(check) = spike_check(request, is_check_due) else { return Extra::None };
        self.next_check = self.pairs + CHECK_PERIOD;
        check
    }

    /// Expansions wait for a repeat, which tells what noise they must see through.
    fn begin_expansions(&mut self, request: Request<F>) {
        let next = FIRST_EXPANSIONS.max(EXPANSION_SPACING * self.last_expansions);
        if !request.view.observer.noise.gaps.is_empty() && self.pairs >= next {
            self.last_expansions = self.pairs;
            self.to_expand = self.to_expand.or_else(|| Axes::first(request.view, request.probing));
        }
    }

    /// Whether to read the last centre again. Only the first repeat goes before a survey that is due.
    fn wants_a_repeat(&self, request: Request<F>, is_survey_due: bool) -> bool {
        let Observer { readings, noise, .. } = request.view.observer;
        let read = readings.centres;
        let is_due = read != self.repeated_centre
            && (read <= FIRST_REPEATED || read.is_multiple_of(REPEAT_PERIOD));
        // A survey would mistake a cache's noise for the loss's shape. A regression shows it as a poor fit.
        let would_mislead = request.probing.centre == Extra::Survey || request.is_fit_poor;
        // Workers all hear of the same suspicion, and need not all settle it.
        let is_unattended = request.view.clock.now.steps_underway < ROUGHNESS_TESTS_AT_ONCE;
        // A test that could settle nothing would keep the survey that it needs from ever going out.
        let suspects_roughness =
            request.view.observer.can_settle_roughness() && would_mislead && is_unattended;
        let has_its_turn = is_due && (noise.gaps.is_empty() || !is_survey_due);
        readings.centre.is_some() && (has_its_turn || suspects_roughness)
    }

    /// The pairs from one survey to the next. Surveys so take a falling share of the run.
    fn survey_gap(&self) -> f64 {
        (SURVEY_GAP * self.pairs.sqrt()).min(LONGEST_SURVEY_GAP)
    }
}

fn pairs_per_trial<F: Float>(request: Request<F>) -> f64 {
    0.5 * request.view.context.settings.options.probes_per_step() as f64
}

/// The reading that would say most about spikes. Unless a check `is_due`, it must be urgent.
fn spike_check<F: Float>(request: Request<F>, is_due: bool) -> Option<Extra> {
    match request.view.observer.spike_check(request.view.clock)? {
        SpikeCheck::Rates { is_start_urgent: true, .. } => Some(Extra::Start),
        _ if !is_due => None,
        SpikeCheck::Suspect => Some(Extra::Suspect),
        SpikeCheck::Rates { lacks_wide_pairs: true, .. } if request.probing.takes_any_probe => {
            Some(Extra::WidePair)
        }
        SpikeCheck::Rates { has_room_for_start, .. } => has_room_for_start.then_some(Extra::Start),
    }
}
