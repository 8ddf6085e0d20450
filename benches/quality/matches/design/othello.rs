//! Othello on 6 × 6 squares. Bit 8·row + column is a square. No weight is fixed, so only their
//! ratios matter.

use crate::board::{Position, count, each_square};

const BOARD: u64 = 0x3f3f_3f3f_3f3f;
const CORNERS: u64 = 0x2100_0000_0021;
const BESIDE_CORNERS: u64 = 0x1221_0000_2112;
const EDGES: u64 = 0x0c00_2121_000c;
const DIAGONAL_TO_CORNERS: u64 = 0x0012_0000_1200;
const INNER_RING: u64 = 0x000c_1212_0c00;
const CENTRE: u64 = 0x0000_0c0c_0000;
/// The shifts along a row, a column and both diagonals.
const DIRECTIONS: [u32; 4] = [1, 8, 7, 9];

#[derive(Clone, Copy)]
pub struct Othello {
    /// The discs of the player to move.
    own: u64,
    other: u64,
    /// Where that player may play.
    legal: u64,
    player: usize,
}

impl Position for Othello {
    /// The bit of the square.
    type Move = u64;

    const NAME: &str = "othello";
    const INITIAL: Self =
        Self { own: 0x0408_0000, other: 0x0804_0000, legal: 0x0008_1002_0400, player: 0 };
    const BOUNDS: &[(i32, i32)] = &[
        (0, 1000),
        (-200, 200),
        (-200, 200),
        (-400, 200),
        (-100, 100),
        (-100, 100),
        (-200, 50),
        (-100, 100),
        (-800, 200),
        (-100, 400),
        (-100, 400),
        (-100, 100),
    ];
    const POOR: &[i32] = &[100, 20, 20, 20, 20, 20, 0, 0, 0, 0, 0, 0];
    const FAIR: &[i32] = &[400, -40, 30, -120, 0, 5, -40, -10, -100, 50, 100, 0];
    const TUNED: &[i32] = &[452, -51, 64, -215, 64, 100, -61, -76, -259, 172, 157, 22];
    const OPENING_MOVES: usize = 6;

    fn player(&self) -> usize {
        self.player
    }

    fn progress(&self) -> f64 {
        (count(self.own | self.other) - 10.0) / 25.0
    }

    fn moves(&self) -> impl Iterator<Item = u64> {
        each_square(self.legal)
    }

    fn rating(&self, weights: &[f64]) -> impl Fn(u64) -> f64 {
        let [
            corner,
            beside,
            edge,
            diagonal,
            inner,
            centre,
            replies,
            frontier,
            gift,
            safe_beside,
            safe_diagonal,
            exposure,
        ] = weights.try_into().expect("one weight for each bound");
        move |square| {
            let gained = square | flips(self.own, self.other, square);
            let (own, other) = (self.own | gained, self.other & !gained);
            let (empty, answers) = (BOARD & !(own | other), legal(other, own));
            let safe = gained & neighbours(CORNERS & !empty);
            corner * count(gained & CORNERS)
                + beside * count(gained & BESIDE_CORNERS)
                + edge * count(gained & EDGES)
                + diagonal * count(gained & DIAGONAL_TO_CORNERS)
                + inner * count(gained & INNER_RING)
                + centre * count(gained & CENTRE)
                + replies * count(answers)
                + frontier * count(own & neighbours(empty))
                + gift * count(answers & CORNERS)
                + safe_beside * count(safe & BESIDE_CORNERS)
                + safe_diagonal * count(safe & DIAGONAL_TO_CORNERS)
                + exposure * count(empty & neighbours(square))
        }
    }

    fn after(self, square: u64) -> Self {
        let gained = square | flips(self.own, self.other, square);
        let (own, other) = (self.own | gained, self.other & !gained);
        match legal(other, own) {
            0 => Self { own, other, legal: legal(own, other), ..self },
            legal => Self { own: other, other: own, legal, player: 1 - self.player },
        }
    }

    fn result(&self) -> Option<f64> {
        let lead = f64::from(self.own.count_ones().cmp(&self.other.count_ones()) as i8);
        (self.legal == 0).then_some(if self.player == 0 { lead } else { -lead })
    }
}

fn neighbours(squares: u64) -> u64 {
    DIRECTIONS.iter().fold(0, |all, step| all | squares << step | squares >> step)
}

/// The unbroken rows of `discs` that begin one `step` from the `squares`.
fn runs(squares: u64, discs: u64, step: impl Fn(u64) -> u64) -> u64 {
    (0..3).fold(step(squares) & discs, |run, _| run | step(run) & discs)
}

fn legal(own: u64, other: u64) -> u64 {
    let ends =
        |&by: &u32| runs(own, other, |x| x << by) << by | runs(own, other, |x| x >> by) >> by;
    DIRECTIONS.iter().map(ends).fold(0, |all, ends| all | ends) & BOARD & !(own | other)
}

fn flips(own: u64, other: u64, square: u64) -> u64 {
    DIRECTIONS.iter().fold(0, |all, &by| {
        let (up, down) = (runs(square, other, |x| x << by), runs(square, other, |x| x >> by));
        all | (up * u64::from(up << by & own != 0)) | (down * u64::from(down >> by & own != 0))
    })
}
