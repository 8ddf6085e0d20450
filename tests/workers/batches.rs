//! A loss that takes all points of a trial in one call.

use spsa_opt::loss::Batched;
use spsa_opt::{Error, Spsa};

use crate::support::*;

test_with_both_tunings!(
    fifty_points_in_batches_of_three_equal_one_at_a_time,
    a_failed_batch_is_paid_for_and_the_run_goes_on,
    a_batch_with_too_few_values_is_an_error,
);

fn config(tuning: Tuning) -> Spsa {
    tuning.spsa(&[1.0, -1.0], 0.4, 0.2).budget(600)
}

fn fifty_points_in_batches_of_three_equal_one_at_a_time(tuning: Tuning) {
    let config = config(tuning).perturbations_per_step(25);
    let (mut measure, mut sizes) = (noisy(tilted, 0.1, 1), Vec::new());
    let (expected, trace) = run(&config, measure.clone());

    let mut backend = |three: &[&[f64]]| three.iter().map(|x| measure(x)).collect::<Vec<_>>();
    let loss = Batched(|points: &[&[f64]], _| {
        sizes.push(points.len());
        Ok::<_, ()>(points.chunks(3).flat_map(&mut backend).collect())
    });
    assert_eq!(config.optimizer(loss).unwrap().run().unwrap(), expected);
    assert_eq!(sizes.iter().filter(|&&size| size >= 50).count(), trace.steps.len());
}

fn a_failed_batch_is_paid_for_and_the_run_goes_on(tuning: Tuning) {
    let (mut calls, mut sent) = (0, 0);
    let loss = Batched(|points: &[&[f64]], _| {
        (calls, sent) = (calls + 1, sent + points.len() as u64);
        if calls == 3 { Err("queue full") } else { Ok(points.iter().map(|x| tilted(x)).collect()) }
    });
    let mut optimizer = config(tuning).optimizer(loss).unwrap();
    assert_eq!(optimizer.run(), Err(Error::Loss("queue full")));
    let outcome = optimizer.run().unwrap();
    assert_near(&outcome.theta, &[0.0; 2], 0.05);
    assert_eq!(outcome.evaluations, sent);
}

fn a_batch_with_too_few_values_is_an_error(tuning: Tuning) {
    let loss = Batched(|_: &[&[f64]], _| Ok::<_, ()>(vec![1.0]));
    let mut optimizer = config(tuning).optimizer(loss).unwrap();
    assert!(matches!(optimizer.run(), Err(Error::WrongValueCount { found: 1, .. })));
    assert_eq!(optimizer.theta(), [1.0, -1.0]);
}
