//! Saving, loading and resuming.

#![cfg(feature = "serde")]

mod configuration;
mod damage;
mod files;
mod released;
mod resuming;
mod support;
