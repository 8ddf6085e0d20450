//! A serialised outcome.
//!
//! Text formats carry the seed a second time, as a string. Binary formats may go by position, so
//! they keep the fields of release 0.1.1, and later ones travel inside its trend.

use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Improvement, Outcome, ParameterStatus, StopReason, Trend};
use crate::float::Float;
use crate::gain::Gains;
use crate::wire::{Real, Seed};

/// In a binary format the last three types are `()`, which takes no room.
#[derive(Deserialize)]
#[serde(rename = "Outcome")]
struct Wire<F, Text, Count, Names> {
    #[serde(bound = "F: Float")]
    theta: Vec<Real<F>>,
    evaluations: u64,
    steps: u64,
    failed_trials: u64,
    #[serde(default)]
    seed: Seed,
    #[serde(bound = "")]
    stop: Option<StopReason>,
    #[serde(bound = "")]
    gains: Option<Gains<F>>,
    noise: Option<Real<f64>>,
    loss: Option<Real<f64>>,
    #[serde(bound = "")]
    improvement: Option<Improvement<F>>,
    standard_errors: Option<Vec<Real<f64>>>,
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
    Extended(Option<Trend>, u64, Vec<String>),
}

impl<F: Float> Serialize for Outcome<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let is_text = serializer.is_human_readable();
        let reals = |all: &Vec<F>| Vec::from_iter(all.iter().copied().map(Real));
        let mut fields = serializer.serialize_struct("Outcome", if is_text { 17 } else { 14 })?;
        fields.serialize_field("theta", &reals(&self.theta))?;
        fields.serialize_field("evaluations", &self.evaluations)?;
        fields.serialize_field("steps", &self.steps)?;
        fields.serialize_field("failed_trials", &self.failed_trials)?;
        Seed::write(self.seed, is_text, &mut fields)?;
        fields.serialize_field("stop", &self.stop)?;
        fields.serialize_field("gains", &self.gains)?;
        fields.serialize_field("noise", &self.noise.map(Real))?;
        fields.serialize_field("loss", &self.loss.map(Real))?;
        fields.serialize_field("improvement", &self.improvement)?;
        fields.serialize_field("standard_errors", &self.standard_errors.as_ref().map(reals))?;
        fields.serialize_field("statuses", &self.statuses)?;
        let tail = || Some(Tail::Extended(self.trend, self.given_up_trials, self.names.clone()));
        match is_text || self.given_up_trials == 0 && self.names.is_empty() {
            true => fields.serialize_field("trend", &self.trend)?,
            false => fields.serialize_field("trend", &tail())?,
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
        if !deserializer.is_human_readable() {
            let wire = Wire::<F, (), (), ()>::deserialize(deserializer)?;
            return Ok(wire.seed.or_text("")?).map(|seed| wire.into_outcome(seed));
        }
        let mut wire = Wire::<F, String, u64, Vec<String>>::deserialize(deserializer)?;
        let (seed, given_up_trials) = (wire.seed.or_text(&wire.seed_text)?, wire.given_up_trials);
        Ok(Outcome {
            given_up_trials,
            names: std::mem::take(&mut wire.names),
            ..wire.into_outcome(seed)
        })
    }
}

impl<F: Float, Text, Count, Names> Wire<F, Text, Count, Names> {
    fn into_outcome(self, seed: u64) -> Outcome<F> {
        let Self { evaluations, steps, failed_trials, stop, gains, improvement, statuses, .. } =
            self;
        let theta = self.theta.iter().map(|x| x.0).collect();
        let mut outcome = Outcome {
            evaluations,
            steps,
            failed_trials,
            stop,
            gains,
            improvement,
            ..Outcome::bare(theta, statuses, seed)
        };
        let narrow = |x: Real<f64>| F::narrow(x.0);
        (outcome.noise, outcome.loss) = (self.noise.map(narrow), self.loss.map(narrow));
        outcome.standard_errors =
            self.standard_errors.map(|all| all.into_iter().map(narrow).collect());
        outcome.trend = self.trend.and_then(|tail| match tail {
            Tail::Settled => Some(Trend::Settled),
            Tail::Improving => Some(Trend::Improving),
            Tail::Unbounded => Some(Trend::Unbounded),
            Tail::Extended(trend, given_up_trials, names) => {
                (outcome.given_up_trials, outcome.names) = (given_up_trials, names);
                trend
            }
        });
        Outcome { poor_fit: self.poor_fit, ..outcome }
    }
}
