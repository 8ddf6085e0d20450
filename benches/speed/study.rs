//! The Bernoulli MSE after ten steps in Table 2 of Cao's paper.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use rand::{Rng, RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;
use spsa_opt::loss::Noisy;
use spsa_opt::study::Study;
use spsa_opt::{GainSchedule, Gains, PowerLaw, Spsa};

const REPLICATES: u64 = 200_000;
const STEPS: u64 = 10;

fn loss(t: &[f64]) -> f64 {
    t[0] * t[0] - t[0] * t[1] + t[1] * t[1]
}

/// A scalar loop for this one problem, with its gains worked out ahead.
fn by_hand(schedule: PowerLaw) -> f64 {
    let gains: Vec<Gains> = (0..STEPS).map(|k| schedule.gains(k)).collect();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut total = 0.0;
    for _ in 0..REPLICATES {
        let [mut x, mut y] = [0.3, 0.3];
        for &Gains { a, c } in &gains {
            let bits = rng.next_u64();
            let [dx, dy] = [0, 1].map(|i| 1.0 - 2.0 * (bits >> i & 1) as f64);
            let plus = loss(&[x + c * dx, y + c * dy]) + rng.sample::<f64, _>(StandardNormal);
            let minus = loss(&[x - c * dx, y - c * dy]) + rng.sample::<f64, _>(StandardNormal);
            let step = a * (plus - minus) / (2.0 * c);
            (x, y) = (x - step * dx, y - step * dy);
        }
        total += x * x + y * y;
    }
    total / REPLICATES as f64
}

fn by_study(schedule: PowerLaw) -> f64 {
    let study = Study::new(&[0.0, 0.0], |seed| Noisy::new(loss, 1.0, seed)).replicates(REPLICATES);
    study.run(&Spsa::new(&[0.3, 0.3]).gains(schedule), &[STEPS]).unwrap()[0].mse
}

pub fn table_2(criterion: &mut Criterion) {
    let schedule = PowerLaw::paper(0.01897, 0.1).unwrap();
    let mut group = criterion.benchmark_group("study");
    group.sample_size(20).throughput(Throughput::Elements(REPLICATES * STEPS));
    group.bench_function("by_hand", |bencher| bencher.iter(|| by_hand(black_box(schedule))));
    #[cfg(not(feature = "parallel"))]
    group.bench_function("threads/1", |bencher| bencher.iter(|| by_study(schedule)));
    #[cfg(feature = "parallel")]
    for threads in [1, 2] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        group.bench_function(format!("threads/{threads}"), |bencher| {
            bencher.iter(|| pool.install(|| by_study(schedule)));
        });
    }
}
