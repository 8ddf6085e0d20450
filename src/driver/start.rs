//! The one place where a configuration is given its method.

use super::AskTell;
#[cfg(feature = "serde")]
use crate::checkpoint::Store as Drivable;
use crate::config::{Settings, Spsa};
use crate::error::ConfigError;
use crate::float::Float;
#[cfg(not(feature = "serde"))]
use crate::method::Method as Drivable;
use crate::method::recursion::Recursion;
use crate::method::tuned::Tuned;
use crate::random::fresh_seed;
use crate::run::{Record, Run};

/// Only `Float`'s two implementations may call this, or the run is compiled in the user's crate.
pub(crate) fn start<F: Float>(config: Spsa<F>) -> Result<AskTell<F>, ConfigError> {
    #[cfg(feature = "serde")]
    if let Some(checkpoint) = config.checkpoint.clone() {
        let settings = config.validate()?;
        return Ok(match settings.schedule {
            Some(_) => AskTell { run: Box::new(checkpoint.resume::<F, Recursion<F>>(settings)?) },
            None => AskTell { run: Box::new(checkpoint.resume::<F, Tuned<F>>(settings)?) },
        });
    }
    let settings = config.validate()?;
    let seed = settings.options.seed.unwrap_or_else(fresh_seed);
    match &settings.schedule {
        Some(schedule) => drive(Recursion::new(&settings, schedule, seed)?, settings, seed),
        None => drive(Tuned::new(&settings, seed)?, settings, seed),
    }
}

fn drive<F: Float>(
    method: impl Drivable<F>,
    settings: Settings<F>,
    seed: u64,
) -> Result<AskTell<F>, ConfigError> {
    let record = Record::new(&settings, seed);
    Ok(AskTell { run: Box::new(Run::new(settings, method, record, Default::default())?) })
}
