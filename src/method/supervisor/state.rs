//! All that the supervisor knows, and its loop. A step's trial is a heat if one is wanted, or else a step of an
//! audition, or else of the leader.

use serde::{Deserialize, Serialize};

use super::auditions::Auditions;
use super::blend::{Blend, may_blend};
use super::closing::{Closing, Start, evaluations_wanted, readings_among};
use super::constants::{PREFERRED, SLIGHT, SURE, TUNING_CYCLES};
use super::duel::Tally;
use super::engine::EngineNote;
use super::entrant::{Entrant, Judge};
use super::evaluation::Evaluation;
use super::field::Field;
use super::heats::Heats;
use super::log::Log;
use super::track::{Track, engine_settings};
use super::warm_start::warm_start;
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::method::parts::clock::Clock;
use crate::method::{Learned, Lesson, Situation, Told};
use crate::outcome::StopReason;
use crate::simd::{Aligned, aligned};

/// Raise it with any change to what [`Working`] or a track's `Progress` holds, or to what that means.
#[cfg(feature = "serde")]
pub(crate) const REVISION: u64 = 1;

#[derive(Clone)]
pub(crate) struct Supervisor<F> {
    pub seed: u64,
    pub answer: Vec<F>,
    pub log: Log<F>,
    pub leader: Track<F>,
    /// That of the present audition.
    pub challenger: Option<Track<F>>,
    pub working: Working<F>,
}

/// What the supervisor has made of its evaluations. A checkpoint stores it without names.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Working<F> {
    pub(super) start: Start<F>,
    pub(super) field: Field<F>,
    pub(super) blend: Blend,
    pub(super) heats: Heats,
    pub(super) auditions: Auditions,
    pub(super) closing: Option<Closing<F>>,
    /// The tracks that have been begun, which is the next id.
    pub(super) tracks: u64,
}

/// The id of the track that a step's trial belongs to, and its engine's note. A heat and a closing trial have none.
pub(crate) type Note<F> = Option<(u64, EngineNote<F>)>;

impl<F: Float> Supervisor<F> {
    pub(super) fn begin(settings: &Settings<F>, seed: u64) -> OrFault<Self> {
        let mut start = settings.start.clone();
        engine_settings(settings, &start).space.make_feasible(&mut start)?;
        let mut log = Log::new(settings);
        let mut field = Field::default();
        field.arrange_about(settings, &start);
        let leader = warm_start(settings, &start, seed, &mut log, &mut field)?;
        field.arrange_about(settings, &start);
        let working = Working {
            start: Start { point: start.clone(), tally: Tally::default() },
            field,
            blend: Blend::default(),
            heats: Heats::default(),
            auditions: Auditions::default(),
            closing: None,
            tracks: 1,
        };
        Ok(Self { seed, answer: start, log, leader, challenger: None, working })
    }

    /// Writes the `points` of a step's trial, which may be at most so many.
    pub(super) fn write_step(
        &mut self,
        settings: &Settings<F>,
        now: Situation,
        most_points: u64,
        points: &mut Aligned<F>,
    ) -> OrFault<Note<F>> {
        let clock = Clock::at(&settings.options, now);
        self.end_audition(settings, &clock)?;
        let Self { leader, challenger, working, .. } = self;
        if !working.field.entrants.is_empty() {
            let yardsticks = self.log.yardsticks();
            let judge = Judge { leader, yardsticks: &yardsticks };
            // Heats share with the leader what the auditions leave.
            let auditioned = working.auditions.spent(challenger.as_ref()) as f64;
            let own_clock = Clock { spent: clock.spent - auditioned, ..clock };
            let heat = working.heats.next(
                settings,
                &mut working.field,
                (judge, &working.blend),
                &own_clock,
                most_points,
            )?;
            if !heat.is_empty() {
                *points = aligned(&heat);
                return Ok(None);
            }
            if let Some(entrant) =
                working.auditions.begin(&working.field, (judge, &working.blend), &clock)
            {
                let point = entrant.point(settings, leader.answer())?;
                *challenger = Some(Track::at(settings, &point, self.seed, working.tracks)?);
                working.tracks += 1;
            }
        }
        let (track, left) = match challenger.as_mut().zip(working.auditions.present) {
            Some((track, audition)) if track.progress.spent < audition.length => {
                let left = audition.length - track.progress.spent;
                (track, Some(left))
            }
            _ => (leader, None),
        };
        let own_time = track.situation(settings, now, left);
        let (id, note) = (track.progress.id, track.propose_step(own_time, most_points, points)?);
        if id == self.leader.progress.id && may_blend(settings) {
            let judge = Judge { leader: &self.leader, yardsticks: &self.log.yardsticks() };
            let pairs = &mut points[..settings.options.probes_per_step() * settings.start.len()];
            working.blend.mix(settings, &working.field, judge, now.next_trial, pairs);
        }
        Ok(Some((id, note)))
    }

    /// Takes a step's trial of the track with this `id`. Nothing more comes of it if that has ended.
    pub(super) fn learn_step(
        &mut self,
        settings: &Settings<F>,
        id: u64,
        told: &Told<F, EngineNote<F>>,
        evaluations: &[Evaluation<F>],
    ) -> Learned<F> {
        let readings = readings_among(self.closing_evaluations(settings, told.now));
        let (track, left) = match self.challenger.as_mut().zip(self.working.auditions.present) {
            Some((track, audition)) if track.progress.id == id => {
                let left = audition.length.saturating_sub(track.progress.spent);
                (track, Some(left))
            }
            _ if self.leader.progress.id == id => (&mut self.leader, None),
            _ => return Ok(Lesson::NO_STEP),
        };
        let now = track.situation(settings, told.now, left);
        if left.is_none() && may_blend(settings) {
            let Working { blend, field, .. } = &mut self.working;
            let values =
                blend.unmix(settings, field, told.points, told.values, &self.log.yardsticks());
            let plain = Told { now, values: &values, ..told.with_note(told.note) };
            let lesson = track.learn(&plain, evaluations, &self.log, readings)?;
            return self.review(settings, told.now).map(|()| lesson);
        }
        // The answer that the run may have added for its stopping rules may have other options.
        let own = evaluations.iter().take_while(|evaluation| track.owns(evaluation.point)).count();
        if own + 1 < evaluations.len()
            || own == 0
            || own < evaluations.len() && !settings.options.reads_the_loss()
        {
            return Ok(Lesson::NO_STEP);
        }
        track.learn(
            &Told { now, ..told.first_points(own) },
            &evaluations[..own],
            &self.log,
            readings,
        )
    }

    /// Takes the `evaluations` of a heat.
    pub(super) fn learn_heat(
        &mut self,
        settings: &Settings<F>,
        now: Situation,
        evaluations: &[Evaluation<F>],
    ) -> OrFault {
        let yardsticks = self.log.yardsticks();
        let judge = Judge { leader: &self.leader, yardsticks: &yardsticks };
        self.working.field.learn(settings, judge, evaluations);
        self.review(settings, now)
    }

    /// Changes the leader, if the readings call for that. A rival must win the more surely, the more tuning would be lost.
    fn review(&mut self, settings: &Settings<F>, now: Situation) -> OrFault {
        // A track that began this late would end worse than the point that it began at.
        let clock = Clock::at(&settings.options, now);
        let is_too_late = clock.budget - clock.spent < TUNING_CYCLES * self.leader.cycle();
        let errors = match self.maturity() {
            _ if clock.spent <= self.working.heats.spent as f64 => 0.0,
            maturity if is_too_late && maturity > 0.0 => f64::INFINITY,
            maturity => 1.0 + (SURE - 1.0) * maturity,
        };
        self.follow_the_winner(settings, errors)
    }

    /// Takes the last steps, and plans the closing readings for a run with this `ending`.
    pub(super) fn settle(
        &mut self,
        settings: &Settings<F>,
        now: Situation,
        ending: Option<StopReason>,
    ) -> OrFault {
        let planned = match ending {
            Some(StopReason::Budget) => now.evaluations_left,
            // Time that is up cannot pay for more than a step would have taken.
            Some(StopReason::TimeLimit) => 2,
            _ => evaluations_wanted(Clock::at(&settings.options, now).spent, &self.leader),
        };
        let planned = planned.min(now.evaluations_left);
        self.follow_the_winner(settings, PREFERRED * self.maturity())?;
        let own_time = self.leader.situation(settings, now, None);
        self.leader.settle(own_time, &self.log, readings_among(planned))?;
        let favourite = self.leader.answer().to_vec();
        self.working.closing =
            Some(Closing::new(settings, favourite, planned, &self.log.yardsticks()));
        Ok(())
    }

    /// Those that should close the run, as far as its length is known.
    pub(super) fn closing_evaluations(&self, settings: &Settings<F>, now: Situation) -> u64 {
        evaluations_wanted(Clock::at(&settings.options, now).budget, &self.leader)
    }

    pub(super) fn refresh_answer(&mut self) {
        let Working { start, closing, .. } = &self.working;
        let point = match closing {
            Some(closing) => closing.winner(start, &self.log.yardsticks()).point,
            None => self.leader.answer(),
        };
        self.answer.copy_from_slice(point);
    }

    /// How much of its tuning the leader has behind it, from 0 to 1.
    fn maturity(&self) -> f64 {
        (self.leader.progress.spent as f64 / (TUNING_CYCLES * self.leader.cycle())).min(1.0)
    }

    /// Begins a new track at the entrant that beats the leader by so many `errors`, if one does. One that the noise
    /// hides keeps the present track, and so needs only a slight lead.
    fn follow_the_winner(&mut self, settings: &Settings<F>, errors: f64) -> OrFault {
        let Working { field, blend, auditions, tracks, .. } = &mut self.working;
        let yardsticks = self.log.yardsticks();
        let judge = Judge { leader: &self.leader, yardsticks: &yardsticks };
        let needs = |entrant: &Entrant<F>| match entrant.is_swapped() {
            true if blend.hides(entrant, judge) || !judge.leader.can_move() => errors.min(SLIGHT),
            true => errors,
            // The best of many is mostly lucky, and its win would void all other readings.
            false => errors.max(SURE),
        };
        let Some(k) = field.winner(judge, needs) else { return Ok(()) };
        let point = field.entrants[k].point(settings, self.leader.answer())?;
        if blend.hides(&field.entrants[k], judge) {
            blend.shift += field.entrants[k].duel.lead.mean;
            field.promote(settings, k, &point, judge);
            self.leader.adopt_options(&point);
            return Ok(());
        }
        *blend = Blend::default();
        let mut track = Track::at(settings, &point, self.seed, *tracks)?;
        track.progress.is_feasible = field.entrants[k].own().is_some_and(|own| own.is_feasible);
        field.promote(settings, k, &point, judge);
        *tracks += 1;
        // An audition for the new leader's own options has no more purpose.
        if self.challenger.take_if(|challenger| challenger.owns(&point)).is_some() {
            auditions.present = None;
        }
        self.leader = track;
        Ok(())
    }

    /// Enters the result of an audition that is over.
    fn end_audition(&mut self, settings: &Settings<F>, clock: &Clock) -> OrFault {
        let readings = readings_among(self.closing_evaluations(settings, clock.now));
        let Working { field, auditions, .. } = &mut self.working;
        let Some((track, audition)) = self.challenger.as_mut().zip(auditions.present) else {
            return Ok(());
        };
        if audition.is_over(track, clock) {
            let own_time = track.situation(settings, clock.now, Some(0));
            track.settle(own_time, &self.log, readings)?;
            field.enter(audition.parameter, audition.result(track));
            field.arrange_about(settings, self.leader.answer());
            auditions.present = None;
            self.challenger = None;
        }
        Ok(())
    }
}
