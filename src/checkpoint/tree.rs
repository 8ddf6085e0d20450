//! A state as a tree of values that JSON holds exactly.
//!
//! `serde_json` alone writes NaN and ±∞ as `null`. Here they become strings, in one place, so
//! that no part of a run has to keep them out of its state.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_value::Value;

const NOT_FINITE: [(f64, &str); 3] =
    [(f64::INFINITY, "Infinity"), (f64::NEG_INFINITY, "-Infinity"), (f64::NAN, "NaN")];

/// No run counts this far, so a loaded counter has room to go on without overflow.
const LARGEST_COUNT: u64 = 1 << 53;

#[derive(Deserialize)]
#[serde(transparent)]
pub(super) struct Tree(Value);

impl Tree {
    pub(super) fn of(state: &impl Serialize) -> Self {
        let mut tree = serde_value::to_value(state).expect("a state is plain data");
        spell(&mut tree);
        Self(tree)
    }

    pub(super) fn to_json(&self) -> String {
        serde_json::to_string(&self.0).expect("the keys of a state are strings")
    }

    pub(super) fn read<T: DeserializeOwned>(&self) -> Result<T, String> {
        let mut tree = self.0.clone();
        unspell(&mut tree)?;
        tree.deserialize_into().map_err(|error| error.to_string())
    }
}

/// Also widens each `f32`, since its shortest digits may round another way when read as `f64`.
fn spell(value: &mut Value) {
    match value {
        Value::F32(x) => *value = spelled(f64::from(*x)),
        Value::F64(x) => *value = spelled(*x),
        Value::Option(Some(inner)) | Value::Newtype(inner) => spell(inner),
        Value::Seq(items) => items.iter_mut().for_each(spell),
        Value::Map(fields) => fields.values_mut().for_each(spell),
        _ => {}
    }
}

fn spelled(x: f64) -> Value {
    let name =
        NOT_FINITE.iter().find(|(special, _)| *special == x || special.is_nan() && x.is_nan());
    name.map_or(Value::F64(x), |&(_, name)| Value::String(name.into()))
}

/// Also checks the counters. They are the integer fields other than seeds; the other random bits
/// are all in lists.
fn unspell(value: &mut Value) -> Result<(), String> {
    match value {
        Value::String(text) => {
            if let Some(&(special, _)) = NOT_FINITE.iter().find(|(_, name)| name == text) {
                *value = Value::F64(special);
            }
            Ok(())
        }
        Value::Option(Some(inner)) | Value::Newtype(inner) => unspell(inner),
        Value::Seq(items) => items.iter_mut().try_for_each(unspell),
        Value::Map(fields) => fields.iter_mut().try_for_each(|field| match field {
            (Value::String(name), Value::U64(count))
                if *count > LARGEST_COUNT && !name.ends_with("seed") =>
            {
                Err(format!("{name} is {count}, which no run can reach"))
            }
            (_, value) => unspell(value),
        }),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn round_trip<T: Serialize + DeserializeOwned>(value: &T) -> T {
        serde_json::from_str::<Tree>(&Tree::of(value).to_json()).unwrap().read().unwrap()
    }

    #[test]
    fn every_kind_of_float_survives() {
        let doubles = [f64::INFINITY, f64::NEG_INFINITY, f64::NAN, f64::MAX, 5e-324, -0.0, 0.1];
        let bits = |x: Option<f64>| x.map(f64::to_bits);
        assert_eq!(round_trip(&doubles.map(Some)).map(bits), doubles.map(Some).map(bits));

        // The digits of the last give its neighbour when they are rounded to f64 first.
        let singles = [f32::INFINITY, f32::NAN, f32::MIN, 1e-45, -0.0, 7.038531e-26];
        assert_eq!(round_trip(&singles).map(f32::to_bits), singles.map(f32::to_bits));
    }
}
