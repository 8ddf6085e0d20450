//! Saving, loading and resuming.

#![cfg(feature = "serde")]

mod awkward_losses;
mod checksum;
mod configuration;
mod damage;
mod files;
mod history_file;
mod inherited;
mod names;
mod released;
mod released_self_tuned;
mod resuming;
mod rewriting;
mod self_tuning;
mod support;
mod upgraded;
mod values;
