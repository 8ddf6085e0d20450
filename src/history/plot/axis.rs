//! From values to shares of a panel's side, and the labels along it. No finite value overflows here.

use libm::{asinh, exp10, log10};

use crate::outcome::{plain, trimmed};

/// The characters that fit beside a panel.
pub(super) const LONGEST_LABEL: usize = 9;

#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub low: f64,
    pub high: f64,
    pub scale: Scale,
}

#[derive(Clone, Copy)]
pub(super) enum Scale {
    Linear,
    /// Logarithmic in the distance from the `origin`, on both sides, and linear within a `unit` of it.
    Decades {
        origin: f64,
        unit: f64,
    },
}

/// Round values along an axis, each with its label.
pub(super) struct Ticks {
    pub all: Vec<(f64, String)>,
    /// What the labels are counted from, if they would otherwise be too long.
    pub offset: Option<String>,
}

impl Axis {
    pub fn linear(low: f64, high: f64) -> Self {
        Self { low, high, scale: Scale::Linear }
    }

    /// It is linear unless all its values are positive.
    pub fn logarithmic(low: f64, high: f64) -> Self {
        let decades = Scale::Decades { origin: 0.0, unit: 0.01 * low };
        Self {
            low,
            high,
            scale: if (0.01 * low).is_normal() && low > 0.0 { decades } else { Scale::Linear },
        }
    }

    /// Where `value` lies along the axis, from 0 to 1. A value beyond the axis lies on its end.
    pub fn share(self, value: f64) -> f64 {
        let share = (self.place(value) - self.place(self.low))
            / (self.place(self.high) - self.place(self.low));
        if share.is_nan() { 0.5 } else { share.clamp(0.0, 1.0) }
    }

    /// Halving keeps the differences from overflowing.
    fn place(self, value: f64) -> f64 {
        match self.scale {
            Scale::Linear => 0.5 * value,
            Scale::Decades { origin, unit } => {
                asinh(((0.5 * value - 0.5 * origin) / unit * 4.0).clamp(f64::MIN, f64::MAX))
            }
        }
    }

    pub fn ticks(self) -> Ticks {
        let (values, origin) = match self.scale {
            Scale::Linear => (self.even_steps(), None),
            Scale::Decades { origin, unit } => (self.decades(origin, unit), Some(origin)),
        };
        let origin = origin.or(values.first().copied()).unwrap_or(self.low);
        // A label has the digits that tell its value from the origin, or those of the origin's neighbour.
        let nearest =
            values.iter().map(|x| (x - origin).abs()).filter(|&x| x > 0.0).fold(f64::MAX, f64::min);
        let label = |x: f64| {
            let digits = if origin == 0.0 { 1.0 } else { log10(x.abs() / nearest).ceil() + 1.0 };
            without_zeros(trimmed(x, (digits as i32).clamp(3, 17)))
        };
        if values.iter().all(|&x| label(x).len() <= LONGEST_LABEL) || origin == 0.0 {
            return Ticks { all: values.iter().map(|&x| (x, label(x))).collect(), offset: None };
        }
        let relative = |x: f64| {
            format!(
                "{}{}",
                if x < origin { "" } else { "+" },
                without_zeros(trimmed(x - origin, 2))
            )
        };
        Ticks {
            all: values.iter().map(|&x| (x, relative(x))).collect(),
            offset: Some(label(origin)),
        }
    }

    /// Labels for its two ends. Where they would look the same, the upper one is counted from the lower.
    pub fn ends(self) -> [String; 2] {
        let [low, high] = [self.low, self.high].map(short);
        let is_alike = low == high && self.low < self.high;
        [low, if is_alike { format!("+{}", short(self.high - self.low)) } else { high }]
    }

    fn even_steps(self) -> Vec<f64> {
        let least = self.high / 7.0 - self.low / 7.0;
        let decade = exp10(log10(least).floor());
        let step = [1.0, 2.0, 5.0, 10.0].map(|x| x * decade).into_iter().find(|&x| x >= least);
        let Some(step) = step.filter(|step| step.is_normal()) else { return vec![self.low] };
        let ticks = (0..8).map(|k| ((self.low / step).ceil() + f64::from(k)) * step);
        let mut ticks = Vec::from_iter(ticks.filter(|&x| x <= self.high));
        ticks.dedup();
        ticks
    }

    /// The origin, and powers of ten to each side of it, as far as their labels have room.
    fn decades(self, origin: f64, unit: f64) -> Vec<f64> {
        let powers = (log10(unit).ceil() as i32..=f64::MAX_10_EXP).map(|k| exp10(k.into()));
        let candidates = [origin].into_iter().chain(powers.flat_map(|x| [origin + x, origin - x]));
        let mut ticks = Vec::new();
        for tick in candidates.filter(|x| (self.low..=self.high).contains(x)) {
            if ticks.iter().all(|&other| (self.share(tick) - self.share(other)).abs() > 0.08) {
                ticks.push(tick);
            }
        }
        ticks
    }
}

/// Turns 2.00e-7 into 2e-7.
fn without_zeros(number: String) -> String {
    match number.split_once('e') {
        Some((digits, power)) if digits.contains('.') => {
            format!("{}e{power}", digits.trim_end_matches('0').trim_end_matches('.'))
        }
        _ => number,
    }
}

/// `x` in about eight characters at most.
fn short(x: f64) -> String {
    let to_three_digits = format!("{x:.2e}").parse().unwrap_or(x);
    let fitting =
        [plain(x), plain(to_three_digits)].into_iter().find(|text| text.len() < LONGEST_LABEL);
    fitting.unwrap_or_else(|| without_zeros(format!("{x:.1e}")))
}
