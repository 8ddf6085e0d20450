//! How the shared curvature and the probe size are measured, and how far the gain can be trusted.
//!
//! With values, surveys measure the curvature. With comparisons a survey is no use: its few results
//! are nearly all noise, and a game between equals may always be drawn. But the mean lead of the
//! centre over its probes is half the curvature.

use libm::{exp, log};
use serde::{Deserialize, Serialize};

use super::descent::Descent;
use super::gain::{Ambition, Gain};
use super::model::Slope;
use super::probe_size::{Pairs, ProbeSize};
use super::survey::{LineShape, Surveyed, Surveys};
use crate::float::Float;
use crate::method::parts::problem::Problem;
use crate::method::parts::region::Region;
use crate::method::tuned::constants::{
    EXPECTED_FALL, FAILED_COMPARISONS, GAIN_DECAY, GROSS, LARGEST_GAIN, RESTING, WANTED_RISE,
    WIDEST_FOR_SPIKES,
};
use crate::method::tuned::leader::decision::Decision;
use crate::method::tuned::measurement::Level;
use crate::method::tuned::observe::Estimates;
use crate::method::tuned::trial::{Batch, Extra};
use crate::method::tuned::view::View;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Gauge {
    Surveys { surveys: Surveys, probe_size: ProbeSize },
    Comparisons,
}

impl Gauge {
    pub fn new(level: Level) -> Self {
        match level {
            Level::Known => {
                Self::Surveys { surveys: Surveys::default(), probe_size: ProbeSize::default() }
            }
            Level::Unknown => Self::Comparisons,
        }
    }

    pub fn level(&self) -> Level {
        match self {
            Self::Surveys { .. } => Level::Known,
            Self::Comparisons => Level::Unknown,
        }
    }

    /// Tells the `descent` what a trial shows of the curvature, and sets the `decision`'s probe size.
    pub fn follow<F: Float>(
        &mut self,
        view: View<F>,
        batch: Batch<F>,
        descent: &mut Descent,
        decision: &mut Decision,
    ) {
        let Self::Surveys { surveys, probe_size } = self else {
            return follow_comparisons(view, batch, descent, decision);
        };
        let Some(surveyed) = surveys.read(view.problem(), batch, &view.observer.noise) else {
            return;
        };
        let wait = match surveyed {
            Surveyed::Shape(shape) => follow_survey(view, &shape, probe_size, descent, decision),
            Surveyed::Incomplete => 0.0,
            Surveyed::Failing => {
                descent.escape_failures(view, &mut decision.region);
                0.0
            }
        };
        decision.next_centre = Some(wait);
    }

    /// A slope against a bound never falls, so Kesten's rule would call for ever longer steps. The
    /// level corrects that mistake. Without one, the rule must not see such a slope.
    pub fn hide_resting(
        &self,
        problem: &Problem,
        centre: &[f64],
        region: &Region,
        slope: &mut Slope,
    ) {
        if let Self::Comparisons = self {
            let rests = |&i: &usize| problem.room(i, centre[i]) < RESTING * region.unit(problem, i);
            (0..centre.len()).filter(rests).for_each(|i| slope.probe[i] = 0.0);
        }
    }

    /// How much of Newton's step along this `slope` to take.
    pub fn ambition(&self, gain: &Gain, slope: &Slope) -> Ambition {
        let filter = &gain.filter;
        if let Self::Surveys { .. } = self {
            // Optimism keeps the signal's share measurable.
            let optimistic = filter.signal_share + filter.share_error();
            return Ambition { share: optimistic.min(LARGEST_GAIN), held_back: 0.0 };
        }
        // In games the signal's share is mostly too small to be measured well.
        let wanted =
            if filter.has_clear_signal() { filter.signal_share } else { usual_share(gain, slope) };
        let share = wanted.min(LARGEST_GAIN);
        Ambition { share, held_back: filter.signal_share - share }
    }

    /// Under the noise of games, the regression's credibility would be a matter of luck.
    pub fn can_judge_a_fit(&self, gain: &Gain) -> bool {
        matches!(self, Self::Surveys { .. }) || gain.filter.has_clear_signal()
    }
}

/// Gives the share of the usual wait that the next survey should have.
fn follow_survey<F: Float>(
    view: View<F>,
    shape: &LineShape,
    probe_size: &mut ProbeSize,
    descent: &mut Descent,
    decision: &mut Decision,
) -> f64 {
    let problem = view.problem();
    let estimates = shape.describe(decision.estimates);
    // A late survey speaks of the size that it was handed out with.
    let since = descent.size() / shape.size;
    descent.model.learn_shape(shape, since);
    if !probe_size.has_settled {
        descent.gain.filter.guess(problem.dimension(), shape, descent.model.curvature);
    }
    let at_start =
        view.observer.readings.usual_at_start(shape.middle * shape.unit, estimates.scatter());
    let pairs =
        Pairs { scatter: descent.model.scatter, signal_share: descent.gain.filter.signal_share };
    // Spikes are noise that no width outgrows.
    let most = if shape.spike > 0.0 { WIDEST_FOR_SPIKES / shape.size } else { f64::INFINITY };
    let wanted = probe_size.factor(problem, view.clock, shape, pairs, at_start).min(most);
    let factor = descent.resize(problem, &mut decision.region, wanted / since);
    decision.estimates = descent.describe(problem, estimates);
    if probe_size.has_settled { 1.0 - log(factor * since).abs() } else { 0.0 }
}

fn follow_comparisons<F: Float>(
    view: View<F>,
    batch: Batch<F>,
    descent: &mut Descent,
    decision: &mut Decision,
) {
    if batch.measurement.has_failed() && view.clock.now.failure_streak >= FAILED_COMPARISONS {
        return descent.escape_failures(view, &mut decision.region);
    }
    let Extra::AgainstCentre(turn) = batch.layout.extra else { return };
    let model = &mut descent.model;
    batch.pairs().for_each(|pair| model.learn_rise(pair.measured.lead(turn.place())));
    let rise = 0.5 * model.curvature.value.abs();
    let wanted = WANTED_RISE * model.scatter.value.sqrt();
    // Nothing but draws gives NaN, which `min` turns into growth.
    let factor = exp(((wanted - rise) / (wanted + rise)).min(1.0) / (model.rises + 1.0));
    descent.resize(view.problem(), &mut decision.region, factor);

    // A slope is half the difference of two readings.
    let variance = 2.0 * descent.model.scatter.value * (1.0 - descent.gain.filter.signal_share);
    let noise = Some(descent.model.unit * variance.sqrt());
    let spread = descent.model.usual_difference();
    let ceiling = (spread > 0.0).then_some(GROSS * spread);
    let estimates = Estimates { noise, spread, ceiling, ..decision.estimates };
    decision.estimates = descent.describe(view.problem(), estimates);
}

/// For a loss that can fall by G, the best first gain is 2G/(p·E[s²]). Each step then adds T/p to
/// its inverse, as in a Kalman filter on the minimum.
fn usual_share(gain: &Gain, slope: &Slope) -> f64 {
    let p = slope.probe.len() as f64;
    let first = EXPECTED_FALL * slope.steepest() / (p * slope.scatter.sqrt());
    (first.recip() + GAIN_DECAY * gain.recent.pairs() / p).recip()
}
