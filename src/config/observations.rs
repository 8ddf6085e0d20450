//! Measurements from before the run.

use std::sync::Arc;

use crate::error::{Checked, ConfigError, check_length};
use crate::float::Float;
use crate::random::word;

/// Rows of a finite point and its value. Clones share them, since there may be millions.
#[derive(Clone, Default)]
pub(crate) struct Observations<F> {
    /// Each row is a point and then its value, in the user's sign.
    rows: Arc<Vec<F>>,
    count: usize,
    /// Of all rows in order, however they were split between calls.
    hash: u64,
    /// The first mistake. Setters never fail, so it waits for validation.
    flaw: Option<ConfigError>,
}

impl<F: Float> Observations<F> {
    pub fn add(&mut self, dimension: usize, points: &[impl AsRef<[F]>], values: &[F]) {
        if self.flaw.is_none() {
            let mut rows = points.iter().zip(values);
            self.flaw = check_length("the list of observed values", values.len(), points.len())
                .and_then(|()| rows.try_for_each(|(x, &y)| self.push(dimension, x.as_ref(), y)))
                .err();
        }
    }

    fn push(&mut self, dimension: usize, point: &[F], value: F) -> Checked {
        let (row, found) = (self.count, point.len());
        if found != dimension {
            return Err(ConfigError::ObservationWrongLength { row, expected: dimension, found });
        }
        if let Some(index) = point.iter().position(|x| !x.is_finite()) {
            let value = point[index].widen();
            return Err(ConfigError::ObservationNotFinite { row, index, name: None, value });
        }
        let rows = Arc::make_mut(&mut self.rows);
        for &x in point.iter().chain([&value]) {
            rows.push(x);
            // The bits of NaN differ between processors.
            self.hash = word(self.hash, if x.is_nan() { u64::MAX } else { x.widen().to_bits() });
        }
        self.count += 1;
        Ok(())
    }

    /// Changes the points, but not their digest.
    pub fn each_point(&mut self, change: impl Fn(&mut [F])) {
        let width = self.rows.len().checked_div(self.count).unwrap_or(1);
        Arc::make_mut(&mut self.rows)
            .chunks_mut(width)
            .for_each(|row| change(&mut row[..width - 1]));
    }

    pub fn check(&self) -> Checked {
        self.flaw.clone().map_or(Ok(()), Err)
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// What tells these rows from any others; `None` if there are none.
    pub fn digest(&self) -> Option<String> {
        (!self.is_empty()).then(|| format!("{}-rows#{:016x}", self.count, self.hash))
    }

    /// Each point and its value, which is in the user's sign and need not be finite. A point may
    /// lie outside the bounds.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[F], F)> + Clone {
        let width = self.rows.len().checked_div(self.count).unwrap_or(1);
        self.rows.chunks(width).map(move |row| (&row[..width - 1], row[width - 1]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calls_add_up_and_leave_clones_alone() {
        let (mut split, mut whole) = (Observations::default(), Observations::default());
        assert_eq!(split.iter().len(), 0);
        split.add(2, &[[1.0, 2.0]], &[3.0]);
        let earlier = split.clone();
        assert!(Arc::ptr_eq(&earlier.rows, &split.rows));
        split.add(2, &[[4.0, 5.0]], &[6.0]);
        whole.add(2, &[[1.0, 2.0], [4.0, 5.0]], &[3.0, 6.0]);

        assert!(split.iter().eq([(&[1.0, 2.0][..], 3.0), (&[4.0, 5.0][..], 6.0)]));
        assert_eq!(split.digest(), whole.digest());
        assert_eq!(earlier.iter().len(), 1);
    }
}
