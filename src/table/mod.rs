//! Tables of evaluations: what their columns are called, and reading one as earlier results.

mod columns;
mod header;
mod numbers;
mod results;

pub(crate) use columns::{Columns, Status};
pub(crate) use results::read_results;
