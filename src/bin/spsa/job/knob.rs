//! One parameter, as the library takes it and as a program is given it.

use serde_json::Value;
use spsa_opt::{Parameter, Spsa};

use super::file::Declaration;

/// A whole number below this is exact in every language.
const LARGEST_WHOLE: f64 = 9e15;

pub struct Knob {
    pub name: String,
    pub parameter: Parameter,
    kind: Kind,
}

enum Kind {
    Real,
    Whole,
    Choice(Vec<String>),
}

impl Knob {
    /// The error says what is wrong with it.
    pub fn new(name: &str, declaration: &Declaration) -> Result<Self, String> {
        let &Declaration { ref start, ref range, scale, step, integer, logarithmic, ref choices } =
            declaration;
        if name == "seed" {
            return Err("that name is taken by the seed that the command is given".into());
        }
        let (mut parameter, kind) = match (choices, number(start)) {
            (Some(choices), _) => {
                let options = choices.iter().map(text).collect::<Result<Vec<_>, _>>()?;
                (Parameter::choice(name, &options, text(start)?), Kind::Choice(options))
            }
            (None, Some(start)) => {
                let is_whole =
                    integer || step.is_some_and(|step| step.fract() == 0.0 && start.fract() == 0.0);
                (Parameter::new(name, start), if is_whole { Kind::Whole } else { Kind::Real })
            }
            (None, None) => {
                return Err("`start` must be a number, unless there are `choices`".into());
            }
        };
        parameter = match range.as_deref() {
            None => parameter,
            Some(&[lower, upper]) => parameter.range(lower, upper),
            Some(_) => {
                return Err("`range` must have two numbers, the lowest and the highest".into());
            }
        };
        parameter = scale.into_iter().fold(parameter, Parameter::scale);
        parameter = step.into_iter().fold(parameter, Parameter::step);
        parameter = if integer { parameter.integer() } else { parameter };
        parameter = if logarithmic { parameter.logarithmic() } else { parameter };
        // Alone, all that the library refuses is this one's fault.
        Spsa::with_parameters([parameter.clone()]).ask_tell().map_err(|error| error.to_string())?;
        Ok(Self { name: name.into(), parameter, kind })
    }

    pub fn json(&self, value: f64) -> Value {
        match &self.kind {
            Kind::Choice(options) => options[value as usize].clone().into(),
            Kind::Whole if value.abs() < LARGEST_WHOLE => (value as i64).into(),
            Kind::Whole | Kind::Real => value.into(),
        }
    }

    /// A number has no exponent, since not every program reads one.
    pub fn text(&self, value: f64) -> String {
        match &self.kind {
            Kind::Choice(options) => options[value as usize].clone(),
            Kind::Whole | Kind::Real => value.to_string(),
        }
    }
}

fn number(value: &toml::Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

fn text(option: &toml::Value) -> Result<String, String> {
    match option {
        toml::Value::String(text) => Ok(text.clone()),
        toml::Value::Integer(_) | toml::Value::Float(_) | toml::Value::Boolean(_) => {
            Ok(option.to_string())
        }
        _ => Err(format!("an option must be a text, a number, true or false, but one is {option}")),
    }
}
