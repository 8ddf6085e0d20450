//! Explicit gains and nothing else: the textbook recursion, and its seeds.

use approx::assert_relative_eq;
use spsa_opt::{
    Bernoulli, GainSchedule, Gains, PowerLaw, Sampling, SegmentedUniform, Spsa, UShape,
};

use crate::support::*;

test_with_both_tunings!(a_seed_fixes_the_path, an_unseeded_run_reports_its_seed, runs_in_f32);

fn with_each_distribution(config: &Spsa) -> [Spsa; 3] {
    [
        config.clone().perturbation(Bernoulli),
        config.clone().perturbation(SegmentedUniform::default()),
        config.clone().perturbation(UShape::default()),
    ]
}

#[test]
fn follows_equations_2_and_3() {
    // The lengths lie on both sides of the widths of the vector kernels.
    for p in [1, 2, 31, 32, 33, 64, 65, 130] {
        let start: Vec<f64> = (0..p).map(|i| (i as f64).cos()).collect();
        let loss = || noisy(|x: &[f64]| x.iter().map(|x| x.cosh()).sum(), 0.1, 3);
        let config = Spsa::new(&start).gains(PowerLaw::paper(0.01, 0.2).unwrap()).budget(40);
        for config in with_each_distribution(&config.seed(5)) {
            let (outcome, trace) = run(&config, loss());
            assert_eq!((outcome.steps, outcome.evaluations), (20, 40));

            let (mut theta, mut y) = (start.clone(), loss());
            for (k, pair) in trace.points.chunks(2).enumerate() {
                let (a, c) =
                    (0.01 / (k as f64 + 2.0).powf(0.602), 0.2 / (k as f64 + 1.0).powf(0.101));
                let delta: Vec<f64> = (0..p).map(|i| (pair[0][i] - theta[i]) / c).collect();
                let minus: Vec<f64> = (0..p).map(|i| theta[i] - c * delta[i]).collect();
                assert_near(&pair[1], &minus, 1e-9);
                assert!(delta.iter().all(|d| d.abs() <= 1.5), "Δ is outside every support");
                let difference = y(&pair[0]) - y(&pair[1]);
                (0..p).for_each(|i| theta[i] -= a * difference / (2.0 * c * delta[i]));
                assert_near(&trace.path[k], &theta, 1e-9);
                theta.clone_from(&trace.path[k]);
            }
        }
    }
}

#[test]
fn matches_pennylane() {
    let config = Spsa::new(&[1.0]).gains(power_law(0.21178168570148254, 0.2)).max_steps(3).seed(1);
    let path = run(&config, sphere).1.path.concat();
    assert_near(&path, &[0.9, 0.814592935369595, 0.7409272663011368], 1e-14);
}

#[test]
fn end_values_match_fishtest() {
    let schedule = PowerLaw::from_end_values(10.0, 0.002, 1000).unwrap();
    assert_relative_eq!(schedule.c(), 20.09092812608728, max_relative = 1e-14);
    assert_relative_eq!(schedule.a(), 13.550283827094189, max_relative = 1e-14);
    for (k, r) in [(0, 0.0020861566909309405), (499, 0.0025043399425713608), (999, 0.002)] {
        let Gains { a, c } = schedule.gains(k);
        assert_relative_eq!(a / (c * c), r, max_relative = 1e-13);
    }
}

#[test]
fn constant_and_closure_schedules_are_used_and_reported() {
    let config = Spsa::new(&[1.0]).max_steps(3).seed(1);
    let (outcome, trace) = run(&config.clone().gains(Gains { a: 0.25, c: 0.5 }), sphere);
    assert_eq!(trace.path.concat(), [0.5, 0.25, 0.125]);
    assert_eq!((outcome.gains, outcome.loss), (Some(Gains { a: 0.25, c: 0.5 }), None));

    let (_, trace) = run(&config.gains(|k| Gains { a: k as f64 / 8.0, c: 0.5 }), sphere);
    assert_eq!(trace.path.concat(), [1.0, 0.75, 0.375]);
    let reported: Vec<_> =
        trace.steps.iter().map(|s| (s.index, s.gains.a, s.evaluations)).collect();
    assert_eq!(reported, [(0, 0.0, 2), (1, 0.125, 4), (2, 0.25, 6)]);
}

/// A change here changes every user's seeded results. The recursion itself is checked above.
#[test]
fn seeded_paths_are_stable() {
    let config = Spsa::new(&[1.0, -2.0, 0.5]).gains(power_law(0.2, 0.1)).max_steps(25).seed(42);
    let ends: Vec<Vec<f64>> = [Sampling::Independent, Sampling::Orthogonal]
        .into_iter()
        .flat_map(|sampling| with_each_distribution(&config.clone().sampling(sampling)))
        .map(|config| run(&config, sphere).0.theta)
        .collect();
    let pinned = [
        [0.2655018138530972, -0.36532397439177094, 0.037729310763437524],
        [0.28981040288224863, -0.4011834924807649, -0.019939285667416318],
        [0.14375035082832957, -0.32585477118259887, 0.13551617101981414],
        [0.16170440990053622, -0.3308979418502688, 0.047662157880859556],
        [0.21008355080186886, -0.27126271909028166, 0.13414270509794254],
        [0.20079257283612084, -0.3211032248362651, -0.01911358266418884],
    ];
    assert_eq!(ends, pinned);
}

fn a_seed_fixes_the_path(tuning: Tuning) {
    let config = tuning.spsa(&[1.0; 5], 0.2, 0.1).budget(60);
    let path = |seed| run(&config.clone().seed(seed), noisy(sphere, 0.1, 0)).1.path;
    assert_eq!(path(1), path(1));
    assert_ne!(path(1), path(2));
}

fn an_unseeded_run_reports_its_seed(tuning: Tuning) {
    let mut config = Spsa::new(&[1.0; 5]).budget(60);
    if tuning == Tuning::Explicit {
        config = config.gains(power_law(0.2, 0.1));
    }
    let finish = |config: Spsa| config.optimizer(sphere).unwrap().run().unwrap();
    let first = finish(config.clone());
    assert_ne!(first.seed, finish(config.clone()).seed);
    assert_eq!(first, finish(config.seed(first.seed)));
}

fn runs_in_f32(tuning: Tuning) {
    let mut config = Spsa::new(&[1.0f32, -1.0, 3.0]).budget(600).seed(1);
    if tuning == Tuning::Explicit {
        config = config.gains(PowerLaw::new(0.3, 0.1).unwrap());
    }
    let loss = |x: &[f32]| x.iter().map(|x| (x - 0.5).powi(2)).sum::<f32>();
    for config in [
        config.clone(),
        config.clone().perturbation(SegmentedUniform::default()),
        config.clone().bounds(&[-5.0; 3], &[5.0; 3]).average_after(200),
        config.second_order(),
    ] {
        let theta = config.optimizer(loss).unwrap().run().unwrap().theta;
        assert!(loss(&theta) < 0.01 * loss(&[1.0, -1.0, 3.0]), "{theta:?}");
    }
}

#[test]
fn f32_follows_the_path_of_f64() {
    let wide = Spsa::new(&[1.0, -2.0]).gains(PowerLaw::new(0.1, 0.2).unwrap()).budget(40).seed(3);
    let narrow = Spsa::new(&[1.0f32, -2.0]).gains(PowerLaw::new(0.1, 0.2).unwrap()).budget(40);
    let loss = |x: &[f32]| x[0] * x[0] + x[1] * x[1];
    let theta = narrow.seed(3).optimizer(loss).unwrap().run().unwrap().theta;
    assert_near(&[theta[0].into(), theta[1].into()], &run(&wide, sphere).0.theta, 1e-5);
}

#[test]
fn iterator_adaptors_stop_and_continue_a_run() {
    let config = Spsa::new(&[1.0, -2.0]).gains(power_law(0.2, 0.1)).budget(60).seed(3);
    let (whole, trace) = run(&config, sphere);
    let mut optimizer = config.optimizer(sphere).unwrap();
    let path: Result<Vec<_>, _> = optimizer.path().take(10).collect();
    assert_eq!(path.unwrap(), trace.path[..10]);
    assert_eq!(optimizer.outcome().stop, None);
    let early = optimizer.by_ref().map_while(Result::ok).take_while(|step| step.evaluations < 30);
    assert_eq!(early.count(), 4);
    assert_eq!(optimizer.run().unwrap(), whole);
    assert_eq!((optimizer.next(), optimizer.run().unwrap()), (None, whole));
}
