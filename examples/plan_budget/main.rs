//! Plans gains for the quadratic in Table 2 of Cao's paper, and sets them beside the paper's.
//!
//! `cargo run --example plan_budget -- docs/plan_budget.svg` also draws the MSE curves.

mod picture;

use std::error::Error;

use spsa_opt::analysis::{AnalysisError, Plan, Planner, Quadratic, Reach};
use spsa_opt::{
    Bernoulli, GainSchedule, IndependentComponents, PowerLaw, SegmentedUniform, UShape,
};

/// The paper's c. The plans get no wider a probe, so that only aₖ and the decay of cₖ differ.
const LARGEST_C: f64 = 0.1;
const STEPS_DRAWN: u64 = 1000;

fn main() -> Result<(), Box<dyn Error>> {
    // t₁² − t₁t₂ + t₂² from (0.3, 0.3), with σ² = 1.
    let model = Quadratic::new(&[2.0, -1.0, -1.0, 2.0], &[0.3, 0.3], 1.0)?;
    let planner = Planner::new(&model, LARGEST_C)?;
    let su = SegmentedUniform::default();
    let curves = |distribution: &dyn IndependentComponents, paper_a| {
        let curve = |gains| model.mse_curve(distribution, &gains, STEPS_DRAWN);
        Ok::<_, AnalysisError>(picture::Curves {
            paper: curve(PowerLaw::paper(paper_a, LARGEST_C)?)?,
            planned: curve(planner.plan(distribution, 2 * STEPS_DRAWN)?.gains)?,
        })
    };
    let (bernoulli_curves, su_curves) = (curves(&Bernoulli, 0.01897)?, curves(&su, 0.00167)?);

    println!(
        "Exact MSE, from 0.18 at the start. Plans are a/(k + 1 + A)^α with c = {LARGEST_C}.\n"
    );
    println!(
        "evaluations  distribution  paper's gains    planned  aₖ at five steps, from the first to the last"
    );
    for budget in [2, 10, 20, 2000] {
        let plans = planner.plan_each(&[&Bernoulli, &UShape::default(), &su], budget)?;
        let paper = |curves: &picture::Curves| format!("{:.6}", curves.paper[budget as usize / 2]);
        print_row("Bernoulli", &paper(&bernoulli_curves), plans[0]);
        print_row("U-shape", "-", plans[1]);
        print_row("SU", &paper(&su_curves), plans[2]);
        println!();
    }

    let (target, largest_budget) = (0.05, 20_000);
    println!("Evaluations that Bernoulli needs for an MSE of {target}:");
    for largest_c in [0.01, 0.1, 1.0] {
        let planner = Planner::new(&model, largest_c)?;
        let needed = match planner.evaluations_needed(&Bernoulli, target, largest_budget)? {
            Reach::AtStart => "none".to_owned(),
            Reach::With(plan) => plan.evaluations.to_string(),
            Reach::OutOfReach => format!("over {largest_budget}"),
        };
        println!("  with c up to {largest_c}: {needed}");
    }

    let svg = picture::draw(&bernoulli_curves, &su_curves)?;
    if let Some(path) = std::env::args_os().nth(1) {
        std::fs::write(path, svg)?;
    }
    Ok(())
}

fn print_row(name: &str, paper_mse: &str, Plan { gains, evaluations, mse, .. }: Plan) {
    // Very different a, A and α can give nearly the same schedule, so they say little by themselves.
    let last = evaluations / 2 - 1;
    let sizes = [0, 1, 2, 3, 4]
        .map(|quarter| format!("{:.2e}", GainSchedule::<f64>::gains(&gains, quarter * last / 4).a));
    println!("{evaluations:>11}  {name:<12}  {paper_mse:>13}  {mse:>9.6}  {}", sizes.join("  "));
}
