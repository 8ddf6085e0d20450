use approx::{assert_abs_diff_eq, assert_relative_eq};
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;
use spsa_opt::analysis::{AnalysisError, Comparison, OneStep, Quadratic, Verdict};
use spsa_opt::{
    Bernoulli, GainSchedule, Gains, IndependentComponents, PowerLaw, SegmentedUniform, UShape,
};

use crate::support::{Problem, any_gains, distributions, gains, problems, seeded, table_2};

/// The MSE, squared bias and excess loss from the documented recursion, with no change of basis.
fn by_definition(
    problem: &Problem,
    distribution: &dyn IndependentComponents,
    schedule: PowerLaw,
    steps: u64,
) -> [f64; 3] {
    let (p, moments) = (problem.offset.len(), distribution.moments());
    let h = DMatrix::from_row_slice(p, p, &problem.hessian);
    let mut mean = DVector::from_column_slice(&problem.offset);
    let mut m = &mean * mean.transpose();
    for Gains { a, c } in (0..steps).map(|k| schedule.gains(k)) {
        let g = &h * &m * &h;
        let mut s = 2.0 * &g;
        for i in 0..p {
            s[(i, i)] = g[(i, i)]
                + moments.square_ratio() * (g.trace() - g[(i, i)])
                + moments.inverse_square() * problem.noise_variance / (2.0 * c * c);
        }
        m = &m - a * (&h * &m + &m * &h) + a * a * s;
        mean = &mean - a * &h * &mean;
    }
    [m.trace(), mean.norm_squared(), 0.5 * (h * m).trace()]
}

#[test]
fn table_2_has_its_exact_columns() {
    let (model, su_gains, bernoulli_gains) = table_2();
    let bernoulli = model.mse_curve(&Bernoulli, &bernoulli_gains, 1000).unwrap();
    let su = model.mse_curve(&SegmentedUniform::default(), &su_gains, 1000).unwrap();
    let swapped = model.mse_curve(&Bernoulli, &su_gains, 1000).unwrap();
    assert_eq!((bernoulli.len(), bernoulli[0]), (1001, 0.3 * 0.3 + 0.3 * 0.3));
    for (k, expected) in [
        (1, [0.191177369969, 0.179802935963, 0.179725]),
        (5, [0.209145980488, 0.179208263912, 0.178973]),
        (10, [0.215837660667, 0.178652435329, 0.178321]),
        (1000, [0.106823760196, 0.161878750416, 0.160923]),
    ] {
        assert_abs_diff_eq!(bernoulli[k], expected[0], epsilon = 1e-11);
        assert_abs_diff_eq!(su[k], expected[1], epsilon = 1e-11);
        assert_abs_diff_eq!(swapped[k], expected[2], epsilon = 5e-7);
    }
    let comparison = Comparison::new(&su, &bernoulli).unwrap();
    assert_eq!(comparison.lead_changes(), [224]);
    assert_eq!(comparison.verdicts()[223..=224], [Verdict::FirstBetter, Verdict::SecondBetter]);
}

#[test]
fn ties_do_not_change_the_lead() {
    let first = [1.0, 0.5, 1.0, 0.5, 1.0 + 1e-15, 2.0, 0.5];
    assert_eq!(Comparison::new(&first, &[1.0; 7]).unwrap().lead_changes(), [5, 6]);
    assert!(Comparison::new(&first, &[1.0; 6]).is_err());
    assert!(Comparison::new(&[f64::NAN], &[1.0]).is_err());
}

#[test]
fn rough_facts_stand_for_a_diagonal_model() {
    let diagonal = |values: Vec<f64>| DMatrix::from_diagonal(&values.into()).as_slice().to_vec();
    let schedule = PowerLaw::new(0.002, 0.3).unwrap();
    let level = |i: u8| 0.5 * 16f64.powf(f64::from(i) / 31.0);
    for curvatures in [vec![2.0], vec![0.5, 2.0, 8.0], (0..70).map(|i| level(i % 32)).collect()] {
        let p = curvatures.len();
        let spread = diagonal(vec![9.0 / p as f64; p]);
        let [rough, explicit] = [
            Quadratic::from_rough_facts(p, 0.5..=8.0, 3.0, 0.2),
            Quadratic::from_covariance(&diagonal(curvatures), &spread, 0.2),
        ]
        .map(|model| model.unwrap().mse_curve(&UShape::default(), &schedule, 50).unwrap()[50]);
        assert_relative_eq!(rough, explicit, max_relative = 1e-12);
    }
}

#[test]
fn units_do_not_matter() {
    let (model, _, schedule) = table_2();
    let expected = model.mse_curve(&Bernoulli, &schedule, 10).unwrap()[10];
    for unit in [1e-150, 1e150] {
        let hessian = [2.0, -1.0, -1.0, 2.0].map(|h| h * unit);
        let scaled = Quadratic::new(&hessian, &[0.3, 0.3], unit * unit).unwrap();
        let schedule = PowerLaw::paper(schedule.a() / unit, 0.1).unwrap();
        let mse = scaled.mse_curve(&Bernoulli, &schedule, 10).unwrap()[10];
        assert_relative_eq!(mse, expected, max_relative = 1e-12);
    }
}

#[test]
fn divergence_is_an_error() {
    // Each step multiplies the MSE by (1 − 11)², and 100¹⁵⁵ is the first power to overflow.
    let line = Quadratic::new(&[1.0], &[1.0], 0.0).unwrap();
    let error = line.mse_curve(&Bernoulli, &gains(11.0, 1.0), 1000).unwrap_err();
    assert!(matches!(error, AnalysisError::Diverged { steps: 155, .. }), "{error}");

    let error = table_2().0.forecast_curve(&Bernoulli, &gains(5.0, 1.0), 1000).unwrap_err();
    assert!(error.to_string().contains("the gains diverge"), "{error}");
}

#[test]
fn singular_hessians_are_accepted() {
    for p in 80..=130_usize {
        // H = vvᵀ, where v is 1 at every fourth index.
        let v = DVector::from_fn(p, |i, _| if i % 4 == 0 { 1.0 } else { 0.0 });
        let hessian = (&v * v.transpose()).as_slice().to_vec();
        let offset = (0..p).map(|i| (i as f64).cos()).collect();
        let problem = Problem { hessian, offset, noise_variance: 1.0 };
        let schedule = PowerLaw::new(0.001, 0.5).unwrap();
        let last = problem.model().forecast_curve(&Bernoulli, &schedule, 1).unwrap()[1];
        let [mse, _, excess_loss] = by_definition(&problem, &Bernoulli, schedule, 1);
        assert_relative_eq!(last.mse(), mse, max_relative = 1e-11);
        assert_abs_diff_eq!(last.excess_loss, excess_loss, epsilon = 1e-10);
        Quadratic::from_covariance(&problem.hessian, &problem.hessian, 1.0).unwrap();
    }
}

#[test]
fn bad_models_are_named() {
    let identity = [1.0, 0.0, 0.0, 1.0];
    let new = |hessian: &[f64]| Quadratic::new(hessian, &[1.0, 1.0], 1.0);
    let spread = |covariance: &[f64]| Quadratic::from_covariance(&identity, covariance, 1.0);
    let rough = |p, curvature, distance| Quadratic::from_rough_facts(p, curvature, distance, 1.0);
    for (result, expected) in [
        (new(&[1.0; 3]), "Hessian has 3 values, but needs 4"),
        (new(&[1.0, 0.5, 0.4, 1.0]), "not symmetric: entry (0, 1) is 0.5"),
        (new(&[1.0, 2.0, 2.0, 1.0]), "Hessian is not positive semi-definite"),
        (new(&[1.0, 0.0, 0.0, -0.5]), "has the eigenvalue -0.5"),
        (new(&[1.0, 0.0, 0.0, f64::NAN]), "Hessian[3] is NaN"),
        (new(&[f64::MAX; 4]), "is inf"),
        (Quadratic::new(&[], &[], 1.0), "no parameters"),
        (Quadratic::new(&[1.0], &[f64::INFINITY], 1.0), "offset[0] is inf"),
        (Quadratic::new(&[1.0], &[1e200], 1.0), "squared distance is inf"),
        (Quadratic::new(&[1.0], &[1.0], -1.0), "noise variance is -1.0"),
        (Quadratic::new(&vec![1.0; 501 * 501], &[1.0; 501], 1.0), "is 501, but the limit"),
        (Quadratic::from_covariance(&[1.0; 3], &[1.0; 3], 1.0), "must be a square number"),
        (spread(&[1.0]), "covariance has 1 values, but needs 4"),
        (spread(&[1.0, 2.0, 2.0, 1.0]), "covariance is not positive semi-definite"),
        (rough(0, 1.0..=2.0, 1.0), "dimension is 0"),
        (rough(2, 0.0..=2.0, 1.0), "least curvature is 0.0"),
        (rough(2, 3.0..=2.0, 1.0), "least curvature is -1.0"),
        (rough(2, 1.0..=2.0, -1.0), "distance is -1.0"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(expected), "{message:?} lacks {expected:?}");
    }
}

#[test]
fn bad_requests_are_named() {
    let (model, schedule, _) = table_2();
    let error = model.mse_curve(&Bernoulli, &schedule, u64::MAX).unwrap_err();
    assert!(matches!(error, AnalysisError::TooLarge { limit: 10_000_000, .. }), "{error}");

    let dense = Quadratic::new(&[1.0; 100 * 100], &[1.0; 100], 1.0).unwrap();
    let error = dense.mse_curve(&Bernoulli, &schedule, 100_001).unwrap_err();
    assert!(matches!(error, AnalysisError::TooLarge { limit: 100_000, .. }), "{error}");

    let runs_out = |k: u64| Gains { a: 0.01, c: 3.0 - k as f64 };
    let error = model.mse_curve(&Bernoulli, &runs_out, 10).unwrap_err();
    assert!(error.to_string().contains("gains of step 3"), "{error}");
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn forecasts_follow_the_documented_recursion(
        problem in problems(1..=20), size in 0.01..1.5, c in 0.05..2.0, which in 0..4usize,
    ) {
        let (distribution, schedule) = (&*distributions()[which], problem.schedule(size, c));
        let last = problem.model().forecast_curve(distribution, &schedule, 30)?[30];
        let [mse, squared_bias, excess_loss] = by_definition(&problem, distribution, schedule, 30);
        let tolerance = 1e-11 * (1.0 + mse);
        prop_assert!((last.mse() - mse).abs() <= tolerance);
        prop_assert!((last.squared_bias - squared_bias).abs() <= tolerance);
        prop_assert!((last.excess_loss - excess_loss).abs() <= tolerance * problem.trace());
    }

    #[test]
    fn the_first_step_is_theorem_1(
        problem in problems(1..=6), su in any_gains(), bernoulli in any_gains(),
    ) {
        let Problem { offset, noise_variance, .. } = &problem;
        let at = OneStep::new(&problem.gradient(offset), offset, *noise_variance)?;
        let first = problem.model().mse_curve(&SegmentedUniform::default(), &su, 1)?[1];
        let second = problem.model().mse_curve(&Bernoulli, &bernoulli, 1)?[1];
        let gap = first - second - at.mse_difference(su, bernoulli);
        prop_assert!(gap.abs() <= 1e-12 * (1.0 + first + second));
    }

    #[test]
    fn a_spread_start_is_the_mean_over_starts(problem in problems(1..=6), size in 0.01..1.0) {
        let (p, schedule) = (problem.offset.len(), problem.schedule(size, 0.5));
        let other = Problem { offset: problem.hessian[..p].to_vec(), ..problem.clone() };
        let product = |x: &[f64], n: usize| x[n / p] * x[n % p];
        let covariance: Vec<f64> = (0..p * p)
            .map(|n| (product(&problem.offset, n) + product(&other.offset, n)) / 2.0)
            .collect();
        let spread =
            Quadratic::from_covariance(&problem.hessian, &covariance, problem.noise_variance)?;
        let [mean, x, y] = [spread, problem.model(), other.model()]
            .map(|model| model.forecast_curve(&UShape::default(), &schedule, 20).unwrap()[20]);
        let tolerance = 1e-11 * (1.0 + mean.mse());
        prop_assert!((2.0 * mean.variance - x.variance - y.variance).abs() <= tolerance);
        prop_assert!((2.0 * mean.squared_bias - x.squared_bias - y.squared_bias).abs() <= tolerance);
    }

    #[test]
    fn bernoulli_is_never_worse_at_equal_gains(
        problem in problems(1..=6), size in 0.01..3.0, c in 0.05..2.0, exponent in 2.1..50.0,
    ) {
        let (model, schedule) = (problem.model(), problem.schedule(size, c));
        let bernoulli = model.mse_curve(&Bernoulli, &schedule, 100)?;
        for other in [
            model.mse_curve(&SegmentedUniform::default(), &schedule, 100)?,
            model.mse_curve(&UShape::new(exponent)?, &schedule, 100)?,
        ] {
            let comparison = Comparison::new(&bernoulli, &other)?;
            prop_assert!(!comparison.verdicts().contains(&Verdict::SecondBetter));
        }
    }
}
