//! How the points of a step's trial are laid out.
//!
//! Each perturbation has a pair, and for second order that pair shifted. An [`Extra`] may follow.

use super::Scouted;
use crate::method::tuned::constants::NEAR_REPEAT;
#[cfg(feature = "serde")]
use crate::{config::Settings, float::Float};

/// The points of a survey along its line. The last two are the trial's last pair.
pub(crate) const SURVEY_OFFSETS: [f64; 7] =
    [0.0, 0.5, -0.5, 1.0 - NEAR_REPEAT, NEAR_REPEAT, 1.0, -1.0];

#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "F: Float"))]
pub(crate) struct Layout<F> {
    pub(crate) extra: Extra,
    /// How often these points are handed out, and the id of the first such trial if that is more than once.
    pub(crate) times: u64,
    pub(crate) original: Option<u64>,
    /// Each pair's shift, if the curvature is to learn from them.
    pub(crate) shifts: Vec<Vec<F>>,
    /// The probe size when it was handed out, as a multiple of the first. 0 if that is unknown.
    pub(crate) size: f64,
    /// The root mean square of the offsets along the extra's line, in widths.
    pub(crate) reach: f64,
    /// The descent that all earlier steps were then expected to have made.
    pub(crate) descent: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Extra {
    #[default]
    None,
    Centre,
    /// The best point seen, read a second time, and beside it the centre.
    Incumbent(Doubt),
    /// The last centre again, and a near point on either side.
    Roughness,
    /// The centre, and a point on either side at wider widths.
    Scout(Scouted),
    /// A reading of the start, or of a point that may have stalled.
    Start,
    Suspect,
    /// No point, but the pairs are as wide as the first, to see where stalls grow likelier.
    WidePair,
    /// The rest of a survey.
    Survey,
    /// Comparisons have no use for a lone centre, so it takes the place of each pair's second
    /// point. It goes first half of the time, since that may be an advantage.
    AgainstCentre {
        is_centre_first: bool,
    },
    /// No point, but the pairs lie along the path from the start to the centre. Their slope is
    /// free of the bias that comes from probing all other directions at once.
    AlongPath,
    /// The same about the start, which shows whether the path began downhill.
    AboutStart {
        is_ahead_first: bool,
    },
}

/// What a second reading of the incumbent is to settle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Doubt {
    /// Whether the loss has changed.
    LossChanged,
    /// Whether the run has left a better place behind.
    WentUphill,
}

impl Extra {
    /// Whether its first point is a centre.
    pub(crate) fn reads_a_centre(self) -> bool {
        matches!(self, Self::Centre | Self::Survey | Self::Roughness)
    }

    /// The points that it adds to a trial.
    pub(crate) fn points(self) -> usize {
        match self {
            Self::None
            | Self::WidePair
            | Self::AgainstCentre { .. }
            | Self::AlongPath
            | Self::AboutStart { .. } => 0,
            Self::Centre | Self::Start | Self::Suspect => 1,
            Self::Incumbent(_) => 2,
            Self::Roughness | Self::Scout(_) => 3,
            Self::Survey => SURVEY_OFFSETS.len() - 2,
        }
    }
}

#[cfg(feature = "serde")]
impl<F: Float> Layout<F> {
    /// Whether a trial of this many `points` may have it.
    pub(crate) fn fits(&self, settings: &Settings<F>, points: usize) -> bool {
        let (options, p) = (&settings.options, settings.start.len());
        let is_whole = |shift: &Vec<F>| shift.len() == p;
        points >= options.probes_per_step() + self.extra.points()
            && (points.is_multiple_of(2) || !options.comparisons)
            && self.shifts.len() <= options.perturbations_per_step
            && self.shifts.iter().all(is_whole)
    }
}
