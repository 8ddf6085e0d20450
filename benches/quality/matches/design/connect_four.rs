//! Connect Four on bitboards. Bit 7·column + row is a square, and row 6 stays empty so that no
//! line wraps around.

use crate::board::Position;

const BOTTOM: u64 = 0x0408_1020_4081;
const BOARD: u64 = BOTTOM * 0b11_1111;
/// The first player wins endings by threats on rows 0, 2 and 4, and the second by the others.
const FAVOURED_ROWS: [u64; 2] = [BOTTOM * 0b01_0101, BOTTOM * 0b10_1010];

/// Not tuned, and so the unit of the weights.
const FAVOURED_THREAT: f64 = 100.0;

/// In the order in which `rating` names them.
pub const BOUNDS: [(i32, i32); 10] = [
    (-200, 200),
    (-200, 200),
    (-200, 200),
    (-50, 50),
    (-100, 300),
    (-300, 300),
    (-100, 300),
    (-600, 200),
    (-60, 60),
    (-60, 60),
];
pub const POOR_START: [i32; 10] = [0, 0, 0, 10, 100, 100, 0, 0, 0, 0];
pub const FAIR_START: [i32; 10] = [-10, -30, -50, 0, 60, 0, 60, -150, 10, 10];

#[derive(Clone, Copy, Default)]
pub struct ConnectFour {
    /// The discs of the player to move.
    own: u64,
    other: u64,
    player: usize,
}

impl Position for ConnectFour {
    /// The bit of the square.
    type Move = u64;

    const OPENING_MOVES: usize = 6;

    fn player(&self) -> usize {
        self.player
    }

    fn moves(&self) -> impl Iterator<Item = u64> {
        let mut left = playable(self.own | self.other);
        std::iter::from_fn(move || {
            let lowest = left & left.wrapping_neg();
            left ^= lowest;
            (lowest != 0).then_some(lowest)
        })
    }

    fn rating(&self, weights: &[f64]) -> impl Fn(u64) -> f64 {
        let [near, far, rim, height, threat, check, denial, spoiling, friend, foe] =
            weights.try_into().expect("one weight for each bound");
        let by_column = [rim, far, near, 0.0, near, far, rim];
        let Self { own, other, player } = *self;
        let (wins, losses) = (completing(own), completing(other));
        let forced = (wins | losses) & playable(own | other) != 0;
        let count = |squares: u64| f64::from(squares.count_ones());
        move |square| {
            // Win, else block, else never let the other win on top: the weights decide the rest.
            if forced {
                return 2.0 * count(square & wins) + count(square & losses);
            } else if square << 1 & losses != 0 {
                return f64::MIN;
            }
            let taken = own | other | square;
            let made = completing(own | square) & !wins & !taken;
            let denied = completing(other | square) & !losses & !taken;
            let (column, row) = (square.trailing_zeros() / 7, square.trailing_zeros() % 7);
            by_column[column as usize]
                + height * f64::from(row)
                + FAVOURED_THREAT * count(made & FAVOURED_ROWS[player])
                + threat * count(made & !FAVOURED_ROWS[player])
                + check * f64::from(made & playable(taken) != 0)
                + denial * count(denied)
                + spoiling * f64::from(square << 1 & wins != 0)
                + friend * count(neighbours(square) & own)
                + foe * count(neighbours(square) & other)
        }
    }

    fn after(self, square: u64) -> Self {
        Self { own: self.other, other: self.own | square, player: 1 - self.player }
    }

    fn result(&self) -> Option<f64> {
        if completing(self.other) & self.other != 0 {
            Some(if self.player == 1 { 1.0 } else { -1.0 })
        } else {
            (self.own | self.other == BOARD).then_some(0.0)
        }
    }
}

/// The shifts that lead up, right, and along both diagonals.
const DIRECTIONS: [u32; 4] = [1, 7, 6, 8];

fn playable(taken: u64) -> u64 {
    (taken + BOTTOM) & BOARD
}

fn neighbours(square: u64) -> u64 {
    DIRECTIONS.iter().fold(0, |all, step| all | square << step | square >> step)
}

/// The squares, empty or not, that make four in a line with three of `discs`.
fn completing(discs: u64) -> u64 {
    let along = |step: u32| {
        let two_before = discs << step & discs << (2 * step);
        let two_after = discs >> step & discs >> (2 * step);
        two_before & (discs << (3 * step) | discs >> step)
            | two_after & (discs >> (3 * step) | discs << step)
    };
    DIRECTIONS.iter().fold(0, |all, &step| all | along(step)) & BOARD
}
