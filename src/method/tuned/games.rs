//! Tuning from comparisons, such as the results of games: how wide to probe, which pair to play next,
//! and whether the run should leave its start at all.
//!
//! From a start that is already tuned, noise and the bias of wide probes lead only to worse points.
//! The closing pairs are too few to show so small a loss. But if the centre gains G over the start,
//! it gains about 4G over its own mirror image through the start, and such pairs are played all
//! through the run until that is clear.

use serde::{Deserialize, Serialize};

use super::constants::{
    COMPARISON_PERIOD, FEWEST_ABOUT_START, FIRST_COMPARED, HARMLESS_RISE, LEAST_LEAD,
    WIDEST_COMPARED,
};
use super::leader::Leader;
use super::trial::{Batch, Extra, Turn};
use crate::config::Options;
use crate::float::Float;
use crate::method::parts::constants::{SHARE_OF_RANGE, SIGNIFICANT};
use crate::method::parts::problem::{Narrowing, Problem};
use crate::method::parts::summaries::square;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Games {
    /// Of the pairs about the start: how often the loss was lower ahead of it than behind it, how often
    /// higher, and how many there were with draws.
    wins: f64,
    losses: f64,
    pairs: f64,
    rise: Rise,
}

/// Sums over the pairs against the centre, for the regression of the centre's lead y on the probe's
/// mean square d, in first widths.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Rise {
    count: f64,
    draws: f64,
    /// Of y·d, d² and y².
    products: f64,
    levers: f64,
    squares: f64,
}

impl Rise {
    fn include(&mut self, lead: f64, distance: f64) {
        if square(lead * distance).is_finite() {
            self.count += 1.0;
            self.draws += f64::from(lead == 0.0);
            self.products += lead * distance;
            self.levers += square(distance);
            self.squares += square(lead);
        }
    }

    /// In first widths, the size at which probes surely lose little beside the noise. NaN before any result.
    fn harmless_size(&self) -> f64 {
        // Like players split a pair of games, so there the noise comes from the probes and grows with them.
        let by_luck = (1.0 - 2.0 * self.draws / self.count).max(0.0);
        let deviation = (self.squares / self.count).sqrt();
        let most = self.products.abs() / self.levers + deviation / self.levers.sqrt();
        (HARMLESS_RISE * by_luck * deviation / most).sqrt()
    }
}

impl Games {
    /// `None` if the run measures values.
    pub fn of<F>(options: &Options<F>) -> Option<Self> {
        options.comparisons.then(Self::default)
    }

    /// Results of games hide a bias from any fit, so the probes are narrower than for values. But a bias
    /// can cost no more than the probes lie above the centre. So they may grow as long as that is little.
    pub fn narrowing(&self, leader: &Leader) -> Narrowing {
        let usual = if leader.seeks_a_minimum() { WIDEST_COMPARED } else { 0.0 };
        let harmless = self.rise.harmless_size();
        Narrowing { first: FIRST_COMPARED, widest: usual.max(SHARE_OF_RANGE * harmless) }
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

    pub fn follow<F: Float>(&mut self, problem: &Problem, batch: Batch<F>) {
        if let Extra::AgainstCentre(turn) = batch.layout.extra {
            for pair in batch.pairs() {
                let [one, other] = pair.points.map(|point| problem.coordinates(point));
                let distance = problem.squared_distance(&one, &other) / one.len() as f64;
                self.rise.include(pair.measured.lead(turn.place()), distance);
            }
        }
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
