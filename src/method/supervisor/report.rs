//! The outcome: the engine's report, and what the supervisor knows better.

use libm::hypot;

use super::closing::Winner;
use super::constants::SURE;
use super::duel::errors_beyond;
use super::entrant::Judge;
use super::log::Yardstick;
use super::state::Supervisor;
use crate::config::{Choice, Constraint, Settings, is_movable};
use crate::float::Float;
use crate::method::parts::summaries::Estimate;
use crate::outcome::{
    Chosen, Feasibility, Improvement, MeasuredConstraint, Misfit, Outcome, ParameterStatus,
};

impl<F: Float> Supervisor<F> {
    pub(super) fn loss_at_the_answer(&self) -> Option<f64> {
        let options = &self.leader.settings.options;
        let modelled = self.leader.loss().filter(|_| self.leader.owns(&self.answer));
        let modelled = modelled.map(|loss| loss + self.working.blend.shift);
        // Noise adds to a sum of squares as it is read.
        if options.comparisons || options.residuals.is_some() && modelled.is_some() {
            return modelled;
        }
        let read = || self.log.find(&self.answer)?.outputs[0].mean();
        match &self.working.closing {
            Some(closing) if closing.favourite == self.answer => {
                closing.tally.loss().mean().or(modelled)
            }
            Some(_) => read(),
            None => modelled.or_else(read),
        }
    }

    /// Adds the estimates to an `outcome`, those that are costly only if it is to be `in_full`.
    pub(super) fn fill(&self, settings: &Settings<F>, in_full: bool, outcome: &mut Outcome<F>) {
        let yardsticks = self.log.yardsticks();
        let winner =
            self.working.closing.as_ref().map(|x| x.winner(&self.working.start, &yardsticks));
        self.fill_from_the_engine(settings, in_full, outcome);
        if outcome.fit.is_none() && !settings.options.comparisons {
            let modelled = self.leader.progress.merit.as_ref().map(|merit| merit.model.noises[0]);
            let repeated = || yardsticks[0].noise.variance().map(f64::sqrt);
            let own = modelled.or(outcome.noise.map(F::widen)).or_else(repeated);
            outcome.noise = own.filter(|noise| !noise.is_nan()).map(F::saturating);
        }
        // A fit has measured its gain without the noise's part, but from a start with its own options.
        if outcome.fit.is_none() || !self.leader.owns(&self.working.start.point) {
            outcome.improvement = winner.as_ref().and_then(|winner| winner.gain).map(improvement);
            if let Some(fit) = &mut outcome.fit {
                fit.misfit_at_start = outcome.improvement.map(|gain| Misfit {
                    value: (fit.misfit.value + gain.value).max(F::zero()),
                    standard_error: gain.standard_error.hypot(fit.misfit.standard_error),
                });
            }
        }
        outcome.constraints = self.measured(&settings.options.constraints, winner, &yardsticks);
        outcome.feasibility = outcome.constraints.iter().map(|each| each.feasibility).max();

        let judge = Judge { leader: &self.leader, yardsticks: &yardsticks };
        outcome.choices =
            settings.choices.iter().map(|choice| self.chosen(choice, judge)).collect();
        for Chosen { parameter: i, undecided, .. } in &outcome.choices {
            let can_move = is_movable(&settings.space, &settings.options, *i);
            outcome.statuses[*i] =
                if can_move { ParameterStatus::Free } else { ParameterStatus::Fixed };
            if let Some(errors) = &mut outcome.standard_errors {
                errors[*i] = if undecided.is_empty() { F::zero() } else { F::infinity() };
            }
        }
    }

    /// The engine's errors are about its own answer, so the way from there counts.
    fn fill_from_the_engine(
        &self,
        settings: &Settings<F>,
        in_full: bool,
        outcome: &mut Outcome<F>,
    ) {
        let leader = &self.leader;
        let unknown = |i| {
            if is_movable(&settings.space, &settings.options, i) {
                F::infinity()
            } else {
                F::zero()
            }
        };
        outcome.standard_errors = Some((0..self.answer.len()).map(unknown).collect());
        if !leader.owns(&self.answer) || leader.progress.told == 0 {
            return;
        }
        let steps = std::mem::replace(&mut outcome.steps, leader.progress.steps);
        leader.engine.report(&leader.settings, &self.answer, in_full, outcome);
        outcome.steps = steps;
        let ways =
            self.answer.iter().zip(leader.engine.answer()).map(|(a, b)| a.widen() - b.widen());
        for (error, way) in outcome.standard_errors.iter_mut().flatten().zip(ways) {
            *error = F::narrow(hypot(error.widen(), way));
        }
    }

    fn measured(
        &self,
        constraints: &[Constraint<F>],
        winner: Option<Winner<F>>,
        yardsticks: &[Yardstick],
    ) -> Vec<MeasuredConstraint<F>> {
        let at_answer = winner.map(|winner| winner.tally.excesses(yardsticks)).unwrap_or_default();
        let at_start = self.working.start.tally.excesses(yardsticks);
        let measured = |(j, constraint): (usize, &Constraint<F>)| MeasuredConstraint {
            name: constraint.name.clone(),
            limit: constraint.limit,
            is_upper: constraint.is_upper,
            mean: at_answer.get(j).map(|excess| constraint.reading(excess.value)),
            standard_error: at_answer
                .get(j)
                .map_or(F::infinity(), |excess| F::narrow(excess.error)),
            feasibility: match at_answer.get(j).copied().map(errors_beyond) {
                Some(errors) if errors < -SURE => Feasibility::Met,
                Some(errors) if errors > SURE => Feasibility::Violated,
                _ => Feasibility::Unclear,
            },
            is_violated_at_start: at_start.get(j).is_some_and(|excess| excess.value > 0.0),
        };
        constraints.iter().enumerate().map(measured).collect()
    }

    fn chosen(&self, Choice { parameter, options }: &Choice, judge: Judge<F>) -> Chosen<F> {
        let winner = options[self.answer[*parameter].widen() as usize].clone();
        let mut chosen = Chosen {
            parameter: *parameter,
            options: options.clone(),
            winner,
            runner_up: None,
            undecided: Vec::new(),
            untuned: Vec::new(),
        };
        // The heats speak of the leader, which the closing readings may have set aside.
        if !self.leader.owns(&self.answer) {
            chosen.undecided =
                options.iter().filter(|&option| *option != chosen.winner).cloned().collect();
            return chosen;
        }
        let mut rivals = Vec::new();
        for entrant in &self.working.field.entrants {
            let picks = entrant.picks().filter(|pick| pick.parameter == *parameter);
            rivals.extend(picks.map(|pick| (&options[pick.option], entrant)));
        }
        rivals.sort_by(|a, b| a.1.order(b.1, judge));
        for &(option, entrant) in &rivals {
            let is_tuned = rivals.iter().any(|(other, x)| *other == option && x.own().is_some());
            if self.leader.can_move() && entrant.is_swapped() && !is_tuned {
                chosen.untuned.push(option.clone());
            }
            let side = entrant.side(judge);
            if entrant.duel.lead.count > 0 && !side.mostly_fails() && side.infeasibility() < SURE {
                chosen.runner_up.get_or_insert_with(|| {
                    (option.clone(), improvement(entrant.duel.lead(judge.yardsticks)))
                });
            }
            if entrant.deficit(judge) < SURE && !chosen.undecided.contains(option) {
                chosen.undecided.push(option.clone());
            }
        }
        chosen.untuned.retain(|option| !chosen.undecided.contains(option));
        chosen
    }
}

fn improvement<F: Float>(Estimate { value, error }: Estimate) -> Improvement<F> {
    Improvement { value: F::saturating(value), standard_error: F::narrow(error) }
}
