//! Connect Four on bitboards. Bit 7·column + row is a square, and row 6 stays empty so that no
//! line wraps around.

use crate::board::{Position, count, each_square};

const BOTTOM: u64 = 0x0408_1020_4081;
const BOARD: u64 = BOTTOM * 0b11_1111;
/// The first player wins endings by threats on rows 0, 2 and 4, and the second by the others.
const FAVOURED_ROWS: [u64; 2] = [BOTTOM * 0b01_0101, BOTTOM * 0b10_1010];

/// Not tuned, and so the unit of the weights.
const FAVOURED_THREAT: f64 = 100.0;

#[derive(Clone, Copy)]
pub struct ConnectFour {
    /// The discs of the player to move.
    own: u64,
    other: u64,
    player: usize,
}

impl Position for ConnectFour {
    /// The bit of the square.
    type Move = u64;

    const NAME: &str = "connect-four";
    const INITIAL: Self = Self { own: 0, other: 0, player: 0 };
    const BOUNDS: &[(i32, i32)] = &[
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
    const POOR: &[i32] = &[0, 0, 0, 10, 100, 100, 0, 0, 0, 0];
    const FAIR: &[i32] = &[-10, -30, -50, 0, 60, 0, 60, -150, 10, 10];
    const TUNED: &[i32] = &[-96, -134, -145, 11, 63, 57, 107, -396, -6, -9];
    const OPENING_MOVES: usize = 6;

    fn player(&self) -> usize {
        self.player
    }

    fn progress(&self) -> f64 {
        (count(self.own | self.other) - 6.0) / 30.0
    }

    fn moves(&self) -> impl Iterator<Item = u64> {
        each_square(playable(self.own | self.other))
    }

    fn rating(&self, weights: &[f64]) -> impl Fn(u64) -> f64 {
        let [near, far, rim, height, threat, check, denial, spoiling, friend, foe] =
            weights.try_into().expect("one weight for each bound");
        let by_column = [rim, far, near, 0.0, near, far, rim];
        let Self { own, other, player } = *self;
        let (wins, losses) = (completing(own), completing(other));
        let forced = (wins | losses) & playable(own | other) != 0;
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
