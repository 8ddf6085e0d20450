//! A serialised seed. Text formats may round or refuse 64 bits, so there a string stands beside it.

use std::fmt;

use serde::de::{Error, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer};

/// `None` if it is missing, or has been rounded into something that is no `u64`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Seed(Option<u64>);

impl Seed {
    /// TOML may refuse a number from 2⁶³ up, and then the string alone carries it.
    pub(crate) fn write<S: SerializeStruct>(
        seed: u64,
        is_text: bool,
        fields: &mut S,
    ) -> Result<(), S::Error> {
        let written = fields.serialize_field("seed", &seed);
        if is_text && i64::try_from(seed).is_err() { Ok(()) } else { written }
    }

    /// The string wins, unless it is empty.
    pub(crate) fn or_text<E: Error>(self, text: &str) -> Result<u64, E> {
        let seed = if text.is_empty() { self.0 } else { text.parse().ok() };
        seed.ok_or_else(|| E::custom("a seed must be a whole number of 64 bits"))
    }
}

impl<'de> Deserialize<'de> for Seed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_u64(Self(None))
    }
}

impl Visitor<'_> for Seed {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a seed")
    }

    fn visit_u64<E>(self, seed: u64) -> Result<Self, E> {
        Ok(Self(Some(seed)))
    }

    fn visit_i64<E>(self, seed: i64) -> Result<Self, E> {
        Ok(Self(seed.try_into().ok()))
    }

    fn visit_f64<E>(self, _: f64) -> Result<Self, E> {
        Ok(Self(None))
    }
}
