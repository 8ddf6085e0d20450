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
    /// The hash of all rows in order, however they were split between calls.
    hash: u64,
    /// The first mistake. Setters never fail, so it waits for validation.
    flaw: Option<ConfigError>,
}

impl<F: Float> Observations<F> {
    pub fn add(&mut self, p: usize, points: &[impl AsRef<[F]>], values: &[F]) {
        if self.flaw.is_none() {
            self.flaw = self.push_all(p, points, values).err();
        }
    }

    fn push_all(&mut self, p: usize, points: &[impl AsRef<[F]>], values: &[F]) -> Checked {
        check_length("the list of observed values", values.len(), points.len())?;
        for (point, &value) in points.iter().zip(values) {
            self.push(p, point.as_ref(), value)?;
        }
        Ok(())
    }

    fn push(&mut self, expected: usize, point: &[F], value: F) -> Checked {
        let row = self.rows.len() / (expected + 1);
        let found = point.len();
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

    /// A short text that identifies the rows, or `None` if there are none. This is where a mistake
    /// in them is reported.
    pub fn digest(&self, p: usize) -> Checked<Option<String>> {
        if let Some(flaw) = &self.flaw {
            return Err(flaw.clone());
        }
        let count = self.rows.len() / (p + 1);
        Ok((count > 0).then(|| format!("{count}-rows#{:016x}", self.hash)))
    }
}
