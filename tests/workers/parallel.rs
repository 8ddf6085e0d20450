//! A loss that measures the points of a trial on rayon's threads.

use std::sync::atomic::{AtomicU64, Ordering};

use spsa_opt::Error;
use spsa_opt::loss::{Parallel, Seeded};

use crate::support::*;

test_with_both_tunings!(
    any_number_of_threads_gives_the_serial_run,
    the_first_error_in_order_is_reported_and_all_points_are_paid_for,
);

/// The noise differs from point to point, yet depends on the arguments alone.
fn measure(x: &[f64], seed: u64) -> f64 {
    tilted(x) + 0.1 * gaussian(&mut generator(seed ^ x[0].to_bits()))
}

fn any_number_of_threads_gives_the_serial_run(tuning: Tuning) {
    let plain = tuning.spsa(&[1.0, -1.0], 0.4, 0.2).perturbations_per_step(4).budget(400);
    for config in [plain.clone(), plain.clone().blocking(0.2), plain.second_order()] {
        let serial = config.clone().optimizer(Seeded(measure)).unwrap().run().unwrap();
        for threads in [1, 2, 7] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let loss = Parallel(|x: &[f64], seed| Ok::<_, ()>(measure(x, seed)));
            let mut optimizer = config.clone().optimizer(loss).unwrap();
            assert_eq!(pool.install(|| optimizer.run()).unwrap(), serial);
        }
    }
}

fn the_first_error_in_order_is_reported_and_all_points_are_paid_for(tuning: Tuning) {
    let config = tuning.spsa(&[1.0, -1.0], 0.4, 0.2).perturbations_per_step(8).budget(400);
    let trial = config.clone().ask_tell().unwrap().ask().unwrap();
    let calls = AtomicU64::new(0);
    let loss = Parallel(|x: &[f64], _| {
        calls.fetch_add(1, Ordering::Relaxed);
        Err(x.to_vec())
    });
    let mut optimizer = config.optimizer(loss).unwrap();
    assert_eq!(optimizer.run(), Err(Error::Loss(trial.points().next().unwrap().to_vec())));
    assert_eq!(optimizer.outcome().evaluations, calls.load(Ordering::Relaxed));
}
