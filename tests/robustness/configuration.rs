//! A random configuration, with the promises that it implies.

use std::time::Duration;

use rand::{Rng, RngExt};
use spsa_opt::{
    Constraint, Float, Gains, Parameter, PerturbationDistribution, PowerLaw, Sampling,
    SegmentedUniform, Spsa, UShape,
};

use crate::dice::Dice;

pub struct Configuration<F> {
    pub spsa: Spsa<F>,
    pub bounds: Vec<(F, F)>,
    pub integers: Vec<usize>,
    pub budget: Option<u64>,
    pub max_steps: Option<u64>,
    pub has_projection: bool,
    pub row: Row,
}

/// What an evaluation gives besides the loss, or in its place.
#[derive(Clone, Copy)]
pub struct Row {
    pub residuals: Option<usize>,
    pub constraints: usize,
}

impl Row {
    pub fn is_needed(self) -> bool {
        self.residuals.is_some() || self.constraints > 0
    }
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
    /// Its first parameters are so many `choices`, as far as it has any.
    pub fn random(dice: &mut Dice, row: Row, choices: usize) -> Self {
        // The larger sizes cross the edges of a vector block and of a word of signs.
        let large = dice.chance(0.01);
        let dimension = if large { dice.pick(&[32, 33, 64, 65]) } else { 1 + dice.below(4) };
        let start: Vec<F> = (0..dimension).map(|_| dice.number(-3.0..3.0)).collect();
        let mut bounds = vec![(F::neg_infinity(), F::infinity()); dimension];
        let choices = choices.min(dimension);
        let mut spsa = match choices {
            0 => Spsa::new(&start),
            _ => with_choices(&start, &mut bounds[..choices], dice),
        };
        spsa = spsa.seed(dice.word());
        if choices == 0 && dice.chance(0.4) {
            bounds = start.iter().map(|&x| (x - room(dice), x + room(dice))).collect();
            let (lower, upper): (Vec<F>, Vec<F>) = bounds.iter().copied().unzip();
            spsa = spsa.bounds(&lower, &upper);
        }
        let share = dice.pick(&[0.0, 0.0, 0.0, 0.5]);
        let integers: Vec<usize> =
            (0..dimension).filter(|&i| i < choices || dice.chance(share)).collect();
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
        if choices + row.constraints == 0 || dice.chance(0.05) {
            spsa = with_gains(spsa, dice);
        }
        spsa = with_options(spsa, dimension, choices, row, dice);
        spsa = row.residuals.into_iter().fold(spsa, Spsa::residuals);
        spsa = spsa.constraints((0..row.constraints).map(|j| {
            let kind = dice.pick(&[Constraint::at_most, Constraint::at_least]);
            kind(format!("c{j}"), dice.number(-2.0..2.0))
        }));
        Self { spsa, bounds, integers, budget, max_steps, has_projection, row }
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

/// It makes a choice of each first parameter, and writes their `bounds`.
fn with_choices<F: Float>(start: &[F], bounds: &mut [(F, F)], dice: &mut Dice) -> Spsa<F> {
    let mut parameters =
        Vec::from_iter(start.iter().enumerate().map(|(i, &x)| Parameter::new(format!("x{i}"), x)));
    for (i, (parameter, bounds)) in parameters.iter_mut().zip(bounds).enumerate() {
        let options = &["a", "b", "c", "d"][..1 + dice.below(4)];
        *parameter = Parameter::choice(format!("x{i}"), options, dice.pick(options));
        *bounds = (F::zero(), F::from(options.len() - 1).unwrap());
    }
    Spsa::with_parameters(parameters)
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
    choices: usize,
    row: Row,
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
                let mut points: Vec<Vec<F>> = (0..dice.below(12)).map(|_| list(dice)).collect();
                for option in points.iter_mut().flat_map(|point| point.iter_mut().take(choices)) {
                    *option = option.floor().min(F::one());
                }
                let values: Vec<F> = points.iter().map(|_| dice.number(0.0..9.0)).collect();
                let count = row.residuals.unwrap_or(1) + row.constraints;
                match row.is_needed() {
                    true => spsa.observed_outputs(
                        &points,
                        &Vec::from_iter(values.iter().map(|&y| vec![y; count])),
                    ),
                    false => spsa.observations(&points, &values),
                }
            }
            // Never reached, so that a case does not depend on the clock.
            _ => spsa.time_limit(dice.pick(&[Duration::from_secs(1 << 30), Duration::MAX])),
        };
    }
    spsa
}
