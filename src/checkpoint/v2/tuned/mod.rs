//! The self-tuned method, as it is stored.

mod learner;
mod site;

use serde::{Deserialize, Serialize};

use super::parts::{Average, Curvature, Proposal, Sample, Stream};
use super::parts::{is_feasible, load_optional, reals};
use crate::checkpoint::store::{Flaw, Store, require};
use crate::checkpoint::v1::{self, InheritedTrial};
use crate::config::Settings;
use crate::error::ConfigError;
use crate::float::Float;
use crate::method::Role;
use crate::method::tuned::{Tuned, state as live};
use crate::real::{Floats, Real};
use learner::Learner;
use site::Site;

#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    answer: Vec<Real>,
    site: Site,
    learner: Learner,
    readings: Readings,
    challenge: Challenge,
    closing: Closing,
    milestones: Option<[(u64, Real); 3]>,
    stream: Stream,
    since_centre: u64,
    repeat: Option<Repeat>,
    average: Average,
    proposals: Vec<Proposal>,
    is_checking: bool,
    curvature: Option<Curvature>,
}

#[derive(Serialize, Deserialize)]
struct Readings {
    centre: Option<Reading>,
    has_failed: bool,
    is_repeat_due: bool,
    audit: Option<Audit>,
    centres: u64,
    incumbent: Option<Reading>,
    repeats: Vec<Real>,
    least_gap: Option<Real>,
    outcomes: Vec<Real>,
    at_start: Vec<Real>,
}

#[derive(Serialize, Deserialize)]
struct Reading {
    point: Vec<Real>,
    value: Real,
}

#[derive(Serialize, Deserialize)]
struct Closing {
    planned: u64,
    issued: u64,
    stage: Stage,
    losses: Sample,
    gains: Sample,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Stage {
    Unread,
    Contested(Real),
    Verified,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Audit {
    Change,
    Challenge,
}

#[derive(Serialize, Deserialize)]
struct Challenge {
    best: Option<Real>,
    standing: u64,
    retreats: Real,
}

#[derive(Serialize, Deserialize)]
struct Repeat {
    points: Vec<Real>,
    layout: Layout,
    times: u64,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Layout {
    is_wide: bool,
    has_centre: bool,
    is_centre_first: bool,
    audit: Option<Audit>,
    original: Option<u64>,
    shifts: Vec<Vec<Real>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Note {
    Step(Layout),
    Check(Proposal),
    Reading,
}

impl<F: Float> Store<F> for Tuned<F> {
    const NAME: &'static str = "tuner";
    type Stored = State;
    type StoredNote = Note;

    fn store(&self) -> State {
        let live::Challenge { best, standing, retreats } = self.challenge;
        State {
            answer: reals(&self.answer),
            site: Site::of(&self.search.site),
            learner: Learner::of(&self.search.learner),
            readings: Readings::of(&self.readings),
            challenge: Challenge { best: best.map(Real), standing, retreats: Real(retreats) },
            closing: Closing::of(&self.closing),
            milestones: self.progress.0.map(|all| all.map(|x| (x.spent, Real(x.loss)))),
            stream: Stream::of(&self.stream),
            since_centre: self.since_centre,
            repeat: self.repeat.as_ref().map(|live::Repeat { points, layout, times }| Repeat {
                points: reals(points),
                layout: Layout::of(layout),
                times: *times,
            }),
            average: Average::of(&self.average),
            proposals: self.blocking.waiting.iter().map(Proposal::of).collect(),
            is_checking: self.is_checking,
            curvature: self.curvature.as_ref().map(Curvature::of),
        }
    }

    fn load(settings: &Settings<F>, stored: &State) -> Result<Self, ConfigError> {
        let mut tuned = Self::blank(settings, 0)?;
        let Challenge { best, standing, retreats: Real(retreats) } = stored.challenge;
        let milestone = |(spent, Real(loss))| live::Milestone { spent, loss };
        tuned.answer = load_point(settings, &stored.answer, "answer")?;
        tuned.search = live::Search {
            site: stored.site.load(&tuned.chart.domain)?,
            learner: stored.learner.load(&tuned.search.learner, tuned.chart.domain.dimension())?,
        };
        tuned.readings = stored.readings.load(settings)?;
        tuned.challenge = live::Challenge { best: best.map(|best| best.0), standing, retreats };
        tuned.closing = stored.closing.load();
        tuned.progress = live::Progress(stored.milestones.map(|all| all.map(milestone)));
        tuned.stream = stored.stream.load(settings)?;
        tuned.since_centre = stored.since_centre;
        tuned.repeat = stored.repeat.as_ref().map(|repeat| repeat.load(settings)).transpose()?;
        tuned.average = stored.average.load(settings)?;
        tuned.blocking = Proposal::load_all(&stored.proposals, settings)?;
        tuned.is_checking = stored.is_checking;
        tuned.curvature = Curvature::load(stored.curvature.as_ref(), settings)?;
        Ok(tuned)
    }

    fn store_note(_: Role, note: &live::Note<F>) -> Note {
        match note {
            live::Note::Step(layout) => Note::Step(Layout::of(layout)),
            live::Note::Check(proposal) => Note::Check(Proposal::of(proposal)),
            live::Note::Reading => Note::Reading,
        }
    }

    fn load_note(
        &self,
        settings: &Settings<F>,
        role: Role,
        points: usize,
        stored: &Note,
    ) -> Result<live::Note<F>, Flaw> {
        match (role, stored) {
            (Role::Step, Note::Step(layout)) => layout.load(settings, points).map(live::Note::Step),
            (Role::Check, Note::Check(proposal)) => proposal.load(settings).map(live::Note::Check),
            (Role::Reading, Note::Reading) => Ok(live::Note::Reading),
            _ => Err(Flaw("purpose")),
        }
    }

    /// The run keeps its place and what it had measured, and starts a new model there.
    fn migrate(settings: &Settings<F>, old: &v1::Snapshot) -> Result<Self, ConfigError> {
        let (old, mut tuned) = (old.inheritance(settings)?, Self::blank(settings, 0)?);
        tuned.move_to(&old.theta, &old.widths);
        let estimates = &mut tuned.search.site.estimates;
        (estimates.noise, estimates.loss) = (old.noise, old.recent_loss);
        let (issued, losses) = (old.readings_issued, old.final_readings);
        tuned.closing = live::Closing {
            planned: issued,
            issued,
            stage: if issued > 0 { live::Stage::Verified } else { live::Stage::Unread },
            losses,
            ..Default::default()
        };
        (tuned.answer, tuned.stream, tuned.average) = (old.answer, old.stream, old.average);
        (tuned.blocking, tuned.curvature) = (old.blocking, old.curvature);
        Ok(tuned)
    }

    fn migrate_note(_: &Settings<F>, old: &v1::Request) -> Result<Note, Flaw> {
        Ok(match old.inherited() {
            InheritedTrial::Step => Note::Step(Layout::default()),
            InheritedTrial::Check(proposal) => Note::Check(proposal),
            InheritedTrial::Reading => Note::Reading,
        })
    }
}

fn load_point<F: Float>(
    settings: &Settings<F>,
    stored: &[Real],
    part: &'static str,
) -> Result<Vec<F>, Flaw> {
    let point: Vec<F> = stored.iter().map(F::from_reals).collect();
    require(is_feasible(&settings.space, &point), part).map(|()| point)
}

impl Readings {
    fn of<F: Float>(live: &live::Readings<F>) -> Self {
        let reading = |live: &live::Reading<F>| Reading {
            point: reals(&live.point),
            value: Real(live.value),
        };
        Self {
            centre: live.centre.as_ref().map(reading),
            has_failed: live.has_failed,
            is_repeat_due: live.is_repeat_due,
            audit: live.audit.map(Audit::of),
            centres: live.centres,
            incumbent: live.incumbent.as_ref().map(reading),
            repeats: live.repeats.iter().copied().map(Real).collect(),
            least_gap: live.least_gap.map(Real),
            outcomes: reals(&live.outcomes),
            at_start: reals(&live.at_start),
        }
    }

    fn load<F: Float>(&self, settings: &Settings<F>) -> Result<live::Readings<F>, Flaw> {
        let reading = |stored: &Reading| {
            load_point(settings, &stored.point, "readings")
                .map(|point| live::Reading { point, value: stored.value.0 })
        };
        Ok(live::Readings {
            centre: self.centre.as_ref().map(reading).transpose()?,
            has_failed: self.has_failed,
            is_repeat_due: self.is_repeat_due,
            audit: self.audit.map(Audit::load),
            centres: self.centres,
            incumbent: self.incumbent.as_ref().map(reading).transpose()?,
            repeats: self.repeats.iter().map(|gap| gap.0).collect(),
            least_gap: self.least_gap.map(|gap| gap.0),
            outcomes: Floats::from_reals(&self.outcomes),
            at_start: Floats::from_reals(&self.at_start),
        })
    }
}

impl Closing {
    fn of(&live::Closing { planned, issued, stage, losses, gains }: &live::Closing) -> Self {
        let stage = match stage {
            live::Stage::Unread => Stage::Unread,
            live::Stage::Contested(value) => Stage::Contested(Real(value)),
            live::Stage::Verified => Stage::Verified,
        };
        Self { planned, issued, stage, losses: Sample::of(losses), gains: Sample::of(gains) }
    }

    fn load(&self) -> live::Closing {
        let Self { planned, issued, stage, losses, gains } = *self;
        let stage = match stage {
            Stage::Unread => live::Stage::Unread,
            Stage::Contested(Real(value)) => live::Stage::Contested(value),
            Stage::Verified => live::Stage::Verified,
        };
        live::Closing { planned, issued, stage, losses: losses.load(), gains: gains.load() }
    }
}

impl Audit {
    fn of(live: live::Audit) -> Self {
        match live {
            live::Audit::Change => Self::Change,
            live::Audit::Challenge => Self::Challenge,
        }
    }

    fn load(self) -> live::Audit {
        match self {
            Self::Change => live::Audit::Change,
            Self::Challenge => live::Audit::Challenge,
        }
    }
}

impl Repeat {
    fn load<F: Float>(&self, settings: &Settings<F>) -> Result<live::Repeat<F>, Flaw> {
        let each = self.points.chunks(settings.start.len());
        let layout = self.layout.load(settings, each.len())?;
        require(each.len().is_multiple_of(2) || !settings.options.comparisons, "repeated trial")?;
        let points: Vec<Vec<F>> = each
            .map(|point| load_point(settings, point, "repeated trial"))
            .collect::<Result<_, _>>()?;
        Ok(live::Repeat { points: points.concat(), layout, times: self.times })
    }
}

impl Layout {
    fn of<F: Float>(live: &live::Layout<F>) -> Self {
        let live::Layout { is_wide, has_centre, is_centre_first, audit, original, ref shifts } =
            *live;
        Self {
            is_wide,
            has_centre,
            is_centre_first,
            audit: audit.map(Audit::of),
            original,
            shifts: shifts.to_reals(),
        }
    }

    /// For a trial of this many `points`.
    fn load<F: Float>(
        &self,
        settings: &Settings<F>,
        points: usize,
    ) -> Result<live::Layout<F>, Flaw> {
        let (&Self { is_wide, has_centre, is_centre_first, audit, original, ref shifts }, options) =
            (self, &settings.options);
        require(
            points >= options.probes_per_step() + usize::from(has_centre && !options.comparisons),
            "points",
        )?;
        require(audit.is_none() || has_centre && !options.comparisons, "audit")?;
        require(!is_centre_first || has_centre && options.comparisons, "order of points")?;
        let count_fits = shifts.len() <= options.perturbations_per_step;
        require(count_fits && shifts.iter().all(|shift| !shift.is_empty()), "shifts")?;
        let shifts = shifts.iter().map(|shift| load_optional(settings, shift, "shifts"));
        Ok(live::Layout {
            is_wide,
            has_centre,
            is_centre_first,
            audit: audit.map(Audit::load),
            original,
            shifts: shifts.collect::<Result<_, _>>()?,
        })
    }
}
