//! The search's model, as it is stored.

use serde::{Deserialize, Serialize};

use super::site::load_list;
use crate::checkpoint::json::Word;
use crate::checkpoint::store::{Flaw, require};
use crate::checkpoint::v2::parts::reals;
use crate::method::tuned::state as live;
use crate::real::{Floats, Real};

#[derive(Serialize, Deserialize)]
pub(super) enum Learner {
    Model(LocalModel),
    Line(LineSearch),
}

#[derive(Serialize, Deserialize)]
pub(super) struct LocalModel {
    history: Vec<Group>,
    observations: usize,
    last_fit: Option<LastFit>,
    heading: Vec<Real>,
    /// With the evaluations spent at the last.
    waypoints: ([Vec<Real>; 3], Real),
    fresh: Real,
    awaited: Real,
    credit: Real,
    failing: u64,
    repeats: u64,
}

/// Each evaluation is its point, then its value, its readings and its weight.
#[derive(Serialize, Deserialize)]
struct Group(Option<Word>, Vec<Vec<Real>>);

#[derive(Serialize, Deserialize)]
struct LastFit {
    /// The noise, the shared noise and the misfit.
    errors: [Real; 3],
    /// Of a slope, a curvature, a coupling, a skew and the skews' mean.
    priors: [Real; 5],
    spread: Real,
    hessian: Vec<Real>,
}

/// A running mean is its value and its count.
#[derive(Serialize, Deserialize)]
pub(super) struct LineSearch {
    scatter: [Real; 2],
    share: Real,
    sizes: [Real; 9],
    rises: [[Real; 2]; 2],
    pairs: u64,
    rounds: u64,
    round_began: u64,
    effort: Real,
    fresh: u64,
    failures: u64,
    anchor: Vec<Real>,
    last_move: Vec<Real>,
}

impl Learner {
    pub(super) fn of(live: &live::Learner) -> Self {
        match live {
            live::Learner::Model(model) => Self::Model(LocalModel::of(model)),
            live::Learner::Line(line) => Self::Line(LineSearch::of(line)),
        }
    }

    /// It must be of the kind that a `fresh` run has, for `p` coordinates.
    pub(super) fn load(&self, fresh: &live::Learner, p: usize) -> Result<live::Learner, Flaw> {
        match (self, fresh) {
            (Self::Model(model), live::Learner::Model(_)) => {
                Ok(live::Learner::Model(Box::new(model.load(p)?)))
            }
            (Self::Line(line), live::Learner::Line(_)) => {
                line.load(p).map(Box::new).map(live::Learner::Line)
            }
            _ => Err(Flaw("model")),
        }
    }
}

fn load_numbers(stored: &[Real], length: usize) -> Result<Vec<f64>, Flaw> {
    load_list(stored, length, |_, _| true, "model")
}

impl LocalModel {
    fn of(live: &live::LocalModel) -> Self {
        let evaluation = |x: &live::Evaluation| {
            x.point.iter().chain(&[x.value, x.readings, x.weight]).copied().map(Real).collect()
        };
        let group = |group: &live::Group| {
            Group(group.label.map(Word), group.evaluations.iter().map(evaluation).collect())
        };
        Self {
            history: live.history.groups.iter().map(group).collect(),
            observations: live.history.observations,
            last_fit: live.fitter.last.as_ref().map(
                |live::LastFit { errors, priors, spread, hessian }| LastFit {
                    errors: [errors.noise, errors.shared, errors.misfit].map(Real),
                    priors: [
                        priors.slope,
                        priors.curvature,
                        priors.coupling,
                        priors.skew,
                        priors.mean_skew,
                    ]
                    .map(Real),
                    spread: Real(*spread),
                    hessian: reals(hessian),
                },
            ),
            heading: reals(&live.heading),
            waypoints: (
                live.waypoints.points.each_ref().map(|point| reals(point)),
                Real(live.waypoints.spent),
            ),
            fresh: Real(live.fresh),
            awaited: Real(live.awaited),
            credit: Real(live.fitter.credit),
            failing: live.failing,
            repeats: live.repeats,
        }
    }

    fn load(&self, p: usize) -> Result<live::LocalModel, Flaw> {
        let evaluation = |stored: &Vec<Real>| {
            let mut point = load_numbers(stored, p + 3)?;
            let (value, readings, weight) = (point[p], point[p + 1], point[p + 2]);
            point.truncate(p);
            Ok(live::Evaluation { point, value, readings, weight })
        };
        let group = |Group(label, evaluations): &Group| {
            let evaluations = evaluations.iter().map(evaluation).collect::<Result<_, Flaw>>()?;
            Ok(live::Group { label: label.map(|word| word.0), evaluations })
        };
        require(self.repeats > 0 && self.observations <= self.history.len(), "model")?;
        Ok(live::LocalModel {
            history: live::History {
                groups: self.history.iter().map(group).collect::<Result<_, Flaw>>()?,
                observations: self.observations,
            },
            fitter: live::Fitter {
                last: self.last_fit.as_ref().map(|fit| fit.load(p)).transpose()?,
                credit: self.credit.0,
            },
            heading: load_numbers(&self.heading, p)?,
            waypoints: live::Waypoints {
                points: self.waypoints.0.each_ref().map(Floats::from_reals),
                spent: self.waypoints.1.0,
            },
            fresh: self.fresh.0,
            awaited: self.awaited.0,
            failing: self.failing,
            repeats: self.repeats,
        })
    }
}

impl LastFit {
    fn load(&self, p: usize) -> Result<live::LastFit, Flaw> {
        let ([noise, shared, misfit], [slope, curvature, coupling, skew, mean_skew]) =
            (self.errors.map(|x| x.0), self.priors.map(|x| x.0));
        Ok(live::LastFit {
            errors: live::Errors { noise, shared, misfit },
            priors: live::Priors { slope, curvature, coupling, skew, mean_skew },
            spread: self.spread.0,
            hessian: load_numbers(&self.hessian, if self.hessian.is_empty() { 0 } else { p * p })?,
        })
    }
}

impl LineSearch {
    fn of(live: &live::LineSearch) -> Self {
        let trail = |live::Trail { value, count }| [value, count].map(Real);
        Self {
            scatter: trail(live.scatter),
            share: Real(live.share),
            sizes: live.sizes.map(Real),
            rises: live.rises.map(trail),
            pairs: live.pairs,
            rounds: live.rounds.finished,
            round_began: live.rounds.began,
            effort: Real(live.rounds.effort),
            fresh: live.fresh,
            failures: live.failures,
            anchor: reals(&live.rounds.anchor),
            last_move: reals(&live.rounds.last_move),
        }
    }

    fn load(&self, p: usize) -> Result<live::LineSearch, Flaw> {
        let trail = |[Real(value), Real(count)]: [Real; 2]| live::Trail { value, count };
        Ok(live::LineSearch {
            scatter: trail(self.scatter),
            share: self.share.0,
            sizes: self.sizes.map(|size| size.0),
            rises: self.rises.map(trail),
            pairs: self.pairs,
            rounds: live::Rounds {
                finished: self.rounds,
                began: self.round_began,
                effort: self.effort.0,
                anchor: load_numbers(&self.anchor, p)?,
                last_move: load_numbers(&self.last_move, p)?,
            },
            fresh: self.fresh,
            failures: self.failures,
        })
    }
}
