//! A random configuration, with the promises that it implies.

use std::time::Duration;

use rand::{Rng, RngExt};
use spsa_opt::{
    Float, Gains, PerturbationDistribution, PowerLaw, Sampling, SegmentedUniform, Spsa, UShape,
};

use crate::dice::Dice;

pub struct Configuration<F> {
    pub spsa: Spsa<F>,
    pub bounds: Vec<(F, F)>,
    pub integers: Vec<usize>,
    pub budget: Option<u64>,
    pub max_steps: Option<u64>,
    pub has_projection: bool,
    pub residuals: Option<usize>,
}

/// ±1, and now and then ± some other value.
struct Spiky<F>(F);

impl<F: Float> PerturbationDistribution<F> for Spiky<F> {
    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, delta: &mut [F]) {
        for component in delta {
            let size = if rng.random_bool(0.05) { self.0 } else { F::one() };
            *component = if rng.random() { size } else { -size };
        }
    }
}

impl<F: Float> Configuration<F> {
    pub fn random(dice: &mut Dice, residuals: Option<usize>) -> Self {
        // The larger sizes cross the edges of a vector block and of a word of signs.
        let large = dice.chance(0.01);
        let dimension = if large { dice.pick(&[32, 33, 64, 65]) } else { 1 + dice.below(4) };
        let start: Vec<F> = (0..dimension).map(|_| dice.number(-3.0..3.0)).collect();
        let mut spsa = Spsa::new(&start).seed(dice.word());

        let mut bounds = vec![(F::neg_infinity(), F::infinity()); dimension];
        if dice.chance(0.4) {
            bounds = start.iter().map(|&x| (x - room(dice), x + room(dice))).collect();
            let (lower, upper): (Vec<F>, Vec<F>) = bounds.iter().copied().unzip();
            spsa = spsa.bounds(&lower, &upper);
        }
        let share = dice.pick(&[0.0, 0.0, 0.0, 0.5]);
        let integers: Vec<usize> = (0..dimension).filter(|_| dice.chance(share)).collect();
        spsa = spsa.integers(&integers);
        let has_projection = dice.chance(0.15);
        if has_projection {
            spsa = with_projection(spsa, dice);
        } else if !large {
            spsa = with_curvature(spsa, dice);
        }

        let budget = dice.chance(0.8).then(|| dice.count(0..150));
        let max_steps = dice.chance(0.2).then(|| dice.count(1..30));
        spsa = budget.into_iter().fold(spsa, Spsa::budget);
        spsa = max_steps.into_iter().fold(spsa, Spsa::max_steps);
        spsa = with_options(with_gains(spsa, dice), dimension, residuals, dice);
        spsa = residuals.into_iter().fold(spsa, Spsa::residuals);
        Self { spsa, bounds, integers, budget, max_steps, has_projection, residuals }
    }

    pub fn assert_feasible(&self, point: &[F]) {
        assert_eq!(point.len(), self.bounds.len());
        for (x, &(lower, upper)) in point.iter().zip(&self.bounds) {
            assert!(x.is_finite(), "{point:?}");
            assert!((lower..=upper).contains(x), "{x:?} is not in [{lower:?}, {upper:?}]");
        }
        assert!(self.integers.iter().all(|&i| point[i].fract().is_zero()), "{point:?}");
    }
}

/// The distance from the start to a bound.
fn room<F: Float>(dice: &mut Dice) -> F {
    let usual = dice.number(0.0..4.0);
    dice.pick(&[F::zero(), F::infinity(), usual, usual])
}

fn with_gains<F: Float>(spsa: Spsa<F>, dice: &mut Dice) -> Spsa<F> {
    let gains = Gains { a: dice.number(0.0..0.5), c: dice.number(0.01..2.0) };
    let later = Gains { a: dice.number(0.0..50.0), c: dice.number(0.01..2.0) };
    let law = PowerLaw::new(gains.a, gains.c)
        .and_then(|law| law.with_stability(dice.number(0.0..10.0)))
        .and_then(|law| law.with_exponents(dice.number(0.0..4.0), dice.number(0.0..4.0)));
    match (dice.below(6), law) {
        (0, Ok(law)) => spsa.gains(law),
        (0 | 1, _) => spsa.gains(gains),
        (2, _) => spsa.gains(move |k: u64| if k < 3 { gains } else { later }),
        _ => spsa,
    }
}

fn with_projection<F: Float>(spsa: Spsa<F>, dice: &mut Dice) -> Spsa<F> {
    let (edge, target) = (dice.number::<F>(0.0..3.0), dice.number(-3.0..3.0));
    match dice.below(3) {
        0 => spsa.projection(move |x| x.iter_mut().for_each(|x| *x = x.min(edge).max(-edge))),
        1 => spsa.projection(move |x| x[0] = if x[0] > edge { target } else { x[0] }),
        // No true projection, since it moves every point again.
        _ => spsa.projection(|x| x.iter_mut().for_each(|x| *x = -*x)),
    }
}

fn with_curvature<F: Float>(spsa: Spsa<F>, dice: &mut Dice) -> Spsa<F> {
    let height: F = dice.number(0.5..1.0);
    match dice.below(10) {
        0 | 1 => spsa.second_order(),
        2 => spsa.natural_gradient(move |a, b| height * (a[0] - b[0]).cos()),
        _ => spsa,
    }
}

fn with_options<F: Float>(
    mut spsa: Spsa<F>,
    dimension: usize,
    residuals: Option<usize>,
    dice: &mut Dice,
) -> Spsa<F> {
    let list = |dice: &mut Dice| -> Vec<F> {
        let length = if dice.chance(0.02) { dice.below(6) } else { dimension };
        (0..length).map(|_| dice.number(0.0..3.0)).collect()
    };
    for _ in 0..dice.below(7) {
        spsa = match dice.below(19) {
            0 => spsa.scale(dice.number(0.1..3.0)),
            1 => spsa.scales(&list(dice)),
            2 => spsa.step_multipliers(&list(dice)),
            3 => spsa.perturbation(SegmentedUniform::default()),
            4 => spsa.perturbation(UShape::default()),
            5 => spsa.perturbation(Spiky(dice.number(0.1..3.0))),
            6 => spsa.sampling(dice.pick(&[Sampling::Independent, Sampling::Orthogonal])),
            7 => spsa.maximize(),
            8 => spsa.perturbations_per_step(dice.count(1..4) as usize),
            9 => spsa.average_after(dice.count(0..5)),
            10 => spsa.step_limit(dice.number(0.01..2.0)),
            11 => spsa.blocking(dice.number(0.0..1.0)),
            12 => spsa.target_loss(dice.number(-1.0..9.0)),
            13 => spsa.stop_on_stall(dice.count(16..18), dice.number(0.1..9.0)),
            14 => spsa.failure_limit(dice.count(1..50)),
            15 => spsa.comparisons(),
            16 => spsa.logarithmic(&[dice.below(dimension + 1)]),
            17 => {
                let points: Vec<Vec<F>> = (0..dice.below(12)).map(|_| list(dice)).collect();
                let values: Vec<F> = points.iter().map(|_| dice.number(0.0..9.0)).collect();
                match residuals {
                    Some(count) => spsa.observed_outputs(
                        &points,
                        &Vec::from_iter(values.iter().map(|&y| vec![y; count])),
                    ),
                    None => spsa.observations(&points, &values),
                }
            }
            // Never reached, so that a case does not depend on the clock.
            _ => spsa.time_limit(dice.pick(&[Duration::from_secs(1 << 30), Duration::MAX])),
        };
    }
    spsa
}
