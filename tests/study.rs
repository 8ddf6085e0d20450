//! Monte Carlo studies: their statistics, their repeatability and their errors.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use approx::assert_relative_eq;
use spsa_opt::loss::{Fallible, Noisy};
use spsa_opt::study::{Estimate, MatchedPairs, Study, StudyError};
use spsa_opt::{ConfigError, Error, Gains, Loss, PowerLaw, SegmentedUniform, Spsa};

fn quadratic(t: &[f64]) -> f64 {
    t[0] * t[0] - t[0] * t[1] + t[1] * t[1]
}

fn noisy_quadratic(seed: u64) -> Result<impl Loss<Error = std::convert::Infallible>, ConfigError> {
    Noisy::new(quadratic, 1.0, seed)
}

/// The segmented uniform and Bernoulli, as the paper's tables set them up.
fn contenders(start: &[f64], [su_a, bernoulli_a]: [f64; 2], c: f64) -> [Spsa; 2] {
    let with = |a| Spsa::new(start).gains(PowerLaw::paper(a, c).unwrap());
    [with(su_a).perturbation(SegmentedUniform::default()), with(bernoulli_a)]
}

fn table_2() -> [Spsa; 2] {
    contenders(&[0.3, 0.3], [0.00167, 0.01897], 0.1)
}

fn constant_gain(a: f64) -> Spsa {
    Spsa::new(&[0.0]).gains(Gains::new(a, 1.0).unwrap())
}

/// `expected` may itself be a simulation's, with the standard error `its_error`.
#[track_caller]
fn assert_agrees(found: Estimate, expected: f64, its_error: f64) {
    let allowed = 4.5 * found.standard_error.hypot(its_error);
    assert!((found.mse - expected).abs() < allowed, "{found:?} for {expected}");
}

#[test]
fn table_2_agrees_with_its_exact_columns() {
    let ([su, bernoulli], study) = (table_2(), Study::new(&[0.0, 0.0], noisy_quadratic));
    let late = study.compare(&su, &bernoulli, &[1000]).unwrap();
    let early = study.replicates(100_000).compare(&su, &bernoulli, &[1, 5, 10]).unwrap();
    let exact = [
        (0.179802935963, 0.191177369969),
        (0.179208263912, 0.209145980488),
        (0.178652435329, 0.215837660667),
        (0.161878750416, 0.106823760196),
    ];
    for (pair, (su, bernoulli)) in early.iter().chain(&late).zip(exact) {
        assert_agrees(pair.first, su, 0.0);
        assert_agrees(pair.second, bernoulli, 0.0);
        assert!((pair.difference - (su - bernoulli)).abs() < 4.5 * pair.standard_error);
        assert_eq!(pair.first.evaluations, 2.0 * pair.first.steps as f64);
    }
    assert!(early.iter().all(|pair| pair.p_value < 1e-10) && late[0].p_value > 1.0 - 1e-10);
}

#[test]
fn table_3_agrees_with_quadrature_and_a_numpy_simulation() {
    let quartic = |t: &[f64]| t[0].powi(4) + t[0] * t[0] + t[0] * t[1] + t[1] * t[1];
    let study = Study::new(&[0.0, 0.0], |seed| Noisy::new(quartic, 1.0, seed));
    let [su, bernoulli] = contenders(&[1.0, 1.0], [0.05, 0.15], 1.0);
    let late = study.compare(&su, &bernoulli, &[1000]).unwrap();
    let early = study.replicates(100_000).compare(&su, &bernoulli, &[1, 2, 5]).unwrap();
    let expected = [
        (1.526869514, 1.781948845, 0.0),
        (1.2726, 1.2883, 3e-4),
        (0.8983, 0.6528, 2e-4),
        (0.00491, 0.00250, 3e-5),
    ];
    for (pair, (su, bernoulli, error)) in early.iter().chain(&late).zip(expected) {
        assert_agrees(pair.first, su, error);
        assert_agrees(pair.second, bernoulli, error);
    }
}

#[test]
fn the_statistics_are_those_of_the_sample() {
    // One step on the loss s·θ takes θ from 0 to −a·s, so each squared error is known.
    let slopes = Mutex::new(std::collections::BTreeMap::new());
    let make_loss = |seed: u64| {
        let slope = *slopes.lock().unwrap().entry(seed).or_insert((seed % 100) as f64 / 25.0);
        Ok(move |x: &[f64]| slope * x[0])
    };
    for count in [2, 3, 2500] {
        slopes.lock().unwrap().clear();
        let study = Study::new(&[-1.5], make_loss).replicates(count);
        let pair = study.compare(&constant_gain(1.0), &constant_gain(0.5), &[1]).unwrap()[0];

        let (slopes, n) = (slopes.lock().unwrap(), count as f64);
        assert_eq!(slopes.len() as u64, count);
        let summary = |value: &dyn Fn(f64) -> f64| {
            let mean = slopes.values().map(|&s| value(s)).sum::<f64>() / n;
            let squares: f64 = slopes.values().map(|&s| (value(s) - mean).powi(2)).sum();
            [mean, (squares / (n - 1.0) / n).sqrt()]
        };
        let error = |a: f64, slope: f64| (1.5 - a * slope).powi(2);
        let MatchedPairs { first, second, difference, standard_error, t, p_value, .. } = pair;
        for (found, expected) in [
            ([first.mse, first.standard_error], summary(&|s| error(1.0, s))),
            ([second.mse, second.standard_error], summary(&|s| error(0.5, s))),
            ([difference, standard_error], summary(&|s| error(1.0, s) - error(0.5, s))),
        ] {
            assert_relative_eq!(found[..], expected[..], max_relative = 1e-11);
        }
        assert_eq!(t, difference / standard_error);
        if count == 2 {
            // With one degree of freedom, Student's t is Cauchy's distribution.
            assert_relative_eq!(p_value, 0.5 + t.atan() / std::f64::consts::PI, epsilon = 1e-12);
        }
    }
}

#[test]
fn p_values_are_uniform_when_neither_is_better() {
    // The loss is the same with its parameters swapped, so these two starts have one MSE.
    let from = |start: &[f64]| Spsa::new(start).gains(Gains::new(0.02, 0.5).unwrap());
    let (first, second) = (from(&[1.0, 0.0]), from(&[0.0, 1.0]));
    let p_value = |seed| {
        let study = Study::new(&[0.0, 0.0], noisy_quadratic).replicates(40).seed(seed);
        study.compare(&first, &second, &[5]).unwrap()[0].p_value
    };
    let mut p_values: Vec<f64> = (0..900).map(p_value).collect();
    p_values.sort_by(f64::total_cmp);
    let gaps = p_values.iter().enumerate().map(|(i, p)| (p - (i as f64 + 0.5) / 900.0).abs());
    // Kolmogorov–Smirnov: √n·D passes 2.3 with probability 5·10⁻⁵.
    assert!(30.0 * gaps.fold(0.0, f64::max) < 2.3);
}

#[test]
fn a_pair_meets_the_same_noise() {
    let ([su, bernoulli], study) = (table_2(), Study::new(&[0.0, 0.0], noisy_quadratic));
    let tie = study.compare(&su, &su, &[10]).unwrap()[0];
    assert_eq!([tie.difference, tie.standard_error, tie.t, tie.p_value], [0.0, 0.0, 0.0, 0.5]);

    let pair = study.compare(&su, &bernoulli, &[3, 10]).unwrap()[1];
    assert_eq!(study.run(&su, &[10]).unwrap(), [pair.first]);
    assert_eq!(study.run(&bernoulli, &[10]).unwrap(), [pair.second]);
    assert_ne!(study.seed(1).run(&su, &[10]).unwrap(), [pair.first]);
}

#[test]
fn a_difference_without_spread_is_certain() {
    let study = Study::new(&[-1.0], |_| Ok(|x: &[f64]| x[0]));
    let pair = study.compare(&constant_gain(1.0), &constant_gain(0.5), &[1]).unwrap()[0];
    assert_eq!([pair.difference, pair.t, pair.p_value], [-0.25, f64::NEG_INFINITY, 0.0]);
}

#[test]
fn a_run_that_stops_keeps_its_last_answer() {
    let study = Study::new(&[0.0], |_| Ok(|x: &[f64]| x[0]));
    let estimates = study.run(&constant_gain(1.0).budget(7), &[0, 2, 5, u64::MAX]).unwrap();
    let found: Vec<_> = estimates.iter().map(|e| (e.mse, e.evaluations)).collect();
    assert_eq!(found, [(0.0, 0.0), (4.0, 4.0), (9.0, 6.0), (9.0, 6.0)]);
}

#[test]
fn the_averaged_answer_is_the_one_measured() {
    // The iterates are −1, −2, −3 and −4.
    let study = Study::new(&[0.0], |_| Ok(|x: &[f64]| x[0]));
    assert_eq!(study.run(&constant_gain(1.0).average_after(1), &[4]).unwrap()[0].mse, 9.0);
}

#[test]
fn a_self_tuned_f32_run_can_be_studied() {
    let bowl = |x: &[f32]| (x[0] - 1.0).powi(2) + 3.0 * x[1].powi(2);
    let study = Study::new(&[1.0, 0.0], |seed| Noisy::new(bowl, 0.01, seed)).replicates(50);
    let last = study.run(&Spsa::new(&[0.0, 1.0]).budget(200), &[u64::MAX]).unwrap()[0];
    assert!(last.mse < 0.01 && last.evaluations <= 200.0, "{last:?}");
}

#[test]
fn progress_adds_up_to_the_replicates() {
    for count in [2, 1025, 5000] {
        let reports = Mutex::new(Vec::new());
        let study = Study::new(&[0.0, 0.0], noisy_quadratic).replicates(count);
        study.on_progress(|n| reports.lock().unwrap().push(n)).run(&table_2()[0], &[1]).unwrap();
        let reports = reports.into_inner().unwrap();
        assert_eq!((reports.iter().sum::<u64>(), reports.len() as u64), (count, count.min(1024)));
    }
}

/// Fails at its third evaluation, for one seed in 500.
fn fragile(seed: u64) -> Result<impl Loss<Error = std::fmt::Error>, ConfigError> {
    let mut calls = 0;
    Ok(Fallible(move |x: &[f64]| {
        calls += 1;
        if calls == 3 && seed.is_multiple_of(500) { Err(std::fmt::Error) } else { Ok(x[0]) }
    }))
}

#[test]
fn the_earliest_failure_ends_the_study() {
    let (short, long) = (constant_gain(1.0).budget(2), constant_gain(1.0));
    let compare =
        |count| Study::new(&[0.0], fragile).replicates(count).compare(&short, &long, &[2]);
    let found = compare(1_000_000_000_000_000).unwrap_err();
    let StudyError::Run { configuration: 1, replicate, loss_seed, ref error, .. } = found else {
        panic!("{found}");
    };
    assert!(loss_seed.is_multiple_of(500) && *error == Error::Loss(std::fmt::Error));
    assert!(compare(replicate).is_ok());
    assert_eq!(compare(replicate + 1).unwrap_err(), found);
}

#[test]
fn the_seeds_of_a_failure_repeat_it() {
    // The error carries the probe, which depends on every draw of Δ and of the noise before it.
    let make_loss = |seed| {
        let fenced = |x: &[f64]| if x[0] < 1.0 { Ok(quadratic(x)) } else { Err(x.to_vec()) };
        Noisy::new(Fallible(fenced), 1.0, seed)
    };
    let configuration = table_2()[1].clone().max_steps(10);
    let study = Study::new(&[0.0, 0.0], make_loss).replicates(10_000_000);
    let Err(StudyError::Run { replicate, run_seed, loss_seed, error, .. }) =
        study.run(&configuration, &[10])
    else {
        panic!("no run reached the fence");
    };
    let mut rerun = configuration.seed(run_seed).optimizer(make_loss(loss_seed).unwrap()).unwrap();
    assert!(replicate > 0);
    assert_eq!(rerun.run().unwrap_err(), error);
}

#[test]
fn overflow_is_reported_as_divergence() {
    let study = Study::new(&[0.0], |_| Ok(|x: &[f64]| x[0]));
    let far = Spsa::new(&[0.0]).gains(Gains::new(1e200, 1.0).unwrap());
    assert!(matches!(study.run(&far, &[0, 1]), Err(StudyError::Diverged { steps: 1, .. })));
}

#[test]
fn bad_settings_are_named_before_any_evaluation() {
    let calls = AtomicU64::new(0);
    let counted = |_: &[f64]| calls.fetch_add(1, Ordering::Relaxed) as f64;
    let study = |minimum: &[f64], deviation: f64| {
        Study::new(minimum, move |seed| Noisy::new(counted, deviation, seed))
    };
    let good = constant_gain(1.0);
    let against = |other: Spsa| study(&[0.0], 1.0).compare(&good, &other, &[1]).map(drop);
    let at = |steps: &[u64]| study(&[0.0], 1.0).run(&good, steps).map(drop);
    for (result, expected) in [
        (at(&[]), "the number of step counts is 0"),
        (at(&[u64::MAX]), &*ConfigError::NoEnd.to_string()),
        (at(&[1, 5, 5]), "steps[2] is 5.0, but must be above the count before it"),
        (study(&[0.0], 1.0).replicates(1).run(&good, &[1]).map(drop), "replicates is 1"),
        (study(&[0.0], 1.0).replicates(u64::MAX).run(&good, &[1]).map(drop), "from 2 to 1e15"),
        (study(&[f64::NAN], 1.0).run(&good, &[1]).map(drop), "minimum[0] is NaN"),
        (study(&[0.0], -1.0).run(&good, &[1]).map(drop), "noise deviation is -1.0"),
        (against(Spsa::new(&[0.0, 0.0])), "minimum has 1 values, but needs 2"),
        (against(good.clone().seed(1)), "set the study's seed instead"),
        (against(good.clone().budget(1)), "the budget is 1"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(expected), "{message:?} lacks {expected:?}");
    }
    assert_eq!(calls.into_inner(), 0);
}

#[cfg(feature = "serde")]
#[test]
fn a_resumed_run_is_refused() {
    let checkpoint = constant_gain(1.0).ask_tell().unwrap().checkpoint();
    let study = Study::new(&[0.0], |_| Ok(|x: &[f64]| x[0]));
    let error = study.run(&constant_gain(1.0).resume(checkpoint), &[1]).unwrap_err();
    assert!(error.to_string().contains("cannot be combined with resume"), "{error}");
}

#[cfg(feature = "parallel")]
#[test]
fn the_number_of_threads_changes_no_bit() {
    let [su, bernoulli] = table_2();
    let with_threads = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let study = Study::new(&[0.0, 0.0], noisy_quadratic).replicates(12_345);
            let failure =
                Study::new(&[0.0], fragile).replicates(5000).run(&constant_gain(1.0), &[2]);
            (study.compare(&su, &bernoulli, &[1, 10]).unwrap(), failure.unwrap_err())
        })
    };
    let alone = with_threads(1);
    for threads in [2, 3, 8] {
        assert_eq!(with_threads(threads), alone);
    }
}

/// A time limit changes nothing, but it takes a whole run where a bare recursion would do.
#[test]
fn the_bare_recursion_has_the_bits_of_a_run() {
    let sometimes_nan = |x: &[f64]| if x[0] < -0.4 { f64::NAN } else { x[0] * x[0] + x[1].abs() };
    let study = Study::new(&[0.0; 2], |seed| Noisy::new(sometimes_nan, 1.0, seed)).replicates(3000);
    let plain = Spsa::new(&[0.3, 0.3]).gains(PowerLaw::new(0.02, 0.1).unwrap());
    for config in [
        plain.clone(),
        plain.clone().scale(0.7).budget(80),
        plain.clone().budget(79),
        plain.perturbation(SegmentedUniform::default()).sampling(spsa_opt::Sampling::Orthogonal),
    ] {
        let whole = config.clone().time_limit(std::time::Duration::MAX);
        let [bare, whole] = [config, whole].map(|config| study.run(&config, &[0, 3, 40]).unwrap());
        assert_eq!(bare, whole);
    }
}

/// The first block fails once a later one, of a million replicates, has begun on the other thread.
#[cfg(feature = "parallel")]
#[test]
fn replicates_that_a_failure_cuts_off_are_not_reported_as_progress() {
    let [made, reported] = [0, 0].map(AtomicU64::new);
    rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(|| {
        let first = rayon::current_thread_index();
        let make_loss = |seed| {
            if rayon::current_thread_index() != first {
                made.fetch_add(1, Ordering::Relaxed);
                return Noisy::new(quadratic, 1.0, seed);
            }
            while made.load(Ordering::Relaxed) == 0 {
                std::thread::yield_now();
            }
            Noisy::new(quadratic, -1.0, seed)
        };
        let study = Study::new(&[0.0, 0.0], make_loss).replicates(1_000_000_000);
        let study = study.on_progress(|n| _ = reported.fetch_add(n, Ordering::Relaxed));
        study.run(&table_2()[0], &[1]).unwrap_err();
    });
    let [made, reported] = [made, reported].map(AtomicU64::into_inner);
    assert!(made > 0 && reported <= made, "{reported} reported, of {made} begun");
}
