use approx::assert_relative_eq;
use proptest::prelude::*;
use spsa_opt::analysis::{AnalysisError, OneStep, Plan, Planner, Quadratic, Reach};
use spsa_opt::{Bernoulli, IndependentComponents, PowerLaw, SegmentedUniform, UShape};

use crate::support::{distributions, problems, seeded, table_2};

fn final_mse(
    model: &Quadratic,
    distribution: &dyn IndependentComponents,
    schedule: PowerLaw,
    steps: u64,
) -> f64 {
    model.mse_curve(distribution, &schedule, steps).map_or(f64::INFINITY, |c| c[steps as usize])
}

/// The power law whose first gain is `first`.
fn power_law(first: f64, stability: f64, alpha: f64, c: f64, gamma: f64) -> PowerLaw {
    PowerLaw::new(first * (1.0 + stability).powf(alpha), c)
        .and_then(|law| law.with_stability(stability)?.with_exponents(alpha, gamma))
        .unwrap()
}

/// 6,900 schedules with first gains from 10⁻⁴ to 10 times `scale`.
fn grid(scale: f64, c: f64) -> impl Iterator<Item = PowerLaw> {
    let firsts = (-80..20).map(move |i| scale * 10f64.powf(f64::from(i) / 20.0));
    firsts.flat_map(move |first| {
        let shapes = [0.0, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0].into_iter().flat_map(|stability| {
            [0.1, 0.3, 0.602, 0.8, 1.0, 1.3, 2.0, 3.0, 4.0]
                .map(|alpha| (stability, alpha, 1.0, 0.0))
        });
        let others = [0.0, 1.0, 10.0].into_iter().flat_map(|stability| {
            [(stability, 0.602, 1.0, 0.101), (stability, 0.0, 1.0 - stability / 20.0, 0.0)]
        });
        shapes.chain(others).map(move |(stability, alpha, shrink, gamma)| {
            power_law(first, stability, alpha, shrink * c, gamma)
        })
    })
}

fn reached(reach: Reach) -> Plan {
    match reach {
        Reach::With(plan) => plan,
        other => panic!("expected a plan, got {other:?}"),
    }
}

#[test]
fn one_parameter_reaches_the_kalman_filter() {
    // The best of all schedules is aₖ = 1/(λ (k + 1 + ν/(λ²e²))) with ν = σ²/(2c²), which is a
    // power law. It leaves 1/MSE = 1/e² + kλ²/ν. Here λ = 2, e = 0.5 and ν = 8.
    let model = Quadratic::new(&[2.0], &[0.5], 4.0).unwrap();
    let planner = Planner::new(&model, 0.5).unwrap();
    let plan = planner.plan(&Bernoulli, 201).unwrap();
    assert_eq!((plan.evaluations, plan.gains.c(), plan.gains.gamma()), (200, 0.5, 0.0));
    assert_relative_eq!(plan.mse, 1.0 / 54.0, max_relative = 1e-8);
    assert_relative_eq!(plan.gains.alpha(), 1.0, max_relative = 1e-3);
    assert_relative_eq!(plan.gains.stability(), 8.0, max_relative = 1e-2);

    let reach = planner.evaluations_needed(&Bernoulli, 1.0 / 53.9, 10_000).unwrap();
    assert_eq!(reached(reach).evaluations, 200);
}

#[test]
fn a_single_step_takes_the_closed_form() {
    let plan = Planner::new(&table_2().0, 0.1).unwrap().plan(&Bernoulli, 2).unwrap();
    let at = OneStep::new(&[0.3, 0.3], &[0.3, 0.3], 1.0).unwrap();
    assert_relative_eq!(at.optimal_a(&Bernoulli, 0.1).unwrap(), 0.18 / 100.36, epsilon = 1e-17);
    assert_relative_eq!(plan.gains.a(), 0.18 / 100.36, max_relative = 1e-13);
}

#[test]
fn bernoulli_wins_table_2_when_each_has_its_best_gains() {
    let (model, su_gains, bernoulli_gains) = table_2();
    let (planner, su) = (Planner::new(&model, 0.1).unwrap(), SegmentedUniform::default());
    for steps in [1, 5, 10, 1000] {
        let plans = planner.plan_each(&[&Bernoulli, &UShape::default(), &su], 2 * steps).unwrap();
        assert!(plans[0].mse < plans[1].mse && plans[1].mse < plans[2].mse);
        assert!(plans[0].mse < final_mse(&model, &Bernoulli, bernoulli_gains, steps));
        assert!(plans[2].mse < final_mse(&model, &su, su_gains, steps));
    }
}

#[test]
fn a_large_coupled_model_is_planned_to_a_local_minimum() {
    let p = 30;
    let entry = |n: usize| 0.8f64.powi((n / p).abs_diff(n % p) as i32);
    let hessian: Vec<f64> = (0..p * p).map(entry).collect();
    let offset: Vec<f64> = (0..p).map(|i| (0.3 * i as f64).cos()).collect();
    let model = Quadratic::new(&hessian, &offset, 0.5).unwrap();
    let Plan { gains, mse, .. } = Planner::new(&model, 0.5).unwrap().plan(&Bernoulli, 200).unwrap();
    assert_eq!(mse, final_mse(&model, &Bernoulli, gains, 100));

    let (stability, alpha) = (gains.stability(), gains.alpha());
    let first = gains.a() / (1.0 + stability).powf(alpha);
    let nudges = [0.95, 1.0, 1.05];
    for [x, y, z] in (0..27).map(|n| [n / 9, n / 3 % 3, n % 3].map(|i| nudges[i])) {
        let nearby = power_law(first * x, stability * y, (alpha * z).min(4.0), 0.5, 0.0);
        assert!(mse <= final_mse(&model, &Bernoulli, nearby, 100) * (1.0 + 1e-6));
    }
}

#[test]
fn rough_facts_plan_for_any_dimension() {
    let model = Quadratic::from_rough_facts(1_000_000, 1.0..=2.0, 1.0, 0.0).unwrap();
    let plan = Planner::new(&model, 1.0).unwrap().plan(&Bernoulli, 200).unwrap();
    // Without noise, a step removes a little under one part in p of the MSE.
    assert!((1.0 - 100e-6..1.0 - 90e-6).contains(&plan.mse), "{plan:?}");
}

#[test]
fn a_plan_stands_still_where_no_step_helps() {
    for (hessian, offset) in [(1.0, 0.0), (0.0, 1.0)] {
        let model = Quadratic::new(&[hessian], &[offset], 1.0).unwrap();
        let plan = Planner::new(&model, 1.0).unwrap().plan(&Bernoulli, 100).unwrap();
        assert_eq!((plan.mse, plan.gains.a()), (offset * offset, f64::MIN_POSITIVE));
    }
}

#[test]
fn targets_that_need_no_search_are_answered() {
    let reach = |model: &Quadratic, target, budget| {
        Planner::new(model, 0.1).unwrap().evaluations_needed(&Bernoulli, target, budget).unwrap()
    };
    assert_eq!(reach(&table_2().0, 0.2, 100), Reach::AtStart);
    assert_eq!(reach(&table_2().0, 1e-9, 1_000_000_000), Reach::OutOfReach);

    let flat_in_one_direction = Quadratic::new(&[1.0, 0.0, 0.0, 0.0], &[1.0, 1.0], 0.0).unwrap();
    assert_eq!(reach(&flat_in_one_direction, 0.9, u64::MAX), Reach::OutOfReach);
}

#[test]
fn bad_requests_are_named() {
    let (model, ..) = table_2();
    assert!(Planner::new(&model, 0.0).unwrap_err().to_string().contains("largest c is 0.0"));
    let planner = Planner::new(&model, 0.1).unwrap();
    assert!(planner.plan(&Bernoulli, 1).unwrap_err().to_string().contains("the budget is 1"));
    let error = planner.plan(&Bernoulli, u64::MAX).unwrap_err();
    assert!(matches!(error, AnalysisError::TooLarge { limit: 1_000_000, .. }), "{error}");
    let error = planner.evaluations_needed(&Bernoulli, 0.1, u64::MAX).unwrap_err();
    assert!(matches!(error, AnalysisError::TooLarge { .. }), "{error}");
    let error = planner.evaluations_needed(&Bernoulli, f64::NAN, 100).unwrap_err();
    assert!(error.to_string().contains("target MSE is NaN"), "{error}");
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn no_grid_point_beats_the_plan(
        problem in problems(1..=5), c in 0.1..2.0, steps in 1..40u64, which in 0..4usize,
    ) {
        let (model, distribution) = (problem.model(), &*distributions()[which]);
        let plan = Planner::new(&model, c)?.plan(distribution, 2 * steps)?;
        prop_assert_eq!(plan.mse, final_mse(&model, distribution, plan.gains, steps));
        for schedule in grid(1.0 / problem.trace(), c) {
            let mse = final_mse(&model, distribution, schedule, steps);
            // Below 1e-30 a run without noise has converged to within rounding.
            prop_assert!(plan.mse <= mse * (1.0 + 1e-9) + 1e-30, "{plan:?} {schedule:?} {mse}");
        }
    }

    #[test]
    fn the_evaluations_needed_invert_the_plan(problem in problems(2..=4), steps in 2..60u64) {
        prop_assume!(problem.noise_variance > 0.0);
        let model = problem.model();
        let planner = Planner::new(&model, 0.5)?;
        let plan = planner.plan(&Bernoulli, 2 * steps)?;
        let target = plan.mse * (1.0 + 1e-9);
        prop_assert_eq!(planner.evaluations_needed(&Bernoulli, target, 1000)?, Reach::With(plan));
        let one_short = planner.evaluations_needed(&Bernoulli, target, 2 * steps - 1)?;
        prop_assert_eq!(one_short, Reach::OutOfReach);
    }
}
