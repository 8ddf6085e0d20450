//! The settings that a resumed run must share with the saved one.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::successors;

use serde::Deserialize;
use serde_json::Value;

use super::json;
use super::store::Flaw;
use crate::config::{CurvatureSource, Options, Settings};
use crate::error::{ConfigError, label};
use crate::float::Float;
use crate::probe::{Delta, Sampler, Sampling, Stream};
use crate::real::{Floats, Real};
use crate::space::{Grids, Space};

#[derive(PartialEq)]
enum Setting<F> {
    Number(F),
    List(Vec<F>),
    Text(String),
}

/// Named settings, each before those whose default it decides. An option that is off is left
/// out, so that a later release can add options and still match older checkpoints. No text
/// here has a space, so a tool may strip them all.
pub(super) struct Fingerprint<F> {
    settings: Vec<(String, Option<Setting<F>>)>,
    /// The parameters' names, which are stored as they are.
    names: Vec<String>,
}

impl<F: Float> Fingerprint<F> {
    /// The fingerprint, in format `version`, of a run that has taken `steps` steps.
    pub(super) fn of(settings: &Settings<F>, steps: u64, version: u64) -> Self {
        let Settings { start, space, schedule, sampler, given, options, names, grids, .. } =
            settings;
        // The defaults of a self-tuned run may improve, so only what the user gave is compared.
        // Version 1 wrote its own defaults out: a scale of 1, and Bernoulli.
        let writes_defaults = schedule.is_some() || version == 1;
        let scale = |i| if given.scale { F::narrow(space.scale(i)) } else { F::one() };
        let distribution = if given.distribution { describe(sampler) } else { "Bernoulli".into() };

        let mut fingerprint = Self { settings: Vec::new(), names: names.clone() };
        fingerprint.text("parameters", Some(start.len()));
        fingerprint.text("gains", Some(if schedule.is_some() { "explicit" } else { "self-tuned" }));
        if !grids.0.is_empty() {
            let steps = grids.0.iter().map(|grid| F::narrow(grid.map_or(0.0, |grid| grid.step())));
            fingerprint.each("step", steps.collect());
        }
        if given.scale || writes_defaults {
            let mut scales = Vec::from_iter((0..start.len()).map(scale));
            if given.scale {
                grids.to_lengths(&mut scales);
            }
            fingerprint.each("scale", scales);
        }
        fingerprint.indices("unscaled", &given.unscaled);
        fingerprint.add_space(space, grids);
        fingerprint.add("start", Some(Setting::List(grids.values(start.iter().copied()))));
        fingerprint.add_schedule(settings, steps);
        fingerprint
            .text("perturbation", (given.distribution || writes_defaults).then_some(distribution));
        let is_fidelity = matches!(settings.curvature, Some(CurvatureSource::Fidelity(_)));
        fingerprint.text("natural_gradient", is_fidelity.then_some("set"));
        fingerprint.text("observations", given.observations.as_ref());
        // Explicit gains use only differences either way.
        fingerprint
            .text("comparisons", (options.comparisons && schedule.is_none()).then_some("set"));
        fingerprint.add_options(options);
        fingerprint
    }

    pub(super) fn into_json(self) -> Value {
        let names = (!self.names.is_empty()).then(|| ("names".to_owned(), self.names.into()));
        let settings = self.settings.into_iter();
        settings
            .filter_map(|(name, setting)| Some((name, setting?.into_json())))
            .chain(names)
            .collect()
    }

    pub(super) fn check_against(
        self,
        mut saved: BTreeMap<String, Value>,
    ) -> Result<(), ConfigError> {
        // A checkpoint without names may gain them.
        if let Some(names) = saved.remove("names") {
            let names: Vec<String> = Vec::deserialize(names).map_err(|_| Flaw("configuration"))?;
            check_names(&names, &self.names)?;
        }
        for (name, given) in self.settings {
            let saved = saved.remove(&name).map(Setting::from_json).transpose()?;
            compare(&name, saved.as_ref(), given.as_ref(), &self.names)?;
        }
        let Some((name, saved)) = saved.pop_first() else { return Ok(()) };
        compare::<F>(&name, Some(&Setting::from_json(saved)?), None, &self.names)
    }

    fn add_space(&mut self, space: &Space<F>, grids: &Grids) {
        let all = 0..space.dimension();
        self.indices("logarithmic", space.logarithmic());
        self.each("lower_bounds", grids.values(all.clone().map(|i| space.bounds(i).0)));
        self.each("upper_bounds", grids.values(all.map(|i| space.bounds(i).1)));
        self.indices("integers", space.integers());
        self.text("projection", space.has_projection().then_some("set"));
    }

    fn add_schedule(&mut self, settings: &Settings<F>, steps: u64) {
        if let Some(schedule) = &settings.schedule {
            // A sample of the steps taken, so that a checkpoint costs no more late in a run.
            let last = steps.saturating_sub(1);
            let earlier = successors(Some(0), |k| Some(2 * k + 1)).take_while(|&k| k < last);
            for k in earlier.chain([last]) {
                // Late results can carry a run past a step whose gains it never asked for.
                let Ok(gains) = schedule.gains(k).checked(k) else { continue };
                self.number(&format!("gains({k}).a"), Some(gains.a));
                self.number(&format!("gains({k}).c"), Some(gains.c));
            }
        }
    }

    fn add_options(&mut self, options: &Options<F>) {
        // No `..`, so that a new option does not compile until it is given a place here.
        let &Options {
            sampling,
            maximize,
            ref step_multipliers,
            perturbations_per_step,
            average_after,
            step_limit,
            blocking,
            second_order,
            target_loss,
            stall,
            comparisons: _,
            seed: _,
            budget: _,
            max_steps: _,
            time_limit: _,
            failure_limit: _,
        } = options;
        let name = |sampling| match sampling {
            Sampling::Independent => "Independent",
            Sampling::Orthogonal => "Orthogonal",
        };
        self.text("sampling", sampling.map(name));
        self.text("maximize", maximize.then_some("set"));
        self.text("second_order", second_order.then_some("set"));
        self.add("step_multipliers", step_multipliers.clone().map(Setting::List));
        self.text("perturbations_per_step", Some(perturbations_per_step));
        self.text("average_after", average_after);
        self.number("step_limit", step_limit);
        self.number("blocking", blocking);
        self.number("target_loss", target_loss);
        self.text("stop_on_stall.steps", stall.map(|(steps, _)| steps));
        self.number("stop_on_stall.tolerance", stall.map(|(_, tolerance)| tolerance));
    }

    fn add(&mut self, name: &str, setting: Option<Setting<F>>) {
        self.settings.push((name.into(), setting));
    }

    fn text(&mut self, name: &str, value: Option<impl ToString>) {
        self.add(name, value.map(|value| Setting::Text(value.to_string())));
    }

    fn number(&mut self, name: &str, value: Option<F>) {
        self.add(name, value.map(Setting::Number));
    }

    fn indices(&mut self, name: &str, indices: &[usize]) {
        self.text(name, (!indices.is_empty()).then(|| format!("{indices:?}").replace(' ', "")));
    }

    /// A value for each parameter, stored once if all are the same.
    fn each(&mut self, name: &str, values: Vec<F>) {
        if values.iter().all(|&value| value == values[0]) {
            self.number(name, Some(values[0]));
        } else {
            self.add(name, Some(Setting::List(values)));
        }
    }
}

/// A distribution is code, so only its draws can tell it from another.
fn describe<F: Float>(sampler: &Sampler<F>) -> String {
    const COMPONENTS: usize = 64;
    let (mut delta, mut stream) = (sampler.blank(), Stream::new(0));
    let (mut hasher, mut seen) = (crc32fast::Hasher::new(), 0);
    while seen < COMPONENTS && sampler.draw_independent(&mut stream.generator, &mut delta).is_ok() {
        let Delta::Values { values, .. } = &delta else { return "Bernoulli".into() };
        values.iter().for_each(|value| hasher.update(&value.widen().to_le_bytes()));
        seen += values.len();
    }
    format!("distribution#{:08x}", hasher.finalize())
}

fn check_names(saved: &[String], given: &[String]) -> Result<(), ConfigError> {
    let show = |name: Option<&String>| name.map_or("not set".into(), |name| format!("{name:?}"));
    match (0..saved.len().max(given.len())).find(|&i| saved.get(i) != given.get(i)) {
        Some(i) => Err(mismatch(
            format!("the name of parameter {i}"),
            show(saved.get(i)),
            show(given.get(i)),
        )),
        None => Ok(()),
    }
}

pub(super) fn check_seed(saved: u64, given: Option<u64>) -> Result<(), ConfigError> {
    match given {
        Some(given) if given != saved => Err(mismatch("seed", saved, given)),
        _ => Ok(()),
    }
}

fn compare<F: Float>(
    name: &str,
    saved: Option<&Setting<F>>,
    given: Option<&Setting<F>>,
    names: &[String],
) -> Result<(), ConfigError> {
    if saved == given {
        return Ok(());
    }
    let entry = |index: usize| format!("{name}[{}]", label(index, &names.get(index).cloned()));
    if !names.is_empty() && matches!(name, "integers" | "logarithmic" | "unscaled") {
        let [saved, given] =
            [saved, given].map(|list| list.map(Setting::indices).unwrap_or_default());
        if let Some(&index) = saved.symmetric_difference(&given).next() {
            return Err(mismatch(entry(index), saved.contains(&index), given.contains(&index)));
        }
    }
    if let (Some(saved), Some(given)) = (saved, given)
        && let Some(index) = saved.first_difference(given)
        && let (Some(saved), Some(given)) = (saved.at(index), given.at(index))
    {
        return Err(mismatch(entry(index), format!("{saved:?}"), format!("{given:?}")));
    }
    let show = |setting: Option<&Setting<F>>| match setting {
        None => "not set".into(),
        Some(Setting::Number(value)) => format!("{value:?}"),
        Some(Setting::List(values)) => format!("{} values", values.len()),
        Some(Setting::Text(text)) => text.clone(),
    };
    Err(mismatch(name, show(saved), show(given)))
}

impl<F: Float> Setting<F> {
    fn into_json(self) -> Value {
        match self {
            Self::Number(value) => json::write(&value.to_reals()),
            Self::List(values) => json::write(&values.to_reals()),
            Self::Text(text) => text.into(),
        }
    }

    fn from_json(value: Value) -> Result<Self, Flaw> {
        let number = || Some(Self::Number(F::from_reals(&Real::deserialize(&value).ok()?)));
        let list = || Some(Self::List(Vec::from_reals(&Vec::deserialize(&value).ok()?)));
        let text = || Some(Self::Text(value.as_str()?.into()));
        number().or_else(list).or_else(text).ok_or(Flaw("configuration"))
    }

    fn indices(&self) -> BTreeSet<usize> {
        let Self::Text(list) = self else { return BTreeSet::new() };
        list.split(['[', ',', ']']).filter_map(|index| index.parse().ok()).collect()
    }

    fn at(&self, index: usize) -> Option<F> {
        match self {
            Self::Number(value) => Some(*value),
            Self::List(values) => values.get(index).copied(),
            Self::Text(_) => None,
        }
    }

    /// `None` unless one of the two is a list.
    fn first_difference(&self, other: &Self) -> Option<usize> {
        let ((Self::List(values), _) | (_, Self::List(values))) = (self, other) else {
            return None;
        };
        (0..values.len()).find(|&index| self.at(index) != other.at(index))
    }
}

fn mismatch(setting: impl ToString, saved: impl ToString, given: impl ToString) -> ConfigError {
    let (setting, saved, given) = (setting.to_string(), saved.to_string(), given.to_string());
    ConfigError::CheckpointMismatch { setting, saved, given }
}
