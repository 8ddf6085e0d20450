//! The binary `spsa`, from end to end. The programs that it tunes are scripts for `sh`, `awk` and `python3`.
//!
//! `SPSA_BINARY` names an installed binary to test in place of the one that Cargo has built.
#![cfg(unix)]

mod by_hand;
mod failures;
mod folder;
mod matches;
mod mistakes;
mod resuming;
mod running;
