//! The shared curvature and the probe size, from comparisons.
//!
//! A survey is no use here: its few results are nearly all noise, and a game between equals may
//! always be drawn. But the mean lead of the centre over its probes is half the curvature.

use libm::exp;

use super::Control;
use crate::float::Float;
use crate::method::tuned::constants::*;
use crate::method::tuned::model::Model;
use crate::method::tuned::observe::{Batch, Observer};
use crate::method::tuned::probe::Extra;
use crate::method::tuned::problem::Context;
use crate::method::tuned::step::Position;

impl Control {
    /// Under the noise of games, the regression's say would be a matter of luck.
    pub(crate) fn has_use_for_a_fit<F>(&self, context: &Context<'_, F>) -> bool {
        !(context.has_surveys && context.domain.comparisons) || self.gain.has_clear_signal()
    }

    pub(crate) fn follow_comparisons<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        batch: Batch<'_, F>,
        observer: &Observer<F>,
        model: &mut Model,
        position: &mut Position<F>,
    ) {
        if batch.has_failed() && context.now.failure_streak >= STANDING {
            return self.escape_failures(context, observer, model, position);
        }
        let Extra::AgainstCentre { is_centre_first } = batch.layout.extra else { return };
        let shared = &mut model.shared;
        batch.pairs(context).for_each(|pair| shared.learn_rise(pair.lead(is_centre_first)));

        let rise = 0.5 * shared.curvature.value.abs();
        let wanted = WANTED_RISE * shared.scatter.value.sqrt();
        // Nothing but draws gives NaN, which `min` turns into growth.
        let drive = ((wanted - rise) / (wanted + rise)).min(1.0);
        let factor = exp(drive / (shared.rises + 1.0));
        self.resize(context, model, &position.target, factor);

        let Model { shared, estimates, .. } = model;
        self.gain.describe(context, shared, estimates);
        // A slope is half the difference of two readings.
        let variance = 2.0 * shared.scatter.value * (1.0 - self.gain.share);
        estimates.noise = Some(shared.unit * variance.sqrt());
    }
}
