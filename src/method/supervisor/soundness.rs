//! Whether a state that was stored could have been reached. None that passes can cause a panic, or lead to a point
//! that the loss must not see.

use super::duel::{Duel, Tally};
use super::entrant::Entrant;
use super::merit::Merit;
use super::state::{Supervisor, Working};
use super::track::{Progress, Track};
use crate::config::Settings;
use crate::float::Float;
use crate::sample::Sample;

/// Counting on from any such number cannot overflow.
const LARGEST_COUNT: u64 = 1 << 53;

struct Inspector<'a, F> {
    settings: &'a Settings<F>,
    is_allowed: &'a dyn Fn(&[F]) -> bool,
}

impl<F: Float> Supervisor<F> {
    /// The function tells whether the loss may see a point.
    pub fn is_sound(&self, settings: &Settings<F>, is_allowed: &dyn Fn(&[F]) -> bool) -> bool {
        let inspector = Inspector { settings, is_allowed };
        let log = &self.log;
        is_allowed(&self.answer)
            && inspector.are_outputs(&log.totals)
            && log.gaps.len() == log.totals.len()
            && log.entries.iter().all(|entry| {
                is_allowed(&entry.point)
                    && entry.latest.len() == log.totals.len()
                    && inspector.are_outputs(&entry.outputs)
            })
            && [&self.leader]
                .into_iter()
                .chain(&self.challenger)
                .all(|track| inspector.is_track(track))
            && inspector.is_working(&self.working)
    }
}

impl<F: Float> Inspector<'_, F> {
    fn is_working(
        &self,
        Working { start, field, heats, auditions, closing, tracks, .. }: &Working<F>,
    ) -> bool {
        let is_choice =
            |parameter| self.settings.choices.iter().any(|choice| choice.parameter == parameter);
        let is_closing = closing.as_ref().is_none_or(|closing| {
            let mut rival = closing.rival.iter();
            self.is_read_point(&closing.favourite, &closing.tally)
                && rival.all(|(point, duel)| (self.is_allowed)(point) && self.is_duel(duel))
                && self.is_duel(&closing.with_start)
                && are_counts([closing.issued])
        });
        is_closing
            && self.is_read_point(&start.point, &start.tally)
            && field.entrants.iter().all(|entrant| self.is_entrant(entrant))
            && auditions.present.is_none_or(|audition| is_choice(audition.parameter))
            && are_counts([heats.spent, heats.pairs, auditions.granted, *tracks])
    }

    fn is_track(&self, Track { engine, progress, .. }: &Track<F>) -> bool {
        let &Progress { ref answer, ref merit, spent, told, trials, steps, .. } = progress;
        let is_merit = |Merit { model, penalties, .. }: &Merit| {
            let surfaces = [&model.loss].into_iter().chain(&model.excesses);
            let lists =
                surfaces.flat_map(|x| [&x.slopes, &x.bends]).chain([&model.centre, &model.units]);
            let constraints = self.settings.options.constraints.len();
            lists.into_iter().all(|list| list.len() == engine.problem().dimension())
                && [penalties.len(), model.excesses.len(), model.compressions.len()]
                    == [constraints; 3]
                && model.noises.len() == 1 + constraints
        };
        (self.is_allowed)(answer)
            && merit.as_ref().is_none_or(is_merit)
            && are_counts([spent, told, trials, steps])
    }

    fn is_entrant(&self, entrant: &Entrant<F>) -> bool {
        entrant.picks().all(|pick| pick.name(self.settings).is_some())
            && entrant.own().is_none_or(|own| (self.is_allowed)(&own.point))
            && self.is_duel(&entrant.duel)
            && are_counts([entrant.screen.spikes.count])
    }

    fn is_duel(&self, Duel { rival, leader, lead }: &Duel) -> bool {
        self.is_tally(rival) && self.is_tally(leader) && are_counts([lead.count])
    }

    fn is_read_point(&self, point: &[F], tally: &Tally) -> bool {
        (self.is_allowed)(point) && self.is_tally(tally)
    }

    fn is_tally(&self, Tally { outputs, failures }: &Tally) -> bool {
        (outputs.is_empty() || self.are_outputs(outputs)) && are_counts([*failures])
    }

    fn are_outputs(&self, outputs: &[Sample]) -> bool {
        outputs.len() == 1 + self.settings.options.constraints.len()
            && are_counts(outputs.iter().map(|x| x.count))
    }
}

fn are_counts(all: impl IntoIterator<Item = u64>) -> bool {
    all.into_iter().all(|count| count < LARGEST_COUNT)
}
