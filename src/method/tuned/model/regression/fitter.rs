//! From one fit to the next: which terms can be afforded, and what is carried over.

use super::neighbourhood::Neighbourhood;
use super::posterior;
use super::priors::Priors;
use super::quadratic::Quadratic;
use super::residuals::{Deviations, KnownNoise};
use super::terms::{Coupling, Terms};
use crate::linear::with_diagonal;
use crate::method::tuned::constants::*;
use crate::method::tuned::observe::Repeatability;
use crate::method::tuned::problem::{Domain, Frame};

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Fitter {
    pub(crate) last: Option<LastFit>,
    /// The multiplications saved up for fitting couplings.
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
    /// The Hessian when couplings were last fitted, up to a factor, in first widths. Or empty.
    pub(crate) hessian: Vec<f64>,
}

impl Fitter {
    pub(crate) fn new(domain: &Domain) -> Self {
        Self { last: None, credit: STARTING_CREDIT * allowance(domain) }
    }

    pub(crate) fn earn(&mut self, domain: &Domain, evaluations: f64) {
        self.credit += evaluations * allowance(domain);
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
        let terms = |coupling| Terms { is_switch: &is_switch, coupling, skewed: &skewed };
        let last = self.last.take();
        let mut hessian = last.as_ref().map_or_else(Vec::new, |last| last.hessian.clone());

        let price = posterior::cost(rows.len(), &terms(Coupling::Free));
        let credit = self.credit + if is_last { STARTING_CREDIT * allowance(domain) } else { 0.0 };
        let frees_couplings = (2..=MOST_COUPLED).contains(&p) && price <= credit;
        let known = (!frees_couplings && hessian.len() == p * p)
            .then(|| known_coupling(domain, frame, &hessian));
        let coupling = if frees_couplings {
            Coupling::Free
        } else {
            known.as_deref().map_or(Coupling::None, Coupling::Known)
        };
        let evaluations = posterior::cost(rows.len(), &terms(Coupling::None)) / allowance(domain);

        let comparisons = domain.comparisons;
        let resolution = if comparisons { RESOLUTION_OF_COMPARISONS } else { spread.resolution };
        let known = KnownNoise { repeats, resolution, comparisons };
        let mut fit = |beliefs| posterior::fit(rows, &terms(coupling), beliefs, &known);
        let beliefs = match last {
            Some(last) => (last.deviations.rescaled(last.spread / spread.size), last.priors),
            None => {
                let first = fit((Deviations::UNKNOWN, Priors::unknown(p)));
                (first.deviations, first.priors)
            }
        };
        let model = Some(fit(beliefs)).filter(Quadratic::is_finite);
        if let Some(model @ &Quadratic { deviations, priors, .. }) = model.as_ref() {
            if let Some(fitted) = model.hessian().filter(|_| frees_couplings) {
                self.credit -= price;
                hessian = frame.release(&fitted, &domain.first_widths);
            }
            self.last = Some(LastFit { deviations, priors, spread: spread.size, hessian });
        }
        (model, evaluations)
    }
}

fn allowance(domain: &Domain) -> f64 {
    ALLOWANCE + ALLOWANCE_PER_PARAMETER * domain.dimension() as f64
}

/// The couplings of an earlier `hessian` in this frame, in units of its trace.
fn known_coupling(domain: &Domain, frame: &Frame<'_>, hessian: &[f64]) -> Vec<f64> {
    let (p, hessian) = (domain.dimension(), frame.adopt(hessian, &domain.first_widths));
    let trace: f64 = hessian.iter().step_by(p + 1).map(|h| h.abs()).sum();
    let entry = |h: &f64| Some(TRACE_PRIOR * h / trace).filter(|h| h.is_finite()).unwrap_or(0.0);
    with_diagonal(&hessian.iter().map(entry).collect::<Vec<_>>(), &vec![0.0; p])
}
