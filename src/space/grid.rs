//! Parameters that move in steps. A run sees each as an integer, the number of its grid point.

use crate::float::Float;

/// The values origin + k·step. Their numbers are close to value/step, so that they keep the sign
/// and the ratios that a logarithm needs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// The power of ten that makes the origin and the step whole, or 1 if none does. Both are
    /// stored multiplied by it.
    per_unit: f64,
    origin: f64,
    step: f64,
    number_of_origin: f64,
    /// Rounding must not take the last value beyond this.
    upper: f64,
    /// How far the steps from the origin may miss 0, where an `f32` has rounded a step such as ⅓.
    blur: f64,
}

impl Grid {
    /// It is counted from `lower`, or from 0 if that is too far away to count from.
    pub fn new<F: Float>(step: F, lower: F, upper: F) -> Self {
        let is_near = (lower.widen() / step.widen()).abs() < 1e13;
        // What the user wrote is the shortest decimal that gives the float.
        let written = [if is_near { lower } else { F::zero() }, step].map(|x| x.to_string());
        let decimals = written.iter().filter_map(|text| Some(text.split_once('.')?.1.len())).max();
        let [origin, step] = written.map(|text| text.parse().unwrap_or(f64::NAN));
        let number_of_origin = (origin / step - 1e-9).ceil();
        let per_unit = (0..decimals.unwrap_or(0)).fold(1.0, |power, _| 10.0 * power);
        // Dividing two exact whole numbers gives the float nearest to the decimal. A step such as ⅓
        // has too many digits for that, and is used as it is.
        let (per_unit, origin, step) = if per_unit <= 1e22 && step * per_unit < 1e12 {
            (per_unit, (origin * per_unit).round(), (step * per_unit).round())
        } else {
            (1.0, origin, step)
        };
        let is_rounded = !F::IS_F64 && per_unit > 1.0 && step >= 1e6;
        let blur = if is_rounded { F::epsilon().widen() * (origin / per_unit).abs() } else { 0.0 };
        Self { per_unit, origin, step, number_of_origin, upper: upper.widen(), blur }
    }

    pub fn origin(&self) -> f64 {
        self.origin / self.per_unit
    }

    pub fn step(&self) -> f64 {
        self.step / self.per_unit
    }

    pub fn value<F: Float>(&self, number: F) -> F {
        if !number.is_finite() {
            return number;
        }
        let steps = number.widen() - self.number_of_origin;
        let value = (self.origin + steps * self.step) / self.per_unit;
        let value = if value.abs() < self.blur.min(0.5 * self.step()) { 0.0 } else { value };
        let is_rounded_over = value > self.upper && value - self.upper < 0.5 * self.step();
        F::saturating(if is_rounded_over { self.upper } else { value })
    }

    /// The inverse of [`Self::value`]. It is whole if `value` is on the grid, to within rounding.
    pub fn number<F: Float>(&self, value: F) -> f64 {
        let number =
            (value.widen() * self.per_unit - self.origin) / self.step + self.number_of_origin;
        let rounding =
            F::epsilon().widen() * value.widen().abs() + f64::EPSILON * self.origin().abs();
        let is_whole =
            (number - number.round()).abs() <= 2.0 * (rounding + self.blur) / self.step() + 1e-9;
        if is_whole { number.round() } else { number }
    }
}

/// The grid of each parameter that has one. It is empty if none has.
#[derive(Clone, Debug, Default)]
pub(crate) struct Grids(pub(crate) Vec<Option<Grid>>);

impl Grids {
    pub fn get(&self, i: usize) -> Option<&Grid> {
        self.0.get(i)?.as_ref()
    }

    /// Takes whole points, one after another, from the run's units to the user's.
    pub fn to_values<F: Float>(&self, points: &mut [F]) {
        self.each(points, |grid, number| grid.value(number));
    }

    /// As [`Self::to_values`], but in a new vector.
    pub fn values<F: Float>(&self, numbers: &[F]) -> Vec<F> {
        let mut values = numbers.to_vec();
        self.to_values(&mut values);
        values
    }

    pub fn to_numbers<F: Float>(&self, points: &mut [F]) {
        self.each(points, |grid, value| F::narrow(grid.number(value)));
    }

    /// Takes a length for each parameter from the run's units to the user's.
    pub fn to_lengths<F: Float>(&self, lengths: &mut [F]) {
        self.each(lengths, |grid, steps| steps * F::narrow(grid.step()));
    }

    pub fn each<F: Float>(&self, points: &mut [F], change: impl Fn(&Grid, F) -> F) {
        for (x, grid) in points.iter_mut().zip(self.0.iter().cycle()) {
            if let Some(grid) = grid {
                *x = change(grid, *x);
            }
        }
    }
}
