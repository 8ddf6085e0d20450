//! What is tuned: an engine whose settings can only be played against each other.

pub type Rng = rand::rngs::Xoshiro256PlusPlus;

/// All that a tuner is told about a parameter.
#[derive(Clone, Copy)]
pub struct Parameter {
    pub start: f64,
    pub min: f64,
    pub max: f64,
    pub integer: bool,
}

impl Parameter {
    pub fn range(&self) -> f64 {
        self.max - self.min
    }

    pub fn clip(&self, value: f64) -> f64 {
        value.clamp(self.min, self.max)
    }

    /// The nearest value that the engine accepts.
    pub fn nearest(&self, value: f64) -> f64 {
        self.clip(if self.integer { value.round() } else { value })
    }
}

pub trait Problem: Sync {
    fn parameters(&self) -> &[Parameter];

    /// One match: a pair of games with colours swapped. Gives the wins of `first` less its losses.
    fn play(&self, first: &[f64], second: &[f64], rng: &mut Rng) -> f64;

    /// The Elo of `answer` over the start. Unless a problem knows it, fresh `matches` measure it.
    fn gain(&self, answer: &[f64], matches: u64, rng: &mut Rng) -> f64 {
        let start = self.start();
        let lead: f64 = (0..matches).map(|_| self.play(answer, &start, rng)).sum();
        // One drawn game more keeps a clean sweep finite.
        ELO_SCALE * (lead / (2 * matches + 1) as f64).atanh()
    }

    /// The most Elo that can be gained, if known.
    fn room(&self) -> Option<f64> {
        None
    }

    fn start(&self) -> Vec<f64> {
        self.parameters().iter().map(|parameter| parameter.start).collect()
    }

    fn accepts(&self, point: &[f64]) -> bool {
        let parameters = self.parameters();
        point.len() == parameters.len()
            && parameters.iter().zip(point).all(|(parameter, &x)| parameter.nearest(x) == x)
    }
}

/// A lead of d Elo gives wins less losses of tanh(d / `ELO_SCALE`) for each game.
pub const ELO_SCALE: f64 = 800.0 / std::f64::consts::LN_10;

/// A generator that depends only on `name` and `seed`, so adding a cell changes no other.
pub fn named_rng(name: &str, seed: u64) -> Rng {
    let fnv = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    rand::SeedableRng::seed_from_u64(name.bytes().chain(seed.to_le_bytes()).fold(0, fnv))
}
