//! A serialised trial, which a worker in any language can read without knowing the dimension.
//!
//! Text formats carry the seed a second time, as a string. Release 0.1.0 neither writes that field
//! nor minds it. Binary formats may go by position, so there nothing is added.

use std::fmt;

use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Trial;
use crate::float::Float;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Trial")]
struct Binary<F> {
    id: u64,
    seed: u64,
    points: Vec<Vec<F>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Trial")]
struct Text<F> {
    id: u64,
    seed: Seed,
    points: Vec<Vec<F>>,
    #[serde(default)]
    seed_text: String,
}

/// `None` if a worker has rounded it into something that is no `u64`.
struct Seed(Option<u64>);

impl<F: Float> Serialize for Trial<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (id, seed, points) =
            (self.id(), self.seed(), self.points().map(<[F]>::to_vec).collect());
        if serializer.is_human_readable() {
            Text { id, seed: Seed(Some(seed)), points, seed_text: seed.to_string() }
                .serialize(serializer)
        } else {
            Binary { id, seed, points }.serialize(serializer)
        }
    }
}

impl<'de, F: Float> Deserialize<'de> for Trial<F> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Binary::<F> { id, seed, points } = if deserializer.is_human_readable() {
            let Text { id, seed, points, seed_text } = Text::deserialize(deserializer)?;
            let seed = if seed_text.is_empty() { seed.0 } else { seed_text.parse().ok() };
            let unfit = || Error::custom("the seed of a trial must be a whole number of 64 bits");
            Binary { id, seed: seed.ok_or_else(unfit)?, points }
        } else {
            Binary::deserialize(deserializer)?
        };
        let dimension = points.first().map_or(0, Vec::len);
        if dimension == 0 {
            Err(Error::custom("a trial needs a point with at least one parameter"))
        } else if points.iter().any(|point| point.len() != dimension) {
            Err(Error::custom("the points of a trial must have the same length"))
        } else if points.iter().flatten().any(|x| !x.is_finite()) {
            Err(Error::custom("the points of a trial must be finite"))
        } else {
            Ok(Self::new(id, seed, dimension, points.concat()))
        }
    }
}

impl Serialize for Seed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u64(self.0.unwrap_or_default())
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
