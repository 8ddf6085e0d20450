//! The summary: how the self-tuned run stands against each target.

use crate::estimate::Estimate;
use crate::row::Row;

pub fn print(rows: &[Row]) {
    println!();
    print_shares(rows);
    let count = |holds: fn(&Row) -> bool| rows.iter().filter(|row| holds(row)).count();
    println!(
        "Clearly below the usual values in {} of {} cells (target: none)",
        count(|row| row.is_below_usual()),
        rows.len(),
    );
    println!(
        "A clear loss from {} of {} best starts (target: none)",
        count(|row| row.loses_from_best()),
        count(|row| row.cell.starts_best()),
    );
    println!(
        "A quarter of the games falls short of slow usual values in {} of {} cells, clearly in {} \
         (target: none)",
        count(|row| row.quarter_falls_short()),
        count(|row| row.quarter.is_some()),
        count(|row| row.quarter.is_some_and(|elo| elo.is_clearly_below(row.baseline.usual))),
    );
    let overheads = || rows.iter().map(|row| row.overhead);
    if let (Some(least), Some(most)) = (overheads().min(), overheads().max()) {
        println!("Overhead for each match: {least:.1?} to {most:.1?}");
    }
}

/// The mean of the shares weighs all cells alike; the share of the total favours large gains.
fn print_shares(rows: &[Row]) {
    let rows: Vec<&Row> = rows.iter().filter(|row| row.baseline.hindsight_gains()).collect();
    if rows.is_empty() {
        return;
    }
    let average = |of: &dyn Fn(&Row) -> Estimate| Estimate::average(rows.iter().map(|row| of(row)));
    let percent = |share: Estimate| format!("{:5.1} ± {:.1}%", 1e2 * share.mean, 1e2 * share.error);
    let shares = |elo: fn(&Row) -> Estimate| {
        let mean = average(&|row| elo(row) / row.baseline.hindsight);
        let total = average(&elo) / average(&|row| row.baseline.hindsight);
        format!("{} on average, {} of the total", percent(mean), percent(total))
    };
    println!("Share of the hindsight-tuned Elo in {} cells (target: 95% on average)", rows.len());
    println!("  self-tuned    {}", shares(|row| row.self_tuned));
    println!("  usual values  {}", shares(|row| row.baseline.usual));
}
