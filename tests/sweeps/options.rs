//! Failures and second order, where it takes many runs to tell.

use rand::RngExt;

use crate::support::*;

test_with_both_tunings!(
    frequent_random_failures_cost_little_more_than_their_trials,
    a_short_second_order_run_does_not_end_worse_than_its_start,
);

fn frequent_random_failures_cost_little_more_than_their_trials(tuning: Tuning) {
    let config = tuning.spsa(&[1.0, -1.0], 0.5, 0.3);
    let flaky = (0..150).map(|seed| {
        let mut dice = generator(!seed);
        let loss = move |x: &[f64]| if dice.random_bool(0.3) { f64::NAN } else { sphere(x) };
        run(&config.clone().budget(2000).seed(seed), noisy(loss, 0.1, seed)).0.theta
    });
    // Half of all pairs fail, so the yardstick is a sound loss with half the budget.
    let sound = answers(&config.clone().budget(1000), sphere, 0.1, 150);
    Mean::log_loss(&flaky.collect::<Vec<_>>(), sphere)
        .assert_below(Mean::log_loss(&sound, |x| 4.0 * sphere(x)));
}

fn a_short_second_order_run_does_not_end_worse_than_its_start(tuning: Tuning) {
    let config = tuning.spsa(&[1.0; 10], 0.4, 0.2).second_order().budget(151);
    for deviation in [0.0, 0.1] {
        for theta in answers(&config, sphere, deviation, 100) {
            assert!(sphere(&theta) < 10.0, "{theta:?} under noise of {deviation}");
        }
    }
}
