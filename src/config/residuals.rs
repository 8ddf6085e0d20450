//! What goes with residuals, and how many a run can keep.

use super::settings::Settings;
use crate::error::{Checked, ConfigError, Range, conflict};
use crate::float::Float;

/// A fit takes the cube of the evaluations that are kept. They are at least this many, and enough for
/// a pair along every direction with a tenth to spare.
const FEWEST_KEPT: usize = 250;
const KEPT_PER_PARAMETER: f64 = 2.2;
/// The residuals of all of them: 512 MB, which still fits in a checkpoint.
const MOST_NUMBERS: usize = 64_000_000;

impl<F: Float> Settings<F> {
    /// The evaluations that a self-tuned run on residuals keeps for its fit.
    pub fn evaluations_kept(&self) -> usize {
        let for_the_slopes = (KEPT_PER_PARAMETER * self.start.len() as f64) as usize;
        FEWEST_KEPT.max(for_the_slopes).max(4 * self.options.probes_per_step())
    }
}

pub(super) fn check_residuals<F: Float>(settings: &Settings<F>) -> Checked {
    const PARAMETERS: Range = Range::new("at most 2500 for residuals", |p| p <= 2500.0);
    const PERTURBATIONS: Range = Range::new("at most 512 for residuals", |n| n <= 512.0);
    let options = &settings.options;
    let Some(residuals) = options.residuals else { return Ok(()) };
    let conflict = |second, reason| conflict("residuals", second, reason);
    if options.maximize {
        return conflict("maximize", "a misfit can only be minimised");
    }
    if options.comparisons || settings.given.compared {
        return conflict("comparisons", "a comparison gives no residuals");
    }
    if settings.schedule.is_some() {
        return Ok(());
    }
    if let Some(option) = settings.curvature() {
        return conflict(option, "the residuals' slopes already give the curvature; leave it out");
    }
    if options.blocking.is_some() {
        return conflict("blocking", "one noisy sum of squares cannot judge a step; leave it out");
    }
    PARAMETERS.check("the number of parameters", settings.start.len() as f64)?;
    PERTURBATIONS.check("perturbations_per_step", options.perturbations_per_step as f64)?;
    let most = MOST_NUMBERS / settings.evaluations_kept();
    if residuals > most {
        return Err(ConfigError::TooManyResiduals { residuals, most });
    }
    Ok(())
}
