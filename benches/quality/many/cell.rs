//! The description of one problem, and the rows of the report that count it.

use std::fmt;

use crate::Rng;
use crate::noise::Noise;
use crate::shapes::Shape;

#[derive(Clone, Copy, PartialEq)]
pub enum Complication {
    Plain,
    Boxed,
    /// A third of the parameters have their best value on a bound.
    OnBounds,
    /// Every parameter is a bounded integer.
    Integers,
    /// Some evaluations give NaN.
    Crashes,
}

impl Complication {
    pub fn is_bounded(self) -> bool {
        !matches!(self, Self::Plain | Self::Crashes)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Boxed => "boxed",
            Self::OnBounds => "on-bounds",
            Self::Integers => "integers",
            Self::Crashes => "crashes",
        }
    }
}

pub struct Cell {
    pub index: usize,
    pub shape: Shape,
    pub noise: Noise,
    pub p: usize,
    /// The budget, in evaluations for each parameter.
    pub effort: usize,
    pub complication: Complication,
    /// The rest of the problem is drawn from this.
    pub rng: Rng,
}

impl Cell {
    pub fn tags(&self) -> [Tag; 5] {
        [
            Tag::Shape(self.shape.name),
            Tag::Noise(self.noise.name()),
            Tag::Size(self.p),
            Tag::Effort(self.effort),
            Tag::With(self.complication.name()),
        ]
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.index)?;
        self.tags().iter().try_for_each(|tag| write!(f, ", {tag}"))
    }
}

/// A row of the report. Rows are printed in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tag {
    All,
    Effort(usize),
    Noise(&'static str),
    Size(usize),
    Shape(&'static str),
    With(&'static str),
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::All => write!(f, "all"),
            Self::Effort(effort) => write!(f, "evaluations/p {effort}"),
            Self::Noise(name) => write!(f, "noise {name}"),
            Self::Size(p) => write!(f, "p {p}"),
            Self::Shape(name) => write!(f, "shape {name}"),
            Self::With(name) => write!(f, "with {name}"),
        }
    }
}
