//! Parameters whose values have names, and no order.

use std::collections::HashSet;

use super::{Parameter, Spsa};
use crate::error::{Checked, ConfigError};
use crate::float::Float;

/// Every option is read again and again, and a report may list them all.
const MOST_OPTIONS: usize = 1000;

/// A choice as the user declared it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Menu {
    pub options: Vec<String>,
    pub start: String,
}

/// A choice that has been checked. Its value is the position of an option.
#[derive(Clone)]
pub(crate) struct Choice {
    pub parameter: usize,
    pub options: Vec<String>,
}

impl<F: Float> Spsa<F> {
    /// Checks the choices, and makes each an integer that ranges over its options.
    pub(super) fn number_the_options(&mut self) -> Checked<Vec<Choice>> {
        let mut choices = Vec::new();
        for (index, parameter) in self.parameters.iter_mut().enumerate() {
            let Some(menu) = parameter.menu.take() else { continue };
            let is_set_by_index = self.space.logarithmic.contains(&index);
            let flaw = flaw_in(&menu).or_else(|| misplaced_setter(parameter, is_set_by_index));
            if let Some(reason) = flaw {
                return Err(ConfigError::Choice { name: parameter.name.clone(), reason });
            }
            parameter.is_integer = true;
            parameter.range = Some((F::zero(), F::narrow(menu.options.len() as f64 - 1.0)));
            choices.push(Choice { parameter: index, options: menu.options });
        }
        Ok(choices)
    }

    /// Refuses an observation whose value for one of the `choices` is no option.
    pub(super) fn check_observed_options(&self, choices: &[Choice]) -> Checked {
        for (row, point) in self.observations.rows.chunks(self.start.len() + 1).enumerate() {
            for Choice { parameter, options } in choices {
                let value = point[*parameter].widen();
                if value.fract() != 0.0 || !(0.0..options.len() as f64).contains(&value) {
                    return Err(ConfigError::Choice {
                        name: self.parameters[*parameter].name.clone(),
                        reason: format!(
                            "row {row} of the observations has {value:?}, which is not the position of an option"
                        ),
                    });
                }
            }
        }
        Ok(())
    }
}

fn flaw_in(Menu { options, start }: &Menu) -> Option<String> {
    if !(1..=MOST_OPTIONS).contains(&options.len()) {
        return Some(format!(
            "it has {} options, but needs from 1 to {MOST_OPTIONS}",
            options.len()
        ));
    }
    let is_unfit = |option: &&String| option.trim().is_empty() || option.contains(char::is_control);
    if let Some(option) = options.iter().find(is_unfit) {
        return Some(format!("its option {option:?} is blank, or has a control character"));
    }
    let mut seen = HashSet::new();
    if let Some(option) = options.iter().find(|&option| !seen.insert(option)) {
        return Some(format!("it lists {option:?} twice"));
    }
    (!options.contains(start))
        .then(|| format!("it starts at {start:?}, which is none of its options"))
}

fn misplaced_setter<F>(parameter: &Parameter<F>, is_logarithmic: bool) -> Option<String> {
    let setters = [
        ("range", parameter.range.is_some()),
        ("scale", parameter.scale.is_some()),
        ("step", parameter.step.is_some()),
        ("integer", parameter.is_integer),
        ("logarithmic", parameter.is_logarithmic || is_logarithmic),
    ];
    let (setter, _) = setters.into_iter().find(|&(_, is_set)| is_set)?;
    Some(format!("its options have no order, so `{setter}` does not apply"))
}
