//! What a self-tuned run has found out, in terms that outlast any one method.
//!
//! Losses are those that are minimised. *Coordinates* are the parameters that can move, with
//! logarithms taken where the user asked for them.

use serde::{Deserialize, Serialize};

use super::packed::Doubles;
use super::parts::{Average, Curvature, Proposal, Sample, Stream, is_feasible, reals};
use crate::checkpoint::json::Word;
use crate::checkpoint::store::{Flaw, require};
use crate::config::Settings;
use crate::float::Float;
use crate::method::tuned::{Tuned, stored as live};
use crate::real::{Floats, Real};

#[derive(Serialize, Deserialize)]
pub(super) struct Facts {
    answer: Vec<Real>,
    /// The estimated loss there, and the deviation of a reading.
    loss: Option<Real>,
    noise: Option<Real>,
    /// How much the values at the probes differ.
    spread: Real,
    pub(super) is_improving: bool,
    /// In coordinates: where the probes are centred, where that is to go, and how wide they are.
    centre: Vec<Real>,
    target: Vec<Real>,
    widths: Vec<Real>,
    /// The widths that the run began with, as it has since corrected them. Version 2 has none.
    first_widths: Option<Vec<Real>>,
    /// The symmetric root of the probes' correlation matrix, and its inverse.
    shape: Option<[Vec<Real>; 2]>,
    /// The standard errors of the coordinates `about`. Both are empty if there are none.
    about: Vec<Real>,
    standard_errors: Vec<Real>,
    without_effect: Vec<usize>,
    poor_fit: bool,
    /// The lowest reading, and the last one at a centre that had a value.
    lowest: Option<Reading>,
    last_centre: Option<Reading>,
    at_start: Vec<Real>,
    /// How far apart repeats of a point lay, and the least such gap that was not 0.
    gaps: Vec<Real>,
    least_gap: Option<Real>,
    /// Repeats agree, but near points do not, and the gaps are theirs.
    #[serde(default)]
    is_frozen: bool,
    /// The size of a stall, with its sign, if stalls count as part of the loss.
    stall: Option<Real>,
    /// The first few distinct values.
    outcomes: Vec<Real>,
    closing: Closing,
    /// Oldest first, beginning with this many `observations`.
    evaluations: Vec<Group>,
    observations: usize,
    stream: Stream,
    average: Average,
    proposals: Vec<Proposal>,
    curvature: Option<Curvature>,
}

#[derive(Serialize, Deserialize)]
struct Reading {
    point: Vec<Real>,
    value: Real,
}

/// Points that were measured together, with a label that their repeats share. Each is its
/// coordinates, its mean value, its number of readings, and its weight as an outlier.
#[derive(Serialize, Deserialize)]
struct Group(Option<Word>, Doubles);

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
    Succeeding,
    Contested(Real),
    Verified,
}

impl Facts {
    pub(super) fn of<F: Float>(tuned: &Tuned<F>) -> Self {
        let live::Phases { observer, model, position, control, answer, .. } = &tuned.phases;
        let (live::Region { widths, shape }, precision) = (&control.region, &answer.precision);
        let reading = |live: &live::Reading<F>| Reading {
            point: reals(&live.point),
            value: Real(live.value),
        };
        Self {
            answer: reals(&answer.point),
            loss: model.estimates.loss.to_reals(),
            noise: model.estimates.noise.to_reals(),
            spread: Real(model.estimates.spread),
            is_improving: answer.is_improving(observer, &model.estimates),
            centre: reals(&position.centre),
            target: reals(&position.target),
            widths: reals(widths),
            first_widths: Some(reals(&tuned.problem.domain.first_widths)),
            shape: shape.as_ref().map(|shape| [reals(&shape.root), reals(&shape.inverse)]),
            about: reals(&precision.about),
            standard_errors: reals(&precision.errors),
            without_effect: precision.without_effect.clone(),
            poor_fit: precision.poor_fit,
            lowest: observer.readings.incumbent.as_ref().map(reading),
            last_centre: observer.readings.centre.as_ref().map(reading),
            at_start: reals(&observer.readings.at_start),
            gaps: observer.noise.gaps.iter().copied().map(Real).collect(),
            least_gap: observer.noise.least_gap.to_reals(),
            is_frozen: observer.noise.is_frozen,
            stall: Some(observer.signed_stall()).filter(|&size| size != 0.0).to_reals(),
            outcomes: reals(&observer.noise.outcomes),
            closing: Closing::of(&answer.closing),
            evaluations: observer.history.groups.iter().map(Group::of).collect(),
            observations: observer.history.observations,
            stream: Stream::of(&tuned.writer.stream),
            average: Average::of(&answer.average),
            proposals: position.blocking.waiting.iter().map(Proposal::of).collect(),
            curvature: model.metric.as_ref().map(Curvature::of),
        }
    }

    pub(super) fn restore<F: Float>(
        &self,
        settings: &Settings<F>,
        tuned: &mut Tuned<F>,
    ) -> Result<(), Flaw> {
        let live::Phases { observer, model, position, answer, .. } = &mut tuned.phases;
        let point = |stored: &Vec<Real>, part| {
            let point = Vec::<F>::from_reals(stored);
            require(is_feasible(&settings.space, &point), part).map(|()| point)
        };
        let reading = |stored: &Option<Reading>| {
            let load = |x: &Reading| {
                Ok(live::Reading { point: point(&x.point, "readings")?, value: x.value.0 })
            };
            stored.as_ref().map(load).transpose()
        };
        answer.point = point(&self.answer, "answer")?;
        model.estimates.loss = Floats::from_reals(&self.loss);
        model.estimates.noise = Floats::from_reals(&self.noise);
        model.estimates.spread = self.spread.0;
        answer.precision.poor_fit = self.poor_fit;
        observer.readings.incumbent = reading(&self.lowest)?;
        observer.readings.centre = reading(&self.last_centre)?;
        observer.readings.at_start = Floats::from_reals(&self.at_start);
        observer.noise.gaps = self.gaps.iter().map(|gap| gap.0).collect();
        observer.noise.least_gap = Floats::from_reals(&self.least_gap);
        observer.noise.is_frozen = self.is_frozen;
        if let Some(Real(stall)) = self.stall {
            (observer.noise.stall, observer.stalls.is_downward) = (stall.abs(), stall < 0.0);
        }
        observer.noise.outcomes = Floats::from_reals(&self.outcomes);
        answer.closing = self.closing.load();
        tuned.writer.stream = self.stream.load(settings)?;
        answer.average = self.average.load(settings)?;
        position.blocking = Proposal::load_all(&self.proposals, settings)?;
        model.metric = Curvature::load(self.curvature.as_ref(), settings)?;

        // Version 2 lost track of a parameter that takes no steps but that a projection moves.
        let may_lack_some = settings.space.has_projection() && self.first_widths.is_none();
        if may_lack_some && self.centre.len() < tuned.problem.domain.dimension() {
            let answer = answer.point.clone();
            tuned.move_to(&answer, &vec![f64::INFINITY; answer.len()]);
            return Ok(());
        }
        self.restore_coordinates(tuned)
    }

    fn restore_coordinates<F: Float>(&self, tuned: &mut Tuned<F>) -> Result<(), Flaw> {
        let live::Phases { observer, position, control, answer, .. } = &mut tuned.phases;
        let (domain, n) = (&tuned.problem.domain, tuned.problem.domain.dimension());
        let coordinates = |stored| list(stored, n, |i, x| domain.clamp(i, x) == x, "centre");
        let widths = |stored| list(stored, n, |_, x| x > 0.0 && x.is_finite(), "widths");
        let matrix = |stored| list(stored, n.saturating_mul(n), |_, x| x.is_finite(), "shape");
        let shape = self.shape.as_ref().map(|[root, inverse]| {
            Ok(live::Shape { root: matrix(root)?, inverse: matrix(inverse)? })
        });
        require(self.without_effect.iter().all(|&i| i < n), "estimates")?;
        require(self.observations <= self.evaluations.len(), "evaluations")?;

        position.centre = coordinates(&self.centre)?;
        position.target = coordinates(&self.target)?;
        control.region = live::Region { widths: widths(&self.widths)?, shape: shape.transpose()? };
        answer.precision.about = Floats::from_reals(&self.about);
        answer.precision.errors = Floats::from_reals(&self.standard_errors);
        answer.precision.without_effect.clone_from(&self.without_effect);
        observer.history.groups =
            self.evaluations.iter().map(|group| group.load(n)).collect::<Result<_, _>>()?;
        observer.history.observations = self.observations;
        if let Some(first) = &self.first_widths {
            tuned.problem.domain.first_widths = widths(first)?;
        }
        Ok(())
    }
}

/// `length` numbers, each of which `is_sound`.
fn list(
    stored: &[Real],
    length: usize,
    is_sound: impl Fn(usize, f64) -> bool,
    part: &'static str,
) -> Result<Vec<f64>, Flaw> {
    let holds = stored.len() == length && stored.iter().enumerate().all(|(i, x)| is_sound(i, x.0));
    require(holds, part).map(|()| stored.iter().map(|x| x.0).collect())
}

impl Group {
    fn of(live: &live::Group) -> Self {
        let numbers = live
            .evaluations
            .iter()
            .flat_map(|x| x.point.iter().copied().chain([x.value, x.readings, x.weight]));
        Self(live.label.map(Word), Doubles::of(numbers))
    }

    fn load(&self, n: usize) -> Result<live::Group, Flaw> {
        let numbers = self
            .1
            .load()
            .filter(|all| all.len().is_multiple_of(n + 3))
            .ok_or(Flaw("evaluations"))?;
        let evaluation = |x: &[f64]| live::Evaluation {
            point: x[..n].to_vec(),
            value: x[n],
            readings: x[n + 1],
            weight: x[n + 2],
        };
        Ok(live::Group {
            label: self.0.map(|word| word.0),
            evaluations: numbers.chunks(n + 3).map(evaluation).collect(),
        })
    }
}

impl Closing {
    fn of(&live::Closing { planned, issued, stage, losses, gains }: &live::Closing) -> Self {
        let stage = match stage {
            live::Stage::Unread => Stage::Unread,
            live::Stage::Succeeding => Stage::Succeeding,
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
            Stage::Succeeding => live::Stage::Succeeding,
            Stage::Verified => live::Stage::Verified,
        };
        live::Closing { planned, issued, stage, losses: losses.load(), gains: gains.load() }
    }
}
