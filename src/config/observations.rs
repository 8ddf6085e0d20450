//! Measurements from before the run.

use std::sync::Arc;

use crate::prelude::*;
use crate::random::word;

#[derive(Clone, Default)]
pub(crate) struct Observations<F> {
    /// Each point and its value, in the user's sign. Clones share them, since there may be millions.
    pub rows: Arc<Vec<(Vec<F>, F)>>,
    /// Setters never fail, so lists of different lengths wait for validation.
    flaw: Option<ConfigError>,
}

impl<F: Float> Observations<F> {
    pub fn add(&mut self, points: &[impl AsRef<[F]>], values: &[F]) {
        let flaw = check_length("the list of observed values", values.len(), points.len()).err();
        self.flaw = self.flaw.take().or(flaw);
        let rows = points.iter().zip(values).map(|(point, &y)| (point.as_ref().to_vec(), y));
        Arc::make_mut(&mut self.rows).extend(rows);
    }

    /// Gives a digest that tells these rows from any others, if there are any.
    pub fn check(&self, expected: usize) -> Checked<Option<String>> {
        self.flaw.clone().map_or(Ok(()), Err)?;
        // The bits of NaN differ between processors.
        let (bits, mut hash) = (|x: &F| if x.is_nan() { u64::MAX } else { x.widen().to_bits() }, 0);
        for (row, (point, value)) in self.rows.iter().enumerate() {
            let found = point.len();
            if found != expected {
                return Err(ConfigError::ObservationWrongLength { row, expected, found });
            }
            if let Some(index) = point.iter().position(|x| !x.is_finite()) {
                let value = point[index].widen();
                return Err(ConfigError::ObservationNotFinite { row, index, name: None, value });
            }
            hash = point.iter().chain([value]).map(bits).fold(hash, word);
        }
        Ok((!self.rows.is_empty()).then(|| format!("{}-rows#{hash:016x}", self.rows.len())))
    }
}
