//! Which points next? A pair for each perturbation, and now and then a centre or a survey.

mod layout;
mod scouted;
mod writer;

pub(crate) use layout::{Doubt, Extra, Layout, SURVEY_OFFSETS};
pub(crate) use scouted::Scouted;
pub(crate) use writer::Writer;

use super::constants::*;
use super::problem::{Context, Region};
use crate::error::Fault;
use crate::float::Float;
use crate::simd::Aligned;

/// When each kind of extra point is due.
#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "F: Float"))]
pub(crate) struct Schedule<F> {
    /// The pairs handed out in all, and those still to come before the next centre or survey.
    pairs: f64,
    wait: f64,
    /// The number of centres that had been read when one was last repeated.
    repeated_centre: u64,
    /// Why the incumbent is to be read again, if it is.
    pub(crate) doubt: Option<Doubt>,
    /// Whose widths the next scout tests, and the pairs at which scouting last began.
    pub(crate) scouted: Option<Scouted>,
    last_scouting: f64,
    /// The pairs at which the next scout or check on stalls may go out.
    next_check: f64,
    repeat: Option<Repeat<F>>,
}

/// A trial that is to be handed out again.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "F: Float"))]
struct Repeat<F> {
    points: Vec<F>,
    layout: Layout<F>,
    times: u64,
}

/// What the other phases want of the next trial.
pub(crate) struct Request<'a, F> {
    pub(crate) centre: &'a [f64],
    pub(crate) region: &'a Region,
    /// How often to hand the trial out.
    pub(crate) times: u64,
    pub(crate) incumbent: Option<&'a [F]>,
    pub(crate) last_centre: Option<&'a [F]>,
    pub(crate) centres_read: u64,
    /// Some point has been repeated, and all repeats have agreed.
    pub(crate) has_repeats: bool,
    pub(crate) repeats_agree: bool,
    /// The loss may be rough, and the widths would shrink for it before the next repeat.
    pub(crate) suspects_roughness: bool,
    /// The reading that would say most about stalls, its point, and whether it is urgent.
    pub(crate) stall_check: Option<(Extra, Option<&'a [F]>, bool)>,
    /// It is not yet clear that the centre is better than the start.
    pub(crate) doubts_progress: bool,
    pub(crate) most_points: u64,
    /// For the fields of the [`Layout`] with these names.
    pub(crate) size: f64,
    pub(crate) descent: f64,
}

impl<F: Float> Schedule<F> {
    pub(crate) fn write_step(
        &mut self,
        context: &Context<'_, F>,
        writer: &mut Writer<F>,
        request: &Request<'_, F>,
        points: &mut Aligned<F>,
    ) -> Result<Layout<F>, Fault> {
        let (options, p) = (&context.settings.options, context.settings.start.len());
        let is_usable = |repeat: &&mut Repeat<F>| {
            repeat.times > 0 && (repeat.points.len() / p) as u64 <= request.most_points
        };
        if let Some(repeat) = self.repeat.as_mut().filter(is_usable) {
            repeat.times -= 1;
            points.clear();
            points.extend_from_slice(&repeat.points);
            return Ok(repeat.layout.clone());
        }

        let (extra, known_point) = self.next_extra(context, request, writer.toss());
        let mut layout =
            Layout { extra, size: request.size, descent: request.descent, ..Layout::default() };
        let probes = options.probes_per_step();
        points.resize((probes + extra.points()) * p, F::zero());
        writer.write(context, request, &mut layout, known_point, points)?;

        let is_single = matches!(extra, Extra::Incumbent(_) | Extra::Scout(_) | Extra::Suspect);
        let times = if is_single { 0 } else { request.times.saturating_sub(1) };
        layout.times = times + 1;
        layout.original = (times > 0).then_some(context.now.next_trial);
        self.repeat =
            (times > 0).then(|| Repeat { points: points.to_vec(), layout: layout.clone(), times });
        Ok(layout)
    }

    /// The extra that is due, and its point if that has been read before.
    fn next_extra<'a>(
        &mut self,
        context: &Context<'_, F>,
        request: &Request<'a, F>,
        toss: bool,
    ) -> (Extra, Option<&'a [F]>) {
        let (options, read) = (&context.settings.options, request.centres_read);
        let (probes, is_due) = (options.probes_per_step(), self.wait <= 0.0);
        let fits = |extra: Extra| (probes + extra.points()) as u64 <= request.most_points;
        let pairs = 0.5 * probes as f64;
        (self.pairs, self.wait) = (self.pairs + pairs, self.wait - pairs);
        let is_repeat_due = read != self.repeated_centre
            && (read <= FIRST_REPEATED || read.is_multiple_of(REPEAT_PERIOD));
        // Surveys and widths would mistake a cache's noise for the loss's shape. Workers all hear
        // of the same doubt, and need not all settle it.
        let is_repeat_urgent = is_repeat_due && !request.has_repeats
            || request.suspects_roughness && context.now.steps_underway < STANDING;
        let is_rough_test = request.repeats_agree && fits(Extra::Roughness);
        if request.has_repeats
            && self.pairs >= FIRST_SCOUTING.max(SCOUTING_SPACING * self.last_scouting)
        {
            self.last_scouting = self.pairs;
            self.scouted = self.scouted.or_else(|| Scouted::first(context, request.centre));
        }

        match (self.doubt, request.incumbent, request.last_centre) {
            _ if options.comparisons => match (self.pairs / pairs) as u64 % COMPARISON_PERIOD {
                0 => (Extra::AgainstCentre { is_centre_first: toss }, None),
                2 if !context.has_surveys => (Extra::AlongPath, None),
                4 if request.doubts_progress => (Extra::AboutStart { is_ahead_first: toss }, None),
                _ => (Extra::None, None),
            },
            _ if !fits(Extra::Centre) => (Extra::None, None),
            (Some(doubt), Some(best), _) if fits(Extra::Incumbent(doubt)) => {
                self.doubt = None;
                (Extra::Incumbent(doubt), Some(best))
            }
            _ if self.pairs >= self.next_check
                && self.scouted.is_some_and(|x| fits(Extra::Scout(x))) =>
            {
                self.next_check = self.pairs + CHECK_PERIOD;
                (self.scouted.take().map_or(Extra::None, Extra::Scout), None)
            }
            (_, _, Some(last)) if is_repeat_urgent => self.repeat_centre(last, read, is_rough_test),
            _ if is_due
                && context.has_surveys
                && fits(Extra::Survey)
                && context.caution().is_none() =>
            {
                self.wait = self.survey_gap();
                (Extra::Survey, None)
            }
            (_, _, Some(last)) if is_repeat_due => self.repeat_centre(last, read, is_rough_test),
            _ if is_due && !context.has_surveys => {
                self.wait = 0.5 * context.domain.cycle().min(0.5 * LONGEST_SURVEY_GAP) - pairs;
                (Extra::Centre, None)
            }
            _ => match request.stall_check {
                Some((extra, point, is_urgent)) if is_urgent || self.pairs >= self.next_check => {
                    self.next_check = self.pairs + CHECK_PERIOD;
                    (extra, point)
                }
                _ => (Extra::None, None),
            },
        }
    }

    fn repeat_centre<'a>(
        &mut self,
        last: &'a [F],
        read: u64,
        tests_roughness: bool,
    ) -> (Extra, Option<&'a [F]>) {
        self.repeated_centre = read;
        (if tests_roughness { Extra::Roughness } else { Extra::Centre }, Some(last))
    }

    /// The next trial scouts on.
    pub(crate) fn scout_again(&mut self, scouted: Scouted) {
        (self.scouted, self.next_check) = (Some(scouted), 0.0);
    }

    /// The pairs from one survey to the next. Surveys so take a falling share of the run.
    fn survey_gap(&self) -> f64 {
        (SURVEY_GAP * self.pairs.sqrt()).min(LONGEST_SURVEY_GAP)
    }

    /// Brings the next centre or survey forward, to this `share` of the usual wait.
    pub(crate) fn hasten(&mut self, share: f64) {
        self.wait = self.wait.min((share * self.survey_gap()).floor());
    }

    /// Drops a repeated trial, whose points lie where the run no longer is.
    pub(crate) fn cancel_repeat(&mut self) {
        self.repeat = None;
    }

    #[cfg(feature = "serde")]
    pub(crate) fn repeated(&self) -> Option<(&[F], &Layout<F>)> {
        self.repeat.as_ref().map(|repeat| (&repeat.points[..], &repeat.layout))
    }
}
