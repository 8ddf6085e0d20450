//! The settings that a resumed run must share with the saved one.

use std::collections::BTreeMap;
use std::iter::successors;

use serde::{Deserialize, Serialize};

use crate::config::{Options, Settings};
use crate::error::ConfigError;
use crate::float::Float;
use crate::probe::{Delta, Sampler, Sampling, Stream};
use crate::space::Space;
use crate::variant::CurvatureSource;

pub(super) type SavedFingerprint<F> = BTreeMap<String, Setting<F>>;

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a setting must be a number, a list of numbers or text")]
pub(super) enum Setting<F> {
    Number(F),
    List(Vec<F>),
    Text(String),
}

/// Named settings, each before those whose default it decides. An option that is off is left
/// out, so that a later release can add options and still match older checkpoints. No text
/// here has a space, so a tool may strip them all.
pub(super) struct Fingerprint<F>(Vec<(String, Setting<F>)>);

impl<F: Float> Fingerprint<F> {
    /// The fingerprint of a run that has taken `steps` steps.
    pub(super) fn of(settings: &Settings<F>, steps: u64) -> Self {
        let mut fingerprint = Self(Vec::new());
        fingerprint.text("parameters", Some(settings.start.len()));
        fingerprint.add_space(&settings.space);
        fingerprint.add("start", Some(Setting::List(settings.start.clone())));
        fingerprint.add_method(settings, steps);
        fingerprint.add_options(&settings.options);
        fingerprint
    }

    pub(super) fn check_against(self, mut saved: SavedFingerprint<F>) -> Result<(), ConfigError> {
        for (name, given) in self.0 {
            compare(&name, saved.remove(&name).as_ref(), Some(&given))?;
        }
        saved.iter().try_for_each(|(name, saved)| compare(name, Some(saved), None))
    }

    fn add_space(&mut self, space: &Space<F>) {
        let all = 0..space.dimension();
        self.each("scale", all.clone().map(|i| F::narrow(space.scale(i))).collect());
        self.each("lower_bounds", all.clone().map(|i| space.bounds(i).0).collect());
        self.each("upper_bounds", all.map(|i| space.bounds(i).1).collect());
        let integers = space.integers();
        self.text(
            "integers",
            (!integers.is_empty()).then(|| format!("{integers:?}").replace(' ', "")),
        );
        self.text("projection", space.has_projection().then_some("set"));
    }

    fn add_method(&mut self, settings: &Settings<F>, steps: u64) {
        let Settings { schedule, sampler, curvature, .. } = settings;
        self.text("gains", Some(if schedule.is_some() { "explicit" } else { "self-tuned" }));
        if let Some(schedule) = schedule {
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
        self.text("perturbation", Some(describe(sampler)));
        let is_fidelity = matches!(curvature, Some(CurvatureSource::Fidelity(_)));
        self.text("natural_gradient", is_fidelity.then_some("set"));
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
        self.0.extend(setting.map(|setting| (name.into(), setting)));
    }

    fn text(&mut self, name: &str, value: Option<impl ToString>) {
        self.add(name, value.map(|value| Setting::Text(value.to_string())));
    }

    fn number(&mut self, name: &str, value: Option<F>) {
        self.add(name, value.map(Setting::Number));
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

impl<F> From<Fingerprint<F>> for SavedFingerprint<F> {
    fn from(fingerprint: Fingerprint<F>) -> Self {
        fingerprint.0.into_iter().collect()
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
) -> Result<(), ConfigError> {
    if saved == given {
        return Ok(());
    }
    if let (Some(saved), Some(given)) = (saved, given)
        && let Some(index) = saved.first_difference(given)
        && let (Some(saved), Some(given)) = (saved.at(index), given.at(index))
    {
        return Err(mismatch(
            format!("{name}[{index}]"),
            format!("{saved:?}"),
            format!("{given:?}"),
        ));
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
