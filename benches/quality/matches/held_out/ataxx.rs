//! Ataxx on 6 × 6 squares. A stone grows into a square beside it, or leaps two squares, and then turns
//! the other player's stones that it touches. Most stones win. Bit 8·row + column is a square.

use crate::board::{Position, count, each_square};

const BOARD: u64 = 0x3f3f_3f3f_3f3f;
const RIM: u64 = 0x3f21_2121_213f;
const CORNERS: u64 = 0x2100_0000_0021;
/// Leaps could go on for ever.
const MOST_PLIES: usize = 70;
/// The worth of a stone that is turned. It is not tuned, and so is the unit of the weights.
const TURNED: f64 = 100.0;

#[derive(Clone, Copy)]
pub struct Ataxx {
    own: u64,
    other: u64,
    plies: usize,
}

impl Position for Ataxx {
    /// The bits of the square that is left, if any, and of the one that is reached.
    type Move = (u64, u64);

    const NAME: &str = "ataxx";
    const INITIAL: Self = Self { own: 0x2000_0000_0001, other: 0x0100_0000_0020, plies: 0 };
    const BOUNDS: &[(i32, i32)] = &[
        (-400, 100),
        (-100, 100),
        (-100, 100),
        (-100, 100),
        (-100, 150),
        (-100, 200),
        (-60, 60),
        (-60, 60),
        (-150, 50),
    ];
    const POOR: &[i32] = &[0; 9];
    const FAIR: &[i32] = &[-50, 10, -10, 0, 10, 20, 0, 0, -10];
    const TUNED: &[i32] = &[-40, -7, -18, -25, -73, -99, 1, -5, -24];
    const OPENING_MOVES: usize = 6;

    fn player(&self) -> usize {
        self.plies % 2
    }

    fn progress(&self) -> f64 {
        (count(self.own | self.other) - 6.0).max(0.0) / 30.0
    }

    fn moves(&self) -> impl Iterator<Item = (u64, u64)> {
        let empty = self.empty();
        let grown = each_square(around(self.own) & empty).map(|to| (0, to));
        let leaps = each_square(self.own).flat_map(move |from| {
            each_square(around(around(from)) & !around(from) & empty).map(move |to| (from, to))
        });
        grown.chain(leaps)
    }

    fn rating(&self, weights: &[f64]) -> impl Fn((u64, u64)) -> f64 {
        let [leap, friends, friends_left, space, rim, corner, frontier, reach, exposed] =
            weights.try_into().expect("one weight for each bound");
        move |(from, to)| {
            let Self { own: other, other: own, .. } = self.after((from, to));
            let empty = BOARD & !own & !other;
            let in_reach_of_other = around(around(other)) & empty;
            TURNED * count(self.other & around(to))
                + leap * count(from)
                + friends * count(self.own & around(to))
                + friends_left * count(own & around(from))
                + space * count(empty & around(to))
                + rim * count(to & RIM)
                + corner * count(to & CORNERS)
                + frontier * count(empty & around(own))
                + reach * count(in_reach_of_other)
                + exposed * count(own & around(in_reach_of_other))
        }
    }

    fn after(self, (from, to): (u64, u64)) -> Self {
        let turned = self.other & around(to);
        let own = self.own ^ from | to | turned;
        Self { own: self.other ^ turned, other: own, plies: self.plies + 1 }
    }

    /// If one player cannot move, the other fills the board.
    fn result(&self) -> Option<f64> {
        let is_stuck = around(around(self.own)) & self.empty() == 0;
        let filled = if is_stuck { self.empty() } else { 0 };
        let lead = (count(self.own) - count(self.other | filled)).clamp(-1.0, 1.0);
        let is_over = is_stuck || self.plies >= MOST_PLIES;
        is_over.then_some(if self.player() == 0 { lead } else { -lead })
    }
}

impl Ataxx {
    fn empty(&self) -> u64 {
        BOARD & !self.own & !self.other
    }
}

/// The `squares`, and all that touch them.
fn around(squares: u64) -> u64 {
    let wide = squares | squares << 1 | squares >> 1;
    (wide | wide << 8 | wide >> 8) & BOARD
}
