//! Options that the noise hides are perturbed simultaneously with the numbers.
//!
//! Heats alone would need most of the budget to tell such options apart. But they also hardly disturb the engine.
//! So one point of a pair takes the rival option. The pair's difference then measures that option's lead, and the
//! engine is told the value less the lead so far. Such an option can also take over without a new engine.

use libm::log;
use serde::{Deserialize, Serialize};

use super::constants::{PRIOR_FREEDOM, SURE};
use super::entrant::{Entrant, Judge, Pick};
use super::field::Field;
use super::log::Yardstick;
use super::noise::Noise;
use crate::config::Settings;
use crate::float::Float;
use crate::loss::keep_differences;
use crate::method::parts::summaries::square;
use crate::random::word;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Blend {
    /// The size of the differences within the leader's recent pairs.
    differences: Noise,
    /// How much more the loss is under the leader's options than under those that its engine began with.
    pub shift: f64,
}

/// Rows of outputs and a projection may depend on an option in ways that one lead cannot correct.
pub(super) fn may_blend<F: Float>(settings: &Settings<F>) -> bool {
    let is_plain = !settings.options.needs_rows() && !settings.space.has_projection();
    is_plain && settings.curvature().is_none() && !settings.choices.is_empty()
}

impl Blend {
    /// Whether the leader's pairs are mostly noise, and an `entrant`'s lead is within that.
    pub fn hides<F: Float>(&self, entrant: &Entrant<F>, judge: Judge<F>) -> bool {
        let noise = judge.yardsticks[0].noise.of_a_difference().variance();
        let Some((noise, differences)) = noise.zip(self.differences.variance()) else {
            return false;
        };
        let lead = entrant.duel.lead(judge.yardsticks);
        let is_small = square(lead.value) + square(lead.error) < 2.0 * differences;
        entrant.is_swapped()
            && entrant.duel.rival.failures == 0
            && differences < 3.0 * noise
            && is_small
    }

    /// Gives one point of each of the `pairs` the closest hidden option of each choice. The sides follow from the `lot`.
    pub fn mix<F: Float>(
        &self,
        settings: &Settings<F>,
        field: &Field<F>,
        judge: Judge<F>,
        lot: u64,
        pairs: &mut [F],
    ) {
        let p = settings.start.len();
        for parameter in settings.choices.iter().map(|choice| choice.parameter) {
            let hidden = field
                .entrants
                .iter()
                .filter(|x| x.pick.parameter == parameter && self.hides(x, judge));
            let open =
                hidden.map(|x| (x, x.deficit(judge))).filter(|&(_, deficit)| deficit < 2.0 * SURE);
            // A tie would take all the readings, so each counts against an option.
            let urgency = |&(entrant, deficit): &(&Entrant<F>, f64)| {
                deficit + 0.5 * log(entrant.duel.lead.count as f64)
            };
            let Some((&Entrant { pick, .. }, _)) =
                open.min_by(|a, b| urgency(a).total_cmp(&urgency(b)))
            else {
                continue;
            };
            for (k, pair) in pairs.chunks_mut(2 * p).enumerate() {
                let side = word(word(lot, parameter as u64), k as u64) as usize % 2;
                pair[side * p + parameter] = F::narrow(pick.option as f64);
            }
        }
    }

    /// Takes a trial of the leader's. Gives what its `values` would have been under the engine's own options.
    pub fn unmix<F: Float>(
        &mut self,
        settings: &Settings<F>,
        field: &mut Field<F>,
        points: &[F],
        values: &[F],
        yardsticks: &[Yardstick],
    ) -> Vec<F> {
        let points = Vec::from_iter(points.chunks(settings.start.len()));
        let mut plain = Vec::from_iter(values.iter().map(|y| y.widen() - self.shift));
        let mut swapped =
            Vec::from_iter(field.entrants.iter_mut().filter(|entrant| entrant.is_swapped()));
        for (value, point) in plain.iter_mut().zip(&points) {
            *value -= swapped
                .iter()
                .filter(|x| x.pick.is_in(point))
                .map(|x| x.duel.lead.mean)
                .sum::<f64>();
        }
        let pairs = points.as_chunks::<2>().0.iter().zip(plain.as_chunks::<2>().0);
        for (&pair, [first, second]) in pairs.take(settings.options.perturbations_per_step) {
            let difference = first - second;
            if !square(difference).is_finite() {
                continue;
            }
            let news = Noise { squares: square(difference), freedom: 1.0 };
            self.differences = self.differences.pooled(news).worth_at_most(2.0 * PRIOR_FREEDOM);
            for entrant in &mut swapped {
                let side = side_of(entrant.pick, pair);
                if side != 0.0 {
                    entrant.learn_lead(entrant.duel.lead.mean + side * difference, yardsticks);
                }
            }
        }
        let mut plain = Vec::from_iter(plain.into_iter().map(F::narrow));
        if settings.options.comparisons {
            keep_differences(&mut plain);
        }
        plain
    }
}

/// 1 if only the first point of a `pair` has this `pick`, −1 if only the second has, and else 0.
fn side_of<F: Float>(pick: Pick, pair: [&[F]; 2]) -> f64 {
    f64::from(pick.is_in(pair[0])) - f64::from(pick.is_in(pair[1]))
}
