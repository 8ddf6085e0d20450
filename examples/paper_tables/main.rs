//! Tables 1 to 3 of Cao's paper: the printed values beside simulation and the closed forms.
//!
//! ```text
//! cargo run --release --example paper_tables
//! cargo run --release --example paper_tables -- --full --max-steps 10
//! cargo run --release --features parallel --example paper_tables -- --full
//! ```
//!
//! `--full` runs the paper's numbers of replicates, which for the last row of Table 2 is 6·10¹⁰
//! steps. `--max-steps` leaves out the longer rows.

mod moments;
mod mse;

use std::error::Error;

use spsa_opt::analysis::{Comparison, OneStep, Quadratic};
use spsa_opt::{Bernoulli, GainSchedule, PowerLaw, SegmentedUniform};

use self::mse::{Effort, Table};

const USAGE: &str = "usage: paper_tables [--full] [--max-steps NUMBER]";

fn main() -> Result<(), Box<dyn Error>> {
    let effort = parse_arguments().ok_or(USAGE)?;
    moments::print_table_1();
    table_2(effort)?;
    table_3(effort)?;
    println!("\n{}", mse::LEGEND);
    Ok(())
}

fn parse_arguments() -> Option<Effort> {
    let mut effort = Effort { full: false, max_steps: u64::MAX };
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--full" => effort.full = true,
            "--max-steps" => effort.max_steps = arguments.next()?.parse().ok()?,
            _ => return None,
        }
    }
    Some(effort)
}

fn table_2(effort: Effort) -> Result<(), Box<dyn Error>> {
    let table = Table {
        title: "Table 2: MSE on t₁² − t₁t₂ + t₂²",
        loss: |t: &[f64]| t[0] * t[0] - t[0] * t[1] + t[1] * t[1],
        start: [0.3, 0.3],
        bernoulli_gains: PowerLaw::paper(0.01897, 0.1)?,
        su_gains: PowerLaw::paper(0.00167, 0.1)?,
        replicates: 30_000_000,
        printed: [
            (1, 0.1913, 0.1798),
            (5, 0.2094, 0.1796),
            (10, 0.1890, 0.1786),
            (1000, 0.0421, 0.1403),
        ],
    };
    let model = Quadratic::new(&[2.0, -1.0, -1.0, 2.0], &table.start, 1.0)?;
    let bernoulli = model.mse_curve(&Bernoulli, &table.bernoulli_gains, 1000)?;
    let su = model.mse_curve(&SegmentedUniform::default(), &table.su_gains, 1000)?;
    table.print(effort, Some([&bernoulli, &su]))?;

    for k in Comparison::new(&su, &bernoulli)?.lead_changes() {
        println!("The lead changes at k = {k}.");
    }
    let swapped = model.mse_curve(&Bernoulli, &table.su_gains, 1000)?;
    let rows = table.printed.map(|(k, ..)| swapped[k as usize]);
    println!("Bernoulli with SU's gains, exact, for the same k: {rows:.6?}");
    Ok(())
}

fn table_3(effort: Effort) -> Result<(), Box<dyn Error>> {
    let table = Table {
        title: "Table 3: MSE on t₁⁴ + t₁² + t₁t₂ + t₂²",
        loss: |t: &[f64]| t[0] * t[0] * t[0] * t[0] + t[0] * t[0] + t[0] * t[1] + t[1] * t[1],
        start: [1.0, 1.0],
        bernoulli_gains: PowerLaw::paper(0.15, 1.0)?,
        su_gains: PowerLaw::paper(0.05, 1.0)?,
        replicates: 1_000_000,
        printed: [
            (1, 1.7891, 1.5255),
            (2, 1.2811, 1.2592),
            (5, 0.6500, 0.9122),
            (1000, 0.0024, 0.0049),
        ],
    };
    table.print(effort, None)?;

    // The only third derivative is 24 t₁, and no first probe passes t₁ = 2.5.
    let at = OneStep::new(&[7.0, 3.0], &table.start, 1.0)?;
    let closed = at.corollary_1(table.su_gains.gains(0), table.bernoulli_gains.gains(0), 60.0)?;
    println!(
        "Closed form of SU − Bernoulli at k = 1: {:+.4}, with a remainder of up to {:.0}: {:?}.",
        closed.leading_terms, closed.remainder_bound, closed.verdict
    );
    Ok(())
}
