//! What the path says about a line search's gain and widths, by Kesten's rule.
//!
//! Under the best gain, each round's move is uncorrelated with the last. Moves that agree call for
//! longer steps, and moves that undo each other for shorter ones. With many parameters two moves
//! show that clearly, whatever the kind of noise.

use libm::{exp, log, pow};

use super::domain::Domain;
use super::search::Site;
use super::statistics::{mean, square};

/// A round ends when its steps could have gone this share of the way to the minimum. Or else
/// after this share of the run, but no fewer than p pairs.
const EFFORT: f64 = 0.5;
const LONGEST: f64 = 0.3;
/// The logarithm of the gain changes by this times the cosine between two moves. Where only noise
/// is left that is −0.2, and the gain then falls as p over the number of pairs.
const RESPONSE: f64 = 2.5;
/// The factor on a width whose parameter moved the same way in both rounds.
const PERSISTENCE: f64 = 1.2;
/// The share of a width's departure from the first proportions that a round takes back.
const SPRING: f64 = 0.3;
/// A parameter that stays within this many widths of a bound has its width cut by the second
/// factor, since its slope only blurs the others'.
const PINNED: f64 = 0.2;
const PINNED_CUT: f64 = 0.6;

#[derive(Clone)]
pub(crate) struct Rounds {
    pub(crate) finished: u64,
    /// The pairs before this round, and the sum of its steps' gains over p.
    pub(crate) began: u64,
    pub(crate) effort: f64,
    /// The centre when this round began, and the last round's move.
    pub(crate) anchor: Vec<f64>,
    pub(crate) last_move: Vec<f64>,
}

impl Rounds {
    pub(super) fn new(domain: &Domain) -> Self {
        let (anchor, last_move) = (domain.start.clone(), vec![0.0; domain.dimension()]);
        Self { finished: 0, began: 0, effort: 0.0, anchor, last_move }
    }

    pub(super) fn is_over(&self, pairs: u64) -> bool {
        let longest = (LONGEST * pairs as f64).max(self.anchor.len() as f64);
        self.effort >= EFFORT || pairs.saturating_sub(self.began) as f64 >= longest
    }

    /// Widens the parameters that keep their course, and narrows those that turn. Gives the factor
    /// on the gain, and the typical one on the widths.
    pub(super) fn finish(&mut self, domain: &Domain, site: &mut Site, pairs: u64) -> (f64, f64) {
        let (Site { centre, region, .. }, all) = (site, 0..domain.dimension());
        let moves = |i: usize, width: f64| {
            [(centre[i] - self.anchor[i]) / width, self.last_move[i] / width]
        };
        let agreement =
            |[now, last]: [f64; 2]| f64::from(now * last > 0.0) - f64::from(now * last < 0.0);
        let growth = |i: usize, width: f64| log(width / domain.first_widths[i]);
        let over_all = |each: &dyn Fn([f64; 2]) -> f64| {
            mean(all.clone().map(|i| each(moves(i, region.widths[i]))))
        };
        let cosine = over_all(&|[now, last]| now * last)
            / (over_all(&|[now, _]| square(now)) * over_all(&|[_, last]| square(last))).sqrt();
        let usual_agreement = over_all(&agreement);
        let usual_growth = mean(all.map(|i| growth(i, region.widths[i])));

        let widening = region.resize(domain, centre, |i, width| {
            if domain.room(i, centre[i]).max(domain.room(i, self.anchor[i])) < PINNED * width {
                return PINNED_CUT * width;
            }
            width
                * pow(PERSISTENCE, agreement(moves(i, width)) - usual_agreement)
                * exp(SPRING * (usual_growth - growth(i, width)))
        });
        for ((last, anchor), &x) in self.last_move.iter_mut().zip(&mut self.anchor).zip(&*centre) {
            (*last, *anchor) = (x - *anchor, x);
        }
        (self.finished, self.began, self.effort) = (self.finished.saturating_add(1), pairs, 0.0);
        (if cosine.is_finite() { exp(RESPONSE * cosine) } else { 1.0 }, widening)
    }
}
