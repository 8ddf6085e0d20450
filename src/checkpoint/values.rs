//! The smallest values of a state, each in a form that every JSON tool keeps.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use serde::de::{Error, Unexpected};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use super::json::LARGEST_COUNT;
use crate::float::Float;

/// A float of either precision. It may be NaN, infinite or −0.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Real(#[serde(with = "crate::wire")] pub f64);

impl Real {
    pub fn of<F: Float>(x: F) -> Self {
        Self(x.widen())
    }

    pub fn get<F: Float>(self) -> F {
        F::narrow(self.0)
    }
}

/// A list of floats of either precision.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Reals(Vec<Real>);

impl Reals {
    pub fn of<'a, F: Float>(all: impl IntoIterator<Item = &'a F>) -> Self {
        Self(all.into_iter().copied().map(Real::of).collect())
    }

    pub fn to_vec<F: Float>(&self) -> Vec<F> {
        self.0.iter().copied().map(Real::get).collect()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// A whole number below 2⁵³. A larger one is refused, so that counting on cannot overflow.
#[derive(Clone, Copy, Default, Serialize)]
#[serde(transparent)]
pub(crate) struct Count<T = u64>(pub T);

impl<'de, T: TryFrom<u64>> Deserialize<'de> for Count<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let count = u64::deserialize(from)?;
        match T::try_from(count) {
            Ok(fitted) if count < LARGEST_COUNT => Ok(Self(fitted)),
            _ => Err(Error::invalid_value(Unexpected::Unsigned(count), &"a smaller count")),
        }
    }
}

/// 64 random bits. They are a string of decimal digits, since a double would round them.
#[derive(Clone, Copy)]
pub(crate) struct Word(pub u64);

impl Serialize for Word {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Word {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let word = match Value::deserialize(from)? {
            Value::String(digits) => digits.parse().ok(),
            // Version 1 wrote numbers.
            number => number.as_u64(),
        };
        word.map(Self).ok_or_else(|| Error::custom("expected a whole number of 64 bits"))
    }
}

/// Bytes as base64 text, which is short, quick, and the same after any rewriting of the JSON.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Base64(String);

impl Base64 {
    pub fn encode(bytes: &[u8]) -> Self {
        Self(BASE64.encode(bytes))
    }

    /// `None` if the text is not base64.
    pub fn decode(&self) -> Option<Vec<u8>> {
        BASE64.decode(&self.0).ok()
    }
}

/// Many floats, as the [`Base64`] of the eight little-endian bytes of each.
pub(crate) struct Doubles(pub Vec<f64>);

impl Serialize for Doubles {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let bytes: Vec<[u8; 8]> = self.0.iter().map(|x| x.to_le_bytes()).collect();
        Base64::encode(bytes.as_flattened()).serialize(to)
    }
}

impl<'de> Deserialize<'de> for Doubles {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let bytes = Base64::deserialize(from)?.decode();
        let Some((doubles, [])) = bytes.as_deref().map(<[u8]>::as_chunks) else {
            return Err(Error::custom("expected doubles in base64"));
        };
        Ok(Self(doubles.iter().copied().map(f64::from_le_bytes).collect()))
    }
}
