//! What is printed.

use std::collections::BTreeMap;

use crate::cell::Tag;
use crate::record::Cost;
use crate::score::{Comparison, Score};

pub fn print(comparisons: &[Comparison], lists_every_cell: bool) {
    print_cells(comparisons, lists_every_cell);
    print_rows(comparisons);
    println!();
    print_cost(comparisons);
    print_summary(comparisons);
}

fn print_cells(comparisons: &[Comparison], lists_every_cell: bool) {
    let is_listed = |it: &&Comparison| lists_every_cell || it.is_behind() || it.is_unsolved();
    let listed: Vec<&Comparison> = comparisons.iter().filter(is_listed).collect();
    for it in &listed {
        print!("{}: {:.1e}, released {:.1e}", it.cell, it.ours.gap, it.released);
        if let Some(cost) = it.ours.cost {
            print!(", {:.3} ms", cost.milliseconds_per_evaluation());
        }
        let behind = if it.is_behind() { ", behind" } else { "" };
        let unsolved = if it.is_unsolved() { ", unsolved" } else { "" };
        println!("{behind}{unsolved}");
    }
    if !listed.is_empty() {
        println!();
    }
}

fn print_rows(comparisons: &[Comparison]) {
    let mut groups = BTreeMap::<Tag, Vec<Comparison>>::new();
    for comparison in comparisons {
        for tag in comparison.cell.tags() {
            groups.entry(tag).or_default().push(*comparison);
        }
    }
    println!("{:16} cells  ratio  behind  unsolved  ms/evaluation", "");
    for (tag, group) in groups {
        let Score { cells, ratio, behind, unsolved, cost, .. } = Score::of(&group);
        let time = cost.map(Cost::milliseconds_per_evaluation);
        let time = time.map_or("-".to_owned(), |time| format!("{time:.3}"));
        let name = tag.to_string();
        println!("{name:16} {cells:5} {ratio:6.2} {behind:7} {unsolved:9} {time:>14}");
    }
}

fn print_cost(comparisons: &[Comparison]) {
    let Some(total) = Score::of(comparisons).cost else { return };
    let (seconds, mean) = (total.time.as_secs_f64(), total.milliseconds_per_evaluation());
    println!("time in the optimiser: {seconds:.1} s, or {mean:.3} ms an evaluation");
    let times = comparisons
        .iter()
        .filter_map(|it| Some((it.ours.cost?.milliseconds_per_evaluation(), it.cell.index)));
    if let Some((time, index)) = times.max_by(|a, b| a.0.total_cmp(&b.0)) {
        println!("the slowest is cell {index}, at {time:.3} ms an evaluation");
    }
}

/// `vary.py` reads the last line.
fn print_summary(comparisons: &[Comparison]) {
    let stricter: Vec<_> = comparisons.iter().map(Comparison::beside_all_releases).collect();
    println!("beside the best of all releases:   {}", standing(&Score::of(&stricter)));
    let score = Score::of(comparisons);
    let errors = format!("finite {:.0} false {:.1}", score.percent_finite, score.percent_false);
    println!("beside the better of the last two: {} {errors}", standing(&score));
}

fn standing(Score { ratio, behind, unsolved, .. }: &Score) -> String {
    format!("ratio {ratio:.2} behind {behind} unsolved {unsolved}")
}
