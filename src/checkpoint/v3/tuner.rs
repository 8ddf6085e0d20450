//! The self-tuned method: lasting facts, and beside them a working state.
//!
//! The revision of the method that wrote the working state goes on from it bit for bit. Any other
//! starts afresh from the facts. Their losses are those that are minimised. *Coordinates* are the
//! parameters that can move, with logarithms taken where the user asked for them.

use serde::{Serialize, de::DeserializeOwned};

use super::Store;
use super::parts::{self, Bytes, Doubles, is_feasible, is_whole_or_empty};
use crate::checkpoint::stored::*;
use crate::config::Settings;
use crate::method::tuned::answer::{Closing, Inherited, closing::Stage};
use crate::method::tuned::observe::{Evaluation, Reading, archive::Group};
use crate::method::tuned::{Phases, REVISION, Tuned, seam::Note, trial::Layout};
use crate::method::{Method, Role, parts::Proposal};

places!(Tuned<F> {
    answer: phases.answer.point,
    // The estimated loss there, the deviation of a reading, and how much the values at probes differ.
    loss: phases.observer.estimates.loss,
    noise: phases.observer.estimates.noise,
    spread: phases.observer.estimates.spread,
    // In coordinates. The shape is the root of the probes' correlation matrix, and its inverse.
    centre: phases.region.centre,
    target: phases.region.target,
    widths: phases.region.widths,
    first_widths: problem.first_widths,
    shape: phases.region.shape,
    // The standard errors are those of the coordinates `about`. Both are empty if there are none.
    about: phases.answer.precision.about,
    standard_errors: phases.answer.precision.errors,
    without_effect: phases.answer.precision.without_effect,
    poor_fit: phases.answer.precision.poor_fit,
    // The lowest reading, the last one at a centre that had a value, and those of the start.
    lowest: phases.observer.readings.incumbent,
    last_centre: phases.observer.readings.centre,
    at_start: phases.observer.readings.at_start,
    // How far apart repeats lay, or near points if the noise is frozen. The first distinct values.
    gaps: phases.observer.noise.gaps,
    least_gap: phases.observer.noise.least_gap,
    is_frozen: phases.observer.noise.is_frozen,
    outcomes: phases.observer.noise.outcomes,
    // The size of a stall, if stalls count as part of the loss, or else 0.
    stall: phases.observer.noise.stall,
    stalls_are_downward: phases.observer.stalls.is_downward,
    // How many of the oldest `evaluations` are from before the run.
    observations: phases.observer.archive.observations,
    closing: phases.answer.closing,
    stream: writer.stream,
    average: phases.answer.average,
    proposals: phases.blocking.waiting,
    curvature: phases.model.metric,
});

records! {
    Reading<F> { point, value }
    Closing { planned, issued, stage, losses, gains }
}

stored! {
    [] Stage: |stage| json!(stage), |value| Stage::deserialize(value).ok();
}

impl<F: Float> Store<F> for Tuned<F> {
    const NAME: &'static str = "tuner";

    fn store(&self) -> Value {
        let (Phases { answer, observer, .. }, mut facts) = (&self.phases, write_places(self));
        facts["is_improving"] = answer.is_improving(observer).into();
        facts["evaluations"] = observer.archive.groups.iter().map(write_group).collect();
        Value::from_iter([("facts", facts), ("working", write_working(&self.phases))])
    }

    fn load(settings: &Settings<F>, stored: &Value, evaluations: u64) -> Checked<Self> {
        let (mut tuned, facts) = (Self::blank(settings, 0)?, &stored["facts"]);
        let working = read_working::<Phases<F>>(&stored["working"])?;
        let is_inherited = working.is_none();
        if let Some(mut phases) = working {
            phases.observer.start = tuned.phases.observer.start;
            tuned.phases = phases;
        }
        read_places(&mut tuned, facts)?;
        for group in items(facts, "evaluations")? {
            tuned.phases.observer.archive.push(read_group(group, tuned.problem.dimension())?);
        }
        if is_inherited {
            let (loss, answer) = (tuned.loss(), &mut tuned.phases.answer);
            let (point, spent) = (answer.point.clone(), evaluations as f64);
            answer.inherited = Some(Inherited { point, loss, spent, excess: Default::default() });
            answer.precision.is_drifting = field(facts, "is_improving")?;
        }
        check(settings, &tuned).map(|()| tuned)
    }

    fn store_note(_: Role, note: &Note<F>) -> Value {
        match note {
            Note::Step(layout) => {
                json!({"shifts": layout.shifts.write(), "working": write_working(layout)})
            }
            Note::Check(proposal) => proposal.write(),
            Note::Reading => Value::Null,
        }
    }

    fn load_note(of: &Settings<F>, role: Role, points: usize, from: &Value) -> Checked<Note<F>> {
        match role {
            Role::Step => {
                let working = read_working(&from["working"])?.unwrap_or_default();
                let layout = Layout { shifts: field(from, "shifts")?, ..working };
                require(fits(of, &layout, points), "points").map(|()| Note::Step(layout))
            }
            Role::Check => {
                let proposal = Proposal::read(from)?;
                parts::check_proposal(of, &proposal).map(|()| Note::Check(proposal))
            }
            Role::Reading => Ok(Note::Reading),
        }
    }
}

/// Points that were measured together, with a label that their repeats share. Each is its
/// coordinates, its mean value, its number of readings, and its weight as an outlier.
fn write_group(Group { label, evaluations }: &Group) -> Value {
    let numbers =
        evaluations.iter().map(|x| [&x.point[..], &[x.value, x.readings, x.weight]].concat());
    vec![label.map(Word).write(), Doubles(Vec::from_iter(numbers).concat()).write()].into()
}

fn read_group(group: &Value, n: usize) -> Checked<Group> {
    let (label, Doubles(numbers)) = (Option::<Word>::read(&group[0])?, Doubles::read(&group[1])?);
    require(numbers.len().is_multiple_of(n + 3), "evaluations")?;
    let each = |x: &[f64]| {
        let [value, readings, weight] = [x[n], x[n + 1], x[n + 2]];
        Evaluation { point: x[..n].into(), value, readings, weight }
    };
    let evaluations = numbers.chunks(n + 3).map(each).collect();
    Ok(Group { label: label.map(|word| word.0), evaluations })
}

fn write_working(live: &impl Serialize) -> Value {
    let bytes = Bytes(postcard::to_allocvec(live).expect("a working state is plain data"));
    json!({"revision": REVISION, "state": bytes.write()})
}

/// `None` if there is none, or if another revision wrote it.
fn read_working<T: DeserializeOwned>(stored: &Value) -> Checked<Option<T>> {
    if stored.is_null() || field::<u64>(stored, "revision")? != REVISION {
        return Ok(None);
    }
    let Bytes(bytes) = within("the working state", field(stored, "state"))?;
    let live = postcard::take_from_bytes(&bytes).ok().filter(|(_, rest)| rest.is_empty());
    require(live.is_some(), "working state").map(|()| live.map(|(live, _)| live))
}

/// Whether a trial of this many `points` may have this `layout`.
fn fits<F: Float>(settings: &Settings<F>, layout: &Layout<F>, points: usize) -> bool {
    points >= settings.options.probes_per_step() + layout.extra.points()
        && (points.is_multiple_of(2) || !settings.options.comparisons)
        && layout.shifts.len() <= settings.options.perturbations_per_step
        && layout.shifts.iter().all(|x| !x.is_empty() && is_whole_or_empty(settings, x))
}

fn check<F: Float>(settings: &Settings<F>, tuned: &Tuned<F>) -> Checked {
    let Tuned { problem, writer, phases } = tuned;
    let Phases { region, schedule, observer, model, blocking, control, answer } = phases;
    let (n, is_feasible) = (problem.dimension(), |point: &[F]| is_feasible(&settings.space, point));
    parts::check(settings, &writer.stream, &answer.average, blocking, &model.metric)?;
    require(is_feasible(&answer.point), "answer")?;
    require(answer.inherited.iter().all(|old| is_feasible(&old.point)), "inherited answer")?;
    let mut readings = observer.readings.incumbent.iter().chain(&observer.readings.centre);
    require(readings.all(|reading| is_feasible(&reading.point)), "readings")?;
    require(observer.stalls.suspect().is_none_or(is_feasible), "suspected stall")?;
    require(observer.archive.observations <= observer.archive.groups.len(), "evaluations")?;
    if let Some(repeat) = &schedule.repeat {
        let mut points = repeat.points.chunks(settings.start.len());
        let is_whole = fits(settings, &repeat.layout, points.len()) && points.all(is_feasible);
        require(is_whole, "repeated trial")?;
    }
    let is_inside = |point: &Vec<f64>| point.len() == n && problem.confined(point) == *point;
    require(is_inside(&region.centre) && is_inside(&region.target), "centre")?;
    let are_widths = |all: &[f64]| all.len() == n && all.iter().all(|&x| x > 0.0 && x.is_finite());
    require(are_widths(&region.widths) && are_widths(&problem.first_widths), "widths")?;
    let is_matrix =
        |all: &Vec<f64>| all.len() == n.saturating_mul(n) && all.iter().all(|x| x.is_finite());
    require(region.shape.iter().flatten().all(is_matrix), "shape")?;
    require(answer.precision.without_effect.iter().all(|&i| i < n), "estimates")?;
    require(control.gain.recent.has_dimension(n), "working state")
}
