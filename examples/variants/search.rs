//! The best explicit gains for a method, found with hindsight.

use std::collections::HashMap;

use spsa_opt::PowerLaw;

/// Halvings of a₀ from 1, halvings of c from 1, and one of the `DECAYS`.
type Knobs = [i32; 3];

/// α, and A as a share of the steps.
const DECAYS: [(f64, f64); 4] = [(0.602, 0.1), (1.0, 0.1), (1.0, 0.03), (1.0, 0.01)];

fn schedule([a, c, decay]: Knobs, steps: u64) -> PowerLaw {
    let (alpha, share) = DECAYS[decay as usize];
    let stability = share * steps as f64;
    PowerLaw::new(0.5f64.powi(a) * (stability + 1.0).powf(alpha), 0.5f64.powi(c))
        .and_then(|law| law.with_stability(stability)?.with_exponents(alpha, 0.101))
        .expect("every knob gives valid gains")
}

/// Scans a₀ under each decay, then takes the best of all neighbours for as long as that helps.
pub fn best_gains(steps: u64, score: impl Fn(PowerLaw) -> f64) -> PowerLaw {
    let mut scores = HashMap::new();
    let mut best_of = |candidates: Vec<Knobs>| {
        let mut score =
            |knobs| *scores.entry(knobs).or_insert_with(|| score(schedule(knobs, steps)));
        let scored = candidates.into_iter().map(|knobs| (knobs, score(knobs)));
        scored.min_by(|x, y| x.1.total_cmp(&y.1)).expect("there is a candidate").0
    };
    let mut best = best_of((0..16).flat_map(|a| [[a, 3, 0], [a, 1, 2]]).collect());
    loop {
        let next = best_of(neighbourhood(best));
        if next == best {
            return schedule(best, steps);
        }
        best = next;
    }
}

/// Begins with `knobs` itself, which so wins a tie.
fn neighbourhood(knobs: Knobs) -> Vec<Knobs> {
    let [a, c, decay] = knobs;
    let other_c = [-2, -1, 1, 2].map(|change| [a, (c + change).clamp(-2, 10), decay]);
    let other_a =
        (0..DECAYS.len() as i32).flat_map(|decay| [-1, 0, 1].map(|da| [a + da, c, decay]));
    [knobs].into_iter().chain(other_c).chain(other_a).collect()
}
