//! Measurements from before the run.

use std::sync::Arc;

use crate::error::{Checked, ConfigError, check_length};
use crate::float::Float;
use crate::random::word;

#[derive(Clone, Default)]
pub(crate) struct Observations<F> {
    /// Each row is a point and then its value, in the user's sign. Clones share them, since there
    /// may be millions.
    pub rows: Arc<Vec<F>>,
    /// Of all rows in order, however they were split between calls.
    hash: u64,
    /// The first mistake. Setters never fail, so it waits for validation.
    flaw: Option<ConfigError>,
}

impl<F: Float> Observations<F> {
    pub fn add(&mut self, p: usize, points: &[impl AsRef<[F]>], values: &[F]) {
        let mut rows = points.iter().map(AsRef::as_ref).zip(values);
        self.flaw = self.flaw.take().or_else(|| {
            let lengths = check_length("the list of observed values", values.len(), points.len());
            lengths.and_then(|()| rows.try_for_each(|(x, &y)| self.push(p, x, y))).err()
        });
    }

    fn push(&mut self, expected: usize, point: &[F], value: F) -> Checked {
        let (row, found) = (self.rows.len() / (expected + 1), point.len());
        if found != expected {
            return Err(ConfigError::ObservationWrongLength { row, expected, found });
        }
        if let Some(index) = point.iter().position(|x| !x.is_finite()) {
            let value = point[index].widen();
            return Err(ConfigError::ObservationNotFinite { row, index, name: None, value });
        }
        // The bits of NaN differ between processors.
        let bits = |x: &F| if x.is_nan() { u64::MAX } else { x.widen().to_bits() };
        self.hash = point.iter().chain([&value]).map(bits).fold(self.hash, word);
        Arc::make_mut(&mut self.rows).extend(point.iter().chain([&value]));
        Ok(())
    }

    /// What tells these rows from any others, if there are any and all are sound.
    pub fn digest(&self, p: usize) -> Checked<Option<String>> {
        let (count, hash) = (self.rows.len() / (p + 1), self.hash);
        self.flaw.clone().map_or(Ok((count > 0).then(|| format!("{count}-rows#{hash:016x}"))), Err)
    }
}
