//! What nearly every module uses. All of it is from the lowest layer.

pub(crate) use crate::error::*;
pub(crate) use crate::float::Float;
pub(crate) use crate::sample::Sample;
pub(crate) use crate::simd::{Aligned, aligned, greater, lesser, vectorized};
