//! A rival of the leader: its point with other options.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::duel::{Duel, Side, deficit};
use super::log::{Yardstick, are_exact};
use super::screen::Screen;
use super::track::Track;
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;

/// The option at this position, for the choice that is this parameter.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Pick {
    pub parameter: usize,
    pub option: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Entrant<F> {
    pub pick: Pick,
    pub kind: Kind<F>,
    pub duel: Duel,
    pub screen: Screen,
    /// The evaluations that the run had spent when it was last due for a heat, if it has been.
    pub due_at: Option<u64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Kind<F> {
    /// All else is as the leader has it.
    Swapped,
    /// Another choice is changed too, since two options may be good only together.
    Paired(Pick),
    /// It has numbers of its own.
    Tuned(OwnPoint<F>),
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct OwnPoint<F> {
    pub point: Vec<F>,
    /// Whether a model expected it to be feasible.
    pub is_feasible: bool,
    /// How far the option was behind before it was tuned to this point.
    pub earlier_gap: f64,
}

/// What entrants are judged against.
#[derive(Clone, Copy)]
pub(super) struct Judge<'a, F> {
    pub leader: &'a Track<F>,
    pub yardsticks: &'a [Yardstick],
}

impl Pick {
    /// That which a `point` has for this `parameter`.
    pub fn at<F: Float>(point: &[F], parameter: usize) -> Self {
        Self { parameter, option: point[parameter].widen() as usize }
    }

    pub fn name<F>(self, settings: &Settings<F>) -> Option<&String> {
        settings
            .choices
            .iter()
            .find(|choice| choice.parameter == self.parameter)?
            .options
            .get(self.option)
    }

    pub fn is_in<F: Float>(self, point: &[F]) -> bool {
        Self::at(point, self.parameter) == self
    }
}

impl<F> Judge<'_, F> {
    pub fn is_exact(&self) -> bool {
        are_exact(self.yardsticks)
    }
}

impl<F: Float> Entrant<F> {
    pub fn new(pick: Pick, kind: Kind<F>) -> Self {
        Self { pick, kind, duel: Duel::default(), screen: Screen::default(), due_at: None }
    }

    /// Takes a `difference` between its loss and the leader's.
    pub fn learn_lead(&mut self, difference: f64, yardsticks: &[Yardstick]) {
        self.screen.pass(&mut self.duel.lead, difference, yardsticks[0].noise.of_a_difference());
    }

    pub fn is_swapped(&self) -> bool {
        matches!(self.kind, Kind::Swapped)
    }

    pub fn own(&self) -> Option<&OwnPoint<F>> {
        if let Kind::Tuned(own) = &self.kind { Some(own) } else { None }
    }

    pub fn picks(&self) -> impl Iterator<Item = Pick> + use<F> {
        let second = if let Kind::Paired(second) = self.kind { Some(second) } else { None };
        [self.pick].into_iter().chain(second)
    }

    /// Beside this point of the `leader`.
    pub fn point(&self, settings: &Settings<F>, leader: &[F]) -> OrFault<Vec<F>> {
        if let Some(own) = self.own() {
            return Ok(own.point.clone());
        }
        let mut swapped = leader.to_vec();
        self.picks().for_each(|pick| swapped[pick.parameter] = F::narrow(pick.option as f64));
        // The user's projection may depend on the options, but must not change any.
        let mut point = swapped.clone();
        settings.space.make_feasible(&mut point)?;
        settings.choices.iter().for_each(|x| point[x.parameter] = swapped[x.parameter]);
        Ok(point)
    }

    /// A point that a model has put on a limit may miss that by a hair, which a later correction would mend.
    pub fn side(&self, judge: Judge<F>) -> Side {
        self.duel
            .rival
            .side(judge.yardsticks)
            .excused(self.own().is_some_and(|own| own.is_feasible))
    }

    /// The errors by which it is worse than the leader.
    pub fn deficit(&self, judge @ Judge { leader, yardsticks }: Judge<F>) -> f64 {
        let leader = self.duel.leader.side(yardsticks).excused(leader.progress.is_feasible);
        deficit(self.side(judge), leader, self.duel.lead(yardsticks))
    }

    /// How far it is behind in the leader's Lagrangian, which counts what it would lose or gain by moving to the limits.
    pub fn gap(&self, judge: Judge<F>) -> Option<f64> {
        let Duel { rival, leader, lead } = &self.duel;
        let multipliers = judge.leader.progress.merit.iter().flat_map(|merit| merit.multipliers());
        let excesses = rival
            .outputs
            .iter()
            .zip(&leader.outputs)
            .skip(1)
            .map(|(own, other)| own.mean - other.mean);
        Some(
            lead.mean()?
                + multipliers
                    .zip(excesses)
                    .map(|(multiplier, more)| multiplier * more)
                    .sum::<f64>(),
        )
    }

    /// The better one comes first.
    pub fn order(&self, other: &Self, judge: Judge<F>) -> Ordering {
        let [a, b] = [self, other].map(|entrant| entrant.side(judge));
        let [own, others] = [self, other].map(|x| x.duel.lead.mean().unwrap_or(f64::INFINITY));
        let by_failures = a.mostly_fails().cmp(&b.mostly_fails());
        by_failures.then(a.violation().total_cmp(&b.violation())).then(own.total_cmp(&others))
    }
}
