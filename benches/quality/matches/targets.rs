//! The summary: how the run under test stands against each target.

use crate::estimate::Estimate;
use crate::row::Row;
use crate::tuner::Tuner;

pub fn print(rows: &[Row], tuner: Tuner) {
    let count = |holds: fn(&Row) -> bool| rows.iter().filter(|row| holds(row)).count();
    println!(
        "\nClearly below the usual values in {} of {} cells, and clearly above them in {}",
        count(|row| row.is_below_usual()),
        rows.len(),
        count(|row| row.baseline.usual.is_clearly_below(row.ours)),
    );
    if tuner == Tuner::Recipe {
        return;
    }
    println!(
        "A clear loss from {} of {} best or tuned starts",
        count(|row| row.loses_from_best()),
        count(|row| row.cell.starts_best),
    );
    println!("Mean share of the hindsight-tuned Elo, ours and the usual values':");
    print_shares("all", rows, |_| true);
    print_shares("real games", rows, |row| row.cell.is_game());
    print_shares("over 200 parameters", rows, |row| row.cell.problem.parameters().len() > 200);
    print_shares("late workers", rows, |row| row.cell.workers.count > 1);
}

fn print_shares(group: &str, rows: &[Row], belongs: fn(&Row) -> bool) {
    let rows = Vec::from_iter(rows.iter().filter(|row| row.has_share() && belongs(row)));
    let percent = |elo: fn(&Row) -> Estimate| {
        let share = Estimate::average(rows.iter().map(|row| elo(row) / row.baseline.hindsight));
        format!("{:5.1} ± {:.1}%", 1e2 * share.mean, 1e2 * share.error)
    };
    if !rows.is_empty() {
        let (ours, usual) = (percent(|row| row.ours), percent(|row| row.baseline.usual));
        println!("  {group:20}{:3} cells  {ours}  {usual}", rows.len());
    }
}
