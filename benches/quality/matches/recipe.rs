//! Draws a landscape of a given character, with a start that is a given Elo below the best.

use std::ops::Range;

use rand::RngExt;

use crate::cell::Cell;
use crate::landscape::{Landscape, Shape, Term, Valley};
use crate::problem::{Parameter, Problem, Rng, named_rng};

/// Keeps a parameter with few values from outweighing all the others.
const MOST_ELO_FOR_ONE_UNIT: f64 = 4.0;
const INTEGER_SHARE: f64 = 0.85;

pub struct Recipe {
    pub name: &'static str,
    /// Dealt to the parameters in turn.
    pub shapes: &'static [Shape],
    /// Of a parabola, the Elo lost one whole range from the best. Drawn evenly in its logarithm.
    pub stiffness: Range<f64>,
    pub coupling: Option<Coupling>,
}

/// Each run of `size` parameters forms a valley, `steepness` times as stiff as its softest member.
pub struct Coupling {
    pub size: usize,
    pub steepness: f64,
}

impl Recipe {
    /// A cell whose start is about `room` Elo below the best.
    pub fn cell(&self, dimension: usize, room: f64, matches: u64) -> Cell {
        let name = format!("{}-{dimension}", self.name);
        let mut rng = named_rng(&name, 0);
        let mut landscape = self.landscape(dimension, &mut rng);
        move_start(&mut landscape, room, &mut rng);
        let start = match room {
            0.0 => "best",
            ..=15.0 => "near",
            _ => "poor",
        };
        Cell::new(&format!("{name}/{start}"), landscape, matches)
    }

    /// It starts at its best.
    fn landscape(&self, dimension: usize, rng: &mut Rng) -> Landscape {
        let parameters: Vec<Parameter> = (0..dimension).map(|_| draw_parameter(rng)).collect();
        let shapes = self.shapes.iter().cycle();
        let terms: Vec<Term> =
            parameters.iter().zip(shapes).map(|(p, &shape)| self.term(p, shape, rng)).collect();
        let valleys = self.coupling.as_ref().map_or_else(Vec::new, |c| c.valleys(&terms));
        Landscape { parameters, terms, valleys }
    }

    fn term(&self, parameter: &Parameter, shape: Shape, rng: &mut Rng) -> Term {
        let range = parameter.range();
        let mut stiffness = log_uniform(self.stiffness.clone(), rng);
        if parameter.integer {
            stiffness = stiffness.min(MOST_ELO_FOR_ONE_UNIT * range * range);
        }
        let side = if rng.random() { 1.0 } else { -1.0 };
        Term { best: parameter.start, per_unit: side / range, stiffness, shape }
    }
}

impl Coupling {
    fn valleys(&self, terms: &[Term]) -> Vec<Valley> {
        let valley = |members: &[usize]| {
            let softest = members.iter().map(|&i| terms[i].stiffness).fold(f64::INFINITY, f64::min);
            Valley { members: members.to_vec(), stiffness: self.steepness * softest }
        };
        Vec::from_iter(0..terms.len()).chunks_exact(self.size).map(valley).collect()
    }
}

/// As in real engines, most ranges are tens to thousands, and a few are tiny or huge.
fn draw_parameter(rng: &mut Rng) -> Parameter {
    let range = match rng.random_range(0..10) {
        0 => 2.0,
        1 => log_uniform(3.0..20.0, rng).round(),
        2 => 1e6,
        3 => log_uniform(5e3..1e6, rng).round(),
        _ => log_uniform(20.0..5e3, rng).round(),
    };
    let min = if rng.random() { 0.0 } else { (range * rng.random_range(-0.5..0.5)).round() };
    let integer = rng.random_bool(INTEGER_SHARE);
    let mut parameter = Parameter { start: min, min, max: min + range, integer };
    parameter.start = parameter.nearest(min + range * rng.random_range(0.2..0.8));
    parameter
}

/// Walks the start away from the best in a random direction, until that costs about `room` Elo.
///
/// A parameter stops at three times its share, or one cliff would make up the whole gain.
fn move_start(landscape: &mut Landscape, room: f64, rng: &mut Rng) {
    let Landscape { parameters, terms, .. } = &*landscape;
    let active = terms.iter().filter(|term| (term.shape)(1.0, term.stiffness) > 0.0).count();
    let most_for_one = 3.0 * room / active as f64;
    // The fourth root is halfway between equal shares of each range and equal shares of the Elo.
    let stride = |term: &Term| rng.random_range(-0.005..0.005) / term.stiffness.powf(0.25);
    let strides: Vec<f64> = terms.iter().map(stride).collect();

    let mut start = landscape.start();
    for steps in (1..=2000).map(f64::from) {
        if landscape.deficit(&start) >= 0.99 * room {
            break;
        }
        for (i, (parameter, term)) in parameters.iter().zip(terms).enumerate() {
            let before = start[i];
            start[i] = parameter.nearest(term.best + steps * strides[i] * parameter.range());
            if term.deficit(start[i]) > most_for_one || landscape.deficit(&start) > room {
                start[i] = before;
            }
        }
    }
    for (parameter, value) in landscape.parameters.iter_mut().zip(start) {
        parameter.start = value;
    }
}

fn log_uniform(range: Range<f64>, rng: &mut Rng) -> f64 {
    rng.random_range(range.start.ln()..range.end.ln()).exp()
}
