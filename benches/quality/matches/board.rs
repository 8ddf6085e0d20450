//! Real games: an engine that looks one move ahead, and plays whichever its weights rate highest.

use std::marker::PhantomData;

use rand::RngExt;

use crate::cell::{Cell, Start};
use crate::problem::{Parameter, Problem, Rng};

pub trait Position: Copy + Sync + 'static {
    type Move: Copy;

    const NAME: &str;
    const INITIAL: Self;

    /// The least and greatest value of each weight, in the order in which `rating` names them.
    const BOUNDS: &[(i32, i32)];

    /// The weights of one who knows next to nothing, and of a fair guess.
    const POOR: &[i32];
    const FAIR: &[i32];
    /// What fishtest's usual values made of the fair guess in 300,000 matches.
    const TUNED: &[i32];

    /// The random moves that begin each match, so that no two are alike.
    const OPENING_MOVES: usize;

    /// Whose turn it is: 0 or 1.
    fn player(&self) -> usize;

    /// How far the game has come since the opening, from 0 to about 1.
    fn progress(&self) -> f64;

    fn moves(&self) -> impl Iterator<Item = Self::Move>;

    /// How good each move looks. Work that all moves share is done once, before the closure.
    fn rating(&self, weights: &[f64]) -> impl Fn(Self::Move) -> f64;

    fn after(self, chosen: Self::Move) -> Self;

    /// Once the game is over: 1, 0 or −1 as player 0 has won, drawn or lost.
    fn result(&self) -> Option<f64>;
}

/// As in real engines, each phase of the game may have weights of its own. All are whole numbers.
pub fn cell<P: Position>(phases: usize, start: Start, matches: u64) -> Cell {
    let weights = match start {
        Start::Poor => P::POOR,
        Start::Fair => P::FAIR,
        Start::Tuned => P::TUNED,
    };
    let parameter = |(&start, &(min, max)): (&i32, &(i32, i32))| Parameter {
        start: start.into(),
        min: min.into(),
        max: max.into(),
        integer: true,
    };
    let parameters = Vec::from_iter(weights.iter().zip(P::BOUNDS).map(parameter)).repeat(phases);
    Cell::game(P::NAME, Engine::<P> { parameters, game: PhantomData }, start, matches)
}

struct Engine<P> {
    parameters: Vec<Parameter>,
    game: PhantomData<P>,
}

impl<P: Position> Engine<P> {
    fn opening(&self, rng: &mut Rng) -> P {
        let mut random_move = |position: P| {
            let index = rng.random_range(0..position.moves().count());
            let next = position.after(position.moves().nth(index)?);
            next.result().is_none().then_some(next)
        };
        loop {
            let opening = (0..P::OPENING_MOVES).try_fold(P::INITIAL, |at, _| random_move(at));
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
    let (each, phases) = (P::BOUNDS.len(), weights.len() / P::BOUNDS.len());
    let phase = ((position.progress() * phases as f64) as usize).min(phases - 1);
    let rate = position.rating(&weights[phase * each..][..each]);
    let rated = position.moves().map(|candidate| (candidate, rate(candidate)));
    rated.max_by(|(_, a), (_, b)| a.total_cmp(b)).expect("an unfinished game has a move").0
}

/// The set bits of `squares`, one by one.
pub fn each_square(mut squares: u64) -> impl Iterator<Item = u64> {
    std::iter::from_fn(move || {
        let lowest = squares & squares.wrapping_neg();
        squares ^= lowest;
        (lowest != 0).then_some(lowest)
    })
}

pub fn count(squares: u64) -> f64 {
    f64::from(squares.count_ones())
}
