//! Awkward numbers get an error or a finite answer, and never a panic or a NaN.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use spsa_opt::analysis::{OneStep, Planner, Quadratic, Reach};
use spsa_opt::{Bernoulli, Gains, UShape};

use crate::support::seeded;

fn sizes() -> impl Strategy<Value = f64> {
    let extremes = [0.0, 5e-324, f64::MIN_POSITIVE, f64::MAX, f64::INFINITY, f64::NAN, -1.0];
    prop_oneof![
        4 => 0.1..2.0,
        4 => (-308..308).prop_map(|digits| 10f64.powi(digits)),
        1 => select(extremes.to_vec()),
    ]
}

fn is_mse(value: f64) -> bool {
    (0.0..f64::INFINITY).contains(&value)
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn one_step_survives(x in vec(sizes(), 10)) {
        let Ok(at) = OneStep::new(&x[..2], &x[2..4], x[4]) else { return Ok(()) };
        let (su, bernoulli, m) = (Gains { a: x[5], c: x[6] }, Gains { a: x[7], c: x[8] }, x[9]);
        let answers = [
            at.mse(&UShape::default(), su),
            at.optimal_a(&Bernoulli, su.c),
            at.remainder_bound(su, bernoulli, m),
            at.corollary_1_as_printed(su, bernoulli, m).map(|printed| printed.u.abs()),
            at.corollary_3(su, bernoulli).map(|difference| difference.leading_terms.abs()),
        ];
        prop_assert!(answers.iter().flatten().all(|&answer| is_mse(answer)), "{answers:?}");
    }

    #[test]
    fn curves_and_plans_survive(x in vec(sizes(), 8), coupling in -1.0..1.0, kind in 0..4) {
        let off_diagonal = coupling * x[0].sqrt() * x[1].sqrt();
        let hessian = [x[0], off_diagonal, off_diagonal, x[1]];
        let model = match kind {
            0 => Quadratic::new(&hessian, &x[2..4], x[4]),
            1 => Quadratic::new(&[x[0], 0.0, 0.0, x[1]], &x[2..4], x[4]),
            2 => Quadratic::from_covariance(&hessian, &[x[2], 0.0, 0.0, x[3]], x[4]),
            _ => Quadratic::from_rough_facts(3, x[0]..=x[1], x[2], x[4]),
        };
        let Ok(model) = model else { return Ok(()) };
        if let Ok(curve) = model.mse_curve(&Bernoulli, &Gains { a: x[5], c: x[6] }, 5) {
            prop_assert!(curve.iter().all(|&mse| is_mse(mse)), "{curve:?}");
        }
        let Ok(planner) = Planner::new(&model, x[6]) else { return Ok(()) };
        if let Ok(plan) = planner.plan(&Bernoulli, 6) {
            prop_assert!(is_mse(plan.mse), "{plan:?}");
        }
        if let Ok(Reach::With(plan)) = planner.evaluations_needed(&Bernoulli, x[7], 8) {
            prop_assert!(plan.mse <= x[7] && plan.evaluations <= 8, "{plan:?}");
        }
    }
}
