//! The problem as the search sees it: `f64` coordinates, with a first probe width for each.

use libm::exp;

use super::statistics::quantile;

/// The first width, as a share of a given scale, of a finite range, or of the start's size.
const SHARE_OF_SCALE: f64 = 0.6;
const SHARE_OF_RANGE: f64 = 0.18;
const SHARE_OF_START: f64 = 0.5;
/// The size assumed for a start that is all zeros, which comes to a scale of 1.
const UNKNOWN_SIZE: f64 = SHARE_OF_SCALE / SHARE_OF_START;
/// A parameter shares the others' size unless its own is this much larger, or this much smaller.
/// A start is often near zero by chance, and seldom huge by chance.
const LARGER_THAN_TYPICAL: f64 = 3.0;
const SMALLER_THAN_TYPICAL: f64 = 10.0;
/// Without travel to justify it, a width grows to this many times the first or the start's size,
/// and a logarithm's to the second number.
const WIDEST_UNPROVEN: f64 = 100.0;
const WIDEST_UNPROVEN_LOGARITHM: f64 = 4.0;
/// The widest width, as a share of a real parameter's range.
const WIDEST_IN_RANGE: f64 = 0.4;
/// An integer's least width, over √p, so that now and then a probe still changes it.
const NARROWEST_INTEGER: f64 = 0.3;
/// Below this width an integer's probes take few values.
const COARSE_INTEGER: f64 = 2.0;
/// A real's least width, in spacings of its floats.
const NARROWEST_REAL: f64 = 64.0;
/// Two cycles have as many points as there are slopes and curvatures. This many have some to spare.
const ENOUGH_CYCLES: f64 = 4.0;
/// No run travels further than this many times a parameter's size.
const HORIZON: f64 = 1e12;

/// What the user said about one parameter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Parameter {
    pub(super) start: f64,
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) scale: Option<f64>,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Real,
    Integer,
    Logarithm,
    LogarithmOfInteger,
}

#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub(crate) start: Vec<f64>,
    /// The bounds, or the horizon where that is nearer.
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    pub(super) first_widths: Vec<f64>,
    pub(super) kinds: Vec<Kind>,
    /// The indices of those that are [`Kind::Integer`].
    pub(super) integers: Vec<usize>,
    /// The factor on each one's step, from 0 to 1.
    pub(super) multipliers: Option<Vec<f64>>,
    /// The relative spacing of the user's floats.
    pub(super) precision: f64,
    /// Only the difference within each pair is known.
    pub(super) comparisons: bool,
}

impl Domain {
    /// For values, in a float type with this `precision` and `largest` value.
    pub(super) fn new(parameters: &[Parameter], precision: f64, largest: f64) -> Self {
        let sizes = parameters.iter().filter(|x| x.scale.is_none()).map(|x| x.start.abs());
        let typical = quantile(sizes.filter(|&size| size > 0.0), 0.5).unwrap_or(UNKNOWN_SIZE);
        let first_widths: Vec<f64> = parameters.iter().map(|x| x.first_width(typical)).collect();
        let horizons =
            parameters.iter().zip(&first_widths).map(|(x, &width)| (x, horizon(x.start, width)));
        let kinds: Vec<Kind> = parameters.iter().map(|x| x.kind).collect();
        Self {
            start: parameters.iter().map(|x| x.start).collect(),
            lower: horizons
                .clone()
                .map(|(x, far)| x.lower.max(x.start - far).max(-largest))
                .collect(),
            upper: horizons.map(|(x, far)| x.upper.min(x.start + far).min(largest)).collect(),
            integers: (0..kinds.len()).filter(|&i| kinds[i] == Kind::Integer).collect(),
            first_widths,
            kinds,
            multipliers: None,
            precision,
            comparisons: false,
        }
    }

    pub(crate) fn dimension(&self) -> usize {
        self.start.len()
    }

    /// The evaluations in which every direction is probed about half: the unit of time.
    pub(super) fn cycle(&self) -> f64 {
        self.dimension() as f64 + 3.0
    }

    /// Whether so many `points` show each parameter's own terms.
    pub(super) fn has_enough(&self, points: usize) -> bool {
        points as f64 >= ENOUGH_CYCLES * self.cycle()
    }

    pub(super) fn is_integer(&self, i: usize) -> bool {
        self.kinds[i] == Kind::Integer
    }

    /// Whether it is an integer whose rounding matters at this `width`.
    pub(super) fn is_coarse(&self, i: usize, width: f64) -> bool {
        self.is_integer(i) && width < COARSE_INTEGER
    }

    /// The way from `x` to the nearer bound.
    pub(super) fn room(&self, i: usize, x: f64) -> f64 {
        (x - self.lower[i]).min(self.upper[i] - x)
    }

    /// A parameter with two values has a slope and no curvature.
    pub(super) fn is_switch(&self, i: usize) -> bool {
        self.is_integer(i) && self.upper[i] - self.lower[i] <= 1.0
    }

    pub(crate) fn clamp(&self, i: usize, x: f64) -> f64 {
        x.max(self.lower[i]).min(self.upper[i])
    }

    pub(crate) fn confined(&self, mut point: Vec<f64>) -> Vec<f64> {
        point.iter_mut().enumerate().for_each(|(i, x)| *x = self.clamp(i, *x));
        point
    }

    /// How far parameter `i` has come at `x`, as a share of the way to the horizon.
    pub(super) fn share_of_horizon(&self, i: usize, x: f64) -> f64 {
        (x - self.start[i]).abs() / horizon(self.start[i], self.first_widths[i])
    }

    /// The widest that parameter `i` may be probed at `x`.
    pub(super) fn widest(&self, i: usize, x: f64) -> f64 {
        let (start, first) = (self.start[i], self.first_widths[i]);
        let (unproven, share) = match self.kinds[i] {
            Kind::Real => {
                (WIDEST_UNPROVEN * first.max(SHARE_OF_START * start.abs()), WIDEST_IN_RANGE)
            }
            Kind::Integer => (WIDEST_UNPROVEN * first.max(SHARE_OF_START * start.abs()), 0.5),
            _ => (WIDEST_UNPROVEN_LOGARITHM.max(first), WIDEST_IN_RANGE),
        };
        let in_range = share * self.upper[i] - share * self.lower[i];
        unproven.max(2.0 * (x - start).abs()).min(in_range).min(f64::MAX / 1e3)
    }

    /// The narrowest that parameter `i` may be probed at `x`.
    pub(super) fn narrowest(&self, i: usize, x: f64) -> f64 {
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

fn horizon(start: f64, first_width: f64) -> f64 {
    HORIZON * first_width.max(start.abs()).max(1.0)
}

impl Parameter {
    fn first_width(&self, typical_size: f64) -> f64 {
        let (range, size) = (self.upper - self.lower, self.start.abs());
        let width = match self.scale {
            Some(scale) => SHARE_OF_SCALE * scale,
            // Bounds such as ±1e30 stand for none.
            None if range < horizon(self.start, 0.0) => SHARE_OF_RANGE * range,
            None if size == 0.0 => SHARE_OF_START * typical_size,
            None => {
                let shared = typical_size.max(size / LARGER_THAN_TYPICAL);
                SHARE_OF_START * shared.min(size * SMALLER_THAN_TYPICAL)
            }
        };
        let width = if self.kind == Kind::Integer { width.max(0.5) } else { width };
        width.min(0.5 * range).min(f64::MAX / 1e3).max(f64::MIN_POSITIVE)
    }
}
