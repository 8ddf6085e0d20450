//! How the points of a step's trial are laid out, and the parts of one that has come back.
//!
//! Each perturbation has a pair, and for second order that pair shifted. An [`Extra`] may follow.

use super::constants::NEAR_REPEAT;
use crate::config::Options;
use crate::prelude::*;

/// The points of a survey along its line, apart from the trial's last pair, which lies at ±1.
pub(crate) const SURVEY_OFFSETS: [f64; 5] = [0.0, 0.5, -0.5, 1.0 - NEAR_REPEAT, NEAR_REPEAT];

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Layout<F> {
    pub extra: Extra,
    /// How often these points are handed out, and the id of the first such trial if that is more than once.
    pub times: u64,
    pub original: Option<u64>,
    /// Each pair's shift, if the curvature is to learn from them.
    pub shifts: Vec<Vec<F>>,
    /// The probe size when it was handed out, as a multiple of the first. 0 if that is unknown.
    pub size: f64,
    /// The root mean square of the offsets along the extra's line, in widths.
    pub reach: f64,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Extra {
    #[default]
    None,
    Centre,
    /// The last centre again. For `Roughness`, with a near point on either side.
    Repeat,
    Roughness,
    /// The best point seen, read a second time, and beside it the centre.
    Incumbent(Recheck),
    /// The centre, and a point on either side at wider widths.
    Expansion(Axes),
    /// A reading of the start, or of a point that may have stalled.
    Start,
    Suspect,
    /// No point, but the pairs are as wide as the first, to see where stalls grow likelier.
    WidePair,
    /// The rest of a survey.
    Survey,
    /// Comparisons have no use for a lone centre, so it takes the place of one point of each pair.
    AgainstCentre(Turn),
    /// No point, but the pairs lie along the path from the start to the centre. Their slope is
    /// free of the bias that comes from probing all other directions at once.
    AlongPath,
    /// The same about the start, with the turn of the point that lies ahead.
    AboutStart(Turn),
}

/// Where a point stands in its pair. It is drawn by lot, since going first may be an advantage.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Turn {
    First,
    Second,
}

/// What a second reading of the incumbent is to settle.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Recheck {
    LossChanged,
    /// Whether the run has left a better place behind.
    WentUphill,
}

/// Which parameters an expansion tries at a wider width.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Axes {
    /// All whose widths may be tiny by chance.
    All,
    One(usize),
}

impl Extra {
    /// Whether its first point is a centre.
    pub fn reads_a_centre(self) -> bool {
        matches!(self, Self::Centre | Self::Repeat | Self::Survey | Self::Roughness)
    }

    /// The points that it adds to a trial.
    pub fn points(self) -> usize {
        match self {
            Self::Centre | Self::Repeat | Self::Start | Self::Suspect => 1,
            Self::Incumbent(_) => 2,
            Self::Roughness | Self::Expansion(_) => 3,
            Self::Survey => SURVEY_OFFSETS.len(),
            _ => 0,
        }
    }
}

/// A step's trial that has come back.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a, F> {
    pub options: &'a Options<F>,
    pub layout: &'a Layout<F>,
    pub points: &'a [F],
    pub values: &'a [F],
}

/// The two points of one perturbation.
#[derive(Clone, Copy)]
pub(crate) struct Pair<'a, F> {
    pub layout: &'a Layout<F>,
    pub points: &'a [F],
    pub values: [f64; 2],
}

impl<F> Pair<'_, F> {
    /// How much lower one point's value is than the other's.
    pub fn lead(&self, turn: Turn) -> f64 {
        (self.values[1] - self.values[0]) * if turn == Turn::First { 1.0 } else { -1.0 }
    }
}

impl<'a, F: Float> Batch<'a, F> {
    pub fn pairs(self) -> impl Iterator<Item = Pair<'a, F>> {
        let (Self { options, layout, points, values }, p) = (self, self.dimension());
        (0..options.probes_per_step()).step_by(options.points_per_perturbation()).map(move |k| {
            let values = [values[k].widen(), values[k + 1].widen()];
            Pair { layout, points: &points[k * p..][..2 * p], values }
        })
    }

    pub fn has_failed(self) -> bool {
        !self.values.iter().all(|y| y.is_finite())
    }

    pub fn extra_values<const N: usize>(self) -> [f64; N] {
        std::array::from_fn(|k| self.values[self.options.probes_per_step() + k].widen())
    }

    /// The point that follows the perturbations.
    pub fn extra_point(self) -> &'a [F] {
        &self.points[self.options.probes_per_step() * self.dimension()..][..self.dimension()]
    }

    fn dimension(self) -> usize {
        self.points.len() / self.values.len()
    }
}
