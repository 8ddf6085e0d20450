//! Kalah, with six pits a side and four seeds in each.

use crate::board::Position;

const PITS: usize = 6;
/// Seeds are sown around the mover's pits, the mover's store, and the other's pits.
const RING: usize = 2 * PITS + 1;
const STORE: usize = PITS;
const ALL_SEEDS: u8 = 48;

/// Not tuned, and so the unit of the weights.
const STORED_SEED: f64 = 100.0;

#[derive(Clone, Copy)]
pub struct Kalah {
    /// As the player to move sees it.
    ring: [u8; RING],
    other_store: u8,
    player: usize,
}

impl Kalah {
    /// The ring after sowing from `pit`, and whether that earns another move.
    fn sow(&self, pit: usize) -> ([u8; RING], bool) {
        let mut ring = self.ring;
        let mut last = pit;
        for _ in 0..std::mem::take(&mut ring[pit]) {
            last = if last + 1 == RING { 0 } else { last + 1 };
            ring[last] += 1;
        }
        if last < STORE && ring[last] == 1 && ring[opposite(last)] > 0 {
            ring[STORE] += 1 + ring[opposite(last)];
            (ring[last], ring[opposite(last)]) = (0, 0);
        }
        (ring, last == STORE)
    }
}

impl Position for Kalah {
    type Move = usize;

    const NAME: &str = "kalah";
    const INITIAL: Self =
        Self { ring: [4, 4, 4, 4, 4, 4, 0, 4, 4, 4, 4, 4, 4], other_store: 0, player: 0 };
    const BOUNDS: &[(i32, i32)] = &[
        (-200, 1000),
        (-100, 100),
        (-150, 150),
        (-30, 30),
        (-200, 300),
        (-400, 200),
        (-200, 200),
        (-200, 100),
    ];
    const POOR: &[i32] = &[0; 8];
    const FAIR: &[i32] = &[300, 10, 20, 0, 50, -50, 0, -50];
    const TUNED: &[i32] = &[984, -13, -6, -6, 68, -359, 12, -24];
    const OPENING_MOVES: usize = 8;

    fn player(&self) -> usize {
        self.player
    }

    fn progress(&self) -> f64 {
        f64::from(self.ring[STORE] + self.other_store) / f64::from(ALL_SEEDS)
    }

    fn moves(&self) -> impl Iterator<Item = usize> {
        (0..PITS).filter(|&pit| self.ring[pit] > 0)
    }

    fn rating(&self, weights: &[f64]) -> impl Fn(usize) -> f64 {
        let [again, kept, forward, size, ready, other_ready, empty, exposed]: [f64; 8] =
            weights.try_into().expect("one weight for each bound");
        move |pit| {
            let (ring, moves_again) = self.sow(pit);
            let (own, other) = (&ring[..STORE], &ring[STORE + 1..]);
            let at_risk = (0..PITS).map(|i| own[i] * u8::from(ring[opposite(i)] == 0)).max();
            STORED_SEED * f64::from(ring[STORE])
                + again * f64::from(moves_again)
                + kept * f64::from(own.iter().sum::<u8>())
                + forward * pit as f64
                + size * f64::from(self.ring[pit])
                + ready * ending_in_store(own)
                + other_ready * ending_in_store(other)
                + empty * own.iter().filter(|&&seeds| seeds == 0).count() as f64
                + exposed * f64::from(at_risk.unwrap_or(0))
        }
    }

    fn after(self, pit: usize) -> Self {
        let (mut ring, moves_again) = self.sow(pit);
        if moves_again {
            return Self { ring, ..self };
        }
        let (own, rest) = ring.split_at_mut(STORE);
        own.swap_with_slice(&mut rest[1..]);
        let other_store = std::mem::replace(&mut ring[STORE], self.other_store);
        Self { ring, other_store, player: 1 - self.player }
    }

    fn result(&self) -> Option<f64> {
        let is_empty = |pits: &[u8]| pits == [0; PITS];
        let is_decided = self.ring[STORE].max(self.other_store) > ALL_SEEDS / 2;
        (is_decided || is_empty(&self.ring[..STORE]) || is_empty(&self.ring[STORE + 1..])).then(
            || {
                let own: u8 = self.ring[..=STORE].iter().sum();
                let result = f64::from(own.cmp(&(ALL_SEEDS / 2)) as i8);
                if self.player == 0 { result } else { -result }
            },
        )
    }
}

fn opposite(pit: usize) -> usize {
    RING - 1 - pit
}

/// How many of one side's pits would earn another move.
fn ending_in_store(pits: &[u8]) -> f64 {
    pits.iter().enumerate().filter(|&(pit, &seeds)| usize::from(seeds) == PITS - pit).count() as f64
}
