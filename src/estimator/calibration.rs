use super::prober::{Estimate, Prober};
use crate::config::{Settings, Spsa};
use crate::error::{Checked, ConfigError, Error, Fault, Range, conflict};
use crate::float::Float;
use crate::gain::{Gains, PowerLaw};
use crate::loss::Loss;
use crate::random::fresh_seed;

const MOST_ESTIMATES: u64 = 25;

/// The gains that [`Spsa::calibrate`] chose, and what they cost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calibration<F = f64> {
    /// The schedule, for [`Spsa::gains`].
    pub gains: PowerLaw<F>,
    /// The evaluations spent. Take them off the budget of the run that follows.
    pub evaluations: u64,
    /// The mean of |ĝᵢ| at the start, in loss per scale. It is 0 if the loss looked flat.
    pub mean_slope: F,
}

/// # Textbook gains
impl<F: Float> Spsa<F> {
    /// Spall's one-off calibration: a [`PowerLaw`] under which the first step moves each
    /// parameter by about `first_step`, with probes of size `c`. Both are in scales.
    ///
    /// A is a tenth of the steps that are left, and a = `first_step`·(A + 1)^0.602 / mean|ĝ|. The
    /// mean is over at most 25 estimates at the start, which take a tenth of the budget or less,
    /// but at least one estimate's worth. Their points keep to the bounds, the integers and the
    /// projection. Any gains that the configuration already has play no part.
    ///
    /// At a stationary point the formula would divide by next to nothing, so one more evaluation
    /// measures the curvature, and the first gain is held below its inverse. A loss with neither
    /// slope nor curvature is taken to have a slope of 1.
    ///
    /// ```
    /// use spsa_opt::{Spsa, loss::Noisy};
    ///
    /// let mut loss = Noisy::new(|x: &[f64]| (x[0] - 1.0).powi(2) + x[1] * x[1], 0.01, 7)?;
    /// let config = Spsa::new(&[0.0, 1.0]).budget(400).seed(1);
    /// let calibration = config.calibrate(&mut loss, 0.2, 0.1)?;
    ///
    /// let config = config.gains(calibration.gains).budget(400 - calibration.evaluations);
    /// assert!((config.optimizer(loss)?.run()?.theta[0] - 1.0).abs() < 0.1);
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    ///
    /// # Errors
    /// - [`Error::Config`], before any evaluation, if a setting is invalid, if there is neither a
    ///   budget nor `max_steps`, if the budget would not leave one step, or with `second_order`,
    ///   `natural_gradient`, `logarithmic`, `observations` or `residuals`.
    /// - [`Error::Loss`] with the loss's own error.
    /// - [`Error::Fault`] if the gain overflows, or if NaN or ±∞ spoils every estimate or as many
    ///   in a row as the [`failure_limit`](Self::failure_limit). Fewer are left out of the mean.
    pub fn calibrate<L: Loss<F>>(
        &self,
        loss: &mut L,
        first_step: F,
        c: F,
    ) -> Result<Calibration<F>, Error<L::Error>> {
        let first_step = Range::POSITIVE.check("first_step", first_step)?.widen();
        self.check_suits_explicit_gains("calibrate")?;
        let settings = self.clone().gains(Gains::new(F::zero(), c)?).validate()?;
        if settings.options.residuals.is_some() {
            let reason = "it measures one number; calibrate on the sum of the squares";
            conflict("residuals", "calibrate", reason)?
        }
        let estimates = affordable_estimates(&settings)?;
        let mut prober = Prober::new(settings.options.seed.unwrap_or_else(fresh_seed));
        prober.grids.clone_from(&settings.grids);
        let Settings { start, space, sampler, options, .. } = &settings;
        let failure_limit = options.failure_limit.unwrap_or(u64::MAX).min(estimates);
        let mut failures_in_a_row = 0;
        let mut survey = Survey::default();
        for _ in 0..estimates {
            match prober.estimate(loss, space, sampler, start, c, options.perturbations_per_step) {
                Ok(estimate) => {
                    survey.include(&estimate);
                    failures_in_a_row = 0;
                }
                Err(Error::Fault(Fault::NonFiniteLoss { value, .. })) => {
                    failures_in_a_row += 1;
                    if failures_in_a_row >= failure_limit {
                        return Err(
                            Fault::NonFiniteLoss { trials: failures_in_a_row, value }.into()
                        );
                    }
                }
                Err(error) => return Err(error),
            }
        }

        let mut curvature = 0.0;
        if !(loss.is_comparison() || options.comparisons) {
            let mut centre = start.clone();
            space.round(&mut centre);
            match prober.evaluate(loss, centre, start.len()) {
                Ok(values) => {
                    let rise = survey.sure_rise_from(values[0].widen());
                    curvature = rise * 2.0 / c.widen() / c.widen();
                }
                // The curvature is only a safeguard, so only the strict mode insists on it.
                Err(Error::Fault(_)) if options.failure_limit != Some(1) => {}
                Err(error) => return Err(error),
            }
        }

        let slope = survey.slope.max(first_step * curvature);
        let first_gain = first_step / if slope > 0.0 { slope } else { 1.0 };
        let left = options.budget.unwrap_or(u64::MAX) - prober.evaluations;
        let steps = (left / options.least_step_cost()).min(options.max_steps.unwrap_or(u64::MAX));
        let gains = PowerLaw::from_first_gain(first_gain, c, 0.1 * steps as f64)
            .map_err(|_| Fault::Diverged { step: 0 })?;
        let mean_slope = F::saturating(survey.slope);
        Ok(Calibration { gains, evaluations: prober.evaluations, mean_slope })
    }
}

/// Means over the estimates at the start.
#[derive(Default)]
struct Survey {
    estimates: u64,
    /// The mean of |ĝᵢ|.
    slope: f64,
    /// The mean of y⁺ and y⁻.
    level: f64,
    /// The mean of |y⁺ − y⁻|, which is at least the noise's deviation.
    difference: f64,
}

impl Survey {
    fn include<F: Float>(&mut self, Estimate { gradient, values }: &Estimate<F>) {
        self.estimates += 1;
        let share = 1.0 / self.estimates as f64;
        let differences = values.chunks(2).map(|y| (y[0].widen() - y[1].widen()).abs());
        self.slope += share * (mean(gradient.iter().map(|g| g.widen().abs())) - self.slope);
        self.level += share * (mean(values.iter().map(|y| y.widen())) - self.level);
        self.difference += share * (mean(differences) - self.difference);
    }

    /// How far the probes lie above or below the `centre`, beyond what noise or slope explains.
    fn sure_rise_from(&self, centre: f64) -> f64 {
        ((self.level - centre).abs() - 3.0 * self.difference).max(0.0)
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.map(|value| value / count).sum()
}

fn affordable_estimates<F: Float>(settings: &Settings<F>) -> Checked<u64> {
    let conflict = |second, reason| conflict("calibrate", second, reason);
    if let Some(option) = settings.curvature() {
        return conflict(option, "the guideline sizes a step along the plain gradient");
    }
    let options = &settings.options;
    let each = options.probes_per_step() as u64;
    let needed = each + 1 + options.least_step_cost();
    let unknown = "A is a tenth of the steps; set a budget or max_steps";
    match (options.budget, options.max_steps) {
        (None, None) => conflict("a run of unknown length", unknown),
        (None, Some(_)) => Ok(MOST_ESTIMATES),
        (Some(budget), _) if budget < needed => Err(ConfigError::BudgetTooSmall { budget, needed }),
        (Some(budget), _) => Ok(((budget / 10).saturating_sub(1) / each).clamp(1, MOST_ESTIMATES)),
    }
}
