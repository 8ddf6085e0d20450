//! The optimizer's own cost: a step beside the memory floor, and a study beside a bare loop.

mod study;
mod subjects;

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use spsa_opt::{SegmentedUniform, Spsa, UShape};
use subjects::{explicit, floor, ours, textbook};

fn steps(criterion: &mut Criterion) {
    for p in [10, 1000, 100_000, 10_000_000] {
        let mut group = criterion.benchmark_group(format!("step/{p}"));
        if p > 100_000 {
            group.sample_size(10);
        }
        // Built only if selected, and only once: at 10⁷ parameters the vectors are large.
        macro_rules! bench {
            ($name:literal, $subject:expr) => {
                let mut step = None;
                group.bench_function($name, |bencher| {
                    bencher.iter(step.get_or_insert_with(|| $subject));
                });
                drop(step);
            };
        }
        // θ starts at 1.
        let framed = |last_bound: f64| {
            let mut upper = vec![1e3; p];
            upper[p - 1] = last_bound;
            explicit(p).scales(&vec![0.5; p]).bounds(&vec![-1e3; p], &upper)
        };
        bench!("floor", floor(p));
        bench!("textbook", textbook(p));
        bench!("bernoulli", ours(explicit::<f64>(p)));
        bench!("bernoulli_f32", ours(explicit::<f32>(p)));
        bench!(
            "segmented_uniform",
            ours(explicit::<f64>(p).perturbation(SegmentedUniform::default()))
        );
        bench!("u_shape", ours(explicit::<f64>(p).perturbation(UShape::default())));
        bench!("bounds_and_scales", ours(framed(1e3)));
        bench!("beside_a_bound", ours(framed(1.0)));
        bench!("self_tuned", ours(Spsa::new(&vec![1.0; p])));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));
    targets = steps, study::table_2::<2>, study::table_2::<20>
}
criterion_main!(benches);
