//! One SPSA step in several forms. Each function gives a closure that takes the next step.

use std::hint::black_box;

use multiversion::multiversion;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use spsa_opt::{Float, PowerLaw, Spsa};

pub const A: f64 = 1e-3;
pub const C: f64 = 0.1;

/// An O(1) loss. Its noise keeps θ from shrinking into subnormal numbers, which are slow.
pub fn cheap_loss<F: Float>() -> impl FnMut(&[F]) -> F {
    let (mut state, unit) = (1_u32, F::from(1e-10).unwrap());
    move |x| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let first = black_box(x)[0];
        first * first + unit * F::from(state).unwrap()
    }
}

pub fn explicit<F: Float>(p: usize) -> Spsa<F> {
    let gains = PowerLaw::new(F::from(A).unwrap(), F::from(C).unwrap()).unwrap();
    Spsa::new(&vec![F::one(); p]).gains(gains)
}

/// This crate, through its public iterator.
pub fn ours<F: Float>(config: Spsa<F>) -> impl FnMut() {
    let mut optimizer = config.seed(1).optimizer(cheap_loss()).unwrap();
    move || {
        black_box(optimizer.next().unwrap().unwrap());
    }
}

/// One random `bool` for each component, and three new vectors a step.
pub fn textbook(p: usize) -> impl FnMut() {
    let (mut theta, mut rng, mut loss) = (vec![1.0; p], StdRng::seed_from_u64(1), cheap_loss());
    let mut k = 0.0_f64;
    move || {
        k += 1.0;
        let (a, c) = (A / k.powf(0.602), C / k.powf(0.101));
        let delta: Vec<f64> = (0..p).map(|_| if rng.random() { 1.0 } else { -1.0 }).collect();
        let plus: Vec<f64> = theta.iter().zip(&delta).map(|(x, d)| x + c * d).collect();
        let minus: Vec<f64> = theta.iter().zip(&delta).map(|(x, d)| x - c * d).collect();
        let difference: f64 = loss(&plus) - loss(&minus);
        theta.iter_mut().zip(&delta).for_each(|(x, d)| *x -= a * difference / (2.0 * c * d));
    }
}

/// The least that memory allows: one pass that moves θ and writes both probes, with no randomness.
pub fn floor(p: usize) -> impl FnMut() {
    #[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
    fn pass(theta: &mut [f64], plus: &mut [f64], minus: &mut [f64], step: f64) {
        for ((x, plus), minus) in theta.iter_mut().zip(plus).zip(minus) {
            *x -= step;
            (*plus, *minus) = (*x + C, *x - C);
        }
    }
    let (mut theta, mut probes, mut loss) = (vec![1.0; p], vec![1.0; 2 * p], cheap_loss());
    move || {
        let (plus, minus) = probes.split_at_mut(p);
        let difference: f64 = loss(plus) - loss(minus);
        pass(&mut theta, plus, minus, A * difference);
    }
}
