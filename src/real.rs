//! Floats that survive text formats, which have no NaN or ±∞.
//!
//! Use [`Real`] as a field's type, or this module as `#[serde(with = "crate::real")]`.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, DeserializeOwned, MapAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::float::Float;

/// How a checkpoint spells −0, which many JSON tools would turn into 0.
pub(crate) const NEGATIVE_ZERO: &str = "-0";

/// An `f32` is widened, since its shortest digits may round another way when read as `f64`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Real(pub(crate) f64);

impl Serialize for Real {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            x if x.is_finite() || !serializer.is_human_readable() => serializer.serialize_f64(x),
            f64::INFINITY => serializer.serialize_str("Infinity"),
            f64::NEG_INFINITY => serializer.serialize_str("-Infinity"),
            _ => serializer.serialize_str("NaN"),
        }
    }
}

impl<'de> Deserialize<'de> for Real {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(AnySpelling).map(Self)
        } else {
            f64::deserialize(deserializer).map(Self)
        }
    }
}

struct AnySpelling;

impl<'de> Visitor<'de> for AnySpelling {
    type Value = f64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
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

    fn visit_str<E: de::Error>(self, text: &str) -> Result<f64, E> {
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
        number.as_f64().ok_or_else(|| de::Error::custom("the number is out of range"))
    }
}

/// A float, or a container of them, with a twin that holds [`Real`]s.
pub(crate) trait Floats {
    type Reals: Serialize + DeserializeOwned;

    fn to_reals(&self) -> Self::Reals;
    fn from_reals(reals: &Self::Reals) -> Self;
}

impl<F: Float> Floats for F {
    type Reals = Real;

    fn to_reals(&self) -> Real {
        Real(self.widen())
    }

    fn from_reals(real: &Real) -> Self {
        F::narrow(real.0)
    }
}

impl<T: Floats> Floats for Option<T> {
    type Reals = Option<T::Reals>;

    fn to_reals(&self) -> Self::Reals {
        self.as_ref().map(T::to_reals)
    }

    fn from_reals(reals: &Self::Reals) -> Self {
        reals.as_ref().map(T::from_reals)
    }
}

impl<T: Floats> Floats for Vec<T> {
    type Reals = Vec<T::Reals>;

    fn to_reals(&self) -> Self::Reals {
        self.iter().map(T::to_reals).collect()
    }

    fn from_reals(reals: &Self::Reals) -> Self {
        reals.iter().map(T::from_reals).collect()
    }
}

pub(crate) fn serialize<T: Floats, S: Serializer>(floats: &T, to: S) -> Result<S::Ok, S::Error> {
    floats.to_reals().serialize(to)
}

pub(crate) fn deserialize<'de, T: Floats, D: Deserializer<'de>>(from: D) -> Result<T, D::Error> {
    T::Reals::deserialize(from).map(|reals| T::from_reals(&reals))
}
