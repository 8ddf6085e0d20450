//! The problem as the method sees it: `f64` coordinates, with a first probe width for each.

use libm::exp;

use crate::method::tuned::constants::*;

/// What the user said about one parameter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter {
    pub(crate) start: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    pub(crate) scale: Option<f64>,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Real,
    Integer,
    Logarithm,
    LogarithmOfInteger,
}

#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub(crate) start: Vec<f64>,
    /// The bounds, or the horizon where that is nearer.
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    pub(crate) first_widths: Vec<f64>,
    /// The indices of those whose first width is only a guess, for want of a scale or a range.
    pub(crate) guessed: Vec<usize>,
    pub(crate) kinds: Vec<Kind>,
    /// The indices of those that are [`Kind::Integer`].
    pub(crate) integers: Vec<usize>,
    /// The factor on each one's step, from 0 to 1.
    pub(crate) multipliers: Option<Vec<f64>>,
    /// The relative spacing of the user's floats.
    pub(crate) precision: f64,
    /// Only the difference within each pair is known.
    pub(crate) comparisons: bool,
    /// No width grows beyond this share of its range.
    widest_share: f64,
}

impl Domain {
    /// For values, in a float type with this `precision` and `largest` value.
    pub(crate) fn new(parameters: &[Parameter], precision: f64, largest: f64) -> Self {
        let sizes = parameters.iter().filter(|x| x.scale.is_none()).map(|x| x.start.abs());
        let mut sizes: Vec<f64> = sizes.filter(|&size| size > 0.0).collect();
        sizes.sort_unstable_by(f64::total_cmp);
        let first_widths: Vec<f64> =
            parameters.iter().map(|x| x.first_width(&sizes, parameters.len())).collect();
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
            guessed: (0..kinds.len()).filter(|&i| parameters[i].is_guessed()).collect(),
            first_widths,
            kinds,
            multipliers: None,
            precision,
            comparisons: false,
            widest_share: 0.5,
        }
    }

    pub(super) fn compare(&mut self, widest_share: f64) {
        (self.comparisons, self.widest_share) = (true, widest_share);
    }

    pub(crate) fn dimension(&self) -> usize {
        self.start.len()
    }

    /// The evaluations in which every direction is probed about half: the unit of time.
    pub(crate) fn cycle(&self) -> f64 {
        self.dimension() as f64 + 3.0
    }

    /// Whether so many `points` show each parameter's own terms.
    pub(crate) fn has_enough(&self, points: usize) -> bool {
        points as f64 >= ENOUGH_CYCLES * self.cycle()
    }

    pub(crate) fn is_integer(&self, i: usize) -> bool {
        self.kinds[i] == Kind::Integer
    }

    pub(crate) fn is_all_integers(&self) -> bool {
        self.integers.len() == self.dimension()
    }

    pub(crate) fn is_real(&self, i: usize) -> bool {
        matches!(self.kinds[i], Kind::Real | Kind::Logarithm)
    }

    /// Whether it is an integer whose rounding matters at this `width`.
    pub(crate) fn is_coarse(&self, i: usize, width: f64) -> bool {
        self.is_integer(i) && width < COARSE_INTEGER
    }

    /// The way from `x` to the nearer bound.
    pub(crate) fn room(&self, i: usize, x: f64) -> f64 {
        (x - self.lower[i]).min(self.upper[i] - x)
    }

    /// A parameter with two values has a slope and no curvature.
    pub(crate) fn is_switch(&self, i: usize) -> bool {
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
    pub(crate) fn share_of_horizon(&self, i: usize, x: f64) -> f64 {
        (x - self.start[i]).abs() / horizon(self.start[i], self.first_widths[i])
    }

    fn is_guessed(&self, i: usize) -> bool {
        self.guessed.binary_search(&i).is_ok()
    }

    /// A wider width to try, if parameter `i` may have a tiny one only because it starts near 0.
    pub(crate) fn wider_guess(&self, i: usize) -> Option<f64> {
        let (first, usual) = (self.first_widths[i], usual_width(self.dimension()));
        let is_narrow = |width: f64| SUSPICIOUSLY_NARROW * width <= usual;
        let wider = Some(SCOUTING_STRIDE * first).filter(|&wider| is_narrow(wider));
        (is_narrow(first) && self.is_guessed(i)).then(|| wider.unwrap_or(usual))
    }

    /// The widest that parameter `i` may be probed at `x`.
    pub(crate) fn widest(&self, i: usize, x: f64) -> f64 {
        let (start, first) = (self.start[i], self.first_widths[i]);
        let (unproven, share) = match self.kinds[i] {
            Kind::Real => {
                (WIDEST_UNPROVEN * first.max(SHARE_OF_START * start.abs()), WIDEST_IN_RANGE)
            }
            Kind::Integer => (WIDEST_UNPROVEN * first.max(SHARE_OF_START * start.abs()), 0.5),
            _ => (WIDEST_UNPROVEN_LOGARITHM.max(first), WIDEST_IN_RANGE),
        };
        let of_range = |share: f64| share * self.upper[i] - share * self.lower[i];
        let in_range = of_range(share).min(of_range(self.widest_share).max(FIRST_COMPARED * first));
        let unproven = if unproven < 1.0 && self.is_guessed(i) { 1.0 } else { unproven };
        unproven.max(2.0 * (x - start).abs()).min(in_range).min(f64::MAX / 1e3)
    }

    /// A probe wider than its room is one-sided, and sees the loss far from the centre.
    pub(crate) fn widest_within_bounds(&self, i: usize, x: f64) -> f64 {
        (PROBE_ROOM * self.room(i, x)).max(LEAST_BESIDE * self.first_widths[i])
    }

    /// The narrowest that parameter `i` may be probed at `x`.
    pub(crate) fn narrowest(&self, i: usize, x: f64) -> f64 {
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

/// For `count` parameters about which nothing is known.
fn usual_width(count: usize) -> f64 {
    SHARE_OF_SCALE * (UNKNOWN_LENGTH / (count as f64).sqrt()).min(1.0)
}

impl Parameter {
    /// Bounds such as ±1e30 stand for none.
    fn is_guessed(&self) -> bool {
        self.scale.is_none() && self.upper - self.lower >= horizon(self.start, 0.0)
    }

    /// `sizes` are those of all the starts that have no scale, without zeros and in order.
    fn first_width(&self, sizes: &[f64], count: usize) -> f64 {
        let (range, size) = (self.upper - self.lower, self.start.abs());
        let width = match (self.scale, sizes.get(sizes.len() / 2)) {
            (Some(scale), _) => SHARE_OF_SCALE * scale,
            _ if !self.is_guessed() => SHARE_OF_RANGE * range,
            (_, None) => usual_width(count),
            (_, Some(typical)) if size == 0.0 => SHARE_OF_START * typical,
            (_, Some(typical)) => {
                // Of many starts about 0, the smallest tenth lie within a fifth of the median by chance.
                let rank =
                    sizes.partition_point(|&other| other <= size) as f64 / sizes.len() as f64;
                let own = SMALLER_THAN_TYPICAL * size / (2.0 * rank).min(1.0);
                SHARE_OF_START * typical.max(size / LARGER_THAN_TYPICAL).min(own)
            }
        };
        let width = if self.kind == Kind::Integer { width.max(0.5) } else { width };
        width.min(0.5 * range).min(f64::MAX / 1e3).max(f64::MIN_POSITIVE)
    }
}
