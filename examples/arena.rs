//! Self-tuned runs for the quality benchmark in `benches/quality`, which speaks lines:
//!
//! ```text
//! in:   run BUDGET SEED SCALE X1 .. Xp [lower L1 .. Lp upper U1 .. Up] [integers I ..] [evidence]
//! out:  eval X1 .. Xp           in: the observed loss
//! out:  gain VALUE ERROR        these two only with `evidence`
//! out:  errors E1 .. Ep
//! out:  settled                 only with `trend` too, and if the report says so
//! out:  done X1 .. Xp
//! ```
//!
//! SCALE is `-` if there is none. With `--flat`, a run's line is instead
//! `run BUDGET SEED START.. LOWER.. UPPER.. WHOLE..`: p numbers each, and WHOLE is 0 or 1.
//!
//! The line `fit BUDGET SEED M START.. LOWER.. UPPER..` begins a run on M residuals, which answer each
//! `eval`. With `--evidence`, such a run ends with `errors` and `misfit VALUE ERROR` before `done`.
//!
//! The line `limit BUDGET SEED M START.. LOWER.. UPPER..` begins a run whose `eval` is answered by the loss and M
//! outputs that must be at most 0. It says `met` before `done` if that is its verdict.

use std::error::Error;
use std::io::{Lines, StdinLock, Write, stdin, stdout};
use std::str::FromStr;

use spsa_opt::{Constraint, Feasibility, Spsa, Trend};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const KEYWORDS: [&str; 5] = ["lower", "upper", "integers", "evidence", "trend"];

fn main() -> Result<()> {
    let flags = Vec::from_iter(std::env::args().skip(1));
    let has = |flag: &str| flags.iter().any(|given| given == flag);
    if flags.iter().any(|flag| !["--flat", "--evidence"].contains(&&flag[..])) {
        return Err("usage: arena [--flat] [--evidence]".into());
    }
    let describe = if has("--flat") { from_flat } else { from_keywords };
    let mut lines = stdin().lines();
    while let Some(line) = lines.next().transpose()? {
        let words: Vec<&str> = line.split_whitespace().collect();
        if let [kind @ ("fit" | "limit"), budget, seed, count, problem @ ..] = &words[..] {
            let (config, count) = (from_bounds(problem)?, count.parse()?);
            let limits = (0..count).map(|j| Constraint::at_most(format!("excess {j}"), 0.0));
            let config =
                if *kind == "fit" { config.residuals(count) } else { config.constraints(limits) };
            run_on_rows(
                config.budget(budget.parse()?).seed(seed.parse()?),
                &mut lines,
                has("--evidence"),
            )?;
            continue;
        }
        let ["run", budget, seed, problem @ ..] = &words[..] else {
            return Err(format!("expected `run BUDGET SEED ..`, got `{line}`").into());
        };
        let mut run = describe(problem)?.budget(budget.parse()?).seed(seed.parse()?).ask_tell()?;
        while let Some(trial) = run.ask() {
            let mut values = Vec::new();
            for point in trial.points() {
                say("eval", point)?;
                values.push(lines.next().ok_or("the input ended mid-run")??.trim().parse()?);
            }
            // A run that cannot go on is scored on the answer that it has.
            if let Err(error) = run.tell(trial.id(), &values) {
                eprintln!("{error}");
            }
        }
        if problem.contains(&"evidence") {
            let outcome = run.outcome();
            if let Some(gain) = outcome.improvement {
                say("gain", &[gain.value, gain.standard_error])?;
            }
            if let Some(errors) = &outcome.standard_errors {
                say("errors", errors)?;
            }
            if problem.contains(&"trend") && outcome.trend == Some(Trend::Settled) {
                say("settled", &[])?;
            }
        }
        say("done", run.theta())?;
    }
    Ok(())
}

fn run_on_rows(config: Spsa, lines: &mut Lines<StdinLock>, gives_evidence: bool) -> Result<()> {
    let mut run = config.ask_tell()?;
    while let Some(trial) = run.ask() {
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for point in trial.points() {
            say("eval", point)?;
            let line = lines.next().ok_or("the input ended mid-run")??;
            rows.push(leading_numbers(&Vec::from_iter(line.split_whitespace()))?);
        }
        if let Err(error) = run.tell_outputs(trial.id(), &rows) {
            eprintln!("{error}");
        }
    }
    let outcome = run.outcome();
    if outcome.feasibility == Some(Feasibility::Met) {
        say("met", &[])?;
    }
    if gives_evidence {
        say("errors", &outcome.standard_errors.unwrap_or_default())?;
        if let Some(fit) = outcome.fit {
            say("misfit", &[fit.misfit.value, fit.misfit.standard_error])?;
        }
    }
    Ok(say("done", run.theta())?)
}

fn from_bounds(words: &[&str]) -> Result<Spsa> {
    let numbers: Vec<f64> = leading_numbers(words)?;
    let p = numbers.len() / 3;
    if p == 0 || 3 * p != words.len() {
        return Err("expected three lists of the same length".into());
    }
    Ok(Spsa::new(&numbers[..p]).bounds(&numbers[p..2 * p], &numbers[2 * p..]))
}

fn from_keywords(words: &[&str]) -> Result<Spsa> {
    let (&scale, words) = words.split_first().ok_or("expected a scale and a start")?;
    let after = |keyword| words.iter().position(|&word| word == keyword).map(|i| &words[i + 1..]);
    let mut config = Spsa::new(&leading_numbers(words)?);
    if scale != "-" {
        config = config.scale(scale.parse()?);
    }
    match (after("lower"), after("upper")) {
        (Some(lower), Some(upper)) => {
            config = config.bounds(&leading_numbers(lower)?, &leading_numbers(upper)?);
        }
        (None, None) => {}
        _ => return Err("expected both `lower` and `upper`, or neither".into()),
    }
    Ok(config.integers(&leading_numbers(after("integers").unwrap_or_default())?))
}

fn from_flat(words: &[&str]) -> Result<Spsa> {
    let numbers: Vec<f64> = leading_numbers(words)?;
    let p = numbers.len() / 4;
    if p == 0 || 4 * p != words.len() {
        return Err("expected four lists of the same length".into());
    }
    let [start, lower, upper, whole] = std::array::from_fn(|list| &numbers[list * p..][..p]);
    let integers: Vec<usize> = (0..p).filter(|&i| whole[i] != 0.0).collect();
    let config = Spsa::new(start).integers(&integers);
    let is_bounded = lower.iter().chain(upper).any(|bound| bound.is_finite());
    Ok(if is_bounded { config.bounds(lower, upper) } else { config })
}

/// The numbers before the next keyword.
fn leading_numbers<T: FromStr>(words: &[&str]) -> Result<Vec<T>> {
    let parse = |word: &&str| word.parse().map_err(|_| format!("unexpected `{word}`").into());
    words.iter().take_while(|word| !KEYWORDS.contains(word)).map(parse).collect()
}

fn say(word: &str, numbers: &[f64]) -> std::io::Result<()> {
    let numbers: String = numbers.iter().map(|x| format!(" {x:?}")).collect();
    stdout().write_all(format!("{word}{numbers}\n").as_bytes())
}
