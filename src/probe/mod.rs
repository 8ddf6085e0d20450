//! Drawing Δ, and the arithmetic of equations (2) and (3) on it.

mod delta;
mod hadamard;
mod sampler;

pub(crate) use delta::{Delta, Frame, slope};
pub use sampler::Sampling;
pub(crate) use sampler::{AnyDistribution, Sampler, Stream};
