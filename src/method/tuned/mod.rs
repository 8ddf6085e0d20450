//! The self-tuned method. `docs/self-tuning.md` explains it.
//!
//! This file and its neighbours `trial`, `pursuit`, `audit`, `verification` and `report` speak the
//! user's types and serve the options. All the rest works in `f64` coordinates and knows no option:
//!
//! ```text
//! history → neighbourhood → fitter → model → step, limits, wall
//!                                         ↘ findings → radius, region
//! ```

#![expect(clippy::manual_clamp, reason = "`max` and `min` turn NaN into a limit; `clamp` keeps it")]

mod audit;
mod challenge;
mod chart;
mod cholesky;
mod closing;
mod creep;
mod domain;
mod errors;
mod findings;
mod fitter;
mod history;
mod limits;
mod line_search;
mod local_model;
mod model;
mod neighbourhood;
mod pilot;
mod priors;
mod pursuit;
mod radius;
mod readings;
mod region;
mod regression;
mod report;
mod rounds;
mod search;
mod statistics;
mod step;
mod terms;
mod trial;
mod uncertainty;
mod verification;
mod wall;

#[cfg(feature = "serde")]
pub(crate) mod state {
    //! What a checkpoint stores.
    pub(crate) use super::challenge::Challenge;
    pub(crate) use super::closing::{Closing, Stage};
    pub(crate) use super::creep::Waypoints;
    pub(crate) use super::domain::Domain;
    pub(crate) use super::errors::Errors;
    pub(crate) use super::fitter::{Fitter, LastFit};
    pub(crate) use super::history::{Evaluation, Group, History};
    pub(crate) use super::line_search::{LineSearch, Trail};
    pub(crate) use super::local_model::LocalModel;
    pub(crate) use super::priors::Priors;
    pub(crate) use super::radius::Radius;
    pub(crate) use super::readings::{Audit, Reading, Readings};
    pub(crate) use super::region::{Region, Shape};
    pub(crate) use super::report::{Milestone, Progress};
    pub(crate) use super::rounds::Rounds;
    pub(crate) use super::search::{Estimates, Learner, Search, Site};
    pub(crate) use super::trial::{Layout, Note, Repeat};
}

use super::parts::{Average, Blocking, Curvature};
use super::{Draft, Lesson, Method, Plan, Report, Role, Situation, Told};
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::outcome::StopReason;
use crate::probe::Stream;
use challenge::Challenge;
use chart::Chart;
use closing::{Closing, Stage};
use readings::{Audit, Readings};
use report::Progress;
use search::{Outlook, Search, Verdict};
use trial::{Note, Repeat, Scratch};

/// The evaluations beyond one step that a run needs: two centres, another pair and a closing pair.
const LEAST_SPARE: u64 = 6;
/// Without a budget, a run is taken to be this many times as long as it is so far.
const OPEN_ENDED: f64 = 4.0;

#[derive(Clone)]
pub(crate) struct Tuned<F> {
    pub(crate) chart: Chart,
    pub(crate) search: Search,
    pub(crate) readings: Readings<F>,
    pub(crate) challenge: Challenge,
    pub(crate) closing: Closing,
    pub(crate) progress: Progress,
    pub(crate) answer: Vec<F>,
    pub(crate) stream: Stream,
    /// The probes handed out since a centre was.
    pub(crate) since_centre: u64,
    pub(crate) repeat: Option<Repeat<F>>,
    pub(crate) average: Average,
    pub(crate) blocking: Blocking<F>,
    /// A step waits for its check, or the check is out.
    pub(crate) is_checking: bool,
    pub(crate) curvature: Option<Curvature>,
    scratch: Scratch<F>,
}

impl<F: Float> Tuned<F> {
    pub(crate) fn new(settings: &Settings<F>, seed: u64) -> Result<Self, Fault> {
        let mut tuned = Self::blank(settings, seed)?;
        pilot::inform(&mut tuned, settings)?;
        Ok(tuned)
    }

    /// At the start, knowing nothing.
    pub(crate) fn blank(settings: &Settings<F>, seed: u64) -> Result<Self, Fault> {
        let chart = Chart::new(settings);
        let mut answer = settings.start.clone();
        settings.space.make_feasible(&mut answer)?;
        Ok(Self {
            search: Search::new(&chart.domain),
            chart,
            readings: Readings::default(),
            challenge: Challenge::default(),
            closing: Closing::default(),
            progress: Progress::default(),
            scratch: Scratch::new(settings, &answer)?,
            answer,
            stream: Stream::new(seed),
            // The first reading of the start is due at once.
            since_centre: if settings.options.comparisons { 0 } else { u32::MAX.into() },
            repeat: None,
            average: Average::default(),
            blocking: Blocking::default(),
            is_checking: false,
            curvature: settings.curvature.as_ref().map(|_| Curvature::new(settings.start.len())),
        })
    }

    /// Carries on at `theta`, with probes no wider than `widths`. Both are in the user's units.
    #[cfg(feature = "serde")]
    pub(crate) fn move_to(&mut self, theta: &[F], widths: &[f64]) {
        let (chart, site) = (&self.chart, &mut self.search.site);
        site.centre = chart.domain.confined(chart.coordinates(theta));
        site.target.clone_from(&site.centre);
        let factor =
            |k: usize| (widths[chart.parameter(k)] / chart.domain.first_widths[k]).min(1.0);
        site.region.scale(&chart.domain, &site.centre, factor);
    }

    /// Lets `act` work on the search, with a view of the rest of the run.
    fn consult<T>(
        &mut self,
        settings: &Settings<F>,
        (spent, overlap, is_last): (u64, u64, bool),
        act: impl FnOnce(&mut Search, &Chart, &Outlook<'_>) -> T,
    ) -> T {
        let Self { search, chart, readings, curvature, answer, .. } = self;
        let (chart, readings) = (&*chart, &*readings);
        let options = &settings.options;
        let by_steps =
            options.max_steps.map(|steps| steps.saturating_mul(options.least_step_cost()));
        let budget = options.budget.into_iter().chain(by_steps).min();
        let project = |coordinates: &[f64]| chart.project(settings, coordinates);
        let outlook = Outlook {
            spent: spent as f64,
            budget: budget.map_or(OPEN_ENDED * spent as f64, |budget| budget as f64),
            overlap: overlap as f64 * options.probes_per_step() as f64,
            is_last,
            is_held_back: pursuit::keeps_to_the_path(options),
            repeatability: &|limit| readings.repeatability(limit),
            centre_fails: readings.has_failed,
            incumbent: &|| readings.incumbent.as_ref().map(|best| chart.coordinates(&best.point)),
            project: settings.space.has_projection().then_some(&project),
            metric: &|| {
                let hessian =
                    curvature.as_ref()?.positive(settings.curvature.as_ref()?, |_| false)?;
                Some(chart.pull_back(&settings.space, &hessian.matrix(), answer))
            },
        };
        act(search, chart, &outlook)
    }

    fn learn_step(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        told: &Told<'_, F, Note<F>>,
        layout: &trial::Layout<F>,
    ) -> Result<Lesson<F>, Fault> {
        let shifts = layout.shifts.iter().map(Vec::as_slice);
        if let (Some(curvature), false) = (&mut self.curvature, told.has_failed)
            && let Err(value) = curvature.learn(settings, shifts, told.points, told.values)
        {
            return Ok(Lesson { failed_fidelity: Some(value), ..Lesson::NO_STEP });
        }
        self.closing = Closing::default();
        let spent = spent(settings, now);
        let timing = (spent, 1 + now.steps - told.steps_before + now.steps_underway, false);
        let audit = layout.audit.map(|audit| {
            let (probes, p) = (settings.options.probes_per_step(), self.answer.len());
            (audit, &told.points[probes * p..][..p], told.values[probes].widen())
        });
        if let Some((Audit::Change, point, value)) = audit {
            self.audit_for_change(point, value);
        }
        self.record(settings, told, Some(layout), timing);
        let verdict = self.consult(settings, timing, |search, chart, outlook| {
            search.review(&chart.domain, outlook)
        })?;
        if verdict == Verdict::LossMayHaveChanged && self.readings.incumbent.is_some() {
            self.readings.audit = Some(Audit::Change);
        }
        match audit {
            // After the review, whose target it overrules.
            Some((Audit::Challenge, point, value)) => self.settle_challenge(point, value),
            None if layout.has_centre => self.follow_challenge(),
            _ => {}
        }
        self.progress.follow(spent, self.search.site.estimates.loss);

        let must_be_checked = self.pursue_target(settings, now.steps)?;
        if must_be_checked || told.has_failed {
            return self.refresh_answer(settings).map(|()| Lesson::NO_STEP);
        }
        Ok(Lesson::step(self.gains(), true))
    }

    fn closing_pairs(&self, evaluations: u64) -> u64 {
        let is_exact = self.readings.is_exact();
        // An incumbent that leads will need a pair of its own.
        let least = if self.challenge.standing > 0 && !is_exact { 2 } else { 1 };
        closing::pairs_for(evaluations, is_exact).max(least)
    }
}

fn spent<F: Float>(settings: &Settings<F>, now: &Situation) -> u64 {
    settings.options.budget.unwrap_or(u64::MAX) - now.evaluations_left
}

impl<F: Float> Method<F> for Tuned<F> {
    type Note = Note<F>;

    fn restart(&mut self, settings: &Settings<F>, seed: u64) -> Result<(), Fault> {
        Self::new(settings, seed).map(|new| *self = new)
    }

    fn least_budget(&self, settings: &Settings<F>) -> u64 {
        settings.options.least_step_cost() + LEAST_SPARE
    }

    fn held_back(&self, Settings { options, .. }: &Settings<F>) -> u64 {
        // However large a step is, one must fit.
        let spare = |budget: u64| budget.saturating_sub(options.least_step_cost());
        options.budget.map_or(0, |budget| match self.closing.issued {
            0 => (2 * self.closing_pairs(budget)).min(spare(budget)),
            // Once it is closing, only a larger budget may start steps again.
            _ => (2 * self.closing.planned).min(spare(budget)),
        })
    }

    fn steps_waiting(&self) -> u64 {
        self.blocking.waiting.len() as u64
    }

    /// A loss that has never worked gets little patience. One that has gets more, and more again
    /// for each trial in flight.
    fn failure_limit(&self, now: &Situation) -> u64 {
        if now.steps == 0 && self.readings.incumbent.is_none() {
            10
        } else {
            30 + 3 * now.steps_underway
        }
    }

    fn plan(&self, _: &Settings<F>, now: &Situation, ending: Option<StopReason>) -> Plan {
        let Closing { planned, issued, stage, .. } = self.closing;
        let has_nothing_to_show = now.steps == 0 && self.readings.incumbent.is_none();
        match ending {
            _ if self.steps_waiting() > 0 => Plan::Issue(Role::Check),
            None => Plan::Issue(Role::Step),
            // The readings wait for the last step, since that decides where they are taken.
            Some(_)
                if now.steps_underway > 0 || now.evaluations_left < 2 || has_nothing_to_show =>
            {
                Plan::Done
            }
            Some(_) if stage != Stage::Verified && now.readings_underway > 0 => Plan::Wait,
            Some(_) if issued < planned.max(1) => Plan::Issue(Role::Reading),
            Some(_) => Plan::Done,
        }
    }

    fn propose(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        Draft { role, ending, most_points, points, note }: Draft<'_, F, Note<F>>,
    ) -> Result<(), Fault> {
        *note = match role {
            Role::Step => Note::Step(self.write_step(settings, now, most_points, points)?),
            Role::Check => {
                let centre = self.centre(settings);
                Note::Check(self.blocking.write_check(&settings.space, &centre, points)?)
            }
            Role::Reading => {
                self.write_closing_pair(settings, now, ending, points)?;
                Note::Reading
            }
        };
        Ok(())
    }

    fn learn(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        told: &Told<'_, F, Note<F>>,
    ) -> Result<Lesson<F>, Fault> {
        // The strict mode ends the run here, with the answer that it had.
        if told.has_failed && settings.options.failure_limit == Some(1) {
            self.forget(told.note);
            return Ok(Lesson::NO_STEP);
        }
        let lesson = match told.note {
            Note::Step(layout) => self.learn_step(settings, now, told, layout)?,
            Note::Check(proposal) => {
                self.record(settings, told, None, (spent(settings, now), 1, false));
                self.judge_check(settings, proposal, told.values)?
            }
            Note::Reading => {
                self.learn_closing_pair(settings, now, told);
                Lesson::NO_STEP
            }
        };
        // A value beside a failure shows where the loss works.
        Ok(Lesson {
            is_excused: told.has_failed && told.values.iter().any(|y| y.is_finite()),
            ..lesson
        })
    }

    fn close_step(&mut self, settings: &Settings<F>, index: u64) -> Result<(), Fault> {
        if settings.options.average_after.is_some() {
            let centre = self.centre(settings);
            self.average.follow(settings.options.average_after, index, &centre);
        }
        self.refresh_answer(settings)
    }

    fn forget(&mut self, note: &Note<F>) {
        self.is_checking &= !matches!(note, Note::Check(_));
    }

    fn answer(&self) -> &[F] {
        &self.answer
    }

    fn loss(&self) -> Option<f64> {
        let exact = self.readings.incumbent.as_ref().filter(|_| self.readings.is_exact());
        let exact = exact.filter(|best| best.point == self.answer).map(|best| best.value);
        let estimates = &self.search.site.estimates;
        self.closing
            .losses
            .mean()
            .or(exact)
            .or(estimates.loss.map(|loss| loss + estimates.shortfall))
    }

    fn hidden_noise(&self) -> f64 {
        self.readings.hidden_noise()
    }

    fn report(&self, settings: &Settings<F>, now: &Situation) -> Report {
        let probes = now.steps.saturating_mul(settings.options.probes_per_step() as u64);
        report::of(self, settings, usize::try_from(probes).unwrap_or(usize::MAX))
    }
}
