//! Floats and seeds that survive text formats, which have no NaN or ±∞, and may round 64 bits.
//!
//! Use [`Real`] as a field's type, or this module as `#[serde(with = "crate::wire")]`.

use serde::de::Error;
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use crate::float::Float;

/// How a checkpoint spells −0, which many JSON tools would turn into 0.
pub(crate) const NEGATIVE_ZERO: &str = "-0";

/// The name of a value that is not finite.
pub(crate) fn name_of(x: f64) -> Option<&'static str> {
    let infinite = if x > 0.0 { "Infinity" } else { "-Infinity" };
    (!x.is_finite()).then_some(if x.is_nan() { "NaN" } else { infinite })
}

pub(crate) fn number_in(value: &Value) -> Option<f64> {
    let is_a_name = |text: &&str| ["Infinity", "-Infinity", "NaN", NEGATIVE_ZERO].contains(text);
    value.as_f64().or_else(|| value.as_str().filter(is_a_name)?.parse().ok())
}

/// An `f32` is widened, since its shortest digits may round another way when read as `f64`.
pub(crate) fn serialize<F: Float, S: Serializer>(x: &F, to: S) -> Result<S::Ok, S::Error> {
    match name_of(x.widen()).filter(|_| to.is_human_readable()) {
        Some(name) => to.serialize_str(name),
        None => to.serialize_f64(x.widen()),
    }
}

pub(crate) fn deserialize<'de, F: Float, D: Deserializer<'de>>(from: D) -> Result<F, D::Error> {
    if !from.is_human_readable() {
        return f64::deserialize(from).map(F::narrow);
    }
    let value = Value::deserialize(from)?;
    number_in(&value).map(F::narrow).ok_or_else(|| Error::custom(format!("{value} is no number")))
}

#[derive(Serialize, Deserialize)]
#[serde(transparent, bound = "F: Float")]
pub(crate) struct Real<F>(#[serde(with = "self")] pub F);

/// In text, a string stands beside it. `None` if it is missing, or has been rounded into no `u64`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Seed(Option<u64>);

impl Seed {
    /// TOML may refuse a number from 2⁶³ up, and then the string alone carries it.
    pub fn write<S: SerializeStruct>(seed: u64, is_text: bool, to: &mut S) -> Result<(), S::Error> {
        let written = to.serialize_field("seed", &seed);
        if is_text && i64::try_from(seed).is_err() { Ok(()) } else { written }
    }

    /// The string wins, unless it is empty.
    pub fn or_text<E: Error>(self, text: &str) -> Result<u64, E> {
        let seed = if text.is_empty() { self.0 } else { text.parse().ok() };
        seed.ok_or_else(|| E::custom("a seed must be a whole number of 64 bits"))
    }
}

impl<'de> Deserialize<'de> for Seed {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match from.is_human_readable() {
            true => Ok(Self(Value::deserialize(from)?.as_u64())),
            false => Ok(Self(Some(u64::deserialize(from)?))),
        }
    }
}
