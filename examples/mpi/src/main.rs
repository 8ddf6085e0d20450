//! One run over many machines. Rank 0 owns the run and its checkpoint; the others evaluate.
//!
//! ```text
//! cargo build --release
//! mpirun -n 3 --oversubscribe target/release/spsa-mpi CHECKPOINT BUDGET
//! ```
//!
//! To resume, give the same command again, with any number of ranks above one.

mod ising;

use std::collections::HashMap;
use std::env;
use std::error::Error;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use mpi::Rank;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};
use spsa_opt::{AskTell, Checkpoint, PowerLaw, Spsa, StopReason, Trial};

const OWNER: Rank = 0;
/// Sent in place of a trial when the run has ended.
const NO_MORE_TRIALS: &[u8] = &[];
/// The exit code of any Rust program that panics.
const PANICKED: i32 = 101;

fn main() {
    let universe = mpi::initialize().expect("MPI is initialised only here");
    let world = universe.world();
    let role = if world.rank() == OWNER { own } else { work };
    // Dropping `universe` waits for every rank, and the others are waiting for this one. So
    // neither an error nor a panic may leave `main`.
    match panic::catch_unwind(AssertUnwindSafe(|| role(&world))) {
        Ok(Ok(())) => {}
        Ok(Err(error)) => {
            eprintln!("error on rank {}: {error}", world.rank());
            world.abort(1);
        }
        Err(_already_printed) => world.abort(PANICKED),
    }
}

fn own(world: &SimpleCommunicator) -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let ([checkpoint, budget], 2..) = (&arguments[..], world.size()) else {
        return Err("usage: mpirun -n RANKS spsa-mpi CHECKPOINT BUDGET, with RANKS ≥ 2".into());
    };
    let checkpoint = Path::new(checkpoint);
    let budget = budget.parse().map_err(|error| format!("the budget is {budget:?}: {error}"))?;

    let mut config = Spsa::new(&[0.0, 0.0]).scale(0.2).budget(budget).seed(1);
    if checkpoint.try_exists()? {
        config = config.resume(Checkpoint::load(checkpoint)?);
    }
    // Release 0.1.0 of this program gave these gains, and its checkpoints go on with them.
    let gains = PowerLaw::new(20.0, 0.25)?.with_stability(20.0)?;
    let mut run =
        config.clone().ask_tell().or_else(|error| config.gains(gains).ask_tell().or(Err(error)))?;
    if let spent @ 1.. = run.outcome().evaluations {
        println!(
            "resuming at {spent} evaluations, with {} trials to redo",
            run.outstanding().len()
        );
    }

    finish(world, &mut run, checkpoint)?;

    let outcome = run.outcome();
    if let Some(StopReason::Fault(fault)) = outcome.stop {
        return Err(fault.into());
    }
    println!("coupling {:.3} field {:.3}", outcome.theta[0], outcome.theta[1]);
    println!("{outcome}");
    Ok(())
}

/// Keeps the workers busy until the run ends, and saves it after each result.
fn finish(
    world: &SimpleCommunicator,
    run: &mut AskTell,
    checkpoint: &Path,
) -> Result<(), Box<dyn Error>> {
    let mut interrupted: Vec<Trial> = run.outstanding().collect();
    let mut idle: Vec<Rank> = (1..world.size()).collect();
    let mut assigned: HashMap<Rank, u64> = HashMap::new();
    loop {
        while let Some(&worker) = idle.last()
            && let Some(trial) = interrupted.pop().or_else(|| run.ask())
        {
            world.process_at_rank(worker).send(&serde_json::to_vec(&trial)?[..]);
            assigned.insert(worker, trial.id());
            idle.pop();
        }
        if assigned.is_empty() {
            break;
        }
        // Plain numbers, since JSON has no NaN with which to report a failure.
        let (values, status) = world.any_process().receive_vec::<f64>();
        let worker = status.source_rank();
        run.tell(assigned.remove(&worker).ok_or("an idle worker sent a result")?, &values)?;
        run.checkpoint().save(checkpoint)?;
        idle.push(worker);
    }
    for worker in idle {
        world.process_at_rank(worker).send(NO_MORE_TRIALS);
    }
    Ok(())
}

fn work(world: &SimpleCommunicator) -> Result<(), Box<dyn Error>> {
    let owner = world.process_at_rank(OWNER);
    loop {
        let (message, _) = owner.receive_vec::<u8>();
        if message == NO_MORE_TRIALS {
            return Ok(());
        }
        let trial: Trial = serde_json::from_slice(&message)?;
        let values: Vec<f64> =
            trial.points().map(|x| ising::misfit(x[0], x[1], trial.seed())).collect();
        owner.send(&values[..]);
    }
}
