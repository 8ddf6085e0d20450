//! Random configurations, driven by random calls with awkward floats and damaged checkpoints.
//!
//! Whatever happens, nothing panics, θ and every point are finite and within the bounds, and the
//! budget is kept. Each case follows from its number alone. `SPSA_CASES` sets how many there
//! are, and `SPSA_FIRST_CASE` where they start:
//!
//! ```text
//! SPSA_CASES=1000000 cargo test --features serde --test robustness -- --nocapture
//! ```

#![cfg(feature = "serde")]

#[path = "../checkpoints/checksum.rs"]
mod checksum;
mod configuration;
mod damage;
mod dice;
mod driver;

use std::collections::BTreeMap;
use std::panic::catch_unwind;
use std::sync::Mutex;
use std::thread;

use driver::{Event, drive};

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect(name))
}

#[derive(Default)]
struct Tally {
    events: BTreeMap<Event, u64>,
    failed_cases: Vec<u64>,
}

fn run(cases: impl Iterator<Item = u64>, tally: &Mutex<Tally>) {
    for case in cases {
        let drive = if case % 4 < 2 { drive::<f64> } else { drive::<f32> };
        let result = catch_unwind(|| drive(case));
        let Tally { events, failed_cases } = &mut *tally.lock().unwrap();
        match result {
            Ok(seen) => seen.into_iter().for_each(|event| *events.entry(event).or_default() += 1),
            Err(_) => {
                eprintln!("repeat the panic above with SPSA_FIRST_CASE={case} SPSA_CASES=1");
                failed_cases.push(case);
            }
        }
        if failed_cases.len() >= 10 {
            return;
        }
    }
}

#[test]
fn no_sequence_of_calls_breaks_a_promise() {
    let (first, cases) = (setting("SPSA_FIRST_CASE", 0), setting("SPSA_CASES", 5000));
    let threads = thread::available_parallelism().map_or(1, usize::from);
    let tally = Mutex::default();
    thread::scope(|scope| {
        for offset in 0..threads {
            let share = (first..first + cases).skip(offset).step_by(threads);
            scope.spawn(|| run(share, &tally));
        }
    });
    let Tally { events, failed_cases } = tally.into_inner().unwrap();
    println!("{cases} cases: {events:?}");
    assert!(failed_cases.is_empty(), "cases {failed_cases:?} failed");

    // The test would pass in vain if, say, every configuration were refused.
    for event in Event::ALL {
        let count = events.get(&event).copied().unwrap_or(0);
        assert!(cases < 1000 || count > cases / 100, "{event:?} happened only {count} times");
    }
}
