//! Format version 1, which is only read. Its engine held both the run and the recursion.

use super::json::{copy, picked};
use super::stored::*;
use super::v3::{is_whole_or_empty, is_within, tuner::write_places};
use crate::config::Settings;
use crate::method::tuned::Tuned;

const RUN: &str = "seed trials step_trials=gradient_trials evaluations steps last_gains
    running_time=earlier_time monitor";
const BACKOFF: &str = "gain_factor=narrowing last_good=refuge answers_last_good=is_sheltering
    successes_until_refresh has_partly_succeeded=has_seen_a_survivor first_fresh_trial";
const PARTS: &str = "stream average proposals curvature";

/// The same `state` in version 3.
pub(super) fn upgrade<F: Float>(settings: &Settings<F>, state: &Value) -> Checked<Value> {
    let (old, engine) = (&state["run"], &state["run"]["engine"]);
    let (mut run, retreat) = (picked(engine, RUN), &engine["retreat"]);
    run["failures"] = json!({"total": retreat["failures"], "streak": retreat["streak"],
        "has_learned": retreat["refuge"] != json!([])});
    run["outstanding"] = items(old, "outstanding")?.iter().map(upgrade_trial).collect();
    require(old["tuner"].is_null() == settings.schedule.is_some(), "tuner")?;
    if settings.schedule.is_none() {
        let facts = facts(settings, engine, &old["tuner"]["v1"])?;
        return Ok(json!({"run": run, "tuner": {"facts": facts}}));
    }
    let mut recursion = picked(engine, &format!("{PARTS} theta staleness"));
    recursion["backoff"] = picked(retreat, BACKOFF);
    Ok(json!({"run": run, "recursion": recursion}))
}

/// A step's note gets the fields of both methods.
fn upgrade_trial(old: &Value) -> Value {
    let mut trial = picked(old, "id steps_before=step points");
    let (purpose, held) = variant(&old["purpose"]);
    let step = json!({"gains": old["gains"], "draws": old["draws"], "shifts": []});
    let (role, note) = if purpose == "Gradient" { ("Step", &step) } else { (purpose, held) };
    (trial["role"], trial["note"]) = (role.into(), json!({role: note}));
    trial["reads_answer"] = (held["reads_answer"] == true).into();
    trial
}

/// The run keeps its place and what it had measured, and starts a new model there.
fn facts<F: Float>(settings: &Settings<F>, engine: &Value, tuner: &Value) -> Checked<Value> {
    let (mut tuned, theta) = (Tuned::blank(settings, 0)?, field::<Vec<F>>(engine, "theta")?);
    require(is_within(&settings.space, &theta), "theta")?;
    let (problem, region) = (&tuned.problem, &mut tuned.phases.region);
    let widths = widths(settings, tuner)?;
    region.centre = problem.confined(&problem.coordinates(&theta));
    region.target.clone_from(&region.centre);
    region.scale(problem, |k, width, _| (widths[problem.parameter(k)] / width).min(1.0));

    let average =
        settings.options.average_after.map_or(&tuner["course"]["answer"], |_| &engine["average"]);
    let mean = field::<Vec<f64>>(average, "mean")?.into_iter().map(F::saturating).collect();
    let is_sheltering = field(&engine["retreat"], "is_sheltering")?;
    let last_good = if is_sheltering { field(&engine["retreat"], "refuge")? } else { vec![] };
    let mut answer =
        [last_good, mean].into_iter().find(|x: &Vec<F>| !x.is_empty()).unwrap_or(theta);
    require(is_whole_or_empty(settings, &answer), "answer")?;
    settings.space.make_feasible(&mut answer)?;

    let (mut facts, issued) = (write_places(&tuned), field::<u64>(engine, "readings_issued")?);
    copy(engine, PARTS, &mut facts);
    let recent = Sample::from_iter(field::<Vec<f64>>(&engine["monitor"], "recent")?).mean();
    facts["loss"] = recent.or(field(&tuner["guard"], "latest_level")?).write();
    if field::<f64>(&tuner["noise"], "weight")? > 0.0 {
        facts["noise"] = tuner["noise"]["repeated"].clone();
    }
    facts["closing"] = json!({"planned": issued, "issued": issued, "gains": Sample::default().write(),
        "losses": engine["final_readings"], "stage": if issued > 0 { "Verified" } else { "Unread" }});
    (facts["answer"], facts["evaluations"]) = (answer.write(), json!([]));
    facts["is_improving"] = false.into();
    Ok(facts)
}

/// How far a probe lay from θ in each parameter's own unit, as a root mean square. Probes followed
/// c·diag(axes)·W·Δ, where W is the whitening or else the identity.
fn widths<F: Float>(settings: &Settings<F>, tuner: &Value) -> Checked<Vec<f64>> {
    let c = field::<f64>(&tuner["width"], "c")?;
    let axes = field::<Vec<f64>>(&tuner["metric"], "axes")?;
    let whitening = field::<Option<Vec<f64>>>(&tuner["metric"]["whitening"], "matrix")?;
    let p = axes.len();
    require(p == settings.start.len() && whitening.iter().all(|x| x.len() == p * p), "tuner")?;
    let width = |i: usize| {
        let reach = whitening.as_ref().map_or(1.0, |x| x[i * p..][..p].iter().map(|x| x * x).sum());
        let width = c * axes[i] * f64::sqrt(reach) * settings.space.scale(i);
        require(width >= 0.0, "tuner").map(|()| width.clamp(f64::MIN_POSITIVE, f64::MAX))
    };
    (0..p).map(width).collect()
}
