use approx::assert_relative_eq;
use spsa_opt::analysis::{AnalysisError, OneStep, Plan, Planner, Quadratic, Reach};
use spsa_opt::{Bernoulli, SegmentedUniform, UShape};

use crate::support::{final_mse, power_law, table_2};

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
