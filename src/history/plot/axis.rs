//! From values to shares of a panel's side. No finite value overflows here.

use libm::{exp10, log10};

#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub low: f64,
    pub high: f64,
    pub is_logarithmic: bool,
}

impl Axis {
    /// It is logarithmic if it spans over two decades of positive values.
    pub fn fitting(low: f64, high: f64) -> Self {
        Self { low, high, is_logarithmic: low > 0.0 && high > 100.0 * low }
    }

    /// Where `value` lies along the axis, from 0 to 1. A value beyond the axis lies on its end.
    pub fn share(self, value: f64) -> f64 {
        // Halving keeps the differences from overflowing.
        let place = |x: f64| if self.is_logarithmic { log10(x.max(self.low)) } else { 0.5 * x };
        let share = (place(value) - place(self.low)) / (place(self.high) - place(self.low));
        if share.is_nan() { 0.5 } else { share.clamp(0.0, 1.0) }
    }

    /// A few round values along it.
    pub fn ticks(self) -> Vec<f64> {
        let Self { low, high, is_logarithmic } = self;
        let (first, last) = if is_logarithmic { (log10(low), log10(high)) } else { (low, high) };
        let least = last / 7.0 - first / 7.0;
        let decade = exp10(log10(least).floor());
        let step = [1.0, 2.0, 5.0, 10.0].map(|x| x * decade).into_iter().find(|&x| x >= least);
        let Some(step) = step.filter(|step| step.is_normal()) else { return vec![low] };
        let step = if is_logarithmic { step.max(1.0) } else { step };
        let ticks = (0..8).map(|k| ((first / step).ceil() + f64::from(k)) * step);
        ticks.filter(|&x| x <= last).map(|x| if is_logarithmic { exp10(x) } else { x }).collect()
    }
}
