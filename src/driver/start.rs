//! The one place where a new run is given its method.

use crate::config::{Settings, Spsa};
use crate::float::{Float, downcast};
use crate::method::Method;
use crate::method::recursion::Recursion;
use crate::method::tuned::Tuned;
use crate::random::fresh_seed;
use crate::run::{Record, Recording, Run, Started, with_front};

pub(super) fn start<F: Float>(config: Spsa<F>) -> Started<F> {
    if F::IS_F64 {
        downcast(start_f64(downcast(config)))
    } else {
        downcast(start_f32(downcast(config)))
    }
}

#[inline(never)]
fn start_f64(config: Spsa<f64>) -> Started<f64> {
    build(config)
}

#[inline(never)]
fn start_f32(config: Spsa<f32>) -> Started<f32> {
    build(config)
}

/// No generic function may call this, or the run is compiled in the user's crate.
fn build<F: Float>(config: Spsa<F>) -> Started<F> {
    let is_compared = config.options.comparisons || config.has_compared_loss;
    let recording = if is_compared { Recording::Differences } else { Recording::Values };
    let recording = config.keeps_history.then_some(recording);
    with_front(new_or_resumed(config)?, recording)
}

fn new_or_resumed<F: Float>(config: Spsa<F>) -> Started<F> {
    #[cfg(feature = "serde")]
    if let Some(resume) = config.resume.clone() {
        return Ok(*resume(config.validate()?)?.downcast().expect("it gives a run"));
    }
    let settings = config.validate()?;
    let seed = settings.options.seed.unwrap_or_else(fresh_seed);
    match &settings.schedule {
        Some(schedule) => with_method(Recursion::new(&settings, schedule, seed)?, settings, seed),
        None => with_method(Tuned::new(&settings, seed)?, settings, seed),
    }
}

fn with_method<F: Float>(method: impl Method<F>, settings: Settings<F>, seed: u64) -> Started<F> {
    let record = Record::new(&settings, seed);
    Ok(Box::new(Run::new(settings, method, record, Default::default())?))
}
