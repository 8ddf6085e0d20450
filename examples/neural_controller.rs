//! Trains a neural network with 353 weights to swing a pendulum up and hold it there.
//!
//! The motor is too weak to lift the pendulum directly, so the network must learn to rock it. The
//! optimizer sees only the cost of a few episodes from random starts, and is given no gains.
//!
//! Run it with `cargo run --release --example neural_controller`.

use std::f64::consts::PI;

use indicatif::{ProgressBar, ProgressStyle};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use spsa_opt::Spsa;
use spsa_opt::loss::Seeded;

const LAYERS: [usize; 4] = [3, 16, 16, 1];
const BUDGET: u64 = 10_000;

/// The torque, from −1 to 1. Each neuron has a weight for each input, and then a bias.
fn torque(mut weights: &[f64], senses: [f64; 3]) -> f64 {
    let mut signal = senses.to_vec();
    for &neurons in &LAYERS[1..] {
        let (layer, rest) = weights.split_at(neurons * (signal.len() + 1));
        let neuron = |own: &[f64]| {
            let sum: f64 = own.iter().zip(signal.iter().chain(&[1.0])).map(|(w, x)| w * x).sum();
            sum / (1.0 + sum * sum).sqrt()
        };
        signal = layer.chunks(signal.len() + 1).map(neuron).collect();
        weights = rest;
    }
    signal[0]
}

/// The mean cost over six seconds: 0 upright and still, 2 hanging, and more for spinning.
fn episode(weights: &[f64], rng: &mut Xoshiro256PlusPlus) -> f64 {
    let (mut angle, mut speed) = (rng.random_range(-PI..PI), rng.random_range(-1.0..1.0));
    let mut cost = 0.0;
    for _ in 0..120 {
        let push = torque(weights, [angle.cos(), angle.sin(), speed / 4.0]);
        speed += 0.05 * (15.0 * angle.sin() + 6.0 * push - 0.1 * speed);
        angle += 0.05 * speed;
        cost += (1.0 - angle.cos() + 0.02 * speed * speed) / 120.0;
    }
    cost
}

fn mean_cost(weights: &[f64], seed: u64, episodes: u32) -> f64 {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..episodes).map(|_| episode(weights, &mut rng)).sum::<f64>() / f64::from(episodes)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let count = LAYERS.windows(2).map(|pair| (pair[0] + 1) * pair[1]).sum();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let start: Vec<f64> = (0..count).map(|_| rng.random_range(-0.4..0.4)).collect();

    // The points of a trial share a seed, and so meet the same starts.
    let loss = Seeded(|weights: &[f64], seed: u64| mean_cost(weights, seed, 2));
    let mut optimizer = Spsa::new(&start).budget(BUDGET).seed(1).optimizer(loss)?;
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} evaluations, {msg}")?;
    let bar = ProgressBar::new(BUDGET).with_style(style);
    for step in optimizer.by_ref() {
        let step = step?;
        bar.set_position(step.evaluations);
        bar.set_message(step.loss.map_or_else(String::new, |cost| format!("cost {cost:.2}")));
    }
    bar.finish_and_clear();

    println!("{}", optimizer.outcome());
    let [before, after] = [&start[..], optimizer.theta()].map(|weights| mean_cost(weights, 0, 500));
    println!("Mean cost in 500 other episodes: {before:.2} at the start, and {after:.2} now.");
    Ok(())
}
