//! Tunes a chess engine from the results of its games alone, on all cores, and resumes when
//! interrupted.
//!
//! ```text
//! cargo run --release --features serde --example engine_tuning -- [CHECKPOINT]
//! ```
//!
//! It takes about a minute on two cores. To resume, give the same command again. To tune your own
//! engine, replace `engine.rs`.

mod engine;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;
use spsa_opt::{AskTell, Checkpoint, Parameter, Spsa, Trial};

use engine::{WEIGHTS, Weight, play_match};

/// A match is a pair of games. A debug build plays just a few, to show that it runs.
const MATCHES: u64 = if cfg!(debug_assertions) { 200 } else { 30_000 };
const FRESH_MATCHES: u64 = MATCHES / 10;
const SAVE_INTERVAL: Duration = Duration::from_secs(1);

fn configuration() -> Spsa {
    let parameter =
        |Weight { name, start, min, max }| Parameter::new(name, start).range(min, max).integer();
    Spsa::with_parameters(WEIGHTS.map(parameter)).comparisons().maximize().budget(2 * MATCHES)
}

fn main() {
    let checkpoint = std::env::args_os().nth(1).map(PathBuf::from);
    if let Err(error) = tune(checkpoint.as_deref()) {
        eprintln!("error: {error}");
        std::process::exit(1);
    }
}

fn tune(checkpoint: Option<&Path>) -> Result<(), Box<dyn Error>> {
    let mut run = match checkpoint {
        Some(path) if path.try_exists()? => configuration().resume(Checkpoint::load(path)?),
        _ => configuration(),
    }
    .ask_tell()?;
    if let played @ 1.. = run.outcome().evaluations / 2 {
        println!("resuming at {played} of {MATCHES} matches");
    }

    finish(&mut run, checkpoint)?;

    println!("{}", run.outcome());
    let (elo, error) = elo_over_start(run.theta());
    println!("{elo:+.0} ± {error:.0} Elo (one standard error) in {FRESH_MATCHES} fresh matches");
    Ok(())
}

/// Keeps every core busy until the run ends, and saves it now and then.
fn finish(run: &mut AskTell, checkpoint: Option<&Path>) -> Result<(), Box<dyn Error>> {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len}, {eta} left  {wide_msg}")?;
    let bar = ProgressBar::new(MATCHES).with_style(style);
    let save = |run: &AskTell| checkpoint.map_or(Ok(()), |path| run.checkpoint().save(path));
    let mut saved = Instant::now();
    let mut interrupted: Vec<Trial> = run.outstanding().collect();
    let (sender, results) = mpsc::channel();
    let mut busy = 0;
    loop {
        // Two trials for each core, so that none waits while this thread learns or saves.
        while busy < 2 * rayon::current_num_threads()
            && let Some(trial) = interrupted.pop().or_else(|| run.ask())
        {
            let sender = sender.clone();
            rayon::spawn(move || _ = sender.send((trial.id(), play_trial(&trial))));
            busy += 1;
        }
        if busy == 0 {
            bar.finish_and_clear();
            return Ok(save(run)?);
        }
        let (id, leads) = results.recv()?;
        busy -= 1;
        run.tell_differences(id, &leads)?;
        if saved.elapsed() > SAVE_INTERVAL {
            save(run)?;
            saved = Instant::now();
        }
        bar.set_position(run.outcome().evaluations / 2);
        bar.set_message(format!("{:.0?}", run.theta()));
    }
}

/// Plays each consecutive pair of the trial's points, from an opening of its own.
fn play_trial(trial: &Trial) -> Vec<f64> {
    let players: Vec<&[f64]> = trial.points().collect();
    let seeds = (0..).map(|offset| trial.seed().wrapping_add(offset));
    players.chunks(2).zip(seeds).map(|(pair, seed)| play_match(pair[0], pair[1], seed)).collect()
}

/// The Elo gained and its standard error, from games that had no part in choosing `tuned`.
fn elo_over_start(tuned: &[f64]) -> (f64, f64) {
    let start = WEIGHTS.map(|p| p.start);
    let score = |seed| 0.5 + play_match(tuned, &start, seed) / 4.0;
    let scores: Vec<f64> = (0..FRESH_MATCHES).into_par_iter().map(score).collect();
    let n = scores.len() as f64;
    // Half a game from a clean sweep, whose Elo would be infinite.
    let mean = (scores.iter().sum::<f64>() / n).clamp(0.25 / n, 1.0 - 0.25 / n);
    let variance = scores.iter().map(|score| (score - mean).powi(2)).sum::<f64>() / (n - 1.0);
    let elo = 400.0 * (mean / (1.0 - mean)).log10();
    let elo_per_score = 400.0 / std::f64::consts::LN_10 / (mean * (1.0 - mean));
    (elo, elo_per_score * (variance / n).sqrt())
}
