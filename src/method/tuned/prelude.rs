//! What every phase may use. What one phase takes from another, it imports by name.

pub(super) use libm::{exp, hypot, log, pow};

pub(super) use super::constants::*;
pub(super) use super::problem::{Clock, Context, Frame, Problem, Region};
pub(super) use super::summaries::*;
pub(super) use super::trial::*;
pub(super) use crate::config::Settings;
pub(super) use crate::linear::{Spectrum, add_scaled, decoupled, dot, product};
pub(super) use crate::prelude::*;
