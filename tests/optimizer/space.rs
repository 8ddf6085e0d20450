//! Bounds, projections, scales and step multipliers.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use spsa_opt::{Error, Fault, Gains, SegmentedUniform, Spsa};

use crate::support::*;

test_with_both_tunings!(
    ends_on_the_bound_that_holds_it_back,
    leaves_a_bound_for_a_minimum_just_inside,
    one_sided_infinite_and_equal_bounds_mix,
    a_projection_holds_for_every_point,
    a_projection_that_fails_is_a_fault,
    scales_undo_bad_units,
    a_multiplier_of_zero_freezes_a_parameter,
);

const INFINITY: f64 = f64::INFINITY;

fn ends_on_the_bound_that_holds_it_back(tuning: Tuning) {
    for (centre, end) in [(5.0, 1.0), (-5.0, 0.0)] {
        let config = tuning.spsa(&[0.5], 0.2, 0.2).bounds(&[0.0], &[1.0]).budget(200);
        let (outcome, trace) = run(&config, move |x| (x[0] - centre).powi(2));
        assert_near(&outcome.theta, &[end], 1e-3);
        assert!(trace.points.iter().all(|x| (0.0..=1.0).contains(&x[0])));
    }
}

fn leaves_a_bound_for_a_minimum_just_inside(tuning: Tuning) {
    for (start, best) in [([0.0, 0.5], [0.05, 0.5]), ([1.0, 0.0], [0.95, 0.6])] {
        for p in [1, 2] {
            let config = tuning.spsa(&start[..p], 1.0, 0.2).bounds(&[0.0; 2][..p], &[1.0; 2][..p]);
            let loss = move |x: &[f64]| distance(x, &best).powi(2);
            assert_all_near(&answers(&config.budget(1000), loss, 0.0, 5), &best[..p], 0.005);
        }
    }
}

fn one_sided_infinite_and_equal_bounds_mix(tuning: Tuning) {
    let (lower, upper) = ([1.0, -INFINITY, 0.7, -INFINITY], [INFINITY, INFINITY, 0.7, 3.0]);
    let config = tuning.spsa(&[2.0, 1.0, 0.7, 1.0], 0.5, 0.2).bounds(&lower, &upper).budget(3000);
    for theta in answers(&config, sphere, 0.0, 5) {
        assert_near(&theta, &[1.0, 0.0, 0.7, 0.0], 0.1);
        assert_eq!(theta[2], 0.7);
    }
    let all_fixed = tuning.spsa(&[0.7], 0.5, 0.2).bounds(&[0.7], &[0.7]).budget(100);
    assert_all_near(&answers(&all_fixed, sphere, 1.0, 2), &[0.7], 0.0);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn bounds_and_integers_hold_under_any_mix_of_options(
        boxes in prop::collection::vec((-5..5, 0..4usize, 0..4usize, any::<bool>()), 1..5),
        options: [bool; 8],
        log_scale in -3.0..3.0,
        seed: u64,
    ) {
        let room = [0.0, 1e-9, 2.5, INFINITY];
        let start: Vec<f64> = boxes.iter().map(|b| f64::from(b.0)).collect();
        let lower: Vec<f64> = boxes.iter().map(|b| f64::from(b.0) - room[b.1]).collect();
        let upper: Vec<f64> = boxes.iter().map(|b| f64::from(b.0) + room[b.2]).collect();
        let integers: Vec<usize> = (0..boxes.len()).filter(|&i| boxes[i].3).collect();
        let choices: [fn(Spsa) -> Spsa; 8] = [
            |config| config.gains(power_law(0.3, 0.5)),
            |config| config.perturbation(SegmentedUniform::default()),
            |config| config.perturbations_per_step(3),
            |config| config.average_after(2),
            |config| config.blocking(0.1),
            |config| config.second_order(),
            |config| config.stop_on_stall(16, 1e-3),
            |config| config.maximize(),
        ];
        let config = Spsa::new(&start).bounds(&lower, &upper).integers(&integers);
        let config = config.scale(10f64.powf(log_scale)).budget(150).seed(seed);
        let chosen = choices.iter().zip(options).filter(|(_, is_on)| *is_on);
        let config = chosen.fold(config, |config, (choose, _)| choose(config));

        let patchy = |x: &[f64]| if (7.0 * x[0]).sin() > 0.9 { f64::NAN } else { sphere(x).sqrt() };
        let (outcome, trace) = try_run(&config, noisy(patchy, 0.1, seed));
        prop_assert!(outcome.evaluations <= 150);
        for x in trace.points.iter().chain(&trace.path).chain([&outcome.theta]) {
            prop_assert!((0..x.len()).all(|i| lower[i] <= x[i] && x[i] <= upper[i]), "{x:?}");
            prop_assert!(integers.iter().all(|&i| x[i].fract() == 0.0), "{x:?}");
        }
    }
}

fn a_projection_holds_for_every_point(tuning: Tuning) {
    let onto_disc = |x: &mut [f64]| {
        let radius = sphere(x).sqrt().max(1.0);
        x.iter_mut().for_each(|x| *x /= radius);
    };
    let config = tuning.spsa(&[-3.0, 0.0], 0.3, 0.1).projection(onto_disc).budget(2000);
    for (centre, best) in [([3.0, 4.0], [0.6, 0.8]), ([0.3, -0.2], [0.3, -0.2])] {
        let (outcome, trace) = run(&config, move |x| distance(x, &centre).powi(2));
        assert!(trace.points.iter().chain(&trace.path).all(|x| sphere(x) <= 1.0 + 1e-12));
        assert_near(&outcome.theta, &best, 0.1);
    }

    let onto_plane = |x: &mut [f64]| {
        let excess = (x.iter().sum::<f64>() - 1.0) / 3.0;
        x.iter_mut().for_each(|x| *x -= excess);
    };
    let config = tuning.spsa(&[1.0, 0.0, 0.0], 0.5, 0.1).projection(onto_plane).budget(1000);
    assert_all_near(&answers(&config, sphere, 0.0, 5), &[1.0 / 3.0; 3], 0.01);
}

fn a_projection_that_fails_is_a_fault(tuning: Tuning) {
    let broken_below_one = |x: &mut [f64]| x[0] = if x[0] < 1.0 { f64::NAN } else { x[0] };
    let config = tuning.spsa(&[9.0], 0.5, 0.1).projection(broken_below_one).budget(500);
    let (outcome, trace) = try_run(&config, sphere);
    assert!(matches!(trace.error, Some(Error::Fault(Fault::InvalidProjection { index: 0, .. }))));
    assert!(outcome.theta[0] >= 1.0);
}

fn scales_undo_bad_units(tuning: Tuning) {
    let unit = |x: &[f64]| (x[0] - 1.0).powi(2) + (x[1] - 1.0).powi(2);
    let plain = tuning.spsa(&[0.0; 2], 0.5, 0.3).budget(100);
    for config in [plain.clone(), plain.clone().step_limit(0.2), plain.second_order()] {
        let expected = answers(&config, unit, 0.1, 5);
        for (config, scales) in [
            (config.clone().scales(&[1000.0, 0.001]), [1000.0, 0.001]),
            (config.clone().scale(1e-20), [1e-20; 2]),
        ] {
            let unscaled = move |x: &[f64]| [x[0] / scales[0], x[1] / scales[1]];
            let found = answers(&config, move |x| unit(&unscaled(x)), 0.1, 5);
            found.iter().zip(&expected).for_each(|(x, y)| assert_near(&unscaled(x), y, 1e-6));
        }
    }
}

fn a_multiplier_of_zero_freezes_a_parameter(tuning: Tuning) {
    let config = tuning.spsa(&[1.0, 0.1], 0.5, 0.1).step_multipliers(&[1.0, 0.0]).budget(1000);
    let (outcome, trace) = run(&config, sphere);
    assert_near(&outcome.theta, &[0.0, 0.1], 0.05);
    assert!(trace.path.iter().all(|theta| theta[1] == 0.1));
}

#[test]
fn multipliers_scale_the_step_and_leave_the_probes() {
    let config = Spsa::new(&[1.0, 2.0]).gains(Gains { a: 0.1, c: 0.1 }).max_steps(1).seed(1);
    let (plain, plain_trace) = run(&config, tilted);
    let (scaled, trace) = run(&config.step_multipliers(&[0.5, 3.0]), tilted);
    assert_eq!(trace.points, plain_trace.points);
    let expected = [1.0 + 0.5 * (plain.theta[0] - 1.0), 2.0 + 3.0 * (plain.theta[1] - 2.0)];
    assert_near(&scaled.theta, &expected, 1e-14);
}
