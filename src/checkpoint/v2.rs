//! Format version 2, which is only read. It differs from version 3 in the self-tuned method alone.
//!
//! The types here have only the fields that version 3 has a use for.

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::flaws::require;
use super::live::tuner::{Grounds, blank_facts, blank_facts_at};
use super::v3;
use super::values::{Count, Doubles, Real, Reals, Word};
use crate::config::Settings;
use crate::error::Checked;
use crate::float::Float;
use crate::method::parts::summaries::square;
use crate::method::tuned::report::Settling;
use crate::sample::Sample;

/// That release called any run settled that had stopped improving.
pub(super) const GROUNDS: Grounds =
    Grounds { settling: Some(Settling::Always), unseen_effects: Vec::new() };

/// The state of a self-tuned run.
#[derive(Deserialize)]
pub(super) struct SelfTuned {
    run: v3::Run<v3::TunerStep>,
    tuner: Tuner,
}

#[derive(Deserialize)]
struct Tuner {
    answer: Reals,
    site: Site,
    learner: Learner,
    readings: Readings,
    /// The evaluations spent and the loss at the first milestone, and at the last two.
    milestones: Option<[(IgnoredAny, Real); 3]>,
    closing: v3::Closing,
    stream: v3::Stream,
    average: v3::Average,
    proposals: Vec<v3::Proposal>,
    curvature: Option<v3::Curvature>,
}

#[derive(Deserialize)]
struct Site {
    centre: Reals,
    target: Reals,
    widths: Reals,
    shape: Option<[Reals; 2]>,
    estimates: Estimates,
}

#[derive(Deserialize)]
struct Estimates {
    loss: Option<Real>,
    shortfall: Real,
    noise: Option<Real>,
    spread: Real,
    speed: Real,
    about: Reals,
    standard_errors: Reals,
    without_effect: Vec<Count<usize>>,
    is_creeping: bool,
    poor_fit: bool,
}

#[derive(Deserialize)]
enum Learner {
    Model(Model),
    /// A run with over 200 parameters held no evaluations.
    Line(Line),
}

/// Each running mean is a value and its count.
#[derive(Deserialize)]
struct Line {
    /// The root mean square of the slopes, and the share of their squares that is signal.
    scatter: [Real; 2],
    share: Real,
    /// How far a pair lay above its centre, for each of two sizes of probe.
    rises: [[Real; 2]; 2],
}

#[derive(Default, Deserialize)]
struct Model {
    history: Vec<Group>,
    #[serde(default)]
    observations: Count<usize>,
}

/// As in version 3, but each row is a list.
#[derive(Deserialize)]
struct Group(Option<Word>, Vec<Reals>);

#[derive(Deserialize)]
struct Readings {
    incumbent: Option<v3::Reading>,
    centre: Option<v3::Reading>,
    at_start: Reals,
    repeats: Reals,
    least_gap: Option<Real>,
    outcomes: Reals,
}

pub(super) fn upgrade_self_tuned<F: Float>(
    settings: &Settings<F>,
    SelfTuned { run, tuner }: SelfTuned,
) -> Checked<v3::SelfTuned> {
    Ok(v3::SelfTuned { run, tuner: v3::Tuner { facts: facts(settings, tuner)?, working: None } })
}

fn facts<F: Float>(settings: &Settings<F>, tuner: Tuner) -> Checked<v3::Facts> {
    let is_improving = was_improving(&tuner);
    let Tuner { site, readings, .. } = tuner;
    let blank = blank_facts(settings)?;

    // Version 2 lost track of a parameter that takes no steps but that a projection moves.
    // All that it held in coordinates then lacks one, and is of no use.
    let has_lost_track = settings.space.has_projection() && site.centre.len() < blank.centre.len();
    let in_coordinates = if has_lost_track {
        require(tuner.answer.len() == settings.start.len(), "answer")?;
        blank_facts_at(settings, &tuner.answer.to_vec(), None)?
    } else {
        let (model, about, standard_errors) = match tuner.learner {
            Learner::Model(model) => (model, site.estimates.about, site.estimates.standard_errors),
            Learner::Line(line) => {
                (Model::default(), site.target.clone(), line_errors(&line, &site.widths))
            }
        };
        v3::Facts {
            centre: site.centre,
            target: site.target,
            widths: site.widths,
            shape: site.shape,
            about,
            standard_errors,
            without_effect: site.estimates.without_effect,
            evaluations: model.history.into_iter().map(upgrade_group).collect(),
            observations: model.observations,
            ..blank
        }
    };
    Ok(v3::Facts {
        answer: tuner.answer,
        loss: site.estimates.loss,
        noise: site.estimates.noise,
        spread: site.estimates.spread,
        is_improving,
        poor_fit: site.estimates.poor_fit,
        lowest: readings.incumbent,
        last_centre: readings.centre,
        at_start: readings.at_start,
        gaps: readings.repeats,
        least_gap: readings.least_gap,
        outcomes: readings.outcomes,
        closing: tuner.closing,
        stream: tuner.stream,
        average: tuner.average,
        proposals: tuner.proposals,
        curvature: tuner.curvature,
        ..in_coordinates
    })
}

fn upgrade_group(Group(label, rows): Group) -> v3::Group {
    v3::Group(label, Doubles(rows.iter().flat_map(Reals::to_vec).collect()))
}

/// The errors of a line search were not stored, so this finds them by the rule of the release that
/// wrote it: the slopes' signal over the curvature, which is one number of `widths` for all.
fn line_errors(line: &Line, widths: &Reals) -> Reals {
    const PROBE_SIZES: [f64; 2] = [0.614, 1.274];
    let [Real(scatter), _] = line.scatter;
    let mut weighted_rises = 0.0;
    let mut weights = 0.0;
    for ([Real(rise), Real(count)], size) in line.rises.into_iter().zip(PROBE_SIZES) {
        let weight = count * square(square(size));
        weighted_rises += weight * rise;
        weights += weight;
    }
    let rise = weighted_rises / weights;
    let is_curved = rise > 2.0 * scatter * (3.0 / weights).sqrt();
    let distance = scatter * (line.share.0 * widths.len() as f64).sqrt() / (2.0 * rise);
    let error = |width: f64| if is_curved { distance * width } else { f64::INFINITY };
    Reals::of(&Vec::from_iter(widths.to_vec().into_iter().map(error)))
}

/// By the rule of the release that wrote it.
fn was_improving(tuner: &Tuner) -> bool {
    let Tuner { site: Site { estimates, .. }, readings, .. } = tuner;
    let is_exact = readings.least_gap.is_none() && !readings.repeats.is_empty();
    let is_moving = estimates.speed.0 > 0.3 || estimates.is_creeping;
    was_falling(tuner) || is_moving && !is_exact
}

fn was_falling(Tuner { site: Site { estimates, .. }, readings, milestones, .. }: &Tuner) -> bool {
    let (Some([(_, first), (_, earlier), _]), Some(Real(loss)), Some(Real(noise))) =
        (*milestones, estimates.loss, estimates.noise)
    else {
        return false;
    };
    let start = usual_at_start(readings, loss, estimates.spread.0 + noise).unwrap_or(first.0);
    let recent_fall = (earlier.0 - loss).max(estimates.shortfall.0);
    recent_fall > (0.02 * (start - loss).abs()).max(noise)
}

/// The mean of the start's readings that were no crash, given the `loss` and the `scatter` at the answer.
fn usual_at_start(readings: &Readings, loss: f64, scatter: f64) -> Option<f64> {
    let values: Vec<f64> = readings.at_start.to_vec();
    let lowest = values.iter().copied().reduce(f64::min)?;
    let highest = lowest + 1e3 * ((lowest - loss).abs() + scatter);
    Sample::from_iter(values.into_iter().filter(|&value| value <= highest)).mean()
}
