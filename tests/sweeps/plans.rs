//! The planner on random problems, against a grid of schedules and against its own inverse.

use proptest::prelude::*;
use spsa_opt::analysis::{Planner, Reach};
use spsa_opt::{Bernoulli, PowerLaw};

use crate::quadratics::{distributions, final_mse, power_law, problems, seeded};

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
