//! The first probe width of each parameter, from what the user said about it.

use libm::{log, log1p};

use crate::config::Settings;
use crate::float::Float;
use crate::method::parts::constants::{
    EXPANSION_FACTOR, HORIZON, LARGER_THAN_TYPICAL, LOGARITHMIC_SCALE, SHARE_OF_RANGE,
    SHARE_OF_SCALE, SHARE_OF_START, SMALLER_THAN_TYPICAL, UNKNOWN_LENGTH,
};

/// In coordinates.
#[derive(Clone, Copy)]
pub(super) struct Parameter {
    pub start: f64,
    pub lower: f64,
    pub upper: f64,
    /// As the user gave it.
    pub scale: Option<f64>,
    /// The inverse of the scale that gains are stated in.
    pub per_scale: f64,
    pub kind: Kind,
    /// Whether the method can try a wider width, as only one that reads the loss itself does.
    pub may_expand: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Real,
    Integer,
    Logarithm,
    LogarithmOfInteger,
}

impl Parameter {
    pub fn of<F: Float>(
        Settings { start, space, given, options, .. }: &Settings<F>,
        i: usize,
    ) -> Self {
        let start = start[i].widen();
        let (lower, upper) = space.bounds(i);
        let scale = space.scale(i);
        let given = (given.scale && given.unscaled.binary_search(&i).is_err()).then_some(scale);
        let may_expand = !options.comparisons && options.residuals.is_none();
        if space.logarithmic.binary_search(&i).is_err() {
            let kind = if space.is_integer(i) { Kind::Integer } else { Kind::Real };
            let (lower, upper) = (lower.widen(), upper.widen());
            return Self {
                start,
                lower,
                upper,
                scale: given,
                per_scale: scale.recip(),
                kind,
                may_expand,
            };
        }
        let has_range = lower > F::min_positive_value() && upper.is_finite();
        let scale = given.map(|x| log1p(x / start)).or((!has_range).then_some(LOGARITHMIC_SCALE));
        let [lower, upper] = [lower, upper.min(F::max_value())].map(|bound| log(bound.widen()));
        let kind = if space.is_integer(i) { Kind::LogarithmOfInteger } else { Kind::Logarithm };
        Self { start: log(start), lower, upper, scale, per_scale: 1.0, kind, may_expand }
    }

    fn width_by_range(&self) -> f64 {
        SHARE_OF_RANGE * (self.upper - self.lower)
    }

    /// A default that lies close to a bound, but not on it, tells how finely the parameter acts. It may
    /// also lie there by chance, so one expansion must be able to undo that.
    fn width_in_range(&self) -> f64 {
        let usual = self.width_by_range();
        let room = (self.start - self.lower).min(self.upper - self.start);
        let is_telling =
            self.may_expand && room > 0.0 && matches!(self.kind, Kind::Real | Kind::Integer);
        if is_telling { (2.0 * room).max(usual / EXPANSION_FACTOR).min(usual) } else { usual }
    }

    /// Whether its default has made its first width far narrower than its range would.
    pub fn is_narrowed(&self) -> bool {
        self.scale.is_none()
            && !self.is_guessed()
            && 2.0 * self.width_in_range() < self.width_by_range()
    }

    /// Whether it has neither a scale nor a range. Bounds such as ±1e30 stand for none.
    pub fn is_guessed(&self) -> bool {
        self.scale.is_none() && self.upper - self.lower >= horizon(self.start, 0.0)
    }
}

pub fn first_widths(parameters: &[Parameter]) -> Vec<f64> {
    let sizes = parameters.iter().filter(|x| x.scale.is_none()).map(|x| x.start.abs());
    let mut sizes = Vec::from_iter(sizes.filter(|&size| size > 0.0));
    sizes.sort_unstable_by(f64::total_cmp);
    let first_width = |x: &Parameter| {
        let range = x.upper - x.lower;
        let size = x.start.abs();
        let width = match (x.scale, sizes.get(sizes.len() / 2)) {
            (Some(scale), _) => SHARE_OF_SCALE * scale,
            _ if !x.is_guessed() => x.width_in_range(),
            (_, None) => usual_width(parameters.len()),
            (_, Some(typical)) if size == 0.0 => SHARE_OF_START * typical,
            (_, Some(typical)) => {
                // Of many starts about 0, the smallest tenth lie within a fifth of the median by chance.
                let rank = sizes.partition_point(|&x| x <= size) as f64 / sizes.len() as f64;
                let own = SMALLER_THAN_TYPICAL * size / (2.0 * rank).min(1.0);
                SHARE_OF_START * typical.max(size / LARGER_THAN_TYPICAL).min(own)
            }
        };
        let width = if x.kind == Kind::Integer { width.max(0.5) } else { width };
        width.min(0.5 * range).min(f64::MAX / 1e3).max(f64::MIN_POSITIVE)
    };
    parameters.iter().map(first_width).collect()
}

/// For `count` parameters about which nothing is known.
pub fn usual_width(count: usize) -> f64 {
    SHARE_OF_SCALE * (UNKNOWN_LENGTH / (count as f64).sqrt()).min(1.0)
}

/// The furthest that a parameter may travel.
pub fn horizon(start: f64, first_width: f64) -> f64 {
    HORIZON * first_width.max(start.abs()).max(1.0)
}
