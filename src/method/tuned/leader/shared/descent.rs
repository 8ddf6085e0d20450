//! The model and the gain, which are both stated in the present widths, and so change with them.

use libm::{exp, log};
use serde::{Deserialize, Serialize};

use super::gain::Gain;
use super::model::Shared;
use crate::float::Float;
use crate::method::parts::problem::Problem;
use crate::method::parts::region::Region;
use crate::method::parts::summaries::square;
use crate::method::tuned::constants::{LEAST_BESIDE, PROBE_ROOM};
use crate::method::tuned::leader::recovery::Acceleration;
use crate::method::tuned::observe::Estimates;
use crate::method::tuned::view::View;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Descent {
    pub model: Shared,
    pub gain: Gain,
    /// Of the probe size, as a multiple of the first.
    pub log_size: f64,
    pub(in crate::method::tuned::leader) acceleration: Acceleration,
}

impl Descent {
    pub fn new() -> Self {
        Self {
            model: Shared::default(),
            gain: Gain::new(),
            log_size: 0.0,
            acceleration: Acceleration::default(),
        }
    }

    /// The probe size, as a multiple of the first.
    pub fn size(&self) -> f64 {
        exp(self.log_size)
    }

    /// Multiplies all widths of a `region` by a `factor`, and gives the typical one that the limits allowed.
    pub fn resize(&mut self, problem: &Problem, region: &mut Region, factor: f64) -> f64 {
        let typical = region.scale(problem, |i, width, room| {
            // A probe wider than its room is one-sided, and sees the loss far from the centre.
            let widest = (PROBE_ROOM * room).max(LEAST_BESIDE * problem.first_widths[i]);
            factor.min(widest / width)
        });
        self.follow_widths(typical);
        typical
    }

    /// Restates all for probes that are `factor` times as wide.
    pub fn follow_widths(&mut self, factor: f64) {
        let growth = self.model.resize(factor);
        self.gain.resize(self.model.curvature, factor, square(factor) / growth);
        self.log_size += log(factor);
    }

    pub fn escape_failures<F: Float>(&mut self, view: View<F>, region: &mut Region) {
        let factor = self.acceleration.escape_failures(view, region);
        self.resize(view.problem(), region, factor);
    }

    pub fn retreat(&mut self, problem: &Problem, region: &mut Region, factor: f64) {
        self.resize(problem, region, factor);
        self.gain.filter.retreat();
        self.acceleration = Acceleration::default();
    }

    /// The `estimates`, with its own gain and speed.
    pub fn describe(&self, problem: &Problem, estimates: Estimates) -> Estimates {
        let p = problem.dimension() as f64;
        let steepest = self.model.curvature.high();
        let signal_share = self.gain.filter.signal_share;
        Estimates {
            gain: signal_share / (self.model.unit * steepest),
            speed: signal_share * (self.model.scatter.value * p).sqrt() / steepest,
            ..estimates
        }
    }
}
