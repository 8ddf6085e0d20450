//! The best answer that the run has had, in case a bad spell or a false step undoes it.
//!
//! It outlives a restart, since a loss that seems to have changed may change back.

use serde::{Deserialize, Serialize};

use super::constants::DECISIVE;
use super::observe::Observer;
use crate::float::Float;
use crate::method::parts::closing::Evidence;
use crate::method::parts::constants::SIGNIFICANT;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Fallback<F> {
    /// The latest centre that was as low as any.
    point: Vec<F>,
    level: Option<Level>,
}

/// The lowest loss that a model and a reading of the centre have both borne out, and the noise there.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Level {
    loss: f64,
    noise: f64,
}

impl<F: Float> Fallback<F> {
    /// Takes the centre that the `observer` has just read.
    pub fn follow(&mut self, observer: &Observer<F>) {
        let centre = observer.last_centre().filter(|_| !observer.has_centre_failed());
        let (Some(centre), Some(loss)) = (centre, observer.expected_loss()) else { return };
        if self.level.is_none_or(|best| loss < best.loss) {
            self.level = Some(Level { loss, noise: observer.margin() / DECISIVE });
        }
        if self.level.is_some_and(|best| loss <= best.loss + best.noise) {
            self.point.clone_from(&centre.point);
        }
    }

    #[cfg(feature = "serde")]
    pub fn point(&self) -> Option<&[F]> {
        self.level.map(|_| &self.point[..])
    }

    /// Its point, if the run now seems clearly worse off. The closing pairs must then decide.
    pub fn challenger(&self, observer: &Observer<F>) -> Option<&[F]> {
        let Level { loss, noise } = self.level?;
        // Without noise, the best point seen is a candidate anyway.
        let is_covered =
            observer.is_repeatable() && observer.lowest().is_some_and(|best| best.value <= loss);
        let is_worse_off = observer.expected_loss().is_none_or(|x| x > loss + SIGNIFICANT * noise);
        (is_worse_off && !is_covered).then_some(&self.point)
    }
}
