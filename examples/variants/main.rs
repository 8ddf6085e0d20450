//! Measures when each variant pays, by the true loss that it leaves.
//!
//! `cargo run --release --example variants -- --full` prints every table of `docs/variants.md`.
//! Without `--full` it prints the self-tuned ones, which need no search for gains.

mod case;
#[path = "../quantum_circuit/circuit.rs"]
#[expect(dead_code, reason = "Gaussian noise stands in for shots, which are slow to draw")]
mod circuit;
mod methods;
mod problems;
mod search;

use case::{Case, Method, Score};
use methods::*;
use problems::{Problem, ising_chain, quadratic, rosenbrock};
use spsa_opt::PowerLaw;

fn main() -> Result<(), &'static str> {
    let full = match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [] => false,
        [flag] if flag == "--full" => true,
        _ => return Err("usage: variants [--full]"),
    };
    let (bowl, valleys) = ([quadratic(10, 10.0)], [quadratic(4, 1e3), rosenbrock()]);
    let mixed = cases(&bowl, &[(0.001, 1000), (1.0, 1000)]);
    let mixed = [mixed, cases(&valleys, &[(0.1, 1000)])].concat();
    let circuits = [ising_chain(1.0), ising_chain(16.0)];
    let circuits = cases(&circuits, &[(0.05, 200), (0.05, 600)]);

    if full {
        let methods = [PLAIN, ORTHOGONAL, FOUR_PERTURBATIONS, AVERAGING, STEP_LIMIT, BLOCKING];
        print_table("Each at its best gains", &mixed, &methods, at_best_gains);
        let methods = [PLAIN, STEP_LIMIT, BLOCKING];
        print_table("With 8 times the best a of plain", &mixed, &methods, with_too_large_a_gain);

        let curved = [quadratic(4, 1.0), quadratic(4, 1e3), quadratic(10, 1e3), rosenbrock()];
        let curved = cases(&curved, &[(0.1, 200), (0.1, 2000)]);
        print_table("Second order", &curved, &[FIRST_ORDER, SECOND_ORDER], at_best_gains);
        print_table("QN-SPSA", &circuits, &[FIRST_ORDER, NATURAL_GRADIENT], at_best_gains);
    }
    let methods = [PLAIN, FOUR_PERTURBATIONS, BLOCKING, SECOND_ORDER];
    print_table("Self-tuned", &mixed, &methods, self_tuned);
    print_table("Self-tuned circuits", &circuits, &[PLAIN, NATURAL_GRADIENT], self_tuned);
    Ok(())
}

/// Every problem at every pair of noise deviation and budget.
fn cases<'a>(problems: &'a [Problem], settings: &[(f64, u64)]) -> Vec<Case<'a>> {
    let each =
        |problem| settings.iter().map(move |&(noise, budget)| Case { problem, noise, budget });
    problems.iter().flat_map(each).collect()
}

fn at_best_gains(case: &Case, method: Method) -> Score {
    case.judge(method, Some(case.best_gains(method)))
}

fn with_too_large_a_gain(case: &Case, method: Method) -> Score {
    let best = case.best_gains(PLAIN);
    let gains = PowerLaw::new(8.0 * best.a(), best.c())
        .and_then(|law| law.with_stability(best.stability()))
        .and_then(|law| law.with_exponents(best.alpha(), best.gamma()));
    case.judge(method, Some(gains.expect("the best gains are valid")))
}

fn self_tuned(case: &Case, method: Method) -> Score {
    case.judge(method, None)
}

fn print_table(title: &str, cases: &[Case], methods: &[Method], score: fn(&Case, Method) -> Score) {
    let names: Vec<_> = methods.iter().map(|method| method.name).collect();
    println!("\n{title}\n\n| loss | σ | budget | {} | error |", names.join(" | "));
    println!("{}|", "|---".repeat(methods.len() + 4));
    for case @ Case { problem, noise, budget } in cases {
        let scores: Vec<_> = methods.iter().map(|&method| score(case, method)).collect();
        let cells: Vec<_> =
            scores.iter().map(|score| format!("{:.1e}", score.mean.exp())).collect();
        let error = scores.iter().map(|score| score.error).fold(0.0, f64::max).exp();
        println!("| {} | {noise} | {budget} | {} | ×{error:.1} |", problem.name, cells.join(" | "));
    }
}
