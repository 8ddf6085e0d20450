//! Breakthrough on 6 × 6 squares. A pawn steps forward or diagonally, captures only diagonally, and
//! wins on the far row. Bit 8·row + column is a square, as the player to move sees the board.

use crate::board::{Position, count, each_square};

const BOARD: u64 = 0x3f3f_3f3f_3f3f;
const HOME: u64 = 0x3f;
const SIDES: u64 = 0x2121_2121_2121;

#[derive(Clone, Copy)]
pub struct Breakthrough {
    own: u64,
    other: u64,
    plies: usize,
}

impl Position for Breakthrough {
    /// The bits of the square that is left, and of the one that is reached.
    type Move = (u64, u64);

    const NAME: &str = "breakthrough";
    const INITIAL: Self = Self { own: 0x3f3f, other: 0x3f3f << 32, plies: 0 };
    const BOUNDS: &[(i32, i32)] = &[
        (-100, 100),
        (-100, 100),
        (-100, 200),
        (-200, 600),
        (0, 600),
        (-600, 100),
        (-200, 200),
        (-300, 100),
        (-100, 100),
        (-50, 100),
        (-100, 100),
        (-50, 100),
    ];
    const POOR: &[i32] = &[10, 20, 30, 40, 100, -20, 0, 0, 0, 0, 0, 0];
    const FAIR: &[i32] = &[0, 10, 20, 100, 300, -200, -20, -80, -10, 10, 10, 10];
    const TUNED: &[i32] = &[-17, -38, 68, 369, 210, -520, -65, -67, 92, 26, 7, 7];
    const OPENING_MOVES: usize = 10;

    fn player(&self) -> usize {
        self.plies % 2
    }

    fn progress(&self) -> f64 {
        (self.plies as f64 - 10.0) / 36.0
    }

    fn moves(&self) -> impl Iterator<Item = (u64, u64)> {
        let Self { own, other, .. } = *self;
        [(7, own), (8, own | other), (9, own)].into_iter().flat_map(move |(step, blocked)| {
            each_square(own << step & BOARD & !blocked).map(move |to| (to >> step, to))
        })
    }

    fn rating(&self, weights: &[f64]) -> impl Fn((u64, u64)) -> f64 {
        let [
            second,
            third,
            fourth,
            fifth,
            capture,
            hanging,
            traded,
            leaves_home,
            side,
            abreast,
            threat,
            control,
        ] = weights.try_into().expect("one weight for each bound");
        let by_row = [0.0, second, third, fourth, fifth, 2e6];
        move |(from, to)| {
            let (own, other) = (self.own ^ from ^ to, self.other & !to);
            let (guarded, attacked) = ((own << 7 | own << 9) & BOARD, other >> 7 | other >> 9);
            // Win, else take a pawn that is about to: the weights decide the rest.
            by_row[to.trailing_zeros() as usize / 8] - 1e6 * count(other & HOME << 8)
                + capture * count(self.other & to)
                + hanging * count(own & attacked & !guarded)
                + traded * count(own & attacked & guarded)
                + leaves_home * count(from & HOME)
                + side * count(to & SIDES)
                + abreast * count(own & own << 1)
                + threat * count(other & guarded & !attacked)
                + control * count(guarded)
        }
    }

    fn after(self, (from, to): (u64, u64)) -> Self {
        let turned = |pawns: u64| pawns.swap_bytes() >> 16;
        let (own, other) = (self.own ^ from ^ to, self.other & !to);
        Self { own: turned(other), other: turned(own), plies: self.plies + 1 }
    }

    fn result(&self) -> Option<f64> {
        let has_lost = self.other & HOME != 0 || self.moves().next().is_none();
        has_lost.then_some(if self.player() == 1 { 1.0 } else { -1.0 })
    }
}
