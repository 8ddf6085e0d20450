//! A simulated engine: its Elo is a known function of its parameters, and its games are dice.

use rand::RngExt;

use crate::problem::{ELO_SCALE, Parameter, Problem, Rng};

/// Between equals. Half of all matches then give 0, and one has a deviation of about 140 Elo.
const DRAW_RATE: f64 = 2.0 / 3.0;

/// The Elo lost at `u` ranges from the best value. None is negative, and all are 0 at 0.
pub type Shape = fn(u: f64, stiffness: f64) -> f64;

/// How one parameter acts by itself.
pub struct Term {
    pub best: f64,
    /// ±1/range: the sign says which side of the shape faces up.
    pub per_unit: f64,
    pub stiffness: f64,
    pub shape: Shape,
}

impl Term {
    pub fn deficit(&self, value: f64) -> f64 {
        (self.shape)(self.distance(value), self.stiffness)
    }

    fn distance(&self, value: f64) -> f64 {
        (value - self.best) * self.per_unit
    }
}

/// Parameters that make up for each other: only the sum of their distances costs Elo here.
pub struct Valley {
    pub members: Vec<usize>,
    pub stiffness: f64,
}

pub struct Landscape {
    pub parameters: Vec<Parameter>,
    pub terms: Vec<Term>,
    pub valleys: Vec<Valley>,
}

impl Landscape {
    /// The Elo by which `point` is weaker than the best.
    pub fn deficit(&self, point: &[f64]) -> f64 {
        let alone = |(term, &x): (&Term, _)| term.deficit(x);
        let together = |valley: &Valley| {
            let sum: f64 = valley.members.iter().map(|&i| self.terms[i].distance(point[i])).sum();
            valley.stiffness * sum * sum
        };
        self.terms.iter().zip(point).map(alone).chain(self.valleys.iter().map(together)).sum()
    }
}

impl Problem for Landscape {
    fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    fn play(&self, first: &[f64], second: &[f64], rng: &mut Rng) -> f64 {
        let margin = ((self.deficit(second) - self.deficit(first)) / ELO_SCALE).tanh();
        // Draws give way as the margin grows, so that the mean score follows Elo's curve exactly.
        let even = 1.0 - DRAW_RATE;
        let decisive = (even * even + (1.0 - even * even) * margin * margin).sqrt();
        let (win, loss) = ((decisive + margin) / 2.0, (decisive - margin) / 2.0);
        let game = |roll: f64| f64::from(roll < win) - f64::from(roll >= 1.0 - loss);
        game(rng.random()) + game(rng.random())
    }

    fn gain(&self, answer: &[f64], _: u64, _: &mut Rng) -> f64 {
        self.deficit(&self.start()) - self.deficit(answer)
    }

    fn room(&self) -> Option<f64> {
        Some(self.deficit(&self.start()))
    }
}
