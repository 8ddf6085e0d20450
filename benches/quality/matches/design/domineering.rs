//! Domineering on 7 × 7 squares. One player lays dominoes along rows and the other along columns,
//! and the first who cannot has lost. Bit 8·row + column is a square.

use crate::board::{Position, count, each_square};

const BOARD: u64 = 0x007f_7f7f_7f7f_7f7f;
/// For each player, the shift along a domino, and the outermost and the second lines in that direction.
const STEPS: [u32; 2] = [1, 8];
const OUTER_LINES: [u64; 2] = [0x007f_0000_0000_007f, 0x0041_4141_4141_4141];
const SECOND_LINES: [u64; 2] = [0x0000_7f00_0000_7f00, 0x0022_2222_2222_2222];

/// Not tuned, and so the unit of the weights.
const OTHERS_MOVE: f64 = -100.0;

#[derive(Clone, Copy)]
pub struct Domineering {
    empty: u64,
    player: usize,
}

impl Position for Domineering {
    /// The bits of both squares.
    type Move = u64;

    const NAME: &str = "domineering";
    const INITIAL: Self = Self { empty: BOARD, player: 0 };
    const BOUNDS: &[(i32, i32)] = &[
        (-100, 400),
        (-200, 600),
        (-600, 200),
        (-100, 200),
        (-200, 100),
        (-300, 300),
        (-200, 200),
        (-200, 200),
        (-200, 200),
        (-100, 100),
    ];
    const POOR: &[i32] = &[0; 10];
    const FAIR: &[i32] = &[100, 150, -150, 0, 0, 0, -30, 30, 0, 0];
    const TUNED: &[i32] = &[60, 56, -165, 125, -80, 45, -20, 77, 37, 11];
    const OPENING_MOVES: usize = 4;

    fn player(&self) -> usize {
        self.player
    }

    fn progress(&self) -> f64 {
        (41.0 - count(self.empty)) / 30.0
    }

    fn moves(&self) -> impl Iterator<Item = u64> {
        let step = STEPS[self.player];
        each_square(pairs(self.empty, step)).map(move |square| square | square << step)
    }

    fn rating(&self, weights: &[f64]) -> impl Fn(u64) -> f64 {
        let [
            moves,
            safe,
            others_safe,
            reserved,
            others_reserved,
            lost,
            outer,
            second,
            at_end,
            open,
        ] = weights.try_into().expect("one weight for each bound");
        let (along, across) = (STEPS[self.player], STEPS[1 - self.player]);
        move |domino| {
            let empty = self.empty & !domino;
            let (own, others) = (empty & beside(empty, along), empty & beside(empty, across));
            OTHERS_MOVE * count(pairs(empty, across))
                + moves * count(pairs(empty, along))
                + safe * count(pairs(own & !others, along))
                + others_safe * count(pairs(others & !own, across))
                + reserved * count(own & !others)
                + others_reserved * count(others & !own)
                + lost * count(empty & !own & !others)
                + outer * count(domino & OUTER_LINES[self.player]) / 2.0
                + second * count(domino & SECOND_LINES[self.player]) / 2.0
                + at_end * count(domino & OUTER_LINES[1 - self.player])
                + open * count(pairs(pairs(empty, along), across))
        }
    }

    fn after(self, domino: u64) -> Self {
        Self { empty: self.empty & !domino, player: 1 - self.player }
    }

    fn result(&self) -> Option<f64> {
        let has_lost = pairs(self.empty, STEPS[self.player]) == 0;
        has_lost.then_some(if self.player == 1 { 1.0 } else { -1.0 })
    }
}

/// The first of each two `squares` that are one `step` apart.
fn pairs(squares: u64, step: u32) -> u64 {
    squares & squares >> step
}

fn beside(squares: u64, step: u32) -> u64 {
    squares << step | squares >> step
}
