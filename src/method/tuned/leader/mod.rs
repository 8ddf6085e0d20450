//! Where to, and how wide should the probes be? One of two leaders decides, for the whole run.
//!
//! A leader owns its model and its controllers. It reads the rest of the run through a [`View`], and
//! gives back a [`Decision`], which the loop applies.
//!
//! | leader | model | serves |
//! |---|---|---|
//! | [`RegressionLeader`] | each parameter's slope and curvature, and their couplings | few parameters |
//! | [`SharedLeader`] | a slope along each pair, and one curvature for all | any number, in O(p) |

mod balance;
mod decision;
mod fitted;
mod recovery;
mod shared;
#[cfg(feature = "serde")]
mod stored;

pub(crate) use decision::{Decision, Fitted, Probing, Refit};
#[cfg(feature = "serde")]
pub(crate) use stored::StoredLeader;

use super::constants::{
    ASSISTING_CAPACITY, CAPACITY, CAPACITY_PER_TERM, FADED_OUT, LEAD, MOST_LED,
};
use super::measurement::{Level, Measured};
use super::regression::{Archive, Regression};
use super::trial::Batch;
use super::view::View;
use crate::config::{MOST_FITTED, Options};
use crate::error::OrFault;
use crate::float::Float;
use crate::method::parts::path::Remainder;
use crate::method::parts::problem::Problem;
use crate::method::parts::region::Region;
use fitted::RegressionLeader;
use shared::SharedLeader;

#[derive(Clone)]
pub(crate) enum Leader {
    Regression(Box<RegressionLeader>),
    Shared(Box<SharedLeader>),
}

impl Leader {
    pub fn new<F: Float>(problem: &Problem, options: &Options<F>) -> Self {
        let p = problem.dimension();
        let level = Level::of(options);
        if p <= MOST_LED {
            let capacity = CAPACITY + CAPACITY_PER_TERM * (2 * p + p * (p - 1) / 2);
            let regression = Regression::new(capacity.max(4 * options.probes_per_step()), level);
            return Self::Regression(Box::new(RegressionLeader::new(regression)));
        }
        let left = FADED_OUT.saturating_sub(p.max(MOST_FITTED));
        let capacity = ASSISTING_CAPACITY * left / (FADED_OUT - MOST_FITTED);
        Self::Shared(Box::new(SharedLeader::new(Regression::new(capacity, level), level)))
    }

    /// Forgets the shape of the loss, and all its points.
    pub fn restart(&mut self) {
        match self {
            Self::Regression(leader) => leader.restart(),
            Self::Shared(leader) => leader.restart(),
        }
    }

    /// Takes a step's trial. A leader that acts on every trial writes its region into the `spare` one.
    pub fn follow<F: Float>(
        &mut self,
        view: View<F>,
        batch: Batch<F>,
        spare: &mut Region,
    ) -> Option<Decision> {
        self.regression_mut().record(view.problem(), batch);
        match self {
            Self::Regression(_) => None,
            Self::Shared(leader) => {
                Some(leader.follow(view, batch, Decision::to_stay(view, std::mem::take(spare))))
            }
        }
    }

    /// Fits the regression and steps on it, if that is due.
    pub fn refit<F: Float>(&mut self, view: View<F>) -> OrFault<Option<Refit>> {
        match self {
            Self::Regression(leader) => leader.refit(view),
            Self::Shared(leader) => leader.refit(view),
        }
    }

    /// Goes back to a better `point`, with this `factor` on the widths.
    pub fn retreat<F: Float>(&mut self, view: View<F>, point: &[F], factor: f64) -> Decision {
        let problem = view.problem();
        let mut decision = Decision::to_stay(view, Region::default());
        decision.region.aim(problem, view.centre, &problem.coordinates(point));
        match self {
            Self::Regression(leader) => leader.retreat(problem, &mut decision.region, factor),
            Self::Shared(leader) => leader.retreat(problem, &mut decision.region, factor),
        }
        decision
    }

    pub fn probing(&self) -> Probing {
        match self {
            Self::Regression(leader) => leader.probing(),
            Self::Shared(leader) => leader.probing(),
        }
    }

    /// What becomes of a step that the step limit has cut short.
    pub fn remainder(&self) -> Remainder {
        match self {
            Self::Regression(_) => Remainder::Kept,
            Self::Shared(_) => Remainder::Dropped,
        }
    }

    /// How far its estimate of the loss may be off beyond the noise, where values have this `spread`.
    /// A survey reads the loss at the centre, while a regression only infers it from the probes.
    pub fn level_error(&self, problem: &Problem, spread: f64) -> f64 {
        match self {
            Self::Regression(_) => LEAD * spread,
            Self::Shared(leader) => leader.luck_of_a_probe(problem) * spread,
        }
    }

    /// Whether it steps to a model's minimum, so that a run which has stopped moving has found one.
    pub fn seeks_a_minimum(&self) -> bool {
        matches!(self, Self::Regression(_))
    }

    /// Takes the two points of a blocking check.
    pub fn record_check<F: Float>(&mut self, problem: &Problem, points: &[F], measured: Measured) {
        self.regression_mut().record_check(problem, points, measured);
    }

    /// Begins with the points of this `archive`, which are from before the run or from a checkpoint.
    pub fn begin_with(&mut self, archive: Archive) {
        self.regression_mut().archive = archive;
    }

    /// The function gives the `new` value for a point's coordinates and its old one.
    pub fn revalue(&mut self, new: impl Fn(&[f64], f64) -> f64) {
        let groups = self.regression_mut().archive.groups.iter_mut();
        groups
            .flat_map(|group| &mut group.evaluations)
            .for_each(|x| x.value = new(&x.point, x.value));
    }

    pub fn regression(&self) -> &Regression {
        match self {
            Self::Regression(leader) => &leader.regression,
            Self::Shared(leader) => &leader.regression,
        }
    }

    fn regression_mut(&mut self) -> &mut Regression {
        match self {
            Self::Regression(leader) => &mut leader.regression,
            Self::Shared(leader) => &mut leader.regression,
        }
    }
}
