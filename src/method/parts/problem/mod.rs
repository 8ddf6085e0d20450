//! The problem as a method sees it: `f64` coordinates, which take logarithms where asked and
//! leave fixed parameters out.

mod coordinates;
mod first_widths;
mod limits;
mod observations;

pub(crate) use coordinates::Context;
pub(crate) use limits::Narrowing;

use super::constants::ENOUGH_CYCLES;
use crate::config::{Settings, is_movable};
use crate::float::Float;
use first_widths::{Kind, Parameter, first_widths, horizon};

#[derive(Clone)]
pub(crate) struct Problem {
    /// The number of the user's parameters, and the one behind each coordinate. The list is empty
    /// if each coordinate is the parameter itself.
    parameter_count: usize,
    parameters: Vec<usize>,
    kinds: Vec<Kind>,
    pub start: Vec<f64>,
    /// The bounds, or the horizon where that is nearer.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub first_widths: Vec<f64>,
    /// The inverse of each scale, which is 1 for a logarithm.
    pub per_scale: Vec<f64>,
    /// The indices of the integers, and of the first widths that are only a guess.
    pub integers: Vec<usize>,
    pub guessed: Vec<usize>,
    /// The indices of those that a start beside a bound has narrowed.
    pub narrowed: Vec<usize>,
    /// The factor on each one's step, from 0 to 1.
    pub multipliers: Option<Vec<f64>>,
    /// The relative spacing of the user's floats.
    pub precision: f64,
    /// An option makes promises about the path, so that the answer must stay on it.
    pub keeps_to_the_path: bool,
    pub narrowing: Option<Narrowing>,
    /// Narrower probes would not show the slopes of a measured constraint. It is empty if there is no such need.
    pub least_widths: Vec<f64>,
}

impl Problem {
    pub fn new<F: Float>(settings: &Settings<F>) -> Self {
        let Settings { space, options, start, .. } = settings;
        let p = start.len();
        let mut parameters = Vec::from_iter((0..p).filter(|&i| is_movable(space, options, i)));
        let mut all = Vec::from_iter(parameters.iter().map(|&i| Parameter::of(settings, i)));
        // A method needs a coordinate, even if none can move.
        if all.is_empty() {
            let first = Parameter::of(settings, 0);
            all.push(Parameter { lower: first.start, upper: first.start, ..first });
            parameters.push(0);
        }
        let n = all.len();
        let first_widths = first_widths(&all);
        let each = |number: &dyn Fn(usize) -> f64| Vec::from_iter((0..n).map(number));
        let far = |k: usize| horizon(all[k].start, first_widths[k]);
        let largest_float = F::max_value().widen();
        let multipliers = options.step_multipliers.as_ref().map(|given| {
            // More than the model's own step would overshoot.
            let largest = parameters.iter().fold(1.0, |most: f64, &i| most.max(given[i].widen()));
            each(&|k| given[parameters[k]].widen() / largest)
        });
        Self {
            kinds: all.iter().map(|x| x.kind).collect(),
            start: each(&|k| all[k].start),
            lower: each(&|k| all[k].lower.max(all[k].start - far(k)).max(-largest_float)),
            upper: each(&|k| all[k].upper.min(all[k].start + far(k)).min(largest_float)),
            per_scale: each(&|k| all[k].per_scale),
            integers: (0..n).filter(|&k| all[k].kind == Kind::Integer).collect(),
            guessed: (0..n).filter(|&k| all[k].is_guessed()).collect(),
            narrowed: (0..n).filter(|&k| all[k].is_narrowed()).collect(),
            first_widths,
            multipliers,
            parameter_count: p,
            parameters: if n == p && space.logarithmic.is_empty() { vec![] } else { parameters },
            precision: F::epsilon().widen(),
            keeps_to_the_path: options.step_limit.is_some()
                || options.blocking.is_some()
                || options.step_multipliers.is_some()
                || options.average_after.is_some(),
            narrowing: None,
            least_widths: Vec::new(),
        }
    }

    pub fn dimension(&self) -> usize {
        self.start.len()
    }

    /// The unit of time: p + 3 evaluations, whose pairs probe about half of all directions.
    pub fn cycle(&self) -> f64 {
        self.dimension() as f64 + 3.0
    }

    /// Whether so many `points` show each parameter's own terms.
    pub fn has_enough(&self, points: usize) -> bool {
        points as f64 >= ENOUGH_CYCLES * self.cycle()
    }
}
