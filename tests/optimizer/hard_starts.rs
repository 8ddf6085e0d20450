//! Self-tuned runs on the inputs that break fixed default gains.

use spsa_opt::Spsa;

use crate::support::*;

#[test]
fn steep_losses_end_below_their_start() {
    let cases: [(Exact, &[f64]); 4] = [
        (|x| 100.0 * sphere(x), &[1.0]),
        (|x| 1e8 * sphere(x), &[0.01, -0.02]),
        (|x| (5.0 * x[0]).cosh(), &[1.0]),
        (rosenbrock, &[-1.2, 1.0]),
    ];
    for (loss, start) in cases {
        for budget in [50, 200, 1000] {
            for theta in answers(&Spsa::new(start).budget(budget), loss, 0.0, 10) {
                assert!(loss(&theta) < loss(start), "{theta:?} from {start:?} in {budget}");
            }
        }
    }
}

#[test]
fn the_units_and_offset_of_the_loss_do_not_matter() {
    for seed in 0..5 {
        let config = Spsa::new(&[1.0, -2.0]).budget(100).seed(seed);
        let path = |factor: f64, offset: f64| {
            let mut loss = noisy(tilted, 0.1, seed);
            run(&config, move |x| factor * loss(x) + offset).1.path.concat()
        };
        for (factor, offset) in [(1e4, 0.0), (1e-12, 0.0), (1e60, 0.0), (1.0, 1e3)] {
            assert_near(&path(factor, offset), &path(1.0, 0.0), 1e-6);
        }
    }
}

#[test]
fn a_start_at_the_minimum_or_on_a_constant_stays_there() {
    let losses: [Exact; 4] = [sphere, |x| distance(x, &[0.0; 3]), |_| 0.0, |_| 1e300];
    for loss in losses {
        let config = Spsa::new(&[0.0; 3]).budget(500);
        for config in [config.clone(), config.second_order()] {
            assert_all_near(&answers(&config, loss, 0.0, 3), &[0.0; 3], 0.1);
        }
    }
}
