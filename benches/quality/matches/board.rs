//! Real games: an engine that looks one move ahead, and plays whichever its weights rate highest.

use rand::RngExt;

use crate::problem::{ELO_SCALE, Parameter, Problem, Rng};

/// An answer is scored on this many fresh matches. Their noise is part of the reported error.
const SCORING_MATCHES: u32 = 1000;

pub trait Position: Copy + Sync {
    type Move: Copy;

    /// The random moves that begin each match, so that no two are alike.
    const OPENING_MOVES: usize;

    /// Whose turn it is: 0 or 1.
    fn player(&self) -> usize;

    fn moves(&self) -> impl Iterator<Item = Self::Move>;

    /// How good each move looks. Work that all moves share is done once, before the closure.
    fn rating(&self, weights: &[f64]) -> impl Fn(Self::Move) -> f64;

    fn after(self, chosen: Self::Move) -> Self;

    /// Once the game is over: 1, 0 or −1 as player 0 has won, drawn or lost.
    fn result(&self) -> Option<f64>;
}

pub struct Engine<P> {
    initial: P,
    parameters: Vec<Parameter>,
}

impl<P: Position> Engine<P> {
    /// All weights are whole numbers, with one `(min, max)` each.
    pub fn new<const N: usize>(initial: P, start: [i32; N], bounds: [(i32, i32); N]) -> Self {
        let parameter = |(start, (min, max)): (i32, (i32, i32))| Parameter {
            start: start.into(),
            min: min.into(),
            max: max.into(),
            integer: true,
        };
        Self { initial, parameters: start.into_iter().zip(bounds).map(parameter).collect() }
    }

    fn opening(&self, rng: &mut Rng) -> P {
        let mut random_move = |position: P| {
            let index = rng.random_range(0..position.moves().count());
            let next = position.after(position.moves().nth(index)?);
            next.result().is_none().then_some(next)
        };
        loop {
            let opening = (0..P::OPENING_MOVES).try_fold(self.initial, |at, _| random_move(at));
            if let Some(position) = opening {
                return position;
            }
        }
    }
}

impl<P: Position> Problem for Engine<P> {
    fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    fn play(&self, first: &[f64], second: &[f64], rng: &mut Rng) -> f64 {
        let opening = self.opening(rng);
        game(opening, [first, second]) - game(opening, [second, first])
    }

    fn gain(&self, answer: &[f64], rng: &mut Rng) -> f64 {
        let start = self.start();
        let lead: f64 = (0..SCORING_MATCHES).map(|_| self.play(answer, &start, rng)).sum();
        // One drawn game more keeps a clean sweep finite.
        ELO_SCALE * (lead / f64::from(2 * SCORING_MATCHES + 1)).atanh()
    }

    fn room(&self) -> Option<f64> {
        None
    }
}

fn game<P: Position>(mut position: P, players: [&[f64]; 2]) -> f64 {
    loop {
        if let Some(result) = position.result() {
            return result;
        }
        let chosen = best_move(&position, players[position.player()]);
        position = position.after(chosen);
    }
}

fn best_move<P: Position>(position: &P, weights: &[f64]) -> P::Move {
    let rate = position.rating(weights);
    let rated = position.moves().map(|candidate| (candidate, rate(candidate)));
    rated.max_by(|(_, a), (_, b)| a.total_cmp(b)).expect("an unfinished game has a move").0
}
