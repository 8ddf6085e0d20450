//! What is printed.

use std::collections::BTreeMap;

use serde_json::json;

use crate::cell::Tag;
use crate::options::Options;
use crate::part::Part;
use crate::score::{self, Run, Score};
use crate::tally::Tally;

pub fn print(runs: &[Run], tally: Option<Tally>, options: &Options) {
    let mut rows = score::by_tag(runs);
    if options.part == Part::Sizes {
        rows.retain(|tag, _| matches!(tag, Tag::All | Tag::Size(_)));
    }
    if options.json {
        return print_json(&rows, tally);
    }
    if options.cells {
        print_runs(runs);
        println!();
    }
    print_rows(&rows);
    if options.worst > 0 {
        let mut worst = runs.to_vec();
        worst.sort_by(|a, b| a.ratio().total_cmp(&b.ratio()));
        worst.truncate(options.worst);
        println!();
        print_runs(&worst);
    }
}

fn print_runs(runs: &[Run]) {
    println!("cell, shape, noise, p, effort, complication, our gap, yardstick");
    for Run { cell, ours, yardstick } in runs {
        println!("{cell}, {ours:.3e}, {yardstick:.3e}");
    }
}

fn print_rows(rows: &BTreeMap<Tag, Score>) {
    println!("{:18} cells  our gap  yardstick  ratio  % far behind  % failed", "");
    for (tag, Score { cells, gap, yardstick, ratio, far_behind, failed }) in rows {
        print!("{:18} {cells:5} {gap:8.4} {yardstick:10.4}", tag.to_string());
        println!(" {ratio:6.2} {far_behind:13.1} {failed:9.1}");
    }
}

fn print_json(rows: &BTreeMap<Tag, Score>, tally: Option<Tally>) {
    let worst = rows.iter().min_by(|a, b| a.1.ratio.total_cmp(&b.1.ratio));
    let worst_row = worst.map(|(tag, _)| tag.to_string());
    let rows: BTreeMap<_, _> = rows.iter().map(|(tag, score)| (tag.to_string(), score)).collect();
    println!("{}", json!({ "worst_row": worst_row, "rows": rows, "tally": tally }));
}
