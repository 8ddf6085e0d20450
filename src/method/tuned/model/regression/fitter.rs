//! From one fit to the next: which terms can be afforded, and what is carried over.

use super::neighbourhood::Neighbourhood;
use super::posterior;
use super::priors::Priors;
use super::quadratic::Quadratic;
use super::residuals::{Deviations, KnownNoise};
use super::terms::Terms;
use crate::method::tuned::constants::*;
use crate::method::tuned::observe::Repeatability;
use crate::method::tuned::problem::{Domain, Frame};

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Fitter {
    pub(crate) last: Option<LastFit>,
    /// The evaluations whose allowance is saved up for fitting couplings.
    pub(crate) credit: f64,
}

/// What the next fit starts from.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct LastFit {
    pub(crate) deviations: Deviations,
    pub(crate) priors: Priors,
    /// The unit of both.
    pub(crate) spread: f64,
}

impl Fitter {
    pub(crate) fn new() -> Self {
        Self { last: None, credit: STARTING_CREDIT }
    }

    /// The model, unless it overflowed, and the evaluations that pay for a fit of this size.
    pub(crate) fn fit(
        &mut self,
        domain: &Domain,
        frame: &Frame<'_>,
        Neighbourhood { rows, spread, .. }: &mut Neighbourhood,
        repeats: Repeatability,
        is_last: bool,
    ) -> (Option<Quadratic>, f64) {
        let p = domain.dimension();
        let is_switch: Vec<bool> = (0..p).map(|i| domain.is_switch(i)).collect();
        let has_skews = p <= MOST_SKEWED && domain.has_enough(rows.len());
        // For an integer that moves by 1, u³ is u.
        let skewed: Vec<usize> =
            (0..p).filter(|&i| has_skews && !domain.is_coarse(i, frame.units[i])).collect();
        let terms = |is_coupled| Terms { is_switch: &is_switch, is_coupled, skewed: &skewed };

        let allowance = ALLOWANCE + ALLOWANCE_PER_PARAMETER * p as f64;
        let price = posterior::cost(rows.len(), &terms(true)) / allowance;
        let credit = self.credit + if is_last { STARTING_CREDIT } else { 0.0 };
        let is_coupled = (2..=MOST_COUPLED).contains(&p) && price <= credit;
        self.credit -= if is_coupled { price } else { 0.0 };
        let evaluations = posterior::cost(rows.len(), &terms(false)) / allowance;

        let comparisons = domain.comparisons;
        let resolution = if comparisons { RESOLUTION_OF_COMPARISONS } else { spread.resolution };
        let known = KnownNoise { repeats, resolution, comparisons };
        let mut fit = |beliefs| posterior::fit(rows, &terms(is_coupled), beliefs, &known);
        let beliefs = match self.last.take() {
            Some(last) => (last.deviations.rescaled(last.spread / spread.size), last.priors),
            None => {
                let first = fit((Deviations::UNKNOWN, Priors::unknown(p)));
                (first.deviations, first.priors)
            }
        };
        let model = Some(fit(beliefs)).filter(Quadratic::is_finite);
        if let Some(Quadratic { deviations, priors, .. }) = model {
            self.last = Some(LastFit { deviations, priors, spread: spread.size });
        }
        (model, evaluations)
    }
}
