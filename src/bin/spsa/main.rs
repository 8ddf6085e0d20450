//! The command line, which tunes any program from a TOML file. `docs/command-line.md` is its manual.
//!
//! It sees only the library's public API, and makes no decision of the optimisation.
//!
//! | module | job |
//! |---|---|
//! | `job` | the file, checked, and the command that it describes |
//! | `state` | the run, and the folder in which it outlasts the process |
//! | `program` | starting the user's program, and reading its result |
//! | `stop` | ending all of that on a signal |
//! | `run`, `by_hand`, `report` | the commands |

mod by_hand;
mod error;
mod job;
mod program;
mod progress;
mod report;
mod run;
mod state;
mod stop;

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use error::{Error, Result};
use job::Job;
use state::TaskId;

const EXAMPLE: &str = r#"A job's file looks like this. The last line that the command prints is its loss.

  command = ["python3", "loss.py", "--rate={rate}", "{level}", "{strategy}"]
  budget = 400
  workers = 2

  [parameters]
  rate = { start = 0.01, range = [1e-6, 1], logarithmic = true }
  level = { start = 3, range = [1, 19], integer = true }
  strategy = { start = "fast", choices = ["fast", "lazy", "ultra"] }

The other keys are maximize, seed, timeout, persistent, measure, matches, residuals,
constraints, parameters_file and earlier. The manual's page command-line.md explains them."#;

/// Tunes the parameters of any program, or of an experiment, in few noisy evaluations
#[derive(Parser)]
#[command(name = "spsa", version, after_help = EXAMPLE)]
enum Command {
    /// Runs the job's command until the budget is spent, or goes on where it stopped
    #[command(after_help = EXAMPLE)]
    Run {
        /// The job's TOML file
        file: PathBuf,
    },
    /// Hands out settings for you to evaluate, as one JSON object a line
    #[command(
        after_help = "The status is 3 if results must be told first, and 4 if the run has ended."
    )]
    Ask {
        /// The job's TOML file
        file: PathBuf,
        /// The most settings to hand out
        #[arg(long, short = 'n', default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
        count: u16,
        /// Lists those that have been handed out and not yet told, and hands out no more
        #[arg(long, conflicts_with = "count")]
        pending: bool,
    },
    /// Takes the result of a setting that `ask` has handed out
    Tell {
        /// The job's TOML file
        file: PathBuf,
        /// The id that `ask` gave, such as 12-0
        id: TaskId,
        /// The numbers that the command would have printed, or the word `failed`
        #[arg(required = true, allow_hyphen_values = true)]
        result: Vec<String>,
    },
    /// Reports on the run as it stands, even while it goes on
    Report {
        /// The job's TOML file
        file: PathBuf,
        /// Prints one JSON object in place of the text
        #[arg(long)]
        json: bool,
    },
}

fn main() -> ExitCode {
    match execute(Command::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Error::Output(error)) if error.kind() == ErrorKind::BrokenPipe => ExitCode::FAILURE,
        Err(error) => {
            let _ = writeln!(io::stderr(), "spsa: {error}");
            ExitCode::from(error.status())
        }
    }
}

fn execute(command: Command) -> Result {
    match command {
        Command::Run { file } => run::run(&Job::load(&file)?),
        Command::Ask { file, pending: true, .. } => by_hand::list_pending(&Job::load(&file)?),
        Command::Ask { file, count, .. } => by_hand::ask(&Job::load(&file)?, count.into()),
        Command::Tell { file, id, result } => {
            by_hand::tell(&Job::load(&file)?, id, &result.join(" "))
        }
        Command::Report { file, json } => report::report(&Job::load(&file)?, json),
    }
}
