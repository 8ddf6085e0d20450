//! `spsa report`, and the end of `spsa run`.

use std::f64::consts::LN_10;
use std::io::{self, Write};

use serde::Serialize;
use spsa_opt::{AskTell, Improvement, Outcome};

use crate::error::{Error, Result, failed_to};
use crate::job::{Job, Outputs, Setting};
use crate::state::{Folder, Rows, stored_run};

#[derive(Serialize)]
struct Summary<'a> {
    parameters: Setting<'a>,
    finished: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    elo: Option<Elo>,
    outcome: &'a Outcome,
}

/// The answer's strength over the start's, and the interval of two errors about it. Any of them may be infinite.
#[derive(Serialize)]
struct Elo {
    value: f64,
    low: f64,
    high: f64,
}

pub fn report(job: &Job, is_json: bool) -> Result {
    let folder = Folder::of(job);
    let run = match stored_run(job, &folder, Rows::All)? {
        Some(run) => run,
        None if is_json => job.config(job.budget).ask_tell().map_err(|error| job.mistake(error))?,
        None => return writeln!(io::stdout(), "The run has not begun.").map_err(Error::Output),
    };
    if !is_json {
        return print(job, &folder, &run);
    }
    let outcome = &run.outcome();
    let parameters = Setting { job, values: &outcome.theta };
    let summary = Summary {
        parameters,
        finished: outcome.stop.is_some(),
        elo: Elo::of(job, outcome),
        outcome,
    };
    let json = serde_json::to_string_pretty(&summary).map_err(io::Error::from);
    json.and_then(|json| writeln!(io::stdout(), "{json}")).map_err(Error::Output)
}

/// The text comes first, so that it is there even if the picture cannot be written.
pub fn print(job: &Job, folder: &Folder, run: &AskTell) -> Result {
    let outcome = run.outcome();
    let mut lines = vec![format!("{outcome:#}")];
    if matches!(job.outputs, Outputs::Match) {
        lines.push("A match counts as two evaluations above, and the unit is wins less losses for each game.".into());
        lines.push(match Elo::of(job, &outcome) {
            Some(Elo { value, low, high }) => {
                format!("Strength over the start: {value:+.1} Elo, and within two errors from {low:+.1} to {high:+.1}.")
            }
            None => "The Elo over the start is measured in the last matches.".into(),
        });
    } else if job.is_timed {
        lines.push("The loss is in seconds.".into());
    }
    lines.push(format!("Table: {}", folder.table().display()));
    if outcome.failed_trials > 0 && folder.failures().exists() {
        lines.push(format!("Failures: {}", folder.failures().display()));
    }
    writeln!(io::stdout(), "{}", lines.join("\n")).map_err(Error::Output)?;

    let picture = folder.picture();
    run.history()
        .map_or(Ok(()), |history| history.plot(&picture))
        .map_err(failed_to("write", &picture))?;
    writeln!(io::stdout(), "Picture: {}", picture.display()).map_err(Error::Output)
}

impl Elo {
    fn of(job: &Job, outcome: &Outcome) -> Option<Self> {
        let Improvement { value, standard_error, .. } =
            outcome.improvement.filter(|_| matches!(job.outputs, Outputs::Match))?;
        // A lead of d is a score of (1 + d)/2, whose odds are 10^(Elo/400).
        let [value, low, high] =
            [value, value - 2.0 * standard_error, value + 2.0 * standard_error]
                .map(|lead| 800.0 / LN_10 * lead.clamp(-1.0, 1.0).atanh());
        Some(Self { value, low, high })
    }
}
