//! Self-tuned runs for the quality benchmark in `benches/quality`, which speaks lines:
//!
//! ```text
//! in:   run BUDGET SEED SCALE X1 .. Xp
//! out:  eval X1 .. Xp           in: the observed loss
//! out:  done X1 .. Xp
//! ```

use std::error::Error;
use std::io::{Write, stdin, stdout};

use spsa_opt::Spsa;

fn say(word: &str, point: &[f64]) -> std::io::Result<()> {
    let numbers: String = point.iter().map(|x| format!(" {x:?}")).collect();
    stdout().write_all(format!("{word}{numbers}\n").as_bytes())
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut lines = stdin().lines();
    while let Some(line) = lines.next().transpose()? {
        let words: Vec<&str> = line.split_whitespace().collect();
        let ["run", budget, seed, scale, start @ ..] = &words[..] else {
            return Err(format!("expected `run BUDGET SEED SCALE X1 .. Xp`, got `{line}`").into());
        };
        let start: Vec<f64> = start.iter().map(|x| x.parse()).collect::<Result<_, _>>()?;
        let config = Spsa::new(&start).scale(scale.parse()?).budget(budget.parse()?);
        let mut run = config.seed(seed.parse()?).ask_tell()?;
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
        say("done", run.theta())?;
    }
    Ok(())
}
