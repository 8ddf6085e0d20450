//! Measurements from before the run.

use std::path::PathBuf;
use std::sync::Arc;

use super::Options;
use crate::error::{Checked, ConfigError, check_length, conflict};
use crate::float::Float;
use crate::random::word;
use crate::table::{Columns, read_results};

#[derive(Clone, Default)]
pub(crate) struct Observations<F> {
    /// Each row is a point and then its value, in the user's sign. Clones share them, since there
    /// may be millions.
    pub rows: Arc<Vec<F>>,
    /// The position and the outputs of each row that was given with outputs. Its value is the first.
    pub outputs: Arc<Vec<(usize, Vec<F>)>>,
    /// Tables that have yet to be read.
    pub files: Vec<PathBuf>,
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

    pub fn add_outputs(&mut self, p: usize, points: &[impl AsRef<[F]>], rows: &[impl AsRef<[F]>]) {
        if self.flaw.is_none() {
            self.flaw = self.push_outputs(p, points, rows).err();
        }
    }

    /// Adds the rows of the files, after all others.
    pub fn read_files(&mut self, columns: &Columns) -> Checked {
        for path in std::mem::take(&mut self.files) {
            let (points, rows): (Vec<_>, Vec<_>) =
                read_results(&path, columns)?.into_iter().unzip();
            self.add_outputs(columns.parameters.len(), &points, &rows);
        }
        Ok(())
    }

    fn push_outputs(
        &mut self,
        p: usize,
        points: &[impl AsRef<[F]>],
        rows: &[impl AsRef<[F]>],
    ) -> Checked {
        check_length("the list of observed outputs", rows.len(), points.len())?;
        for (point, outputs) in points.iter().zip(rows) {
            let outputs = outputs.as_ref();
            Arc::make_mut(&mut self.outputs).push((self.rows.len() / (p + 1), outputs.to_vec()));
            self.push(p, point.as_ref(), outputs.first().copied().unwrap_or(F::nan()))?;
            self.hash = outputs.iter().skip(1).map(bits).fold(self.hash, word);
        }
        Ok(())
    }

    /// Refuses rows that lack the outputs of a run with these `options`.
    pub fn check_outputs(&self, p: usize, options: &Options<F>) -> Checked {
        if options.needs_rows() && self.outputs.len() < self.rows.len() / (p + 1) {
            return conflict(
                options.row_setting(),
                "observations",
                "give their rows with observed_outputs",
            );
        }
        let expected = options.outputs();
        match self.outputs.iter().find(|(_, outputs)| outputs.len() != expected) {
            Some(&(row, ref outputs)) => {
                Err(ConfigError::ObservationWrongOutputs { row, expected, found: outputs.len() })
            }
            None => Ok(()),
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

/// The bits of NaN differ between processors.
fn bits<F: Float>(x: &F) -> u64 {
    if x.is_nan() { u64::MAX } else { x.widen().to_bits() }
}
