//! What the observer can tell the closing test.

use super::Observer;
use crate::float::Float;
use crate::method::parts::closing::{Class, Evidence, Reading};
use crate::method::tuned::constants::DECISIVE;
use crate::sample::Sample;

impl<F: Float> Evidence<F> for Observer<F> {
    fn start(&self) -> &[F] {
        &self.start
    }

    fn lowest(&self) -> Option<&Reading<F>> {
        self.readings.incumbent.as_ref()
    }

    fn last_centre(&self) -> Option<&Reading<F>> {
        self.readings.centre.as_ref()
    }

    fn has_centre_failed(&self) -> bool {
        self.readings.has_failed
    }

    fn is_repeatable(&self) -> bool {
        self.noise.is_exact() && !self.readings.is_flaky
    }

    fn margin(&self) -> f64 {
        self.noise_margin().max(DECISIVE * self.blur())
    }

    fn noise(&self) -> Option<f64> {
        self.estimates.noise
    }

    fn at_start(&self, loss: f64) -> Sample {
        self.readings.usual_at_start(loss, self.estimates.scatter())
    }

    fn class_at_answer(&self, value: f64) -> Class {
        self.thresholds().class(value)
    }

    fn has_failed_at_start(&self, value: f64) -> bool {
        self.has_relapsed(self.readings.lowest_at_start().unwrap_or(value), value)
    }
}
