//! Seeded runs with explicit gains keep their bits.
//!
//! Each line of `paths.txt` holds hashes of all that release 0.1.0 handed out and reported under
//! one set of options, in f32 and f64, in each of the `CONDITIONS`. A line never changes.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use spsa_opt::{Float, Gains, Outcome, PowerLaw, Sampling, SegmentedUniform, Spsa, UShape};

const OPTIONS: [&str; 22] = [
    "plain",
    "segmented",
    "u_shape",
    "orthogonal",
    "schedule",
    "maximize",
    "scale",
    "scales",
    "multipliers",
    "bounds",
    "integers",
    "projection",
    "pairs",
    "average",
    "limit",
    "blocking",
    "second_order",
    "natural",
    "max_steps",
    "target",
    "stall",
    "failure_limit",
];

#[derive(Clone, Copy)]
enum Failures {
    None,
    AtRandom,
    BeyondAWall,
    /// Long enough for θ to go back to where the loss last worked.
    InBursts,
    Always,
}

/// The number of trials in flight, and how they fail.
const CONDITIONS: [(usize, Failures); 8] = [
    (1, Failures::None),
    (6, Failures::None),
    (1, Failures::AtRandom),
    (4, Failures::AtRandom),
    (1, Failures::BeyondAWall),
    (3, Failures::BeyondAWall),
    (1, Failures::InBursts),
    (2, Failures::Always),
];

fn real<F: Float>(x: f64) -> F {
    F::from(x).unwrap()
}

fn with<F: Float>(config: Spsa<F>, option: &str, p: usize) -> Spsa<F> {
    let each = |values: &[f64]| values.iter().cycle().take(p).map(|&x| real(x)).collect::<Vec<F>>();
    match option {
        "plain" | "wide" => config,
        "segmented" => config.perturbation(SegmentedUniform::default()),
        "u_shape" => config.perturbation(UShape::default()),
        "orthogonal" => config.sampling(Sampling::Orthogonal),
        "schedule" => config.gains(|k: u64| Gains { a: real(0.3 / (k + 9) as f64), c: real(0.2) }),
        "maximize" => config.maximize(),
        "scale" => config.scale(real(0.7)),
        "scales" => config.scales(&each(&[0.5, 1.0, 1.5])),
        "multipliers" => config.step_multipliers(&each(&[1.0, 0.5, 0.0])),
        "bounds" => config.bounds(&each(&[0.25, -2.0, f64::NEG_INFINITY]), &each(&[2.0, 3.0, 3.0])),
        "integers" => config.integers(&[1, 2]),
        "projection" => config.projection(|x| x[0] = x[0].max(x[1])),
        "pairs" => config.perturbations_per_step(3),
        "average" => config.average_after(5),
        "limit" => config.step_limit(real(0.1)),
        "blocking" => config.blocking(real(0.02)),
        "second_order" => config.second_order(),
        "natural" => config.natural_gradient(|x, y| {
            let squares = x.iter().zip(y).fold(F::zero(), |sum, (&x, &y)| sum + (x - y) * (x - y));
            if y[0] < real(-0.2) { F::nan() } else { (F::one() + squares).recip() }
        }),
        "max_steps" => config.max_steps(37),
        "target" => config.target_loss(real(2.0)),
        "stall" => config.stop_on_stall(16, real(0.5)),
        "failure_limit" => config.failure_limit(4),
        _ => panic!("there is no option {option}"),
    }
}

/// FNV-1a over whole words.
struct Hash(u64);

impl Hash {
    fn word(&mut self, word: u64) {
        self.0 = (self.0 ^ word).wrapping_mul(0x100_0000_01b3).rotate_left(29);
    }

    fn floats<'a, F: Float>(&mut self, values: impl IntoIterator<Item = &'a F>) {
        values.into_iter().for_each(|x| self.word(x.to_f64().unwrap().to_bits()));
    }

    fn outcome<F: Float>(&mut self, outcome: &Outcome<F>) {
        self.floats(outcome.theta.iter().chain(&outcome.loss).chain(&outcome.noise));
        self.floats(outcome.gains.iter().flat_map(|gains| [&gains.a, &gains.c]));
        for count in [outcome.evaluations, outcome.steps, outcome.failed_trials] {
            self.word(count);
        }
        format!("{:?}", outcome.stop).bytes().for_each(|byte| self.word(byte.into()));
    }
}

fn path<F: Float>(options: &[&str], (workers, failures): (usize, Failures), hash: &mut Hash) {
    let p = if options.contains(&"wide") { 70 } else { 3 };
    let start: Vec<F> = [1.0, -2.0, 3.0].into_iter().cycle().take(p).map(real).collect();
    let gains = PowerLaw::new(real(0.4 / p as f64), real(0.2)).unwrap();
    let config = Spsa::new(&start).gains(gains).budget(501).seed(7);
    let config = options.iter().fold(config, |config, option| with(config, option, p));
    let Ok(mut run) = config.clone().ask_tell() else { return };

    let sign = if options.contains(&"maximize") { -1.0 } else { 1.0 };
    let (mut noise, mut calls) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    let mut loss = move |x: &[F]| {
        let x: Vec<f64> = x.iter().map(|x| x.to_f64().unwrap()).collect();
        let chance: f64 = noise.random();
        calls += 1;
        real::<F>(match failures {
            Failures::AtRandom if chance < 0.15 => f64::NAN,
            Failures::BeyondAWall if x[0] < 0.9 => f64::INFINITY,
            Failures::InBursts if calls % 130 > 90 => f64::NEG_INFINITY,
            Failures::Always => f64::NAN,
            _ => sign * (x.iter().map(|x| x * x).sum::<f64>() + 0.3 * x[0] * x[1] + 0.05 * chance),
        })
    };
    if workers == 1 {
        let mut optimizer = config.optimizer(loss.clone()).unwrap();
        while optimizer.next().is_some() {
            hash.outcome(&optimizer.outcome());
        }
        hash.outcome(&optimizer.outcome());
    }
    loop {
        while run.outstanding().len() < workers && run.ask().is_some() {}
        let Some(trial) = run.outstanding().min_by_key(|t| t.id() + t.seed() % 8) else { break };
        hash.word(trial.seed());
        hash.floats(trial.points().flatten());
        let values: Vec<F> = trial.points().map(&mut loss).collect();
        if workers > 1 && trial.seed() % 23 == 0 {
            run.give_up(trial.id()).unwrap();
        } else if let Ok(Some(step)) = run.tell(trial.id(), &values) {
            hash.word(step.index ^ (step.evaluations << 20) ^ (u64::from(step.accepted) << 40));
        }
        hash.outcome(&run.outcome());
    }
}

fn line(options: &[&str]) -> String {
    let hashes = CONDITIONS.map(|condition| {
        let mut hash = Hash(0xcbf2_9ce4_8422_2325);
        path::<f32>(options, condition, &mut hash);
        path::<f64>(options, condition, &mut hash);
        format!("{:08x}", (hash.0 >> 32) as u32 ^ hash.0 as u32)
    });
    format!("{} {}", hashes.join(" "), options.join("+"))
}

#[test]
fn explicit_gains_give_the_released_bits() {
    let pinned: Vec<&str> = include_str!("paths.txt").lines().collect();
    for option in OPTIONS {
        assert!(pinned.iter().any(|line| line.ends_with(&format!(" {option}"))), "{option}");
    }
    for pinned in pinned {
        let options: Vec<&str> = pinned.rsplit(' ').next().unwrap().split('+').collect();
        assert_eq!(line(&options), pinned);
    }
}
