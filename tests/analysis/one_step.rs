use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::collection::vec;
use proptest::prelude::*;
use spsa_opt::analysis::{AnalysisError, OneStep, Verdict};
use spsa_opt::{Bernoulli, GainSchedule, Gains, PowerLaw, SegmentedUniform, UShape};

use crate::support::{any_gains, distributions, gains, problems, seeded, table_2};

/// Values of Δ with their probabilities: Simpson's rule on each side of 0.
fn nodes(low: f64, high: f64, pdf: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    const PANELS: u32 = 200;
    let width = (high - low) / f64::from(PANELS);
    let node = |i: u32| {
        let x = (low + width * f64::from(i)).min(high);
        let weight = if i.is_multiple_of(PANELS) { 1.0 } else { f64::from(2 + 2 * (i % 2)) };
        [x, -x].map(|x| (x, weight * width / 3.0 * pdf(x)))
    };
    (0..=PANELS).flat_map(node).filter(|&(_, weight)| weight > 0.0).collect()
}

fn su_nodes() -> Vec<(f64, f64)> {
    let su = SegmentedUniform::default();
    nodes(su.low(), su.high(), |x| su.pdf(x))
}

const BERNOULLI_NODES: [(f64, f64); 2] = [(-1.0, 0.5), (1.0, 0.5)];

/// The MSE after one step of (2) and (3), for p ≤ 2 and a minimum at 0.
fn mse_by_quadrature(
    loss: impl Fn(&[f64]) -> f64,
    start: &[f64],
    noise_variance: f64,
    nodes: &[(f64, f64)],
    Gains { a, c }: Gains,
) -> f64 {
    let p = start.len();
    let given = |delta: [f64; 2]| {
        let probe = |c: f64| loss(&[start[0] + c * delta[0], start[p - 1] + c * delta[1]][..p]);
        let slope = (probe(c) - probe(-c)) / (2.0 * c);
        let error = |i: usize| {
            (start[i] - a * slope / delta[i]).powi(2)
                + noise_variance / 2.0 * (a / (c * delta[i])).powi(2)
        };
        (0..p).map(error).sum::<f64>()
    };
    let second = if p == 2 { nodes } else { &[(1.0, 1.0)] };
    let row =
        |&(x, u): &(f64, f64)| second.iter().map(|&(y, v)| u * v * given([x, y])).sum::<f64>();
    nodes.iter().map(row).sum()
}

/// Σ (t²/2 + m (t − sin t)): its third derivatives are within m, and its minimum is at 0.
struct Wavy {
    m: f64,
    start: Vec<f64>,
    noise_variance: f64,
}

impl Wavy {
    fn one_step(&self) -> OneStep {
        let gradient: Vec<_> = self.start.iter().map(|t| t + self.m * (1.0 - t.cos())).collect();
        OneStep::new(&gradient, &self.start, self.noise_variance).unwrap()
    }

    fn mse(&self, nodes: &[(f64, f64)], gains: Gains) -> f64 {
        let loss = |x: &[f64]| x.iter().map(|t| t * t / 2.0 + self.m * (t - t.sin())).sum();
        mse_by_quadrature(loss, &self.start, self.noise_variance, nodes, gains)
    }

    fn true_difference(&self, su: Gains, bernoulli: Gains) -> f64 {
        self.mse(&su_nodes(), su) - self.mse(&BERNOULLI_NODES, bernoulli)
    }
}

fn section_4_1() -> OneStep {
    OneStep::new(&[0.3, 0.3], &[0.3, 0.3], 1.0).unwrap()
}

#[test]
fn section_4_1_reproduces() {
    let (at, (_, su, bernoulli)) = (section_4_1(), table_2());
    let (su, bernoulli) = (su.gains(0), bernoulli.gains(0));
    assert_abs_diff_eq!(at.mse_difference(su, bernoulli), -0.011374434, epsilon = 1e-9);
    assert_abs_diff_eq!(at.mse(&Bernoulli, bernoulli).unwrap(), 0.191177369969, epsilon = 1e-12);
    assert_eq!(at.corollary_2(su, bernoulli).unwrap().verdict, Verdict::FirstBetter);
    assert_eq!(at.corollary_2(su, su).unwrap().verdict, Verdict::SecondBetter);

    let rounded = at.corollary_3(gains(0.0011, 0.1), gains(0.01252, 0.1)).unwrap();
    assert_abs_diff_eq!(rounded.leading_terms, -0.011421335, epsilon = 1e-9);
}

#[test]
fn theorem_1_shows_its_three_terms() {
    // p = 1, ‖g‖² = 4, e·g = 2 and σ² = 2, worked by hand.
    let at = OneStep::new(&[2.0], &[1.0], 2.0).unwrap();
    let terms = at.theorem_1(gains(0.1, 1.0), gains(0.3, 0.5)).unwrap();
    assert_relative_eq!(terms.gradient_term, -0.32, max_relative = 1e-14);
    assert_relative_eq!(terms.step_term, 0.48, max_relative = 1e-14);
    assert_relative_eq!(terms.noise_term, -1.44 / 61.0, max_relative = 1e-14);
}

#[test]
fn remark_2_tests_each_condition_at_its_threshold() {
    // For p = 2 the ratios are √(122/161) = 0.8705 and 0.7810, and (b) is a_S + a_B > 0.36 c_B².
    let conditions = |a_s, c_b, a_b| {
        let remark = section_4_1().remark_2(gains(a_s, 1.0), gains(a_b, c_b)).unwrap();
        (remark.a_ratio, remark.c_ratio, remark.flat, remark.holds())
    };
    assert_eq!(conditions(0.870, 0.781, 1.0), (true, true, true, true));
    assert_eq!(conditions(0.871, 0.781, 1.0), (false, true, true, false));
    assert_eq!(conditions(0.870, 0.782, 1.0), (true, false, true, false));
    assert_eq!(conditions(0.031, 0.5, 0.06), (true, true, true, true));
    assert_eq!(conditions(0.029, 0.5, 0.06), (true, true, false, false));
}

#[test]
fn table_3_is_decided_by_the_remainder() {
    let loss = |t: &[f64]| t[0].powi(4) + t[0] * t[0] + t[0] * t[1] + t[1] * t[1];
    let [su, bernoulli] = [0.05, 0.15].map(|a| PowerLaw::paper(a, 1.0).unwrap().gains(0));
    let mse = |nodes, gains| mse_by_quadrature(loss, &[1.0, 1.0], 1.0, nodes, gains);
    assert_abs_diff_eq!(mse(&BERNOULLI_NODES, bernoulli), 1.781948845, epsilon = 1e-9);
    let su_nodes = su_nodes();
    assert_abs_diff_eq!(mse(&su_nodes, su), 1.526869514, epsilon = 1e-8);

    let at = OneStep::new(&[7.0, 3.0], &[1.0, 1.0], 1.0).unwrap();
    assert_abs_diff_eq!(at.mse_difference(su, bernoulli), 0.3429, epsilon = 5e-5);
    // The only third derivative is 24 t₁, and no probe passes t₁ = 2.5.
    assert_eq!(at.corollary_1(su, bernoulli, 60.0).unwrap().verdict, Verdict::Undecided);
}

#[test]
fn corollary_1_as_printed_is_unsound() {
    let cases = [
        (
            Wavy { m: 0.5, start: vec![-1.0; 2], noise_variance: 0.01 },
            gains(0.1, 1.0),
            [0.023877764, -0.030715643, 0.009447575],
        ),
        (
            Wavy { m: 0.9, start: vec![0.1], noise_variance: 0.0 },
            gains(0.05, 1.0),
            [-0.000963067, 0.000078690, 0.000305327],
        ),
    ];
    for (loss, bernoulli, [leading_terms, u, truth]) in cases {
        let (at, su) = (loss.one_step(), gains(0.1, 0.1));
        let printed = at.corollary_1_as_printed(su, bernoulli, loss.m).unwrap();
        assert_abs_diff_eq!(at.mse_difference(su, bernoulli), leading_terms, epsilon = 1e-9);
        assert_abs_diff_eq!(printed.u, u, epsilon = 1e-9);
        assert_abs_diff_eq!(loss.true_difference(su, bernoulli), truth, epsilon = 2e-9);
        assert!(printed.left_side < 0.0 && truth > 0.0);
        assert_eq!(at.corollary_1(su, bernoulli, loss.m).unwrap().verdict, Verdict::Undecided);
    }
}

#[test]
fn the_remainder_bound_is_attained_by_a_cubic() {
    // With p = 1 and Δ = ±1, the slope of t³ is 3t² + c², so nothing in the bound is slack.
    let (start, step) = (-1.0, gains(0.1, 0.5));
    let at = OneStep::new(&[3.0], &[start], 0.0).unwrap();
    let truth = mse_by_quadrature(|t| t[0].powi(3), &[start], 0.0, &BERNOULLI_NODES, step);
    let bound = at.remainder_bound(gains(0.0, 1.0), step, 6.0).unwrap();
    assert_relative_eq!(truth - at.mse(&Bernoulli, step).unwrap(), bound, max_relative = 1e-12);
}

#[test]
fn no_step_is_best_when_the_gradient_misleads() {
    let at = OneStep::new(&[-1.0], &[1.0], 1.0).unwrap();
    assert_eq!(at.optimal_a(&Bernoulli, 0.1), Ok(0.0));
}

#[test]
fn bad_input_is_named() {
    let message = |result: Result<OneStep, AnalysisError>| result.unwrap_err().to_string();
    assert!(message(OneStep::new(&[], &[], 1.0)).contains("no parameters"));
    assert!(message(OneStep::new(&[1.0], &[1.0, 2.0], 1.0)).contains("gradient has 1 values"));
    assert!(message(OneStep::new(&[f64::NAN], &[1.0], 1.0)).contains("gradient[0] is NaN"));
    assert!(message(OneStep::new(&[1.0], &[1e200], 1.0)).contains("‖offset‖² is inf"));
    assert!(message(OneStep::new(&[1.0], &[1.0], -1.0)).contains("noise variance is -1.0"));

    let (at, good, bad) = (section_4_1(), gains(0.1, 0.1), Gains { a: 0.1, c: 0.0 });
    assert!(at.theorem_1(good, bad).unwrap_err().to_string().contains("gain c is 0.0"));
    assert!(at.mse_difference(good, bad).is_nan());
    assert!(at.mse(&Bernoulli, bad).is_err() && at.optimal_a(&Bernoulli, -1.0).is_err());
    assert!(at.remainder_bound(good, good, f64::NAN).is_err());
    assert!(at.corollary_1_as_printed(good, good, -1.0).is_err());
    assert!(OneStep::new(&[1.0], &[1.0], 1.0).unwrap().corollary_3(good, good).is_err());
    assert!(matches!(at.mse(&Bernoulli, gains(1e200, 1.0)), Err(AnalysisError::Diverged { .. })));
}

fn any_start(p: std::ops::RangeInclusive<usize>) -> impl Strategy<Value = OneStep> {
    p.prop_flat_map(|p| (vec(-2.0..2.0, p), vec(-2.0..2.0, p), 0.0..2.0))
        .prop_map(|(gradient, offset, noise)| OneStep::new(&gradient, &offset, noise).unwrap())
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn theorem_1_is_the_difference_of_two_mses(
        at in any_start(1..=12), su in any_gains(), bernoulli in any_gains(),
    ) {
        let first = at.mse(&SegmentedUniform::default(), su)?;
        let second = at.mse(&Bernoulli, bernoulli)?;
        let gap = at.mse_difference(su, bernoulli) - (first - second);
        prop_assert!(gap.abs() <= 1e-12 * (1.0 + first + second));
        if at.remark_2(su, bernoulli)?.holds() {
            prop_assert!(first < second);
        }
    }

    #[test]
    fn corollaries_2_and_3_are_theorem_1_at_p_2(
        at in any_start(2..=2), su in any_gains(), bernoulli in any_gains(),
    ) {
        let theorem = at.mse_difference(su, bernoulli);
        let expected = if theorem < 0.0 { Verdict::FirstBetter } else { Verdict::SecondBetter };
        for corollary in [at.corollary_2(su, bernoulli)?, at.corollary_3(su, bernoulli)?] {
            prop_assert!((corollary.leading_terms - theorem).abs() < 1e-12);
            prop_assert_eq!((corollary.remainder_bound, corollary.verdict), (0.0, expected));
        }
    }

    #[test]
    fn the_optimal_a_beats_its_neighbours(at in any_start(1..=6), c in 0.05..2.0) {
        for distribution in distributions() {
            let best = at.optimal_a(&*distribution, c)?;
            let mse = |a| at.mse(&*distribution, gains(a, c)).unwrap();
            prop_assert!(mse(best) <= mse(0.99 * best) && mse(best) < mse(1.01 * best + 1e-6));
        }
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_mse_is_exact_on_quadratics(problem in problems(1..=2), step in any_gains()) {
        let (start, noise) = (&problem.offset, problem.noise_variance);
        let at = OneStep::new(&problem.gradient(start), start, noise)?;
        let loss = |x: &[f64]| problem.loss(x);
        let su = SegmentedUniform::new(1.0, 3.0)?;
        let truth = mse_by_quadrature(loss, start, noise, &nodes(1.0, 3.0, |x| su.pdf(x)), step);
        prop_assert!((at.mse(&su, step)? - truth).abs() <= 1e-7 * truth);
    }

    #[test]
    fn the_sound_bound_holds_against_quadrature(
        start in vec(-2.0..2.0, 1..=2), m in 0.0..1.0, noise_variance in 0.0..0.1,
        first in any_gains(), second in any_gains(),
    ) {
        let loss = Wavy { m, start, noise_variance };
        let (at, truth) = (loss.one_step(), loss.true_difference(first, second));
        let remainder = truth - at.mse_difference(first, second);
        prop_assert!(remainder.abs() <= at.remainder_bound(first, second, m)?);
        match at.corollary_1(first, second, m)?.verdict {
            Verdict::FirstBetter => prop_assert!(truth < 0.0),
            Verdict::SecondBetter => prop_assert!(truth > 0.0),
            Verdict::Undecided => {}
        }

        let u_shape = UShape::default();
        let u_nodes = nodes(0.0, 1.4f64.sqrt(), |x| u_shape.pdf(x));
        let truth = loss.mse(&u_nodes, first) - loss.mse(&BERNOULLI_NODES, second);
        let difference = at.compare((&u_shape, first), (&Bernoulli, second), m)?;
        prop_assert!((truth - difference.leading_terms).abs() <= difference.remainder_bound);
    }
}
