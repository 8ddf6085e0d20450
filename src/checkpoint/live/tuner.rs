//! Storing and loading a self-tuned run. No other part of `checkpoint` knows that method's types.

use super::parts::{
    check_path, load_average, load_blocking, load_curvature, load_proposal, load_sample,
    load_stream, store_average, store_blocking, store_curvature, store_proposal, store_sample,
    store_stream,
};
use super::points::{is_feasible, is_whole_or_empty};
use super::run::{load_run, store_run};
use super::working::{load_working, store_working};
use crate::checkpoint::flaws::{require, within};
use crate::checkpoint::v3::{self, Facts};
use crate::checkpoint::values::{Count, Doubles, Real, Reals, Word};
use crate::config::Settings;
use crate::error::Checked;
use crate::float::Float;
use crate::method::parts::closing::{Closing, Inherited, Reading, Stage};
use crate::method::parts::path::Path;
use crate::method::parts::region::{Region, Shape};
use crate::method::tuned::regression::{Archive, Evaluation, Group};
use crate::method::tuned::report::{self, Precision, Settling, improvement};
use crate::method::tuned::seam::Note;
use crate::method::tuned::trial::Layout;
use crate::method::tuned::working::{REVISION, Working};
use crate::method::tuned::{Phases, Tuned};
use crate::method::{Method, Role};
use crate::run::{Run, Started};
use crate::sample::Sample;

/// What an earlier release's report rested on, beyond its facts.
#[derive(Default)]
pub(crate) struct Grounds {
    /// `None` stands for today's rule.
    pub settling: Option<Settling>,
    /// The most that each parameter without effect may yet change the loss, or none.
    pub unseen_effects: Vec<f64>,
}

pub(crate) fn store<F: Float>(run: &Run<F, Tuned<F>>) -> v3::SelfTuned {
    v3::SelfTuned { run: store_run(run, store_note), tuner: store_tuner(&run.method) }
}

pub(super) fn store_tuner<F: Float>(tuned: &Tuned<F>) -> v3::Tuner {
    let working = Some(store_working(&Working::of(&tuned.phases), REVISION));
    v3::Tuner { facts: store_facts(tuned), working }
}

pub(crate) fn load<F: Float>(
    settings: Settings<F>,
    stored: v3::SelfTuned,
    grounds: Grounds,
) -> Started<F> {
    let evaluations = stored.run.evaluations.0;
    let tuned = within("tuner", load_tuner(&settings, stored.tuner, grounds, evaluations))?;
    load_run(settings, stored.run, tuned, load_note)
}

/// The facts of a run that has measured nothing. They stand in for those that an older format lacks.
pub(crate) fn blank_facts<F: Float>(settings: &Settings<F>) -> Checked<Facts> {
    Ok(store_facts(&Tuned::blank(settings, 0)?))
}

/// As [`blank_facts`], but with the centre at `point`, and with no probe wider than `most_widths`
/// if they are given. Both have a value for each parameter.
pub(crate) fn blank_facts_at<F: Float>(
    settings: &Settings<F>,
    point: &[F],
    most_widths: Option<&[f64]>,
) -> Checked<Facts> {
    let mut tuned = Tuned::blank(settings, 0)?;
    let Tuned { problem, phases, .. } = &mut tuned;
    let centre = problem.confined(&problem.coordinates(point));
    let mut region = Region { target: centre.clone(), ..Region::new(problem) };
    if let Some(most) = most_widths {
        region.scale(problem, |k, width, _| (most[problem.parameter(k)] / width).min(1.0));
    }
    phases.path = Path::new(centre, region, phases.leader.remainder());
    Ok(store_facts(&tuned))
}

/// The run had made this many `evaluations`.
pub(super) fn load_tuner<F: Float>(
    settings: &Settings<F>,
    v3::Tuner { facts, working }: v3::Tuner,
    grounds: Grounds,
    evaluations: u64,
) -> Checked<Tuned<F>> {
    let mut tuned = Tuned::blank(settings, 0)?;
    if let Some(working) = load_working::<Working<F>>(working, REVISION)? {
        let restored = working.restore(&mut tuned.phases, &mut tuned.problem);
        require(restored.is_some(), "working state")?;
        load_facts(settings, facts, &mut tuned)?;
    } else {
        require(facts.answer.len() == settings.start.len(), "answer")?;
        inherit_report(&mut tuned, &facts, grounds, evaluations);
        load_facts(settings, facts, &mut tuned)?;
        inherit_answer(&mut tuned, evaluations);
    }
    check(settings, &tuned)?;
    Ok(tuned)
}

/// The evidence for another revision's answer is lost, so that answer stands until it is beaten.
fn inherit_answer<F: Float>(tuned: &mut Tuned<F>, evaluations: u64) {
    tuned.phases.answer.inherited = Some(Inherited {
        point: tuned.phases.answer.point.clone(),
        loss: tuned.loss(),
        spent: evaluations as f64,
        excess: Sample::default(),
    });
}

/// The same goes for its errors and its trend.
fn inherit_report<F: Float>(
    tuned: &mut Tuned<F>,
    facts: &Facts,
    grounds: Grounds,
    evaluations: u64,
) {
    let mut precision = Precision::default();
    precision.about = facts.about.to_vec();
    precision.errors = facts.standard_errors.to_vec();
    precision.without_effect = facts.without_effect.iter().map(|index| index.0).collect();
    precision.unseen_effects = grounds.unseen_effects;
    precision.poor_fit = facts.poor_fit;

    tuned.phases.report.inherit(report::Inherited::new(
        tuned.problem.coordinates(&facts.answer.to_vec::<F>()),
        precision,
        facts.is_improving,
        grounds.settling,
        evaluations as f64,
    ));
}

fn store_facts<F: Float>(Tuned { problem, writer, phases }: &Tuned<F>) -> Facts {
    let Phases { path, observer, metric, leader, answer, report, .. } = phases;
    let region = &path.region;
    let archive = &leader.regression().archive;
    let at = problem.coordinates(&answer.point);
    let precision = report.precision_at(&at, observer);
    let idle = precision.idle(problem, &at, improvement(answer, observer));
    Facts {
        answer: Reals::of(&answer.point),
        loss: observer.estimates.loss.map(Real),
        noise: observer.estimates.noise.map(Real),
        spread: Real(observer.estimates.spread),
        is_improving: report.is_improving(observer),

        centre: Reals::of(path.centre()),
        target: Reals::of(&region.target),
        widths: Reals::of(&region.widths),
        first_widths: Reals::of(&problem.first_widths),
        shape: region.shape.as_ref().map(|shape| [&shape.root, &shape.inverse].map(Reals::of)),

        about: Reals::of(&precision.about),
        standard_errors: Reals::of(&precision.errors),
        without_effect: idle.into_iter().map(Count).collect(),
        poor_fit: precision.poor_fit,

        lowest: observer.readings.incumbent.as_ref().map(store_reading),
        last_centre: observer.readings.centre.as_ref().map(store_reading),
        at_start: Reals::of(&observer.readings.at_start),

        gaps: Reals::of(&observer.noise.gaps),
        least_gap: observer.noise.least_gap.map(Real),
        is_frozen: observer.noise.is_frozen,
        outcomes: Reals::of(&observer.noise.outcomes),
        stall: Real(observer.noise.spike),
        stalls_are_downward: observer.spikes.is_downward,

        evaluations: archive.groups.iter().map(store_group).collect(),
        observations: Count(archive.observations),
        closing: store_closing(&answer.closing),

        stream: store_stream(&writer.stream),
        average: store_average(&answer.average),
        proposals: store_blocking(&path.blocking),
        curvature: metric.as_ref().map(store_curvature),
    }
}

/// Where the working state holds a fact too, the fact wins. It leaves out those of the report, which
/// only sum up what the working state holds in full.
fn load_facts<F: Float>(settings: &Settings<F>, facts: Facts, tuned: &mut Tuned<F>) -> Checked {
    let Tuned { problem, writer, phases } = tuned;
    let Phases { path, observer, metric, leader, answer, .. } = phases;

    answer.point = facts.answer.to_vec();
    observer.estimates.loss = facts.loss.map(Real::get);
    observer.estimates.noise = facts.noise.map(Real::get);
    observer.estimates.spread = facts.spread.0;

    let shape =
        |[root, inverse]: [Reals; 2]| Shape { root: root.to_vec(), inverse: inverse.to_vec() };
    let region = Region {
        target: facts.target.to_vec(),
        widths: facts.widths.to_vec(),
        shape: facts.shape.map(shape),
    };
    *path = Path::new(facts.centre.to_vec(), region, leader.remainder());
    problem.first_widths = facts.first_widths.to_vec();

    observer.readings.incumbent = facts.lowest.map(load_reading);
    observer.readings.centre = facts.last_centre.map(load_reading);
    observer.readings.at_start = facts.at_start.to_vec();

    observer.noise.gaps = facts.gaps.to_vec().into();
    observer.noise.least_gap = facts.least_gap.map(Real::get);
    observer.noise.is_frozen = facts.is_frozen;
    observer.noise.outcomes = facts.outcomes.to_vec();
    observer.noise.spike = facts.stall.0;
    observer.spikes.is_downward = facts.stalls_are_downward;

    let groups = facts.evaluations.into_iter().map(|group| load_group(group, problem.dimension()));
    let groups: Vec<Group> = groups.collect::<Checked<_>>()?;
    require(facts.observations.0 <= groups.len(), "evaluations")?;
    leader.begin_with(Archive::of(groups, facts.observations.0));
    answer.closing = load_closing(facts.closing);

    writer.stream = load_stream(settings, facts.stream)?;
    answer.average = load_average(settings, facts.average)?;
    path.blocking = load_blocking(settings, facts.proposals)?;
    *metric = load_curvature(settings, facts.curvature)?;
    Ok(())
}

fn store_reading<F: Float>(Reading { point, value }: &Reading<F>) -> v3::Reading {
    v3::Reading { point: Reals::of(point), value: Real(*value) }
}

fn load_reading<F: Float>(stored: v3::Reading) -> Reading<F> {
    Reading { point: stored.point.to_vec(), value: stored.value.0 }
}

fn store_group(Group { label, evaluations }: &Group) -> v3::Group {
    let mut rows = Vec::new();
    for Evaluation { point, value, readings, weight } in evaluations {
        rows.extend(point);
        rows.extend([value, readings, weight]);
    }
    v3::Group(label.map(Word), Doubles(rows))
}

/// There are `n` coordinates.
fn load_group(v3::Group(label, Doubles(rows)): v3::Group, n: usize) -> Checked<Group> {
    require(rows.len().is_multiple_of(n + 3), "evaluations")?;
    let evaluations = rows.chunks(n + 3).map(|row| Evaluation {
        point: row[..n].into(),
        value: row[n],
        readings: row[n + 1],
        weight: row[n + 2],
    });
    Ok(Group { label: label.map(|word| word.0), evaluations: evaluations.collect() })
}

fn store_closing(closing: &Closing) -> v3::Closing {
    v3::Closing {
        planned: Count(closing.planned),
        issued: Count(closing.issued),
        stage: match closing.stage {
            Stage::Unread => v3::Stage::Unread,
            Stage::Succeeding => v3::Stage::Succeeding,
            Stage::Contested(reading) => v3::Stage::Contested(Real(reading)),
            Stage::Verified => v3::Stage::Verified,
        },
        losses: store_sample(closing.losses),
        gains: store_sample(closing.gains),
    }
}

fn load_closing(stored: v3::Closing) -> Closing {
    Closing {
        planned: stored.planned.0,
        issued: stored.issued.0,
        stage: match stored.stage {
            v3::Stage::Unread => Stage::Unread,
            v3::Stage::Succeeding => Stage::Succeeding,
            v3::Stage::Contested(Real(reading)) => Stage::Contested(reading),
            v3::Stage::Verified => Stage::Verified,
        },
        losses: load_sample(stored.losses),
        gains: load_sample(stored.gains),
    }
}

pub(super) fn store_note<F: Float>(_: Role, note: &Note<F>) -> v3::Note<v3::TunerStep> {
    match note {
        Note::Step(layout) => v3::Note::Step(v3::TunerStep {
            shifts: layout.shifts.iter().map(Reals::of).collect(),
            working: Some(store_working(layout, REVISION)),
        }),
        Note::Check(proposal) => v3::Note::Check(store_proposal(proposal)),
        Note::Reading => v3::Note::Reading,
    }
}

pub(super) fn load_note<F: Float>(
    settings: &Settings<F>,
    stored: v3::Note<v3::TunerStep>,
    points: usize,
) -> Checked<Note<F>> {
    match stored {
        v3::Note::Step(v3::TunerStep { shifts, working }) => {
            let mut layout: Layout<F> = load_working(working, REVISION)?.unwrap_or_default();
            layout.shifts = shifts.iter().map(Reals::to_vec).collect();
            require(fits(settings, &layout, points), "points")?;
            Ok(Note::Step(layout))
        }
        v3::Note::Check(proposal) => Ok(Note::Check(load_proposal(settings, proposal)?)),
        v3::Note::Reading => Ok(Note::Reading),
    }
}

/// Whether a trial of this many `points` may have this `layout`.
fn fits<F: Float>(settings: &Settings<F>, layout: &Layout<F>, points: usize) -> bool {
    points >= settings.options.probes_per_step() + layout.extra.points()
        && (points.is_multiple_of(2) || !settings.options.comparisons)
        && layout.shifts.len() <= settings.options.perturbations_per_step
        && layout.shifts.iter().all(|x| !x.is_empty() && is_whole_or_empty(settings, x))
}

/// Checks the facts and the working state together. The shared parts were checked as they loaded.
fn check<F: Float>(settings: &Settings<F>, Tuned { problem, phases, .. }: &Tuned<F>) -> Checked {
    let Phases { path, schedule, observer, answer, fallback, report, .. } = phases;

    // Each of these points may yet be handed to the loss.
    let is_feasible = |point: &[F]| is_feasible(&settings.space, point);
    require(is_feasible(&answer.point), "answer")?;
    require(answer.inherited.iter().all(|old| is_feasible(&old.point)), "inherited answer")?;
    require(fallback.point().is_none_or(is_feasible), "earlier answer")?;
    let mut readings = observer.readings.incumbent.iter().chain(&observer.readings.centre);
    require(readings.all(|reading| is_feasible(&reading.point)), "readings")?;
    require(observer.spikes.suspect().is_none_or(is_feasible), "suspected spike")?;
    require(schedule.rival().is_none_or(is_feasible), "best observation")?;
    if let Some(repeat) = schedule.repeat() {
        let mut points = repeat.points.chunks(settings.start.len());
        let is_whole = fits(settings, &repeat.layout, points.len()) && points.all(is_feasible);
        require(is_whole, "repeated trial")?;
    }

    check_path(problem, path)?;

    // These are used as indices.
    let n = problem.dimension();
    let inherited = report.inherited.iter().map(|old| &old.precision);
    let mut idle = inherited.chain([&report.precision]).flat_map(|each| &each.without_effect);
    require(idle.all(|&i| i < n), "estimates")
}
