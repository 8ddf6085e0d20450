//! What the next trial reads: the centre, or probes.

use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::constants::{FEWEST_CENTRES, MOST_CENTRES};
use super::model::Model;
use super::precision::Precision;
use crate::float::Float;
use crate::method::parts::summaries::square;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Schedule {
    /// The readings of the centre that are wanted for each reading of a probe.
    centres_per_probe: f64,
    /// Those that are due.
    owed: f64,
    /// Whether readings of one point in one trial tell more than one does.
    are_copies_of_use: bool,
    /// Whether each probe has a direction of its own. Mirrored ones cancel the bends, but cover half as many.
    pub is_one_sided: bool,
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            centres_per_probe: FEWEST_CENTRES,
            owed: 0.0,
            are_copies_of_use: false,
            is_one_sided: false,
        }
    }
}

impl Schedule {
    /// The readings of the centre that the next trial is to be, if any. A step has so many `pairs`.
    pub fn take_centres(&mut self, pairs: usize) -> Option<usize> {
        let copies = if self.are_copies_of_use { pairs as f64 } else { 1.0 };
        if self.owed >= copies {
            self.owed -= copies;
            return Some(copies as usize);
        }
        // A trial of one point must not hold up many workers for long.
        self.owed += (2.0 * pairs as f64 * self.centres_per_probe).min(2.0 * MOST_CENTRES * copies);
        None
    }

    /// The next so many `trials` are to read the centre.
    pub fn read_centre(&mut self, trials: usize, pairs: usize) {
        self.owed = self.owed.max((trials * if self.are_copies_of_use { pairs } else { 1 }) as f64);
    }

    /// Without noise, one reading of each centre says all, and narrow probes need no mirror.
    pub fn suit_an_exact_loss(&mut self) {
        *self = Self { centres_per_probe: 0.0, is_one_sided: true, ..Self::default() };
    }

    /// Shares out the readings as Neyman would: so that one more of the centre would save as much misfit
    /// as one more of a probe. The slopes' errors cost the `step_cost` too, on the next step.
    pub fn allocate<F: Float>(
        &mut self,
        archive: &Archive<F>,
        model: &Model,
        precision: &Precision,
        step_cost: f64,
    ) {
        let readings = |of_centres: bool| -> f64 {
            let groups = archive.groups.iter().filter(|group| group.is_centre() == of_centres);
            groups.map(|group| group.repeats * group.evaluations.len() as f64).sum()
        };
        let (centres, probes) = (readings(true), readings(false));
        let variance = model.level_variance;
        let by_a_centre =
            precision.removable * square(variance) / (variance + model.variances.all_noise());
        let by_a_probe = (precision.slope_cost + step_cost) / (centres + probes);
        let wanted = centres / probes * (by_a_centre / by_a_probe).sqrt();
        self.centres_per_probe = wanted.max(FEWEST_CENTRES).min(MOST_CENTRES);
        self.are_copies_of_use = model.variances.shared < model.variances.noise;
    }
}
