//! Tuning from comparisons, such as the results of games: how wide to probe, which pair to play next,
//! and whether the run should leave its start at all.
//!
//! From a start that is already tuned, noise and the bias of wide probes lead only to worse points.
//! The closing pairs are too few to show so small a loss. But if the centre gains G over the start,
//! it gains about 4G over its own mirror image through the start, and such pairs are played all
//! through the run until that is clear.

use serde::{Deserialize, Serialize};

use super::constants::{
    COMPARISON_PERIOD, FEWEST_ABOUT_START, FIRST_COMPARED, LEAST_LEAD, WIDEST_COMPARED,
    WIDEST_COMPARED_SHARED,
};
use super::leader::Leader;
use super::trial::{Batch, Extra, Turn};
use crate::config::Options;
use crate::float::Float;
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::problem::Narrowing;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Games {
    /// Of the pairs about the start: how often the loss was lower ahead of it than behind it, how often
    /// higher, and how many there were with draws.
    wins: f64,
    losses: f64,
    pairs: f64,
}

impl Games {
    /// `None` if the run measures values.
    pub fn of<F>(options: &Options<F>) -> Option<Self> {
        options.comparisons.then(Self::default)
    }

    /// Results of games hide a bias from any fit, so the probes are narrower than for values.
    pub fn narrowing(leader: &Leader) -> Narrowing {
        let widest = match leader {
            Leader::Regression(_) => WIDEST_COMPARED,
            Leader::Shared(_) => WIDEST_COMPARED_SHARED,
        };
        Narrowing { first: FIRST_COMPARED, widest }
    }

    /// What fresh trial number `count` is for. An answer that `is_inherited` needs no proof against the start.
    pub fn next_extra(&self, count: u64, turn: Turn, is_inherited: bool) -> Extra {
        let is_progress_proven = is_inherited || self.leads_by(SIGNIFICANT);
        match count % COMPARISON_PERIOD {
            0 => Extra::AgainstCentre(turn),
            4 if !is_progress_proven => Extra::AboutStart(turn),
            _ => Extra::None,
        }
    }

    pub fn follow<F: Float>(&mut self, batch: Batch<F>) {
        let Extra::AboutStart(turn) = batch.layout.extra else { return };
        for lead in batch.pairs().map(|pair| pair.measured.lead(turn.place())) {
            self.wins += f64::from(lead > 0.0);
            self.losses += f64::from(lead < 0.0);
            self.pairs += f64::from(lead.is_finite());
        }
    }

    /// Whether enough pairs about the start have been played, and have shown no way down from it.
    pub fn is_departure_unsupported(&self) -> bool {
        self.pairs >= FEWEST_ABOUT_START && !self.leads_by(LEAST_LEAD)
    }

    /// The sign test, since the size of a lead changes with the probes.
    fn leads_by(&self, errors: f64) -> bool {
        self.wins - self.losses > errors * (self.wins + self.losses).sqrt()
    }
}
