//! A *heat* is a trial that reads some entrants beside the leader. Which of them next, and how often?

use serde::{Deserialize, Serialize};

use super::blend::Blend;
use super::constants::{HEAT_SHARE, PAIR_SHARE, SURE, UNDECIDED_SHARE};
use super::entrant::{Entrant, Judge, Kind};
use super::field::Field;
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::method::parts::clock::Clock;
use crate::random::word;

/// The most entrants that share one reading of the leader.
const LARGEST_HEAT: usize = 7;
/// The heats that each option may have before tuning begins.
const OPENING_HEATS: f64 = 3.0;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Heats {
    /// The evaluations that they have taken, and the pairs of options that have been entered.
    pub spent: u64,
    pub pairs: u64,
}

/// The evaluations that one reading of each entrant takes.
pub(super) fn cost_of_a_sweep<F>(settings: &Settings<F>, field: &Field<F>) -> u64 {
    let entrants = field.entrants.len();
    (entrants + entrants.div_ceil(largest_heat(settings))) as u64
}

impl Heats {
    /// The points of the next heat, at most so many. There are none unless one is wanted.
    pub fn next<F: Float>(
        &mut self,
        settings: &Settings<F>,
        field: &mut Field<F>,
        (judge, blend): (Judge<F>, &Blend),
        clock: &Clock,
        most_points: u64,
    ) -> OrFault<Vec<F>> {
        let has_tried_all = field.entrants.iter().all(|entrant| entrant.due_at.is_some());
        while has_tried_all
            && (self.pairs as f64) < PAIR_SHARE * clock.spent
            && field.enter_a_pair(judge)
        {
            self.pairs += 1;
        }
        let mut wanted = self.wanted(settings, field, judge, blend, clock);
        wanted.truncate(largest_heat(settings).min(most_points.saturating_sub(1) as usize));
        let (spent, leader) = (clock.spent as u64, judge.leader.answer());
        let mut points = Vec::new();
        for k in wanted {
            let entrant = &mut field.entrants[k];
            if is_due(entrant, spent) {
                entrant.due_at = Some(spent);
            }
            points.push(entrant.point(settings, leader)?);
        }
        if !points.is_empty() {
            points.insert(0, leader.to_vec());
        }
        // Going first may be an advantage, so that is drawn by lot. But a run begins with its start.
        if spent > 0 && word(0, spent).is_multiple_of(2) {
            points.reverse();
        }
        self.spent += points.len() as u64;
        Ok(points.concat())
    }

    /// In order: the untried, or those that are due, or else those that are closest to the leader.
    fn wanted<F: Float>(
        &self,
        settings: &Settings<F>,
        field: &Field<F>,
        judge: Judge<F>,
        blend: &Blend,
        clock: &Clock,
    ) -> Vec<usize> {
        let entrants = &field.entrants;
        let those =
            |test: &dyn Fn(usize) -> bool| Vec::from_iter((0..entrants.len()).filter(|&k| test(k)));
        let untried = those(&|k| entrants[k].due_at.is_none());
        let opening = (OPENING_HEATS * cost_of_a_sweep(settings, field) as f64)
            .min(HEAT_SHARE * clock.budget);
        let is_alone = !judge.leader.can_move();
        let is_within =
            |share: f64| is_alone || (self.spent as f64) < opening + share * clock.spent;
        if !untried.is_empty() || !is_within(UNDECIDED_SHARE) {
            return untried;
        }
        let due = those(&|k| is_due(&entrants[k], clock.spent as u64));
        if !due.is_empty() {
            return due;
        }
        let deficits = Vec::from_iter(entrants.iter().map(|entrant| entrant.deficit(judge)));
        let needs_heats = |k: usize| {
            let entrant = &entrants[k];
            let is_known = judge.is_exact() && entrant.duel.lead.count > 0;
            // The others are many, and the blend has far more readings than they could get. So they must show promise.
            let is_blended =
                entrants.iter().any(|x| x.pick == entrant.pick && blend.hides(x, judge));
            let is_usual = !is_blended && !matches!(entrant.kind, Kind::Paired(_));
            !is_known && (is_usual || !entrant.is_swapped() && deficits[k] < -1.0)
        };
        let mut closest = those(&|k| deficits[k] < SURE && needs_heats(k));
        closest.sort_by(|&a, &b| deficits[a].total_cmp(&deficits[b]));
        if closest.is_empty() && is_within(HEAT_SHARE) {
            // Reading on well past a verdict keeps a lucky streak from becoming one.
            let is_open = |k: usize| deficits[k] < 2.0 * SURE && !blend.hides(&entrants[k], judge);
            let open = those(&|k| is_alone || is_open(k) && !judge.is_exact());
            closest.extend(open.into_iter().min_by(|&a, &b| deficits[a].total_cmp(&deficits[b])));
        }
        closest
    }
}

/// The leader's numbers move, so every entrant is read again whenever the run has doubled.
fn is_due<F>(entrant: &Entrant<F>, spent: u64) -> bool {
    entrant.due_at.is_none_or(|last| spent / 2 >= last.max(LARGEST_HEAT as u64))
}

/// A comparison takes its own reading of the leader.
fn largest_heat<F>(settings: &Settings<F>) -> usize {
    if settings.options.comparisons { 1 } else { LARGEST_HEAT }
}
