//! The settings that a resumed run must share with the saved one.

use std::collections::BTreeSet;
use std::iter::successors;

use serde::Deserialize;
use serde_json::{Value, json};

use super::flaws::{impossible, parse_field};
use super::values::{Real, Reals};
use crate::config::{Choice, Constraint, Options, Settings};
use crate::error::{Checked, ConfigError, label};
use crate::float::Float;
use crate::probe::{Delta, Sampler, Sampling, Stream};

/// Named settings, each before those whose default it decides.
pub(super) type Fingerprint = Vec<(String, Value)>;

/// In format `version`, and after so many `steps`. An option that is off is null, and is not stored,
/// so that a later release can add options and still match older checkpoints. No text but a name has
/// a space, so a tool may strip them all.
pub(super) fn of<F: Float>(settings: &Settings<F>, steps: u64, version: u64) -> Fingerprint {
    let Settings { start, space, schedule, sampler, given, options, names, grids, .. } = settings;
    // No `..`, so that a new option does not compile until it is given a place here.
    #[rustfmt::skip]
    let Options {
        sampling, maximize, comparisons, residuals, constraints, step_multipliers, perturbations_per_step,
        average_after, step_limit, blocking, second_order, target_loss, stall,
        seed: _, budget: _, max_steps: _, time_limit: _, failure_limit: _, cheap_loss: _,
    } = options;
    // The defaults of a self-tuned run may improve, so only what the user gave is compared.
    // Version 1 wrote its own defaults out: a scale of 1, and Bernoulli.
    let writes_defaults = schedule.is_some() || version == 1;
    let mut scales = Vec::from_iter((0..start.len()).map(|i| F::narrow(space.scale(i))));
    grids.to_lengths(&mut scales);
    let scales = if given.scale { each(&scales) } else { writes_defaults.then_some(1).into() };
    let distribution = given.distribution.then(|| describe(sampler));
    let distribution = distribution.or(writes_defaults.then(|| "Bernoulli".into()));
    let grid_steps = Vec::from_iter(grids.0.iter().map(|x| F::narrow(x.map_or(0.0, |x| x.step()))));
    let [lower, upper] = settings.bounds();
    let sampling =
        sampling.map(|x| if x == Sampling::Orthogonal { "Orthogonal" } else { "Independent" });

    let mut all = Vec::new();
    let mut add = |name: &str, value| all.push((name.into(), value));
    add("names", if names.is_empty() { Value::Null } else { json!(names) });
    add("parameters", text(Some(start.len())));
    add("gains", text(Some(if schedule.is_some() { "explicit" } else { "self-tuned" })));
    add("residuals", text(*residuals));
    add("constraints", text(Some(constraints.len()).filter(|&count| count > 0)));
    for (k, Constraint { name, limit, is_upper }) in constraints.iter().enumerate() {
        add(&format!("constraints[{k}].name"), quoted([name]));
        let side = if *is_upper { "at_most" } else { "at_least" };
        add(&format!("constraints[{k}].{side}"), number(Some(*limit)));
    }
    for Choice { parameter, options } in &settings.choices {
        add(&format!("options[{parameter}]"), quoted(options));
    }
    add("step", each(&grid_steps));
    add("scale", scales);
    add("unscaled", indices(&given.unscaled));
    add("logarithmic", indices(&space.logarithmic));
    add("lower_bounds", each(&lower));
    add("upper_bounds", each(&upper));
    add("integers", indices(&space.integers));
    add("projection", flag(space.has_projection()));
    add("start", json!(Reals::of(&grids.values(start))));
    // A sample of the steps taken, so that a checkpoint costs no more late in a run.
    let last = steps.saturating_sub(1);
    for k in successors(Some(0), |k| Some(2 * k + 1)).take_while(|&k| k < last).chain([last]) {
        // Late results can carry a run past a step whose gains it never asked for.
        if let Some(Ok(gains)) = schedule.as_ref().map(|schedule| schedule.gains(k).checked(k)) {
            add(&format!("gains({k}).a"), number(Some(gains.a)));
            add(&format!("gains({k}).c"), number(Some(gains.c)));
        }
    }
    add("perturbation", text(distribution));
    add("natural_gradient", flag(settings.fidelity.is_some()));
    add("observations", text(given.observations.as_ref()));
    // Explicit gains use only differences either way.
    add("comparisons", flag(*comparisons && schedule.is_none()));
    add("sampling", text(sampling));
    add("maximize", flag(*maximize));
    add("second_order", flag(*second_order));
    add("step_multipliers", json!(step_multipliers.as_ref().map(Reals::of)));
    add("perturbations_per_step", text(Some(perturbations_per_step)));
    add("average_after", text(*average_after));
    add("step_limit", number(*step_limit));
    add("blocking", number(*blocking));
    add("target_loss", number(*target_loss));
    add("stop_on_stall.steps", text(stall.map(|(steps, _)| steps)));
    add("stop_on_stall.tolerance", number(stall.map(|(_, tolerance)| tolerance)));
    all
}

fn text(value: Option<impl ToString>) -> Value {
    value.map(|value| value.to_string()).into()
}

/// Without the quotes, a name such as "NaN" would be compared as a number.
fn quoted<'a>(names: impl IntoIterator<Item = &'a String>) -> Value {
    Vec::from_iter(names.into_iter().map(|name| json!(name).to_string())).join(",").into()
}

fn flag(is_set: bool) -> Value {
    if is_set { "set".into() } else { Value::Null }
}

fn indices(all: &[usize]) -> Value {
    if all.is_empty() { Value::Null } else { format!("{all:?}").replace(' ', "").into() }
}

fn number<F: Float>(value: Option<F>) -> Value {
    json!(value.map(Real::of))
}

/// A value for each parameter. It is stored once if all are the same.
fn each<F: Float>(all: &[F]) -> Value {
    let is_uniform = all.iter().all(|&x| x == all[0]);
    if is_uniform { number(all.first().copied()) } else { json!(Reals::of(all)) }
}

/// A distribution is code, so only its draws can tell it from another.
fn describe<F: Float>(sampler: &Sampler<F>) -> String {
    const COMPONENTS: usize = 64;
    let mut hasher = crc32fast::Hasher::new();
    let mut stream = Stream::new(0);
    let mut seen = 0;
    while seen < COMPONENTS
        && let Ok(delta) = sampler.draw_apart(&mut stream)
    {
        let Delta::Values { values, .. } = &delta else { return "Bernoulli".into() };
        values.iter().for_each(|value| hasher.update(&value.widen().to_le_bytes()));
        seen += values.len();
    }
    format!("distribution#{:08x}", hasher.finalize())
}

/// Names the first of the `given` settings that differs from the `saved` ones.
pub(super) fn check<F: Float>(saved: &Value, given: &Fingerprint, names: &[String]) -> Checked {
    // A checkpoint without names may gain them.
    let old = parse_field::<Option<Vec<String>>>(saved, "names")?.unwrap_or_else(|| names.into());
    if let Some(i) = (0..old.len().max(names.len())).find(|&i| old.get(i) != names.get(i)) {
        let show = |all: &[String]| all.get(i).map_or("not set".into(), |name| format!("{name:?}"));
        return mismatch(&format!("the name of parameter {i}"), show(&old), show(names));
    }
    let known = BTreeSet::from_iter(given.iter().map(|(name, _)| name));
    let stored = saved.as_object().ok_or_else(|| impossible("configuration"))?.keys();
    let unknown = stored.filter(|name| !known.contains(name)).map(|name| (name, &Value::Null));
    let all = given.iter().map(|(name, value)| (name, value)).chain(unknown);
    let mut rest = all.filter(|(name, _)| *name != "names");
    rest.try_for_each(|(name, given)| compare::<F>(name, &saved[name], given, names))
}

fn compare<F: Float>(name: &str, saved: &Value, given: &Value, names: &[String]) -> Checked {
    let entry = |index: usize| format!("{name}[{}]", label(index, &names.get(index).cloned()));
    if !names.is_empty() && matches!(name, "integers" | "logarithmic" | "unscaled") {
        let indices =
            |x: &Value| serde_json::from_str(x.as_str().unwrap_or("")).unwrap_or_default();
        let [saved, given]: [BTreeSet<usize>; 2] = [saved, given].map(indices);
        if let Some(&index) = saved.symmetric_difference(&given).next() {
            return mismatch(&entry(index), saved.contains(&index), given.contains(&index));
        }
    }
    let as_number = |setting: &Value| Real::deserialize(setting).ok().map(Real::get::<F>);
    let at = |setting: &Value, i| as_number(if setting.is_array() { &setting[i] } else { setting });
    let length = saved.as_array().or(given.as_array()).map_or(0, Vec::len);
    let mut pairs = (0..length).filter_map(|i| Some((i, at(saved, i)?, at(given, i)?)));
    if let Some((i, saved, given)) = pairs.find(|(_, saved, given)| saved != given) {
        return mismatch(&entry(i), format!("{saved:?}"), format!("{given:?}"));
    }
    let show = |setting: &Value| match (as_number(setting), Reals::deserialize(setting), setting) {
        // Adding 0 makes −0 the same setting.
        (Some(number), ..) => format!("{:?}", number + F::zero()),
        (_, Ok(list), _) => format!("{} values", list.len()),
        (.., Value::String(text)) => text.clone(),
        (.., Value::Null) => "not set".into(),
        _ => setting.to_string(),
    };
    let [saved, given] = [saved, given].map(show);
    if saved == given { Ok(()) } else { mismatch(name, saved, given) }
}

pub(super) fn mismatch(setting: &str, saved: impl ToString, given: impl ToString) -> Checked {
    Err(ConfigError::CheckpointMismatch {
        setting: setting.into(),
        saved: saved.to_string(),
        given: given.to_string(),
    })
}
