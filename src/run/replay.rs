//! Catching up with the trials that a history's file has gained since the checkpoint.
//!
//! A run repeats exactly if its calls come in the same order. So it hands out the same trials again, and
//! takes their results from the file.

use super::{AnyRun, Run};
use crate::error::Checked;
use crate::float::Float;
use crate::history::{Reading, Record, Recovery};
use crate::loss::values_differing_by;
use crate::method::Method;

/// A file that claims more trials in flight than this is not believed.
const MOST_IN_FLIGHT: u64 = 1 << 20;

impl<F: Float, M: Method<F>> Run<F, M> {
    /// It drops a last trial that a kill has cut short, and leaves that outstanding.
    pub(super) fn replay(&mut self, recovery: &mut Recovery<F>) -> Checked {
        let count = recovery.later.len();
        let most_trials = self.ledger.trials + count as u64 + MOST_IN_FLIGHT;
        for index in 0..count {
            let record = &recovery.later[index].record;
            if record.handed_out > most_trials {
                return Err(recovery.refusal());
            }
            while self.ledger.trials < record.handed_out && self.ask().is_some() {}
            self.ledger.trials = self.ledger.trials.max(record.handed_out);

            let has_an_error = record.readings.contains(&Reading::GivenUp);
            match self.points_missing_from(record) {
                None if index == 0 && !recovery.is_vouched_for() => return Err(recovery.refusal()),
                None => self.write_off(record),
                Some(1..) if index + 1 == count && !has_an_error => drop(recovery.later.pop()),
                Some(missing) => self.retell(record, missing, has_an_error),
            }
            // As from a checkpoint, a run goes on after a fault, which may have been repaired.
            self.fault = None;
        }
        self.finish_if_stopped();
        Ok(())
    }

    /// How many last points of its trial the `record` lacks. `None` unless it is of an outstanding trial.
    fn points_missing_from(&self, record: &Record<F>) -> Option<usize> {
        let points = self.settings.grids.values(&self.outstanding.get(&record.id)?.points);
        Some(points.strip_prefix(&record.points[..])?.len() / self.settings.space.dimension)
    }

    /// Ends an outstanding trial as it ended before. Without a view, only a fault can come of that.
    fn retell(&mut self, record: &Record<F>, missing: usize, has_an_error: bool) {
        self.current = self.outstanding.remove(&record.id).unwrap_or_default();
        if has_an_error || missing > 0 {
            let _ = self.give_up_lent(&[], missing);
            return;
        }
        let number = |reading: &Reading<F>| reading.number().unwrap_or(F::nan());
        let mut values = Vec::from_iter(record.readings.iter().map(number));
        if record.readings.iter().any(|reading| matches!(reading, Reading::Difference(_))) {
            for pair in values.as_chunks_mut::<2>().0 {
                *pair = values_differing_by(pair[0]);
            }
        }
        self.rows.clone_from(&record.rows);
        let _ = self.absorb(&mut values, false);
    }

    /// Charges evaluations that the run no longer asks for, since its budget or its method has changed.
    /// They take the place of the trial that now has their id.
    fn write_off(&mut self, record: &Record<F>) {
        if let Some(unused) = self.outstanding.remove(&record.id) {
            self.ledger.underway[unused.role as usize] -= 1;
            self.ledger.evaluations -= (unused.points.len() / self.settings.space.dimension) as u64;
        }
        self.ledger.evaluations += record.readings.len() as u64;
    }
}
