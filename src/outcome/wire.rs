//! A serialised outcome.
//!
//! Text formats carry the seed a second time, as a string. Binary formats may go by position, so
//! they keep the fields of release 0.1.1, and later ones travel inside its trend.

use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{
    Chosen, Fit, Improvement, MeasuredConstraint, Outcome, ParameterStatus, StopReason, Trend,
};
use crate::float::Float;
use crate::gain::Gains;
use crate::wire::{Real, Seed, text_only};

#[derive(Deserialize)]
#[serde(rename = "Outcome", bound = "F: Float")]
struct Wire<F> {
    theta: Vec<Real<F>>,
    evaluations: u64,
    steps: u64,
    failed_trials: u64,
    #[serde(default)]
    seed: Seed,
    stop: Option<StopReason>,
    gains: Option<Gains<F>>,
    noise: Option<Real<F>>,
    loss: Option<Real<F>>,
    improvement: Option<Improvement<F>>,
    standard_errors: Option<Vec<Real<F>>>,
    statuses: Vec<ParameterStatus>,
    trend: Option<Tail<F>>,
    poor_fit: bool,
    #[serde(default, deserialize_with = "text_only")]
    seed_text: String,
    #[serde(default, deserialize_with = "text_only")]
    given_up_trials: u64,
    #[serde(default, deserialize_with = "text_only")]
    names: Vec<String>,
    #[serde(default, deserialize_with = "text_only")]
    fit: Option<Fit<F>>,
    #[serde(default, deserialize_with = "text_only")]
    constraints: Vec<MeasuredConstraint<F>>,
    #[serde(default, deserialize_with = "text_only")]
    choices: Vec<Chosen<F>>,
}

/// What stands in the place of the trend. The first three variants are those of [`Trend`].
#[derive(Serialize, Deserialize)]
#[serde(rename = "Trend", bound = "F: Float")]
enum Tail<F> {
    Settled,
    Improving,
    Unbounded,
    /// The trend, the number of trials given up, and the names. Field names here would change the
    /// format.
    Extended(Option<Trend>, u64, Vec<String>),
    /// The same, and the fit.
    Fitted(Option<Trend>, u64, Vec<String>, Fit<F>),
    /// The same, where the fit may be missing, and the constraints and the choices.
    Supervised(
        Option<Trend>,
        u64,
        Vec<String>,
        Option<Fit<F>>,
        Vec<MeasuredConstraint<F>>,
        Vec<Chosen<F>>,
    ),
}

impl<F: Float> Outcome<F> {
    fn is_supervised(&self) -> bool {
        !(self.constraints.is_empty() && self.choices.is_empty())
    }

    /// The shortest tail that holds all the later fields, or `None` if the trend alone will do.
    fn tail(&self) -> Option<Tail<F>> {
        let (trend, given_up, names) = (self.trend, self.given_up_trials, self.names.clone());
        match self.fit.clone() {
            fit if self.is_supervised() => {
                let (constraints, choices) = (self.constraints.clone(), self.choices.clone());
                Some(Tail::Supervised(trend, given_up, names, fit, constraints, choices))
            }
            Some(fit) => Some(Tail::Fitted(trend, given_up, names, fit)),
            None if given_up > 0 || !names.is_empty() => {
                Some(Tail::Extended(trend, given_up, names))
            }
            None => None,
        }
    }
}

impl<F: Float> Serialize for Outcome<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let is_text = serializer.is_human_readable();
        let reals = |all: &Vec<F>| Vec::from_iter(all.iter().copied().map(Real));
        let optional = usize::from(self.fit.is_some()) + 3 * usize::from(self.is_supervised());
        let count = if is_text { 17 + optional } else { 14 };
        let mut fields = serializer.serialize_struct("Outcome", count)?;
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
        match (!is_text).then(|| self.tail()).flatten() {
            Some(tail) => fields.serialize_field("trend", &Some(tail))?,
            None => fields.serialize_field("trend", &self.trend)?,
        }
        fields.serialize_field("poor_fit", &self.poor_fit)?;
        if is_text {
            fields.serialize_field("seed_text", &self.seed.to_string())?;
            fields.serialize_field("given_up_trials", &self.given_up_trials)?;
            fields.serialize_field("names", &self.names)?;
            if self.fit.is_some() {
                fields.serialize_field("fit", &self.fit)?;
            }
            if self.is_supervised() {
                fields.serialize_field("feasibility", &self.feasibility)?;
                fields.serialize_field("constraints", &self.constraints)?;
                fields.serialize_field("choices", &self.choices)?;
            }
        }
        fields.end()
    }
}

impl<'de, F: Float> Deserialize<'de> for Outcome<F> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut wire = Wire::<F>::deserialize(deserializer)?;
        let plain = |trend| (trend, wire.given_up_trials, wire.names, wire.fit);
        let (trend, given_up_trials, names, fit) = match wire.trend {
            None => plain(None),
            Some(Tail::Settled) => plain(Some(Trend::Settled)),
            Some(Tail::Improving) => plain(Some(Trend::Improving)),
            Some(Tail::Unbounded) => plain(Some(Trend::Unbounded)),
            Some(Tail::Extended(trend, given_up_trials, names)) => {
                (trend, given_up_trials, names, None)
            }
            Some(Tail::Fitted(trend, given_up_trials, names, fit)) => {
                (trend, given_up_trials, names, Some(fit))
            }
            Some(Tail::Supervised(trend, given_up_trials, names, fit, constraints, choices)) => {
                wire.constraints = constraints;
                wire.choices = choices;
                (trend, given_up_trials, names, fit)
            }
        };
        let floats = |all: Vec<Real<F>>| all.into_iter().map(|x| x.0).collect();
        Ok(Self {
            theta: floats(wire.theta),
            evaluations: wire.evaluations,
            steps: wire.steps,
            failed_trials: wire.failed_trials,
            given_up_trials,
            seed: wire.seed.or_text(&wire.seed_text)?,
            stop: wire.stop,
            gains: wire.gains,
            noise: wire.noise.map(|x| x.0),
            loss: wire.loss.map(|x| x.0),
            improvement: wire.improvement,
            standard_errors: wire.standard_errors.map(floats),
            statuses: wire.statuses,
            trend,
            poor_fit: wire.poor_fit,
            names,
            fit,
            feasibility: wire.constraints.iter().map(|each| each.feasibility).max(),
            constraints: wire.constraints,
            choices: wire.choices,
        })
    }
}
