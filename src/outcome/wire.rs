//! A serialised outcome.
//!
//! Text formats carry the seed a second time, as a string. Binary formats may go by position, so
//! they keep the fields of release 0.1.1, and later ones travel inside its trend.

use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Improvement, Outcome, ParameterStatus, StopReason, Trend};
use crate::float::Float;
use crate::gain::Gains;
use crate::real::{Floats, Real};
use crate::seed::Seed;

/// In a binary format the last three types are `()`, which takes no room.
#[derive(Deserialize)]
#[serde(rename = "Outcome")]
#[serde(
    bound = "F: Float, Text: Deserialize<'de> + Default, Count: Deserialize<'de> + Default, Names: Deserialize<'de> + Default"
)]
struct Wire<F, Text, Count, Names> {
    theta: Vec<Real>,
    evaluations: u64,
    steps: u64,
    failed_trials: u64,
    #[serde(default)]
    seed: Seed,
    stop: Option<StopReason>,
    gains: Option<Gains<F>>,
    noise: Option<Real>,
    loss: Option<Real>,
    improvement: Option<Improvement<F>>,
    standard_errors: Option<Vec<Real>>,
    statuses: Vec<ParameterStatus>,
    trend: Option<Tail>,
    poor_fit: bool,
    #[serde(default)]
    seed_text: Text,
    #[serde(default)]
    given_up_trials: Count,
    #[serde(default)]
    names: Names,
}

/// The first three are those of [`Trend`].
#[derive(Serialize, Deserialize)]
#[serde(rename = "Trend")]
enum Tail {
    Settled,
    Improving,
    Unbounded,
    Extended { trend: Option<Trend>, given_up_trials: u64, names: Vec<String> },
}

impl<F: Float> Serialize for Outcome<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let is_text = serializer.is_human_readable();
        let mut fields = serializer.serialize_struct("Outcome", if is_text { 17 } else { 14 })?;
        fields.serialize_field("theta", &self.theta.to_reals())?;
        fields.serialize_field("evaluations", &self.evaluations)?;
        fields.serialize_field("steps", &self.steps)?;
        fields.serialize_field("failed_trials", &self.failed_trials)?;
        Seed::write(self.seed, is_text, &mut fields)?;
        fields.serialize_field("stop", &self.stop)?;
        fields.serialize_field("gains", &self.gains)?;
        fields.serialize_field("noise", &self.noise.to_reals())?;
        fields.serialize_field("loss", &self.loss.to_reals())?;
        fields.serialize_field("improvement", &self.improvement)?;
        fields.serialize_field("standard_errors", &self.standard_errors.to_reals())?;
        fields.serialize_field("statuses", &self.statuses)?;
        if is_text || self.given_up_trials == 0 && self.names.is_empty() {
            fields.serialize_field("trend", &self.trend)?;
        } else {
            let (trend, given_up_trials, names) =
                (self.trend, self.given_up_trials, self.names.clone());
            fields.serialize_field(
                "trend",
                &Some(Tail::Extended { trend, given_up_trials, names }),
            )?;
        }
        fields.serialize_field("poor_fit", &self.poor_fit)?;
        if is_text {
            fields.serialize_field("seed_text", &self.seed.to_string())?;
            fields.serialize_field("given_up_trials", &self.given_up_trials)?;
            fields.serialize_field("names", &self.names)?;
        }
        fields.end()
    }
}

impl<'de, F: Float> Deserialize<'de> for Outcome<F> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            let mut wire = Wire::<F, String, u64, Vec<String>>::deserialize(deserializer)?;
            let (seed, given_up) = (wire.seed.or_text(&wire.seed_text)?, wire.given_up_trials);
            let names = std::mem::take(&mut wire.names);
            Ok(wire.into_outcome(seed, given_up, names))
        } else {
            let wire = Wire::<F, (), (), ()>::deserialize(deserializer)?;
            let seed = wire.seed.or_text("")?;
            Ok(wire.into_outcome(seed, 0, Vec::new()))
        }
    }
}

impl<F: Float, Text, Count, Names> Wire<F, Text, Count, Names> {
    fn into_outcome(self, seed: u64, given_up: u64, names: Vec<String>) -> Outcome<F> {
        let (trend, given_up_trials, names) = match self.trend {
            None => (None, given_up, names),
            Some(Tail::Settled) => (Some(Trend::Settled), given_up, names),
            Some(Tail::Improving) => (Some(Trend::Improving), given_up, names),
            Some(Tail::Unbounded) => (Some(Trend::Unbounded), given_up, names),
            Some(Tail::Extended { trend, given_up_trials, names }) => {
                (trend, given_up_trials, names)
            }
        };
        Outcome {
            theta: Floats::from_reals(&self.theta),
            evaluations: self.evaluations,
            steps: self.steps,
            failed_trials: self.failed_trials,
            given_up_trials,
            seed,
            stop: self.stop,
            gains: self.gains,
            noise: Floats::from_reals(&self.noise),
            loss: Floats::from_reals(&self.loss),
            improvement: self.improvement,
            standard_errors: Floats::from_reals(&self.standard_errors),
            statuses: self.statuses,
            trend,
            poor_fit: self.poor_fit,
            names,
        }
    }
}
