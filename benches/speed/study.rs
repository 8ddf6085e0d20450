//! The Bernoulli MSE after ten steps in Table 2 of Cao's paper, and the same with more parameters.

use std::array::from_fn;
use std::hint::black_box;

use criterion::{Criterion, Throughput};
use rand::{Rng, RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;
use spsa_opt::loss::Noisy;
use spsa_opt::study::Study;
use spsa_opt::{GainSchedule, Gains, PowerLaw, Spsa};

const REPLICATES: u64 = 200_000;
const STEPS: u64 = 10;

/// The paper's loss at `P` = 2.
fn loss<const P: usize>(t: &[f64]) -> f64 {
    (1..P).fold(t[0] * t[0], |sum, i| sum - t[i - 1] * t[i] + t[i] * t[i])
}

/// A loop for this one problem and size, with its gains worked out ahead.
fn by_hand<const P: usize>(schedule: PowerLaw) -> f64 {
    let gains: Vec<Gains> = (0..STEPS).map(|k| schedule.gains(k)).collect();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut total = 0.0;
    for _ in 0..REPLICATES {
        let mut theta = [0.3; P];
        for &Gains { a, c } in &gains {
            let bits = rng.next_u64();
            let delta: [f64; P] = from_fn(|i| 1.0 - 2.0 * (bits >> i & 1) as f64);
            let along = |size: f64| -> [f64; P] { from_fn(|i| theta[i] + size * delta[i]) };
            let plus = loss::<P>(&along(c)) + rng.sample::<f64, _>(StandardNormal);
            let minus = loss::<P>(&along(-c)) + rng.sample::<f64, _>(StandardNormal);
            theta = along(-a * (plus - minus) / (2.0 * c));
        }
        total += theta.iter().map(|x| x * x).sum::<f64>();
    }
    total / REPLICATES as f64
}

fn by_study<const P: usize>(schedule: PowerLaw) -> f64 {
    let study = Study::new(&[0.0; P], |seed| Noisy::new(loss::<P>, 1.0, seed));
    let config = Spsa::new(&[0.3; P]).gains(schedule);
    study.replicates(REPLICATES).run(&config, &[STEPS]).unwrap()[0].mse
}

pub fn table_2<const P: usize>(criterion: &mut Criterion) {
    let schedule = PowerLaw::paper(0.01897, 0.1).unwrap();
    let mut group = criterion.benchmark_group(format!("study/{P}"));
    group.sample_size(20).throughput(Throughput::Elements(REPLICATES * STEPS));
    group.bench_function("by_hand", |bencher| bencher.iter(|| by_hand::<P>(black_box(schedule))));
    for threads in [1, 2] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        group.bench_function(format!("threads/{threads}"), |bencher| {
            bencher.iter(|| pool.install(|| by_study::<P>(schedule)));
        });
    }
}
