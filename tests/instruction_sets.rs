//! Every instruction set gives the same bits.
//!
//! The test runs itself again on older processors, which QEMU's user mode emulates. Only an
//! optimised build has vector instructions: `cargo test --release --test instruction_sets`.

#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

use std::hash::{DefaultHasher, Hash, Hasher};
use std::process::Command;

use spsa_opt::{Float, PowerLaw, SegmentedUniform, Spsa, UShape};

const NAME: &str = "every_instruction_set_gives_the_same_bits";

fn answers<F: Float>(p: usize) -> String {
    let float = |x: f64| F::from(x).unwrap();
    let start: Vec<F> = (0..p).map(|i| float(libm::sin(i as f64))).collect();
    let all = |x: f64| vec![float(x); p];
    let explicit =
        Spsa::new(&start).gains(PowerLaw::new(float(0.3 / p as f64), float(0.1)).unwrap());
    let configs = [
        explicit.clone().perturbation(SegmentedUniform::default()),
        explicit.clone().perturbation(UShape::default()),
        explicit.clone().scales(&all(0.7)).bounds(&all(-1.0), &all(1.0)),
        explicit,
        Spsa::new(&start),
    ];
    let loss = |x: &[F]| x.iter().fold(F::zero(), |sum, &x| sum + x * x + x.powi(4));
    let answer = |config: Spsa<F>| config.seed(1).budget(200).optimizer(loss).unwrap().run();
    format!("{:?}", configs.map(|config| answer(config).unwrap().theta))
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    let mut hasher = DefaultHasher::new();
    for p in [5, 32, 33, 64, 100, 257] {
        (answers::<f64>(p), answers::<f32>(p)).hash(&mut hasher);
    }
    let report = |has_avx2: bool| format!("AVX2: {has_avx2}, answers: {:x}", hasher.finish());
    println!("{}", report(is_x86_feature_detected!("avx2")));
    if std::env::var_os("SPSA_EMULATED").is_some() {
        return;
    }
    for (processor, has_avx2) in [("Haswell", true), ("Nehalem", false)] {
        let output = Command::new("qemu-x86_64")
            .args(["-cpu", processor])
            .arg(std::env::current_exe().unwrap())
            .args([NAME, "--nocapture"])
            .env("SPSA_EMULATED", "1")
            .output()
            .expect("this test needs qemu-x86_64, from the package qemu-user");
        let printed = String::from_utf8_lossy(&output.stdout);
        assert!(printed.contains(&report(has_avx2)), "{processor}: {output:?}");
    }
}
