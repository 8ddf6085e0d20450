//! What an exact answer costs, beside the simulation that it replaces.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use spsa_opt::analysis::{Planner, Quadratic};
use spsa_opt::loss::Noisy;
use spsa_opt::study::Study;
use spsa_opt::{Bernoulli, PowerLaw, Spsa};

/// The MSE after 1,000 steps on the quadratic of Table 2. The simulation gives only the last
/// point of the curve, with a standard error of 1%.
fn curve(criterion: &mut Criterion) {
    let (start, gains) = ([0.3, 0.3], PowerLaw::paper(0.01897, 0.1).unwrap());
    let mut group = criterion.benchmark_group("mse_after_1000_steps");
    group.bench_function("exact", |bencher| {
        bencher.iter(|| {
            let model = Quadratic::new(black_box(&[2.0, -1.0, -1.0, 2.0]), &start, 1.0).unwrap();
            model.mse_curve(&Bernoulli, black_box(&gains), 1000).unwrap()
        });
    });

    let simulate = |replicates| {
        let loss = |t: &[f64]| t[0] * t[0] - t[0] * t[1] + t[1] * t[1];
        let study = Study::new(&[0.0, 0.0], |seed| Noisy::new(loss, 1.0, seed));
        study.replicates(replicates).run(&Spsa::new(&start).gains(gains), &[1000]).unwrap()[0]
    };
    let pilot = simulate(10_000);
    let replicates = (10_000.0 * (pilot.standard_error / (0.01 * pilot.mse)).powi(2)) as u64;
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.bench_function(BenchmarkId::new("simulated_to_1_percent", replicates), |bencher| {
        bencher.iter(|| simulate(replicates));
    });
    group.finish();
}

/// One plan for 50 parameters, for each kind of model.
fn plan(criterion: &mut Criterion) {
    const P: usize = 50;
    let matrix = |entry: fn(usize, usize) -> f64| -> Vec<f64> {
        (0..P * P).map(|n| entry(n / P, n % P)).collect()
    };
    let offset: Vec<f64> = (0..P).map(|i| (0.3 * i as f64).cos()).collect();
    let diagonal = matrix(|i, j| if i == j { 1.0 + i as f64 / 5.0 } else { 0.0 });
    let general = matrix(|i, j| 0.5f64.powi(i.abs_diff(j) as i32));

    let mut group = criterion.benchmark_group("plan_50_parameters");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for (name, model) in [
        ("rough_facts", Quadratic::from_rough_facts(P, 1.0..=10.0, 5.0, 0.1).unwrap()),
        ("diagonal", Quadratic::new(&diagonal, &offset, 0.1).unwrap()),
        ("general", Quadratic::new(&general, &offset, 0.1).unwrap()),
    ] {
        let planner = Planner::new(&model, 0.5).unwrap();
        for budget in [200, 2000] {
            group.bench_function(BenchmarkId::new(name, budget), |bencher| {
                bencher.iter(|| planner.plan(&Bernoulli, black_box(budget)).unwrap());
            });
        }
    }
    group.finish();
}

criterion_group!(benches, curve, plan);
criterion_main!(benches);
