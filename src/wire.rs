//! Floats and seeds that survive text formats, which have no NaN or ±∞, and may round 64 bits.
//!
//! Use [`Real`] as a field's type, or this module as `#[serde(with = "crate::wire")]`.

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Unexpected, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::float::Float;

/// How a checkpoint spells −0, which many JSON tools would turn into 0.
pub(crate) const NEGATIVE_ZERO: &str = "-0";

/// An `f32` is widened, since its shortest digits may round another way when read as `f64`.
pub(crate) fn serialize<F: Float, S: Serializer>(x: &F, to: S) -> Result<S::Ok, S::Error> {
    match x.widen() {
        x if x.is_finite() || !to.is_human_readable() => to.serialize_f64(x),
        x if x.is_nan() => to.serialize_str("NaN"),
        x => to.serialize_str(if x > 0.0 { "Infinity" } else { "-Infinity" }),
    }
}

pub(crate) fn deserialize<'de, F: Float, D: Deserializer<'de>>(from: D) -> Result<F, D::Error> {
    let is_text = from.is_human_readable();
    if is_text { from.deserialize_any(AnySpelling) } else { f64::deserialize(from) }.map(F::narrow)
}

#[derive(Serialize, Deserialize)]
#[serde(transparent, bound = "F: Float")]
pub(crate) struct Real<F>(#[serde(with = "self")] pub F);

/// As the parent module, for an `Option<F>`.
pub(crate) mod optional {
    use super::{Deserialize, Deserializer, Float, Real, Serialize, Serializer};

    pub fn serialize<F: Float, S: Serializer>(x: &Option<F>, to: S) -> Result<S::Ok, S::Error> {
        x.map(Real).serialize(to)
    }

    pub fn deserialize<'de, F: Float, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Option<F>, D::Error> {
        Ok(Option::<Real<F>>::deserialize(from)?.map(|x| x.0))
    }
}

/// As the parent module, for a `Vec<F>`.
pub(crate) mod list {
    use super::{Deserialize, Deserializer, Float, Real, Serializer};

    pub fn serialize<F: Float, S: Serializer>(all: &[F], to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(all.iter().copied().map(Real))
    }

    pub fn deserialize<'de, F: Float, D: Deserializer<'de>>(from: D) -> Result<Vec<F>, D::Error> {
        Ok(Vec::<Real<F>>::deserialize(from)?.into_iter().map(|x| x.0).collect())
    }
}

/// As the parent module, for a `Vec<Vec<F>>`.
pub(crate) mod table {
    use super::{Deserialize, Deserializer, Float, Serialize, Serializer};

    #[derive(Serialize, Deserialize)]
    #[serde(transparent, bound = "F: Float")]
    struct Row<F>(#[serde(with = "super::list")] Vec<F>);

    pub fn serialize<F: Float, S: Serializer>(rows: &[Vec<F>], to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(rows.iter().cloned().map(Row))
    }

    pub fn deserialize<'de, F: Float, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Vec<Vec<F>>, D::Error> {
        Ok(Vec::<Row<F>>::deserialize(from)?.into_iter().map(|row| row.0).collect())
    }
}

struct AnySpelling;

impl<'de> Visitor<'de> for AnySpelling {
    type Value = f64;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a number")
    }

    fn visit_f64<E>(self, x: f64) -> Result<f64, E> {
        Ok(x)
    }

    fn visit_i64<E>(self, x: i64) -> Result<f64, E> {
        Ok(x as f64)
    }

    fn visit_u64<E>(self, x: u64) -> Result<f64, E> {
        Ok(x as f64)
    }

    fn visit_i128<E>(self, x: i128) -> Result<f64, E> {
        Ok(x as f64)
    }

    fn visit_u128<E>(self, x: u128) -> Result<f64, E> {
        Ok(x as f64)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<f64, E> {
        match text {
            "Infinity" => Ok(f64::INFINITY),
            "-Infinity" => Ok(f64::NEG_INFINITY),
            "NaN" => Ok(f64::NAN),
            NEGATIVE_ZERO => Ok(-0.0),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }

    /// With its `arbitrary_precision` feature, `serde_json` presents a number as a map.
    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<f64, A::Error> {
        let number = serde_json::Number::deserialize(MapAccessDeserializer::new(map))?;
        number.as_f64().ok_or_else(|| Error::custom("the number is out of range"))
    }
}

/// Reads a field that binary formats lack, since they may go by position.
pub(crate) fn text_only<'de, T, D: Deserializer<'de>>(from: D) -> Result<T, D::Error>
where
    T: Deserialize<'de> + Default,
{
    if from.is_human_readable() { T::deserialize(from) } else { Ok(T::default()) }
}

/// In text, a string stands beside it. `None` if it is missing, or has been rounded into no `u64`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Seed(Option<u64>);

impl Seed {
    /// TOML has no number from 2⁶³ up, so there the string alone carries such a seed. Some of its writers
    /// refuse the number, and others write what their own readers refuse. Serde tells those only by name.
    pub fn write<S: SerializeStruct>(seed: u64, is_text: bool, to: &mut S) -> Result<(), S::Error> {
        if !is_text || i64::try_from(seed).is_ok() {
            return to.serialize_field("seed", &seed);
        }
        if !std::any::type_name::<S>().contains("toml") {
            let _ = to.serialize_field("seed", &seed);
        }
        Ok(())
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
            true => Ok(Self(serde_json::Value::deserialize(from)?.as_u64())),
            false => Ok(Self(Some(u64::deserialize(from)?))),
        }
    }
}
