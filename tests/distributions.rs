//! The built-in distributions: their draws against their closed forms, over all parameters.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::distr::Distribution;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use spsa_opt::{
    Bernoulli, Float, IndependentComponents, Moments, PerturbationDistribution, SegmentedUniform,
    UShape,
};

const DRAWS: usize = 20_000;

/// With some 10⁴ comparisons in this file, a sound sampler fails one with probability near 10⁻⁵.
const STANDARD_ERRORS: f64 = 6.0;

/// √n·D passes this with probability 2 exp(−2 · 3.2²), under 3·10⁻⁹.
const KOLMOGOROV_LIMIT: f64 = 3.2;

/// A distribution, with what the tests know about it apart from its own moments.
trait Subject:
    IndependentComponents
    + PerturbationDistribution<f32>
    + PerturbationDistribution<f64>
    + Distribution<f32>
    + Distribution<f64>
{
    fn below(&self, x: f64) -> f64;

    fn least_abs(&self) -> f64;

    /// E|Δ|ⁿ, which may be infinite.
    fn moment(&self, n: i32) -> f64;
}

impl Subject for Bernoulli {
    fn below(&self, x: f64) -> f64 {
        self.cdf(x)
    }

    fn least_abs(&self) -> f64 {
        1.0
    }

    fn moment(&self, _: i32) -> f64 {
        1.0
    }
}

impl Subject for SegmentedUniform {
    fn below(&self, x: f64) -> f64 {
        self.cdf(x)
    }

    fn least_abs(&self) -> f64 {
        self.low()
    }

    fn moment(&self, n: i32) -> f64 {
        let integral = |x: f64| if n == -1 { x.ln() } else { x.powi(n + 1) / f64::from(n + 1) };
        (integral(self.high()) - integral(self.low())) / (self.high() - self.low())
    }
}

impl Subject for UShape {
    fn below(&self, x: f64) -> f64 {
        self.cdf(x)
    }

    fn least_abs(&self) -> f64 {
        f64::MIN_POSITIVE
    }

    fn moment(&self, n: i32) -> f64 {
        let m = self.exponent();
        ((m + 2.0) / m).sqrt().powi(n) * m / (m + f64::from(n)).max(0.0)
    }
}

fn generator(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// `count` components, from calls that each fill `length` of them.
fn filled<F: Float>(
    distribution: &impl PerturbationDistribution<F>,
    seed: u64,
    length: usize,
    count: usize,
) -> Vec<f64> {
    let (mut rng, mut draws) = (generator(seed), vec![F::nan(); count]);
    draws.chunks_mut(length).for_each(|delta| distribution.fill(&mut rng, delta));
    draws.iter().map(|x| x.to_f64().unwrap()).collect()
}

fn sampled<F: Float>(distribution: &impl Distribution<F>, seed: u64, count: usize) -> Vec<f64> {
    generator(seed).sample_iter(distribution).take(count).map(|x| x.to_f64().unwrap()).collect()
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// Checks draws that rounding may have moved by a fraction `rounding` of their size.
fn check_draws(subject: &impl Subject, mut draws: Vec<f64>, rounding: f64) {
    let moments = subject.moments();
    let support = subject.least_abs() * (1.0 - rounding)..=moments.max_abs() * (1.0 + rounding);
    assert_eq!(draws.iter().find(|x| !support.contains(&x.abs())), None);

    let root_n = (DRAWS as f64).sqrt();
    let check = |name: &str, found: f64, expected: f64, variance: f64| {
        let allowed = STANDARD_ERRORS * variance.max(0.0).sqrt() / root_n;
        let slack = (4.0 * rounding + 1e-7) * expected;
        assert!((found - expected).abs() <= allowed + slack, "{name}: {found} for {expected}");
    };
    let each = |f: &dyn Fn(f64) -> f64| mean(draws.iter().map(|&x| f(x)));
    check("sign", each(&f64::signum), 0.0, 1.0);
    check("mean", each(&|x| x), 0.0, subject.moment(2));
    for (n, expected) in
        [(2, moments.variance()), (-1, moments.inverse_abs()), (-2, moments.inverse_square())]
    {
        // A mean is near normal only where its terms have light tails.
        if subject.moment(4 * n) < 1e3 * expected.powi(4) {
            let variance = subject.moment(2 * n) - expected * expected;
            check("moment", each(&|x| x.abs().powi(n)), expected, variance);
        }
    }

    // Independence (A1), in sign and in size, across the lanes of one word and across words.
    for lag in [1, 2, 32, 64] {
        let pairs = || draws.iter().zip(&draws[lag..]);
        check("ΔᵢΔⱼ", mean(pairs().map(|(x, y)| x * y)), 0.0, subject.moment(2).powi(2));
        let rank = |x: f64| 4.0 * subject.below(x.abs()) - 3.0;
        if subject.least_abs() < moments.max_abs() && rounding < 1e-9 {
            check(
                "rank correlation",
                mean(pairs().map(|(&x, &y)| rank(x) * rank(y))),
                0.0,
                1.0 / 9.0,
            );
        }
    }

    draws.sort_by(f64::total_cmp);
    let gap = |(i, &x): (usize, &f64)| {
        let blur = x.abs() * rounding;
        let above = (i + 1) as f64 / DRAWS as f64 - subject.below(x + blur);
        above.max(subject.below(x - blur) - i as f64 / DRAWS as f64)
    };
    let distance = draws.iter().enumerate().map(gap).fold(0.0, f64::max);
    assert!(root_n * distance < KOLMOGOROV_LIMIT, "Kolmogorov–Smirnov distance {distance}");
}

fn check_all_paths(subject: &impl Subject, seed: u64, length: usize) {
    let (wide, narrow) = (2.0 * f64::EPSILON, f64::from(f32::EPSILON));
    check_draws(subject, filled::<f64>(subject, seed, length, DRAWS), wide);
    check_draws(subject, filled::<f32>(subject, seed, length, DRAWS), narrow);
    check_draws(subject, sampled::<f64>(subject, seed, DRAWS), wide);
    check_draws(subject, sampled::<f32>(subject, seed, DRAWS), narrow);
}

fn check_closed_forms(subject: &impl Subject) {
    let moments = subject.moments();
    assert_relative_eq!(moments.variance(), subject.moment(2), max_relative = 1e-9);
    assert_relative_eq!(moments.inverse_abs(), subject.moment(-1), max_relative = 1e-9);
    assert_relative_eq!(moments.inverse_square(), subject.moment(-2), max_relative = 1e-9);
    let ratio = subject.moment(2) * subject.moment(-2);
    assert_relative_eq!(moments.square_ratio(), ratio, max_relative = 1e-9);

    let edge = moments.max_abs();
    let ends = [f64::NEG_INFINITY, -1.001 * edge, 0.0, edge, f64::INFINITY];
    assert_eq!(ends.map(|x| subject.below(x)), [0.0, 0.0, 0.5, 1.0, 1.0]);
    assert!(subject.below(f64::NAN).is_nan());
}

/// The density at `x` is symmetric, and is the slope of the CDF.
fn check_density(subject: &impl Subject, pdf: impl Fn(f64) -> f64, x: f64, step: f64) {
    let slope = (subject.below(x + step) - subject.below(x - step)) / (2.0 * step);
    assert_relative_eq!(pdf(x), slope, max_relative = 1e-5);
    assert_eq!(pdf(x), pdf(-x));
    assert_abs_diff_eq!(subject.below(x) + subject.below(-x), 1.0, epsilon = 1e-15);
    assert_eq!([pdf(0.0), pdf(1.001 * subject.moments().max_abs())], [0.0, 0.0]);
    assert!(pdf(f64::NAN).is_nan());
}

fn segmented_uniforms() -> impl Strategy<Value = SegmentedUniform> {
    let any = (-8.0..8.0f64, -3.0..3.0f64).prop_map(|(low, width)| {
        let low = 10f64.powf(low);
        SegmentedUniform::new(low, low * (1.0 + 10f64.powf(width))).unwrap()
    });
    prop_oneof![1 => Just(SegmentedUniform::default()), 7 => any]
}

/// Exponents from just above 2 up to 2 + 10^`most_digits`.
fn u_shapes(most_digits: f64) -> impl Strategy<Value = UShape> {
    let digits = prop_oneof![-3.0..2.0, 0.0..most_digits];
    digits.prop_map(|digits| UShape::new(2.0 + 10f64.powf(digits)).unwrap())
}

/// Short fills take a scalar loop, and long ones a vector loop with a remainder.
fn lengths() -> impl Strategy<Value = usize> {
    prop_oneof![1..4usize, 4..300usize]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn bernoulli_draws_match(seed: u64, length in lengths()) {
        check_closed_forms(&Bernoulli);
        check_all_paths(&Bernoulli, seed, length);
    }

    #[test]
    fn segmented_uniform_draws_match(su in segmented_uniforms(), seed: u64, length in lengths()) {
        check_closed_forms(&su);
        check_all_paths(&su, seed, length);
    }

    #[test]
    fn u_shape_draws_match(u_shape in u_shapes(8.99), seed: u64, length in lengths()) {
        check_closed_forms(&u_shape);
        check_all_paths(&u_shape, seed, length);
    }

    #[test]
    fn densities_are_the_slopes_of_the_cdfs(
        su in segmented_uniforms(), u_shape in u_shapes(4.0), quantile in 0.01..0.99f64,
    ) {
        let width = su.high() - su.low();
        check_density(&su, |x| su.pdf(x), su.low() + quantile * width, 1e-3 * width);
        let m = u_shape.exponent();
        let x = u_shape.moments().max_abs() * quantile.powf(1.0 / m);
        check_density(&u_shape, |x| u_shape.pdf(x), x, 1e-4 / m);
    }
}

#[test]
fn whole_u_shape_exponents_match() {
    // Each from 3 to 8 has a sampler of its own.
    for m in 3..=9u8 {
        for length in [2, 100] {
            check_all_paths(&UShape::new(m.into()).unwrap(), m.into(), length);
        }
    }
}

#[test]
fn the_defaults_have_the_published_moments() {
    let su = SegmentedUniform::default();
    assert_eq!(format!("{:.4} {:.4}", su.low(), su.high()), "0.4092 1.4908");
    assert_abs_diff_eq!(su.moments().variance(), 1.0, epsilon = 1e-15);
    assert_abs_diff_eq!(su.moments().inverse_square(), 100.0 / 61.0, epsilon = 1e-15);
    assert_abs_diff_eq!(su.moments().square_ratio(), 100.0 / 61.0, epsilon = 1e-15);
    assert_abs_diff_eq!(su.moments().inverse_abs(), 1.19534745, epsilon = 1e-8);
    assert_abs_diff_eq!(su.moment(4), 1.35958, epsilon = 1e-5);
    assert_abs_diff_eq!(UShape::default().moments().inverse_square(), 25.0 / 21.0, epsilon = 1e-15);
}

/// A seed gives the same draws in every release. The values are from a separate implementation
/// of SplitMix64, xoshiro256++ and the samplers, in 40-digit arithmetic.
#[test]
fn draws_are_pinned() {
    let check = |found: Vec<f64>, expected: [f64; 3]| {
        assert_relative_eq!(found[..], expected[..], max_relative = 4.0 * f64::EPSILON);
    };
    let (su, whole, fractional) =
        (SegmentedUniform::default(), UShape::default(), UShape::new(2.5).unwrap());
    check(
        sampled::<f64>(&su, 42, 3),
        [-1.2899729950648406, -0.754024990972125, 1.4734115705785793],
    );
    check(
        filled::<f64>(&su, 42, 3, 3),
        [0.8700343739735086, -0.48326335014356836, 1.3521409979635848],
    );
    check(
        sampled::<f64>(&whole, 42, 3),
        [-1.1355897231848708, -0.9413983064358555, 1.179379827302711],
    );
    check(
        filled::<f64>(&whole, 42, 3, 3),
        [1.031503396281648, 0.9648691255544889, 0.518595157225139],
    );
    let expected = [-1.2358083465956446, -0.8492881065058705, 1.3329553653793187];
    check(sampled::<f64>(&fractional, 42, 3), expected);
    check(filled::<f64>(&fractional, 42, 3, 3), expected);

    assert_eq!(sampled::<f64>(&Bernoulli, 42, 8), [-1.0, -1.0, 1.0, 1.0, -1.0, -1.0, 1.0, 1.0]);
    let bits = 0x519e_4174_576f_3791_d076_4d4f_4476_689f_u128;
    let signs: Vec<f64> = (0..128).map(|i| if bits >> i & 1 == 1 { -1.0 } else { 1.0 }).collect();
    assert_eq!(filled::<f64>(&Bernoulli, 42, 128, 128), signs);
}

#[test]
fn f32_draws_are_the_f64_draws_rounded() {
    fn check(subject: &impl Subject) {
        let rounded =
            |draws: Vec<f64>| draws.iter().map(|&x| f64::from(x as f32)).collect::<Vec<_>>();
        assert_eq!(filled::<f32>(subject, 7, 99, 500), rounded(filled::<f64>(subject, 7, 99, 500)));
        assert_eq!(sampled::<f32>(subject, 7, 500), rounded(sampled::<f64>(subject, 7, 500)));
    }
    check(&Bernoulli);
    check(&SegmentedUniform::default());
    check(&UShape::default());
    check(&UShape::new(2.5).unwrap());
}

#[test]
fn parameters_that_break_the_assumptions_are_refused() {
    let su = |low, high| SegmentedUniform::new(low, high).map(drop);
    let u_shape = |m| UShape::new(m).map(drop);
    let moments = |[v, rho, inverse, edge]: [f64; 4]| Moments::new(v, rho, inverse, edge).map(drop);
    for (result, expected) in [
        (su(0.0, 1.0), "low is 0.0"),
        (su(-1.0, 1.0), "low is -1.0"),
        (su(f64::NAN, 1.0), "low is NaN"),
        (su(1.0, 1.0), "high is 1.0, but must be above low"),
        (su(1.0, f64::INFINITY), "high is inf"),
        (su(1.0, 1e200), "E[Δ²] is inf"),
        (su(1e-320, 1e-3), "E[1/Δ²] is inf"),
        (u_shape(2.0), "exponent is 2.0"),
        (u_shape(f64::NAN), "exponent is NaN"),
        (u_shape(f64::INFINITY), "exponent is inf"),
        (moments([1.0, f64::INFINITY, 1.0, 1.0]), "E[1/Δ²] is inf"),
        (moments([1.0, 0.5, 0.5, 1.0]), "Jensen"),
        (moments([1.0, 2.0, 1.2, 0.9]), "max |Δ|"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(expected), "{message:?} lacks {expected:?}");
    }
}
