//! Format version 2, which is only read. It differs from version 3 in the self-tuned method alone,
//! whose facts are picked from it here.

use super::json::copy;
use super::stored::*;
use super::v3::{Doubles, tuner::write_places};
use crate::config::Settings;
use crate::method::tuned::Tuned;

/// Each fact that version 2 holds as it is, and its place there.
const FACTS: &str = "answer closing stream average proposals curvature
    site/estimates/loss site/estimates/noise site/estimates/spread site/estimates/poor_fit
    lowest=readings/incumbent last_centre=readings/centre readings/at_start
    gaps=readings/repeats readings/least_gap readings/outcomes";
const FACTS_IN_COORDINATES: &str = "site/centre site/target site/widths site/shape
    site/estimates/about site/estimates/standard_errors site/estimates/without_effect";

/// The same `state` in version 3.
pub(super) fn upgrade<F: Float>(settings: &Settings<F>, state: &Value) -> Checked<Value> {
    let (run, tuner, blank) = (&state["run"], &state["tuner"], Tuned::blank(settings, 0)?);
    let (mut facts, problem) = (write_places(&blank), &blank.problem);
    copy(tuner, FACTS, &mut facts);
    facts["is_improving"] = was_improving(tuner).into();
    facts["evaluations"] = json!([]);

    // Version 2 lost track of a parameter that takes no steps but that a projection moves.
    let tracked = field::<Vec<f64>>(&tuner["site"], "centre")?.len();
    if settings.space.has_projection() && tracked < problem.dimension() {
        let answer = field::<Vec<F>>(tuner, "answer")?;
        require(answer.len() == settings.start.len(), "answer")?;
        let centre = problem.confined(&problem.coordinates(&answer));
        (facts["centre"], facts["target"]) = (centre.write(), centre.write());
    } else {
        copy(tuner, FACTS_IN_COORDINATES, &mut facts);
        // A run with over 200 parameters held no evaluations.
        let model = &tuner["learner"]["Model"];
        let groups = if model.is_null() { &[] } else { items(model, "history")? };
        let numbers = |x: &Value| Vec::<Vec<f64>>::read(&x[1]).map(|all| Doubles(all.concat()));
        let group = |x: &Value| Ok(json!([x[0], numbers(x)?.write()]));
        facts["evaluations"] = groups.iter().map(group).collect::<Checked<_>>()?;
        facts["observations"] = field::<Option<u64>>(model, "observations")?.unwrap_or(0).into();
    }
    Ok(json!({"run": run, "tuner": {"facts": facts}}))
}

/// By the rule of the release that wrote it.
fn was_improving(tuner: &Value) -> bool {
    let estimates = &tuner["site"]["estimates"];
    let number = |x: &Value| x.as_f64().unwrap_or(f64::NAN);
    let [loss, shortfall, noise, speed] =
        ["loss", "shortfall", "noise", "speed"].map(|x| number(&estimates[x]));
    let [first, earlier] = [0, 1].map(|index| number(&tuner["milestones"][index][1]));
    let is_falling = (earlier - loss).max(shortfall) > (0.02 * (first - loss).abs()).max(noise);
    is_falling || speed > 0.3 || estimates["is_creeping"] == true
}
