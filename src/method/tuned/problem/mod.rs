//! The problem as every phase sees it: `f64` coordinates, which take logarithms where asked and
//! leave fixed parameters out.

mod clock;
mod coordinates;
mod first_widths;
mod limits;
mod region;

pub(crate) use clock::Clock;
pub(crate) use coordinates::Context;
pub(crate) use region::{Frame, Region};

use super::constants::*;
use crate::config::{MOST_FITTED, Settings, is_movable};
use crate::method::Situation;
use crate::prelude::*;
use first_widths::{Kind, Parameter, horizon};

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
    /// The factor on each one's step, from 0 to 1.
    pub multipliers: Option<Vec<f64>>,
    /// The relative spacing of the user's floats.
    pub precision: f64,
    /// Only the difference within each pair is known.
    pub comparisons: bool,
    /// An option makes promises about the path, so that the answer must stay on it.
    pub keeps_to_the_path: bool,
    /// The shared curvature leads, and not the regression.
    pub shared_leads: bool,
    /// The points that the archive holds. 0 if no regression is fitted.
    pub capacity: usize,
    pub clock: Clock,
}

impl Problem {
    pub fn new<F: Float>(settings: &Settings<F>) -> Self {
        let (Settings { space, options, .. }, p) = (settings, settings.start.len());
        let mut parameters = Vec::from_iter((0..p).filter(|&i| is_movable(space, options, i)));
        let mut all = Vec::from_iter(parameters.iter().map(|&i| Parameter::of(settings, i)));
        // The method needs a coordinate, even if none can move.
        if all.is_empty() {
            let fixed @ Parameter { start, .. } = Parameter::of(settings, 0);
            all.push(Parameter { lower: start, upper: start, ..fixed });
            parameters.push(0);
        }
        let (n, first_widths) = (all.len(), first_widths::of(&all));
        let each = |number: &dyn Fn(usize) -> f64| Vec::from_iter((0..n).map(number));
        let (far, largest) = (|k: usize| horizon(all[k].start, first_widths[k]), F::max_value());
        let multipliers = options.step_multipliers.as_ref().map(|given| {
            // More than the model's own step would overshoot.
            let largest = parameters.iter().fold(1.0, |most: f64, &i| most.max(given[i].widen()));
            each(&|k| given[parameters[k]].widen() / largest)
        });

        let couplings = if n <= MOST_COUPLED { n * (n - 1) / 2 } else { 0 };
        let is_ample = |budget: u64| budget as f64 >= LED_BUDGET * couplings as f64;
        let shared_leads = n > MOST_COUPLED || n > MOST_LED && !options.budget.is_none_or(is_ample);
        let leading = CAPACITY + CAPACITY_PER_TERM * (2 * n + couplings);
        let leading = leading.max(4 * options.probes_per_step());
        let left = FADED_OUT.saturating_sub(n.max(MOST_FITTED));
        let assisting = ASSISTING_CAPACITY * left / (FADED_OUT - MOST_FITTED);
        let evaluations_left = options.budget.unwrap_or(u64::MAX);
        Self {
            kinds: all.iter().map(|x| x.kind).collect(),
            start: each(&|k| all[k].start),
            lower: each(&|k| all[k].lower.max(all[k].start - far(k)).max(-largest.widen())),
            upper: each(&|k| all[k].upper.min(all[k].start + far(k)).min(largest.widen())),
            per_scale: each(&|k| all[k].per_scale),
            integers: (0..n).filter(|&k| all[k].kind == Kind::Integer).collect(),
            guessed: (0..n).filter(|&k| all[k].is_guessed()).collect(),
            first_widths,
            multipliers,
            parameter_count: p,
            parameters: if n == p && space.logarithmic.is_empty() { vec![] } else { parameters },
            precision: F::epsilon().widen(),
            comparisons: options.comparisons,
            keeps_to_the_path: options.step_limit.or(options.blocking).is_some()
                || options.step_multipliers.is_some()
                || options.average_after.is_some(),
            shared_leads,
            capacity: if shared_leads { assisting } else { leading },
            clock: Clock::at(options, Situation { evaluations_left, ..Situation::default() }),
        }
    }

    pub fn dimension(&self) -> usize {
        self.start.len()
    }

    /// The evaluations in which every direction is probed about half: the unit of time.
    pub fn cycle(&self) -> f64 {
        self.dimension() as f64 + 3.0
    }

    /// Whether so many `points` show each parameter's own terms.
    pub fn has_enough(&self, points: usize) -> bool {
        points as f64 >= ENOUGH_CYCLES * self.cycle()
    }
}
