//! All the leader's rivals, and what becomes of them when one wins.

use serde::{Deserialize, Serialize};

use super::constants::SURE;
use super::duel::Duel;
use super::entrant::{Entrant, Judge, Kind, OwnPoint, Pick};
use super::evaluation::Evaluation;
use super::screen::Screen;
use crate::config::{Settings, is_movable};
use crate::float::Float;
use crate::method::parts::summaries::square;
use crate::sample::Sample;

/// Pairs are made of so many of the best options.
const MOST_PAIRED: usize = 16;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Field<F> {
    /// In the order of their options' names, so that the order of the user's list has no effect.
    pub entrants: Vec<Entrant<F>>,
}

impl<F: Float> Field<F> {
    /// Enters every option that the `leader`'s point lacks, and withdraws those that it has.
    pub fn arrange_about(&mut self, settings: &Settings<F>, leader: &[F]) {
        let can_move = |i: usize| is_movable(&settings.space, &settings.options, i);
        for choice in settings.choices.iter().filter(|choice| can_move(choice.parameter)) {
            for pick in
                (0..choice.options.len()).map(|option| Pick { parameter: choice.parameter, option })
            {
                if !self.entrants.iter().any(|old| old.is_swapped() && old.pick == pick) {
                    self.entrants.push(Entrant::new(pick, Kind::Swapped));
                }
            }
        }
        self.entrants.retain(|entrant| !entrant.pick.is_in(leader));
        self.entrants
            .sort_by_cached_key(|x| (x.pick.parameter, x.pick.name(settings), !x.is_swapped()));
    }

    /// Enters the option that `own` has for this `parameter` at that point, in place of any earlier one.
    pub fn enter(&mut self, parameter: usize, own: OwnPoint<F>) {
        let pick = Pick::at(&own.point, parameter);
        self.entrants.retain(|old| !(old.own().is_some() && old.pick == pick));
        self.entrants.push(Entrant::new(pick, Kind::Tuned(own)));
    }

    /// Enters the most promising pair of options that have lost alone. Tells whether there is one.
    pub fn enter_a_pair(&mut self, judge: Judge<F>) -> bool {
        let swapped = self
            .entrants
            .iter()
            .filter(|x| x.is_swapped() && (judge.is_exact() || x.deficit(judge) > SURE));
        let mut singles = Vec::from_iter(swapped.filter_map(|x| Some((x.pick, x.gap(judge)?))));
        singles.sort_by(|a, b| a.1.total_cmp(&b.1));
        singles.truncate(MOST_PAIRED);
        let pairs =
            singles.iter().flat_map(|a| singles.iter().map(move |b| ([a.0, b.0], a.1 + b.1)));
        let is_new = |picks: [Pick; 2]| !self.entrants.iter().any(|old| old.picks().eq(picks));
        let pairs = pairs.filter(|&([a, b], _)| a.parameter < b.parameter && is_new([a, b]));
        let Some(([first, second], _)) = pairs.min_by(|a, b| a.1.total_cmp(&b.1)) else {
            return false;
        };
        self.entrants.push(Entrant::new(first, Kind::Paired(second)));
        true
    }

    /// Takes the `evaluations` of a heat. The points tell who ran, since the leader may have changed meanwhile.
    pub fn learn(
        &mut self,
        settings: &Settings<F>,
        judge: Judge<F>,
        evaluations: &[Evaluation<F>],
    ) {
        let Some(leader) = evaluations.iter().find(|x| judge.leader.owns(x.point)) else { return };
        for entrant in &mut self.entrants {
            let may_have_run = evaluations.iter().any(|x| entrant.pick.is_in(x.point));
            let Some(Ok(point)) = may_have_run.then(|| entrant.point(settings, leader.point))
            else {
                continue;
            };
            let Some(rival) = evaluations.iter().find(|x| x.point == point) else { continue };
            if entrant.duel.is_outdated_by(rival, leader, judge.yardsticks) {
                entrant.duel = Duel::default();
            }
            let was_in_doubt = entrant.screen.suspect.is_some();
            if let Some(difference) = entrant.duel.count(rival, leader) {
                entrant.learn_lead(difference, judge.yardsticks);
            }
            // One more heat tells a spike from a change.
            if entrant.screen.suspect.is_some() && !was_in_doubt {
                entrant.due_at = Some(0);
            }
        }
    }

    /// The best entrant that beats the leader by the errors that it `needs`.
    pub fn winner(&self, judge: Judge<F>, needs: impl Fn(&Entrant<F>) -> f64) -> Option<usize> {
        let wins = |entrant: &Entrant<F>| {
            let errors = needs(entrant);
            // One reading may be a spike.
            let fewest = if errors > 0.0 && !judge.is_exact() { 2 } else { 1 };
            entrant.duel.rival.count().max(entrant.duel.lead.count) >= fewest
                && entrant.deficit(judge) < -errors
        };
        let winners = self.entrants.iter().enumerate().filter(|(_, entrant)| wins(entrant));
        winners.min_by(|a, b| a.1.order(b.1, judge)).map(|(k, _)| k)
    }

    /// Makes entrant `k` the leader, at this `point`. The old leader takes its place in the field.
    pub fn promote(&mut self, settings: &Settings<F>, k: usize, point: &[F], judge: Judge<F>) {
        let (leader, noise) =
            (judge.leader, judge.yardsticks[0].noise.of_a_difference().variance());
        let winner = self.entrants.remove(k);
        let (parameter, won) = (winner.pick.parameter, &winner.duel);
        self.entrants.push(Entrant {
            duel: Duel {
                rival: won.leader.clone(),
                lead: Sample { mean: 0.0, ..won.lead },
                ..Duel::default()
            },
            due_at: winner.due_at,
            ..Entrant::new(Pick::at(leader.answer(), parameter), Kind::Swapped)
        });
        self.entrants.retain(|entrant| !matches!(entrant.kind, Kind::Paired(_)));
        for entrant in &mut self.entrants {
            let stays_put = entrant.pick.parameter == parameter || entrant.own().is_some();
            if !winner.is_swapped() || entrant.duel.lead.count.min(won.lead.count) == 0 {
                *entrant = Entrant::new(entrant.pick, entrant.kind.clone());
            } else if stays_put {
                entrant.screen = Screen::default();
                entrant.duel.lead.mean -= won.lead.mean;
                entrant.duel.leader.clone_from(&won.rival);
            } else if noise.is_some_and(|noise| square(won.lead.mean) > square(SURE) * noise) {
                // The winner's lead is above the noise, and so may be its effect on the other choices.
                *entrant = Entrant::new(entrant.pick, Kind::Swapped);
            }
        }
        if !winner.is_swapped() {
            let (point, is_feasible) = (leader.answer().to_vec(), leader.progress.is_feasible);
            self.enter(parameter, OwnPoint { point, is_feasible, earlier_gap: 0.0 });
        }
        self.arrange_about(settings, point);
    }
}
