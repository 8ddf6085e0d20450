//! English draughts. Jumps are forced, and each jump of a series is a move of its own. After a fixed
//! number of moves, most pieces win. Bit 8·row + column is a square, as the player to move sees the board.

use crate::board::{Position, count, each_square};

const DARK: u64 = 0xaa55_aa55_aa55_aa55;
const HOME: u64 = 0xff;
const FAR_ROW: u64 = 0xff << 56;
const SIDES: u64 = 0x8181_8181_8181_8181;
const CENTRE: u64 = 0x0000_003c_3c00_0000;
/// The shifts of a man's steps, and then those that only a king has.
const STEPS: [i32; 4] = [7, 9, -7, -9];
const MOST_PLIES: usize = 80;
/// The worth of a piece that can be taken next. It is not tuned, and so is the unit of the weights.
const HANGING: f64 = -100.0;

#[derive(Clone, Copy)]
pub struct Draughts {
    own: u64,
    other: u64,
    kings: u64,
    /// The pieces that may move: all, or one that must jump again.
    free: u64,
    plies: usize,
}

#[derive(Clone, Copy)]
pub struct Move {
    from: u64,
    to: u64,
    taken: u64,
}

impl Position for Draughts {
    type Move = Move;

    const NAME: &str = "draughts";
    const INITIAL: Self = Self {
        own: DARK & 0xff_ffff,
        other: DARK & 0xff_ffff << 40,
        kings: 0,
        free: DARK,
        plies: 0,
    };
    const BOUNDS: &[(i32, i32)] = &[
        (-100, 300),
        (-40, 40),
        (-100, 100),
        (-100, 100),
        (-100, 100),
        (-100, 200),
        (-50, 50),
        (-50, 50),
        (-50, 50),
        (-100, 100),
    ];
    const POOR: &[i32] = &[0; 10];
    const FAIR: &[i32] = &[50, 2, 10, 5, 0, 20, 2, -2, 5, 0];
    const TUNED: &[i32] = &[41, 2, 37, 15, 19, 28, 4, -4, -6, 39];
    const OPENING_MOVES: usize = 6;

    fn player(&self) -> usize {
        self.plies % 2
    }

    fn progress(&self) -> f64 {
        (self.plies as f64 - 5.0).max(0.0) / 70.0
    }

    fn moves(&self) -> impl Iterator<Item = Move> {
        let must_jump = self.jumpers() & self.free != 0;
        STEPS.into_iter().flat_map(move |step| {
            let able = if must_jump { self.jumpers_by(step) } else { self.steppers_by(step) };
            each_square(able & self.free).map(move |from| match shifted(from, step) {
                taken if must_jump => Move { from, to: shifted(taken, step), taken },
                to => Move { from, to, taken: 0 },
            })
        })
    }

    fn rating(&self, weights: &[f64]) -> impl Fn(Move) -> f64 {
        let [king, row, home, centre, side, threat, steps, others_steps, backed, king_move] =
            weights.try_into().expect("one weight for each bound");
        move |chosen| {
            let next = self.moved(chosen);
            let others = next.turned();
            let is_man = chosen.from & self.kings == 0;
            HANGING * count(others.jumpers())
                + king * (count(next.kings & next.own) - count(next.kings & next.other))
                + row * f64::from(is_man) * f64::from(chosen.to.trailing_zeros() / 8)
                + home * count(next.own & HOME)
                + centre * count(next.own & CENTRE)
                + side * count(next.own & SIDES)
                + threat * count(next.jumpers())
                + steps * next.steps()
                + others_steps * others.steps()
                + backed * count(next.own & (shifted(next.own, 7) | shifted(next.own, 9)))
                + king_move * f64::from(!is_man)
        }
    }

    fn after(self, chosen: Move) -> Self {
        let next = self.moved(chosen);
        let is_crowned = chosen.from & self.kings == 0 && chosen.to & FAR_ROW != 0;
        let jumps_again = chosen.taken != 0 && !is_crowned && next.jumpers() & chosen.to != 0;
        if jumps_again { Self { free: chosen.to, ..next } } else { next.turned() }
    }

    fn result(&self) -> Option<f64> {
        let lead = match self.moves().next() {
            None => -1.0,
            _ if self.plies < MOST_PLIES => return None,
            _ => (count(self.own) - count(self.other)).clamp(-1.0, 1.0),
        };
        Some(if self.player() == 0 { lead } else { -lead })
    }
}

impl Draughts {
    fn moved(&self, Move { from, to, taken }: Move) -> Self {
        let crowned = if from & self.kings == 0 { to & FAR_ROW } else { to };
        let kings = self.kings & !from & !taken | crowned;
        Self { own: self.own ^ from ^ to, other: self.other ^ taken, kings, ..*self }
    }

    /// As the other player sees it, whose turn it then is.
    fn turned(&self) -> Self {
        let [own, other, kings] = [self.other, self.own, self.kings].map(u64::reverse_bits);
        Self { own, other, kings, free: DARK, plies: self.plies + 1 }
    }

    fn facing(&self, step: i32) -> u64 {
        if step > 0 { self.own } else { self.own & self.kings }
    }

    fn steppers_by(&self, step: i32) -> u64 {
        self.facing(step) & shifted(DARK & !self.own & !self.other, -step)
    }

    fn jumpers_by(&self, step: i32) -> u64 {
        let exposed = self.other & shifted(DARK & !self.own & !self.other, -step);
        self.facing(step) & shifted(exposed, -step)
    }

    fn jumpers(&self) -> u64 {
        STEPS.iter().fold(0, |all, &step| all | self.jumpers_by(step))
    }

    fn steps(&self) -> f64 {
        STEPS.iter().map(|&step| count(self.steppers_by(step))).sum()
    }
}

/// A step over the side of the board lands on a light square, and is dropped.
fn shifted(squares: u64, step: i32) -> u64 {
    DARK & if step > 0 { squares << step } else { squares >> -step }
}
