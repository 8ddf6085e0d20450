//! What a run allocates: nothing per step, and an amount linear in the number of parameters.

use allocation_counter::measure;
use spsa_opt::loss::Noisy;
use spsa_opt::study::Study;
use spsa_opt::{PowerLaw, Sampling, SegmentedUniform, Spsa, UShape};

fn loss(x: &[f64]) -> f64 {
    x[0] * x[0] + x[x.len() - 1].powi(2)
}

fn explicit(p: usize) -> Spsa {
    Spsa::new(&vec![1.0; p]).gains(PowerLaw::new(0.01, 0.1).unwrap())
}

fn allocations(config: Spsa, warm_up: usize, steps: usize) -> u64 {
    let mut optimizer = config.seed(1).optimizer(Noisy::new(loss, 0.1, 1).unwrap()).unwrap();
    let mut take = |steps| assert_eq!(optimizer.by_ref().take(steps).flatten().count(), steps);
    take(warm_up);
    measure(|| take(steps)).count_total
}

#[test]
fn a_first_order_step_allocates_nothing() {
    for p in [2, 100] {
        for config in [
            explicit(p),
            explicit(p).perturbation(SegmentedUniform::default()),
            explicit(p).perturbation(UShape::default()).sampling(Sampling::Orthogonal),
            explicit(p).scales(&vec![0.5; p]).bounds(&vec![-2.0; p], &vec![2.0; p]).integers(&[1]),
            explicit(p).perturbations_per_step(3).step_limit(0.1).average_after(1),
        ] {
            assert_eq!(allocations(config.clone(), 3, 1000), 0, "{config:?}");
        }
    }
}

#[test]
fn a_self_tuned_step_allocates_nothing_unless_it_fits_a_model() {
    assert_eq!(allocations(Spsa::new(&[1.0; 300]), 1000, 1000), 0);
}

fn peak_bytes(config: impl FnOnce() -> Spsa, steps: u64) -> u64 {
    let run = || config().max_steps(steps).seed(1).optimizer(loss).unwrap().run().unwrap();
    measure(|| assert_eq!(run().steps, steps)).bytes_max
}

#[test]
fn memory_is_linear_in_the_parameters() {
    const P: usize = 100_000;
    let vectors = |bytes: u64| bytes as f64 / (8 * P) as f64;
    let (explicit, tuned) =
        (peak_bytes(|| explicit(P), 20), peak_bytes(|| Spsa::new(&vec![1.0; P]), 20));
    assert!(vectors(explicit) < 7.0, "{}", vectors(explicit));
    assert!(vectors(tuned) < 36.0, "{}", vectors(tuned));
}

#[test]
fn memory_does_not_grow_with_the_steps() {
    assert_eq!(peak_bytes(|| explicit(10), 100), peak_bytes(|| explicit(10), 10_000));
    // The model's window is full well before 2,000 steps; only its fits vary a little in size.
    // Without noise the probes would keep narrowing, and leave their points behind.
    let tuned = |steps| {
        let config = Spsa::new(&[1.0; 5]).max_steps(steps).seed(1);
        let run = || config.optimizer(Noisy::new(loss, 0.1, 1).unwrap()).unwrap().run().unwrap();
        measure(|| assert_eq!(run().steps, steps)).bytes_max as f64
    };
    assert!(tuned(40_000) < 1.1 * tuned(2000));
}

#[test]
fn memory_does_not_grow_with_the_replicates() {
    let peak = |replicates| {
        let study =
            Study::new(&[0.0; 2], |seed| Noisy::new(loss, 1.0, seed)).replicates(replicates);
        let run = || measure(|| drop(study.run(&explicit(2), &[1]).unwrap())).bytes_max;
        // Allocations are counted for one thread, so the study must stay on it.
        #[cfg(feature = "parallel")]
        let run = || rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(run);
        run()
    };
    assert_eq!(peak(2000), peak(200_000));
}

/// The test runs itself again, in a shell that limits its memory.
#[cfg(target_os = "linux")]
#[test]
fn a_trial_beyond_the_memory_is_an_error() {
    if std::env::var_os("SPSA_CAPPED").is_none() {
        let script = "ulimit -v 4000000 && SPSA_CAPPED=1 exec \"$0\" beyond_the_memory";
        let child = std::process::Command::new("sh")
            .args(["-c", script])
            .arg(std::env::current_exe().unwrap())
            .output();
        let report = String::from_utf8(child.unwrap().stdout).unwrap();
        return assert!(report.contains("1 passed"), "{report}");
    }
    for config in [explicit(10_000), Spsa::new(&[1.0; 10_000])] {
        let error = config.clone().perturbations_per_step(65_536).ask_tell().unwrap_err();
        assert!(matches!(error, spsa_opt::ConfigError::OutOfMemory { .. }), "{error}");
        assert!(config.perturbations_per_step(512).ask_tell().unwrap().ask().is_some());
    }
}
