//! A serialised trial, which a worker in any language can read without knowing the dimension.
//!
//! Text formats carry the seed a second time, as a string. Release 0.1.0 neither writes that field
//! nor minds it. Binary formats may go by position, so there nothing is added.

use serde::de::Error;
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Trial;
use crate::float::Float;
use crate::wire::{Seed, text_only};

#[derive(Deserialize)]
#[serde(rename = "Trial")]
struct Wire<F> {
    id: u64,
    #[serde(default)]
    seed: Seed,
    points: Vec<Vec<F>>,
    #[serde(default, deserialize_with = "text_only")]
    seed_text: String,
}

impl<F: Float> Serialize for Trial<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let is_text = serializer.is_human_readable();
        let mut fields = serializer.serialize_struct("Trial", 3 + usize::from(is_text))?;
        fields.serialize_field("id", &self.id())?;
        Seed::write(self.seed(), is_text, &mut fields)?;
        fields.serialize_field("points", &self.points().collect::<Vec<_>>())?;
        if is_text {
            fields.serialize_field("seed_text", &self.seed().to_string())?;
        }
        fields.end()
    }
}

impl<'de, F: Float> Deserialize<'de> for Trial<F> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Wire::<F> { id, seed, points, seed_text } = Wire::deserialize(deserializer)?;
        let dimension = points.first().map_or(0, Vec::len);
        if dimension == 0 {
            Err(Error::custom("a trial needs a point with at least one parameter"))
        } else if points.iter().any(|point| point.len() != dimension) {
            Err(Error::custom("the points of a trial must have the same length"))
        } else if points.iter().flatten().any(|x| !x.is_finite()) {
            Err(Error::custom("the points of a trial must be finite"))
        } else {
            Ok(Self { id, seed: seed.or_text(&seed_text)?, dimension, points: points.concat() })
        }
    }
}
