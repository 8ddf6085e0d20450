//! The one place where a new run is given its method.

use crate::config::{Settings, Spsa};
use crate::float::{Float, downcast};
use crate::method::supervisor::Supervisor;
use crate::method::{Method, least_squares::LeastSquares, recursion::Recursion, tuned::Tuned};
use crate::random::fresh_seed;
use crate::run::{Ledger, Run, Started};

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
    let resume = config.resume.clone();
    let settings = config.validate()?;
    match (resume, &settings.schedule) {
        (Some(resume), _) => *resume(settings).downcast().expect("it gives a run"),
        (None, Some(_)) => with_method::<F, Recursion<F>>(settings),
        (None, None) if settings.supervised().is_some() => {
            with_method::<F, Supervisor<F>>(settings)
        }
        (None, None) if settings.options.residuals.is_some() => {
            with_method::<F, LeastSquares<F>>(settings)
        }
        (None, None) => with_method::<F, Tuned<F>>(settings),
    }
}

fn with_method<F: Float, M: Method<F>>(settings: Settings<F>) -> Started<F> {
    let seed = settings.options.seed.unwrap_or_else(fresh_seed);
    let method = M::new(&settings, seed)?;
    Run::start(settings, method, Ledger { seed, ..Ledger::default() }, Vec::new())
}
