//! What nearly every module uses. Apart from serde's derives, it is from the lowest layer.

pub(crate) use serde::{Deserialize, Serialize};

pub(crate) use crate::error::*;
pub(crate) use crate::float::Float;
pub(crate) use crate::sample::Sample;
pub(crate) use crate::simd::{Aligned, aligned, greater, lesser, vectorized};
