//! What a leader gives back.

use crate::method::parts::region::Region;
use crate::method::parts::step::Move;
use crate::method::tuned::observe::Estimates;
use crate::method::tuned::regression::Fit;
use crate::method::tuned::trial::Extra;
use crate::method::tuned::view::View;

/// What a leader wants of the run. Nothing changes until the loop applies it.
pub(crate) struct Decision {
    /// The target, the widths and the shape.
    pub region: Region,
    pub estimates: Estimates,
    /// It needs a reading of the centre within this share of the usual wait.
    pub next_centre: Option<f64>,
}

/// What came of a fit that was due.
pub(crate) struct Refit {
    pub decision: Decision,
    /// `None` if the points allowed no fit, and the decision is only to look for better ones.
    pub fitted: Option<Fitted>,
}

/// A fit and the step to its minimum. Both are in the frame from before the decision.
pub(crate) struct Fitted {
    pub fit: Fit,
    pub step: Move,
    /// How far the leader trusts it, from 0 to 1.
    pub credibility: f64,
    /// The loss may have valleys that it cannot see, along which errors are largest.
    pub may_hide_valleys: bool,
}

/// The probes that a leader has a use for.
#[derive(Clone, Copy)]
pub(crate) struct Probing {
    /// How it reads the centre: by [`Extra::Centre`] or by [`Extra::Survey`].
    pub centre: Extra,
    /// The two sizes that a pair is drawn from, in widths, unless all pairs have one.
    pub pair_sizes: Option<[f64; 2]>,
    /// It fits each point where it lies, and so can use pairs far wider than the rest, or a single
    /// parameter tried far out.
    pub takes_any_probe: bool,
    /// How far the middle of a pair is to lie from the centre, in widths.
    pub stray: f64,
    /// How often each trial is handed out.
    pub times: u64,
    /// The probe size, as a multiple of the first, where surveys need to know it.
    pub size: f64,
}

impl Decision {
    /// One that changes nothing, for a leader to begin from. It reuses the buffers of this `region`.
    pub fn to_stay<F>(view: View<F>, mut region: Region) -> Self {
        region.copy_from(view.region);
        Self { region, estimates: view.observer.estimates, next_centre: None }
    }
}
