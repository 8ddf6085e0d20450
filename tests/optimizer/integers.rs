//! Whole-number parameters, alone and among real ones.

use spsa_opt::{Gains, Spsa};

use crate::support::*;

test_with_both_tunings!(
    reaches_the_best_whole_number,
    a_scale_far_from_one_still_works,
    integers_mix_with_reals,
    switches_find_their_setting,
);

#[test]
fn small_steps_add_up_and_the_probes_never_tie() {
    let config = Spsa::new(&[0.0]).integers(&[0]).gains(Gains { a: 0.03, c: 0.1 }).budget(400);
    let (outcome, trace) = run(&config.seed(1), |x| (x[0] - 7.0).powi(2));
    assert_eq!(outcome.theta, [7.0]);
    // The steepest slope is 13, so every step is below 0.5 and the first rounds away.
    assert_eq!(trace.path[0], [0.0]);
    assert!(trace.points.chunks(2).all(|pair| pair[0] != pair[1]));
    assert!(trace.points.iter().all(|x| x[0].fract() == 0.0));
}

fn reaches_the_best_whole_number(tuning: Tuning) {
    let config = tuning.spsa(&[0.0], 0.5, 0.1).integers(&[0]).budget(400);
    for (centre, best) in [(7.0, 7.0), (6.7, 7.0), (-3.3, -3.0), (0.0, 0.0)] {
        for config in [config.clone(), config.clone().step_limit(0.4)] {
            let loss = move |x: &[f64]| (x[0] - centre).powi(2);
            assert_all_near(&answers(&config, loss, 0.05, 5), &[best], 0.0);
        }
    }
}

fn a_scale_far_from_one_still_works(tuning: Tuning) {
    let config = tuning.spsa(&[0.0], 1.0, 0.1).integers(&[0]).scale(1000.0).budget(400);
    let loss = |x: &[f64]| ((x[0] - 1234.0) / 1000.0).powi(2);
    assert_all_near(&answers(&config, loss, 0.0, 5), &[1234.0], 1.0);

    let config = tuning.spsa(&[0.0], 5000.0, 0.1).integers(&[0]).scale(0.01).budget(400);
    assert_all_near(&answers(&config, |x| (x[0] - 3.0).powi(2), 0.0, 5), &[3.0], 0.0);
}

fn integers_mix_with_reals(tuning: Tuning) {
    let best = [4.0, 0.37, -2.0];
    let config = tuning.spsa(&[0.0; 3], 0.5, 0.5).integers(&[2, 0, 2]).budget(3000);
    let loss = move |x: &[f64]| {
        assert!(x[0].fract() == 0.0 && x[2].fract() == 0.0, "{x:?}");
        distance(x, &best).powi(2)
    };
    assert_all_near(&answers(&config, loss, 0.05, 10), &best, 0.25);
}

fn switches_find_their_setting(tuning: Tuning) {
    let config = tuning.spsa(&[0.0, 1.0, 0.0, 1.0], 0.3, 0.2).integers(&[0, 1, 2, 3]);
    let config = config.bounds(&[0.0; 4], &[1.0; 4]).budget(600);
    let loss = |x: &[f64]| -x[0] + x[1] + x[2] - x[3];
    assert_all_near(&answers(&config, loss, 0.1, 10), &[1.0, 0.0, 0.0, 1.0], 0.0);
}

/// With this many parameters the run surveys lines, whose ends it moves to suit the rounding.
#[test]
fn integers_at_the_ends_of_the_floats_stay_finite() {
    for seed in 0..10 {
        let config = Spsa::new(&[f64::MIN, f64::MAX].repeat(20)).integers(&Vec::from_iter(0..40));
        outcome_of(config.budget(200).seed(seed), &mut |x| {
            assert!(x.iter().all(|x| x.is_finite()), "{x:?} with seed {seed}");
            1.0
        });
    }
}
