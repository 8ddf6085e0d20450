//! An epidemic in a town, whose people are susceptible, infectious or recovered.

use rand::{SeedableRng, rngs::StdRng};
use rand_distr::{Binomial, Distribution};

pub const DAYS: usize = 60;
const PEOPLE: u64 = 20_000;

/// The new cases on each day. `x` holds the rates of contact and of recovery, and the cases at first.
pub fn daily_cases(x: &[f64], seed: u64) -> Vec<f64> {
    let mut generator = StdRng::seed_from_u64(seed);
    let mut struck = |people: u64, rate: f64| {
        let chance = 1.0 - (-rate).exp();
        Binomial::new(people, chance).expect("it is a chance").sample(&mut generator)
    };
    let mut infectious = x[2].round() as u64;
    let mut susceptible = PEOPLE - infectious;
    let mut cases = Vec::new();
    for _ in 0..DAYS {
        let infected = struck(susceptible, x[0] * infectious as f64 / PEOPLE as f64);
        infectious = infectious - struck(infectious, x[1]) + infected;
        susceptible -= infected;
        cases.push(infected as f64);
    }
    cases
}
