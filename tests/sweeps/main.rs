//! Both methods and the closed forms, over many seeds. These take longer than the other tests, so they
//! run only when asked for: `cargo test --release --all-features --test sweeps`.

#[expect(dead_code, reason = "the optimizer's tests use the rest")]
#[macro_use]
#[path = "../optimizer/support.rs"]
mod support;

#[expect(dead_code, reason = "the quick tests of residuals use the rest")]
#[path = "../residuals/fits.rs"]
mod models;
#[path = "../workers/pool.rs"]
mod pool;
#[expect(dead_code, reason = "the tests of the closed forms use the rest")]
#[path = "../analysis/support.rs"]
mod quadratics;
mod seeds;
#[path = "../../examples/epidemic/town.rs"]
mod town;

mod answers;
#[cfg(feature = "serde")]
mod checkpoint_size;
mod choices;
mod constraints;
mod evidence;
mod feedback;
mod field_cases;
mod fits;
mod flukes;
mod hard_starts;
mod late_results;
mod matches;
mod odd_losses;
mod options;
mod plans;
mod self_tuning;
mod simulation;
mod sizes;
mod weak_hints;
mod wide_probes;
