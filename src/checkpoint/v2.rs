//! Format version 2, which is only read. It differs from version 3 in the self-tuned method alone,
//! whose facts are picked from it here.

use serde::Deserialize;
use serde_json::{Value, json};

use super::json::{read, write};
use super::v3::packed::Doubles;
use crate::error::ConfigError;
use crate::real::Real;

/// Each fact that version 2 holds as it is, and its place there.
const PLACES: [(&str, &str); 23] = [
    ("answer", "/answer"),
    ("loss", "/site/estimates/loss"),
    ("noise", "/site/estimates/noise"),
    ("spread", "/site/estimates/spread"),
    ("centre", "/site/centre"),
    ("target", "/site/target"),
    ("widths", "/site/widths"),
    ("shape", "/site/shape"),
    ("about", "/site/estimates/about"),
    ("standard_errors", "/site/estimates/standard_errors"),
    ("without_effect", "/site/estimates/without_effect"),
    ("poor_fit", "/site/estimates/poor_fit"),
    ("lowest", "/readings/incumbent"),
    ("last_centre", "/readings/centre"),
    ("at_start", "/readings/at_start"),
    ("gaps", "/readings/repeats"),
    ("least_gap", "/readings/least_gap"),
    ("outcomes", "/readings/outcomes"),
    ("closing", "/closing"),
    ("stream", "/stream"),
    ("average", "/average"),
    ("proposals", "/proposals"),
    ("curvature", "/curvature"),
];

/// A run with over 200 parameters held no evaluations.
#[derive(Default, Deserialize)]
struct Model {
    history: Vec<(Value, Vec<Vec<Real>>)>,
    observations: usize,
}

/// A state of version 3 that holds the same `tuner`.
pub(super) fn upgrade(tuner: &Value) -> Result<Value, ConfigError> {
    let at = |place: &str| tuner.pointer(place).cloned().unwrap_or_default();
    let mut facts: Value = PLACES.into_iter().map(|(name, place)| (name, at(place))).collect();
    let model: Model = read::<Option<_>>(&tuner["learner"], "Model")?.unwrap_or_default();
    let group = |(label, rows): (Value, Vec<Vec<Real>>)| {
        json!([label, write(&Doubles::of(rows.concat().iter().map(|x| x.0)))])
    };
    facts["evaluations"] = model.history.into_iter().map(group).collect();
    facts["observations"] = model.observations.into();
    facts["is_improving"] = was_improving(tuner).into();
    Ok(json!({"tuner": {"facts": facts}}))
}

/// By the rule of the release that wrote it.
fn was_improving(tuner: &Value) -> bool {
    let estimates = &tuner["site"]["estimates"];
    let number = |value: &Value| value.as_f64().unwrap_or(f64::NAN);
    let [loss, shortfall, noise, speed] =
        ["loss", "shortfall", "noise", "speed"].map(|name| number(&estimates[name]));
    let [first, earlier] = [0, 1].map(|index| number(&tuner["milestones"][index][1]));
    let is_falling = (earlier - loss).max(shortfall) > (0.02 * (first - loss).abs()).max(noise);
    is_falling || speed > 0.3 || estimates["is_creeping"] == true
}
