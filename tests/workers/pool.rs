//! Simulated workers, which hold trials and hand them back in a chosen order.

use rand::RngExt;
use spsa_opt::{Outcome, Spsa, Trial};

use crate::support::generator;

#[derive(Clone, Copy, Debug)]
pub enum Order {
    OldestFirst,
    /// All workers but one keep their first trial until the run ends.
    NewestFirst,
    /// No trial is handed out until all are back.
    Waves,
    Random,
    /// One trial in 50 takes 100 times as long.
    Stragglers,
}

pub const ORDERS: [Order; 5] =
    [Order::OldestFirst, Order::NewestFirst, Order::Waves, Order::Random, Order::Stragglers];

/// Runs to the end with up to `workers` trials outstanding. `watch` sees each answer on the way.
pub fn run_on(
    workers: usize,
    order: Order,
    config: &Spsa,
    loss: &mut dyn FnMut(&[f64]) -> f64,
    watch: &mut dyn FnMut(&[f64]),
) -> Outcome {
    let mut run = config.clone().ask_tell().unwrap();
    let mut clock = generator(!run.outcome().seed);
    let (mut held, mut now): (Vec<(f64, Trial)>, f64) = (Vec::new(), 0.0);
    loop {
        let may_ask = held.is_empty() || !matches!(order, Order::Waves);
        while may_ask
            && held.len() < workers
            && let Some(trial) = run.ask()
        {
            let due = match order {
                Order::OldestFirst | Order::Waves => now + 1.0,
                Order::NewestFirst => -(trial.id() as f64),
                Order::Random => now - clock.random::<f64>().ln(),
                Order::Stragglers => now + if clock.random_bool(0.02) { 100.0 } else { 1.0 },
            };
            held.insert(held.partition_point(|&(earlier, _)| earlier <= due), (due, trial));
        }
        if held.is_empty() {
            return run.outcome();
        }
        let (due, trial) = held.remove(0);
        now = due;
        run.tell(trial.id(), &trial.points().map(&mut *loss).collect::<Vec<_>>()).unwrap();
        watch(run.theta());
    }
}
