//! `spsa_step` of scirs2-optimize beside this crate, the textbook loop and the floor.

#[path = "../speed/subjects.rs"]
mod subjects;

use criterion::{Criterion, criterion_group, criterion_main};
use scirs2_core::ndarray::{Array1, ArrayView1};
use scirs2_optimize::stochastic::approximation::{SpsaOptions, spsa_step};
use subjects::{A, C, cheap_loss, explicit, floor, ours, textbook};

fn scirs2(p: usize) -> impl FnMut() {
    let options = SpsaOptions { a: A, c: C, big_a: 0.0, ..SpsaOptions::default() };
    let (mut theta, mut state, mut k, mut loss) = (Array1::ones(p), 1, 0, cheap_loss());
    move || {
        k += 1;
        let mut loss = |x: &ArrayView1<f64>| loss(x.as_slice().unwrap());
        spsa_step(&mut loss, &mut theta, k, &options, &mut state);
    }
}

fn steps(criterion: &mut Criterion) {
    for p in [10, 1000, 100_000] {
        let mut group = criterion.benchmark_group(format!("step/{p}"));
        let subjects: [(&str, &mut dyn FnMut()); 4] = [
            ("floor", &mut floor(p)),
            ("textbook", &mut textbook(p)),
            ("scirs2", &mut scirs2(p)),
            ("bernoulli", &mut ours(explicit::<f64>(p))),
        ];
        for (name, step) in subjects {
            group.bench_function(name, |bencher| bencher.iter(&mut *step));
        }
    }
}

criterion_group!(benches, steps);
criterion_main!(benches);
