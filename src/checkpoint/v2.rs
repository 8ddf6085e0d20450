//! Format version 2, which is only read. It differs from version 3 in the self-tuned method alone.
//!
//! The types here have only the fields that version 3 has a use for.

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::flaws::require;
use super::live::tuner::{blank_facts, blank_facts_at};
use super::v3;
use super::values::{Count, Doubles, Real, Reals, Word};
use crate::config::Settings;
use crate::error::Checked;
use crate::float::Float;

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
    Line(IgnoredAny),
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
        let model = match tuner.learner {
            Learner::Model(model) => model,
            Learner::Line(_) => Model::default(),
        };
        v3::Facts {
            centre: site.centre,
            target: site.target,
            widths: site.widths,
            shape: site.shape,
            about: site.estimates.about,
            standard_errors: site.estimates.standard_errors,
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

/// By the rule of the release that wrote it.
fn was_improving(tuner: &Tuner) -> bool {
    let estimates = &tuner.site.estimates;
    // `max` passes over NaN, so what is unknown has no say.
    let or_nan = |x: Option<Real>| x.map_or(f64::NAN, Real::get);
    let milestone = |index: usize| or_nan(tuner.milestones.map(|all| all[index].1));
    let loss = or_nan(estimates.loss);
    let whole_fall = milestone(0) - loss;
    let recent_fall = (milestone(1) - loss).max(estimates.shortfall.0);
    let is_falling = recent_fall > (0.02 * whole_fall.abs()).max(or_nan(estimates.noise));
    is_falling || estimates.speed.0 > 0.3 || estimates.is_creeping
}
