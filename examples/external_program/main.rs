//! Tunes a program through its command line, on several workers, and resumes when interrupted.
//!
//! ```text
//! cargo run --features serde --example external_program -- [CHECKPOINT [PROGRAM [ARGUMENT]...]]
//! ```
//!
//! The program gets `--seed=N` and `--NAME=VALUE` for each parameter, and prints its loss last.
//! Without one, this example starts itself as the simulation in `shop.rs`. To resume, give the
//! same command again.

mod shop;

use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::{env, io, thread};

use indicatif::{ProgressBar, ProgressStyle};
use spsa_opt::{AskTell, Checkpoint, Parameter, Spsa, StopReason, Trial};

const WORKERS: usize = 4;
const BUDGET: u64 = 600;

fn configuration() -> Spsa {
    let parameters = [
        Parameter::new("price", 8.0).range(5.0, 20.0).scale(3.0),
        Parameter::new("reorder-level", 20.0).range(0.0, 500.0).scale(30.0).integer(),
        Parameter::new("order-size", 50.0).range(1.0, 500.0).scale(60.0).integer(),
    ];
    Spsa::with_parameters(parameters).budget(BUDGET).seed(1)
}

fn main() {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let result = match arguments.split_first() {
        Some((first, options)) if first == "--shop" => shop::main(options),
        Some((checkpoint, command)) => tune(Some(Path::new(checkpoint)), command),
        None => tune(None, &[]),
    };
    if let Err(error) = result {
        eprintln!("error: {error}");
        std::process::exit(1);
    }
}

fn tune(checkpoint: Option<&Path>, command: &[String]) -> Result<(), Box<dyn Error>> {
    let shop = [env::current_exe()?.display().to_string(), "--shop".into()];
    let command = if command.is_empty() { &shop } else { command };
    let mut run = match checkpoint {
        Some(path) if path.try_exists()? => configuration().resume(Checkpoint::load(path)?),
        _ => configuration(),
    }
    .ask_tell()?;
    if let spent @ 1.. = run.outcome().evaluations {
        println!(
            "resuming at {spent} evaluations, with {} trials to redo",
            run.outstanding().len()
        );
    }

    finish(&mut run, command, checkpoint)?;

    let outcome = run.outcome();
    println!("{}", options(&outcome.names, &outcome.theta).join(" "));
    println!("{outcome}");
    match outcome.stop {
        Some(StopReason::Fault(fault)) => Err(fault.into()),
        _ => Ok(()),
    }
}

/// Keeps the workers busy until the run ends, and saves it after each result.
fn finish(
    run: &mut AskTell,
    command: &[String],
    checkpoint: Option<&Path>,
) -> Result<(), Box<dyn Error>> {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len}, {eta} left  {wide_msg}")?;
    let bar = ProgressBar::new(BUDGET).with_style(style);
    let mut interrupted: Vec<Trial> = run.outstanding().collect();
    let (sender, results) = mpsc::channel();
    let (names, mut busy) = (&run.outcome().names, 0);
    thread::scope(|scope| {
        loop {
            while busy < WORKERS
                && let Some(trial) = interrupted.pop().or_else(|| run.ask())
            {
                let sender = &sender;
                scope.spawn(move || {
                    let values =
                        trial.points().map(|x| measure(command, &options(names, x), trial.seed()));
                    sender.send((trial.id(), values.collect::<io::Result<Vec<f64>>>()))
                });
                busy += 1;
            }
            if busy == 0 {
                bar.finish_and_clear();
                return Ok(());
            }
            let (id, values) = results.recv()?;
            busy -= 1;
            run.tell(id, &values.map_err(|error| format!("cannot run {}: {error}", command[0]))?)?;
            if let Some(path) = checkpoint {
                run.checkpoint().save(path)?;
            }
            bar.set_position(run.outcome().evaluations);
            bar.set_message(format!("{:.2?}", run.theta()));
        }
    })
}

/// A program that fails or prints no number gives NaN, which the run counts as a failure.
fn measure(command: &[String], options: &[String], seed: u64) -> io::Result<f64> {
    let output = Command::new(&command[0])
        .args(&command[1..])
        .arg(format!("--seed={seed}"))
        .args(options)
        .stderr(Stdio::inherit())
        .output()?;
    let printed = String::from_utf8_lossy(&output.stdout);
    let loss = printed.split_whitespace().last().and_then(|word| word.parse().ok());
    Ok(loss.filter(|_| output.status.success()).unwrap_or(f64::NAN))
}

fn options(names: &[String], point: &[f64]) -> Vec<String> {
    names.iter().zip(point).map(|(name, value)| format!("--{name}={value}")).collect()
}
