//! The description of one program, and the rows of the report that count it.

use std::fmt;

use rand::RngExt;

use crate::Rng;
use crate::problem::Problem;
use crate::shapes::Shape;

/// Budgets, in evaluations for each parameter.
const EFFORTS: [usize; 3] = [3, 10, 30];
/// The effort falls with p where the budget would pass this.
const LONGEST_RUN: usize = 3000;
/// A game tells little, so its budget is this, unless that is over `GREATEST_GAME_EFFORT`.
const LONGEST_MATCH: usize = 6000;
const GREATEST_GAME_EFFORT: usize = 1000;
/// Every budget has this many more, so that the smallest can do more than start.
const SPARE_EVALUATIONS: usize = 30;

/// Standard deviations of a reading, as shares of the starting gap.
const NOISES: [f64; 3] = [0.0, 0.003, 0.03];
const GAME_NOISES: [f64; 2] = [0.3, 3.0];

/// How a program uses the optimiser.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    Plain,
    Boxed,
    /// The run is given earlier readings from all over its box, and a small budget.
    Observations,
    /// Several trials are out at once, and come back in any order.
    Workers,
    /// The run is told only which point of each pair read lower.
    WinOrLose,
}

impl Use {
    pub fn is_bounded(self) -> bool {
        !matches!(self, Self::Plain | Self::Workers)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Boxed => "boxed",
            Self::Observations => "observations",
            Self::Workers => "workers",
            Self::WinOrLose => "win-or-lose",
        }
    }
}

pub struct Cell {
    pub index: usize,
    pub p: usize,
    pub using: Use,
    pub noise: f64,
    pub budget: usize,
    pub problem: Problem,
}

impl Cell {
    pub fn draw(index: usize, shape: Shape, using: Use, p: usize, rng: &mut Rng) -> Self {
        // Both are drawn even where the use overrides them.
        let (effort, noise) = (pick(&EFFORTS, rng), pick(&NOISES, rng));
        let (effort, noise) = match using {
            Use::WinOrLose => {
                ((LONGEST_MATCH / p).min(GREATEST_GAME_EFFORT), pick(&GAME_NOISES, rng))
            }
            Use::Observations => (EFFORTS[0], noise),
            _ => (effort.min(LONGEST_RUN / p), noise),
        };
        let budget = effort * p + SPARE_EVALUATIONS;
        Self { index, p, using, noise, budget, problem: Problem::draw(shape, p, rng) }
    }

    pub fn tags(&self) -> [Tag; 3] {
        [Tag::Size(self.p), Tag::Use(self.using), Tag::Shape(self.problem.shape.name)]
    }
}

fn pick<T: Copy>(choices: &[T], rng: &mut Rng) -> T {
    choices[rng.random_range(0..choices.len())]
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { index, p, noise, budget, .. } = self;
        let (shape, using) = (self.problem.shape.name, self.using.name());
        write!(f, "{index:3} {shape:9} {using:12} p {p:3} budget {budget:4} noise {noise:5}")
    }
}

/// A row of the report. Rows are printed in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tag {
    Size(usize),
    Use(Use),
    Shape(&'static str),
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Size(p) => write!(f, "p {p}"),
            Self::Use(using) => write!(f, "use {}", using.name()),
            Self::Shape(name) => write!(f, "shape {name}"),
        }
    }
}
