//! Which terms a fit has: those that its readings can show, and that its evaluations can pay for.

use super::fitting::fit_cost;
use super::neighbourhood::{Neighbourhood, Row};
use super::quadratic::Hyperparameters;
use super::terms::Terms;
use crate::float::Float;
use crate::matrix::{Matrix, columns, squared_rows};
use crate::method::parts::summaries::{mean, square};
use crate::method::tuned::constants::{
    ALLOWANCE, CHEAP_ALLOWANCE, COUPLED_WAIT, VISIBLE_COUPLINGS,
};
use crate::method::tuned::view::View;

pub(super) struct Choice {
    pub terms: Terms,
    /// The evaluations whose allowance pays for the fit.
    pub price: f64,
}

impl Choice {
    /// For a fit that begins from the `last` hyperparameters. The next would come after this `usual_wait`.
    pub fn of<F: Float>(
        view: View<F>,
        near: &Neighbourhood,
        last: Hyperparameters,
        usual_wait: f64,
    ) -> Self {
        let rows = &near.rows;
        let is_cheap = view.context.settings.options.cheap_loss;
        let allowance = if is_cheap { CHEAP_ALLOWANCE } else { ALLOWANCE };
        let priced = |terms: Terms| Self { price: fit_cost(rows.len(), &terms) / allowance, terms };

        let mut plain = Terms::uncoupled(&view.frame(), rows.len());
        // The data set the mean slope of the spikes' rate, but its skew is only that of the logistic curve.
        if near.spike_noise > 0.0 {
            plain.skewed.clear();
        }
        let coupled = priced(Terms { is_coupled: true, ..plain.clone() });
        let is_affordable = plain.dimension() >= 2 && coupled.price <= COUPLED_WAIT * usual_wait;
        if is_affordable && coupling_signal(rows, &coupled.terms, last) > VISIBLE_COUPLINGS {
            coupled
        } else {
            priced(plain)
        }
    }
}

/// The variance that couplings of the `last` prior's size would give these `rows`, over that of their
/// errors, along a direction in which they act. A sample of the couplings stands for all.
fn coupling_signal(rows: &[Row], coupled: &Terms, last: Hyperparameters) -> f64 {
    let neighbours = |i: usize, r: usize| rows[r].offset[i] * rows[r].offset[i + 1];
    let sample = Matrix::from_fn(coupled.dimension() - 1, rows.len(), neighbours);
    let whitened = last.deviations.weighting(rows, coupled.count()).whitened(sample);
    let information = mean(squared_rows(columns(&whitened), whitened.nrows()));
    let for_each_row = coupled.couplings().len() as f64 / rows.len() as f64;
    square(last.priors.coupling) * information * for_each_row.max(1.0)
}
