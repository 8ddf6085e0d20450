//! Where each coordinate may go, and how wide it may be probed.

use libm::exp;

use super::Problem;
use super::first_widths::{Kind, horizon, usual_width};
use crate::method::parts::constants::{
    COARSE_INTEGER, EXPANSION_FACTOR, NARROWEST_INTEGER, NARROWEST_REAL, SHARE_OF_RANGE,
    SHARE_OF_START, SUSPICIOUSLY_NARROW, WIDEST_IN_RANGE, WIDEST_UNPROVEN,
    WIDEST_UNPROVEN_LOGARITHM,
};

/// Holds the probes narrower than usual.
#[derive(Clone, Copy)]
pub(crate) struct Narrowing {
    /// The first probes, in first widths.
    pub first: f64,
    /// The widest probes, as a share of a range.
    pub widest: f64,
}

impl Problem {
    pub fn is_integer(&self, i: usize) -> bool {
        self.kinds[i] == Kind::Integer
    }

    pub fn is_all_integers(&self) -> bool {
        self.integers.len() == self.dimension()
    }

    pub fn is_real(&self, i: usize) -> bool {
        matches!(self.kinds[i], Kind::Real | Kind::Logarithm)
    }

    /// Whether it is an integer whose rounding matters at this `width`.
    pub fn is_coarse(&self, i: usize, width: f64) -> bool {
        self.is_integer(i) && width < COARSE_INTEGER
    }

    /// The way from `x` to the nearer bound.
    pub fn room(&self, i: usize, x: f64) -> f64 {
        (x - self.lower[i]).min(self.upper[i] - x)
    }

    pub fn clamp(&self, i: usize, x: f64) -> f64 {
        x.max(self.lower[i]).min(self.upper[i])
    }

    pub fn confined(&self, point: &[f64]) -> Vec<f64> {
        point.iter().enumerate().map(|(i, &x)| self.clamp(i, x)).collect()
    }

    /// How far coordinate `i` has come at `x`, as a share of the way to the horizon.
    pub fn share_of_horizon(&self, i: usize, x: f64) -> f64 {
        (x - self.start[i]).abs() / horizon(self.start[i], self.first_widths[i])
    }

    /// A wider width to try, if coordinate `i` may have a tiny one only because it starts near 0.
    pub fn wider_guess(&self, i: usize) -> Option<f64> {
        let first = self.first_widths[i];
        let usual = usual_width(self.dimension());
        let is_narrow = |width: f64| SUSPICIOUSLY_NARROW * width <= usual;
        let wider = Some(EXPANSION_FACTOR * first).filter(|&wider| is_narrow(wider));
        (is_narrow(first) && self.guessed.binary_search(&i).is_ok()).then(|| wider.unwrap_or(usual))
    }

    /// The usual first width, if coordinate `i` has a narrower one because it starts beside a bound.
    pub fn width_by_range(&self, i: usize) -> Option<f64> {
        let usual = SHARE_OF_RANGE * (self.upper[i] - self.lower[i]);
        (self.narrowed.binary_search(&i).is_ok() && self.first_widths[i] < usual).then_some(usual)
    }

    /// The widest that coordinate `i` may be probed at `x`.
    pub fn widest(&self, i: usize, x: f64) -> f64 {
        let start = self.start[i];
        let first = self.first_widths[i];
        let unproven = match self.is_logarithm(i) {
            true => WIDEST_UNPROVEN_LOGARITHM.max(first),
            false => WIDEST_UNPROVEN * first.max(SHARE_OF_START * start.abs()),
        };
        // A guess from a start near 0 must not rule out a width of 1.
        let is_tiny_guess = unproven < 1.0 && self.guessed.binary_search(&i).is_ok();
        let unproven = if is_tiny_guess { 1.0 } else { unproven };
        let of_range = |share: f64| share * self.upper[i] - share * self.lower[i];
        let mut in_range = of_range(if self.is_integer(i) { 0.5 } else { WIDEST_IN_RANGE });
        if let Some(narrowing) = self.narrowing {
            in_range = in_range.min(of_range(narrowing.widest).max(narrowing.first * first));
        }
        unproven.max(2.0 * (x - start).abs()).min(in_range).min(f64::MAX / 1e3)
    }

    /// The narrowest that coordinate `i` may be probed at `x`.
    pub fn narrowest(&self, i: usize, x: f64) -> f64 {
        let spacing = |size: f64| NARROWEST_REAL * self.precision * x.abs().max(size);
        match self.kinds[i] {
            // Near zero floats are dense without end, so the first width lends a size.
            Kind::Real => spacing(1e-3 * self.first_widths[i].min(1.0)).max(f64::MIN_POSITIVE),
            Kind::Integer => spacing(0.0).max(NARROWEST_INTEGER / (self.dimension() as f64).sqrt()),
            Kind::Logarithm => spacing(1.0),
            Kind::LogarithmOfInteger => spacing(1.0).max(0.5 * exp(-x)),
        }
    }
}
