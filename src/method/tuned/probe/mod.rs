//! Which points next? A pair for each perturbation, and now and then a centre or a survey.

mod expansion;
mod writer;

pub(crate) use writer::Writer;

use super::answer::Answer;
use super::observe::Observer;
use super::prelude::*;

/// When each kind of extra point is due.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Schedule<F> {
    /// The pairs handed out in all, and those still to come before the next centre or survey.
    pairs: f64,
    wait: f64,
    /// The number of centres that had been read when one was last repeated.
    repeated_centre: u64,
    /// Why the incumbent is to be read again, if it is.
    pub recheck: Option<Recheck>,
    /// Whose widths the next expansion tests, and the pairs at which expansions last began.
    pub to_expand: Option<Axes>,
    last_expansions: f64,
    /// The pairs at which the next expansion or check on stalls may go out.
    pub next_check: f64,
    pub repeat: Option<Repeat<F>>,
}

/// A trial that is to be handed out so many more `times`.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Repeat<F> {
    pub points: Vec<F>,
    pub layout: Layout<F>,
    times: u64,
}

/// What the next trial is chosen from.
pub(crate) struct Request<'a, F> {
    pub context: Context<'a, F>,
    pub observer: &'a Observer<F>,
    pub region: &'a Region,
    pub answer: &'a Answer<F>,
    /// With all that does not depend on the points filled in.
    pub layout: Layout<F>,
    pub most_points: u64,
}

impl<F: Float> Schedule<F> {
    pub fn write_step(
        &mut self,
        writer: &mut Writer<F>,
        mut request: Request<F>,
        points: &mut Aligned<F>,
    ) -> OrFault<Layout<F>> {
        let Context { settings, problem } = request.context;
        if let Some(repeat) = self.repeat.as_mut().filter(|repeat| repeat.times > 0)
            && (repeat.points.len() / settings.start.len()) as u64 <= request.most_points
        {
            repeat.times -= 1;
            points.clear();
            points.extend_from_slice(&repeat.points);
            return Ok(repeat.layout.clone());
        }
        let extra =
            self.next_extra(&request, if writer.toss() { Turn::First } else { Turn::Second });
        let is_single = matches!(extra, Extra::Incumbent(_) | Extra::Expansion(_) | Extra::Suspect)
            || request.observer.noise.is_frozen;
        let times = if is_single { 0 } else { request.layout.times.saturating_sub(1) };
        (request.layout.extra, request.layout.times) = (extra, times + 1);
        request.layout.original = (times > 0).then_some(problem.clock.now.next_trial);
        let count = settings.options.probes_per_step() + extra.points();
        points.resize(count * settings.start.len(), F::zero());
        let layout = writer.write(request, points)?;
        let repeat = || Repeat { points: points.to_vec(), layout: layout.clone(), times };
        self.repeat = (times > 0).then(repeat);
        Ok(layout)
    }

    fn next_extra(&mut self, request: &Request<F>, turn: Turn) -> Extra {
        let Context { settings, problem } = request.context;
        let (Observer { readings, noise, .. }, clock) = (request.observer, &problem.clock);
        let (probes, read) = (settings.options.probes_per_step(), readings.centres);
        let fits = |extra: Extra| (probes + extra.points()) as u64 <= request.most_points;
        let (pairs, is_due) = (0.5 * probes as f64, self.wait <= 0.0);
        let shared_leads = problem.shared_leads;
        (self.pairs, self.wait) = (self.pairs + pairs, self.wait - pairs);
        let next_expansions = FIRST_EXPANSIONS.max(EXPANSION_SPACING * self.last_expansions);
        if !noise.gaps.is_empty() && self.pairs >= next_expansions {
            self.last_expansions = self.pairs;
            self.to_expand = self.to_expand.or_else(|| Axes::first(problem, request.region));
        }
        let is_check_due = self.pairs >= self.next_check;
        let may_survey = is_due && shared_leads && fits(Extra::Survey) && clock.caution.is_none();
        let is_repeat_due = read != self.repeated_centre
            && (read <= FIRST_REPEATED || read.is_multiple_of(REPEAT_PERIOD));
        // Surveys and widths would mistake a cache's noise for the loss's shape. Workers all hear
        // of the same suspicion, and need not all settle it.
        let suspects_roughness =
            noise.is_roughness_open() && (shared_leads || request.answer.precision.poor_fit);
        let repeats = is_repeat_due && (noise.gaps.is_empty() || !may_survey)
            || suspects_roughness && clock.now.steps_underway < CONFIRMATIONS;

        if problem.comparisons {
            match (self.pairs / pairs) as u64 % COMPARISON_PERIOD {
                0 => Extra::AgainstCentre(turn),
                2 if !shared_leads => Extra::AlongPath,
                4 if request.answer.is_progress_unproven() => Extra::AboutStart(turn),
                _ => Extra::None,
            }
        } else if !fits(Extra::Centre) {
            Extra::None
        } else if readings.incumbent.is_some()
            && let Some(recheck) = self.recheck.take_if(|recheck| fits(Extra::Incumbent(*recheck)))
        {
            Extra::Incumbent(recheck)
        } else if let Some(axes) =
            self.to_expand.take_if(|x| is_check_due && fits(Extra::Expansion(*x)))
        {
            self.next_check = self.pairs + CHECK_PERIOD;
            Extra::Expansion(axes)
        } else if repeats && readings.centre.is_some() {
            self.repeated_centre = read;
            let tests_roughness = noise.may_be_frozen() && fits(Extra::Roughness);
            if tests_roughness { Extra::Roughness } else { Extra::Repeat }
        } else if may_survey {
            self.wait = self.survey_gap();
            Extra::Survey
        } else if is_due && !shared_leads {
            self.wait = 0.5 * problem.cycle().min(0.5 * LONGEST_SURVEY_GAP) - pairs;
            Extra::Centre
        } else if let Some(check) = request.observer.stall_check(problem, is_check_due) {
            self.next_check = self.pairs + CHECK_PERIOD;
            check
        } else {
            Extra::None
        }
    }

    /// The pairs from one survey to the next. Surveys so take a falling share of the run.
    fn survey_gap(&self) -> f64 {
        (SURVEY_GAP * self.pairs.sqrt()).min(LONGEST_SURVEY_GAP)
    }

    /// Brings the next centre or survey forward, to this `share` of the usual wait.
    pub fn expedite(&mut self, share: f64) {
        self.wait = self.wait.min((share * self.survey_gap()).floor());
    }
}
