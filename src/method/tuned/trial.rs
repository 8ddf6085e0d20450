//! How the points of a step's trial are laid out, and the parts of one that has come back.
//!
//! Each perturbation has a pair, and for second order that pair shifted. An [`Extra`] may follow.

use serde::{Deserialize, Serialize};

use super::constants::NEAR_REPEAT;
use super::measurement::{Measured, Measurement};
use super::thresholds::Thresholds;
use crate::config::Options;
use crate::float::Float;
use crate::method::parts::closing::Class;

/// The points of a survey along its line, apart from the trial's last pair, which lies at ±1.
pub(crate) const SURVEY_OFFSETS: [f64; 5] = [0.0, 0.5, -0.5, 1.0 - NEAR_REPEAT, NEAR_REPEAT];

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Layout<F> {
    pub extra: Extra,
    /// How often these points are handed out.
    pub times: u64,
    /// The id of the first such trial, if that is more than once.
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
    /// The last centre again.
    Repeat,
    /// The same, with a near point on either side.
    Roughness,
    /// The best point seen, read a second time, and beside it the centre.
    Incumbent(Recheck),
    /// The centre, and a point on either side at wider widths.
    Expansion(Axes),
    /// After a warm start: the centre twice, the start, and the best observation.
    Rivals,
    /// A reading of the start.
    Start,
    /// A second reading of a point that may have spiked.
    Suspect,
    /// No point, but the pairs are as wide as the first, to see where spikes grow likelier.
    WidePair,
    /// The rest of a survey.
    Survey,
    /// No point, but the centre takes the place of one point of each pair, in this turn.
    AgainstCentre(Turn),
    /// No point, but the pairs lie about the start, along the path from there to the centre. It has the
    /// turn of the point that lies ahead.
    AboutStart(Turn),
}

/// Where a point stands in its pair. It is drawn by lot, since going first may be an advantage.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Turn {
    First,
    Second,
}

impl Turn {
    pub fn place(self) -> usize {
        match self {
            Self::First => 0,
            Self::Second => 1,
        }
    }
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

/// What is read after a warm start, or its values.
#[derive(Clone, Copy)]
pub(crate) struct Rivals<T> {
    pub centre: [T; 2],
    pub start: T,
    /// The best observation.
    pub best: T,
}

impl<T> Rivals<T> {
    fn from_order([first, second, start, best]: [T; 4]) -> Self {
        Self { centre: [first, second], start, best }
    }

    /// As they stand in the trial.
    pub fn in_order(self) -> [T; 4] {
        let [first, second] = self.centre;
        [first, second, self.start, self.best]
    }
}

impl Extra {
    /// Whether its first point is a centre.
    pub fn reads_a_centre(self) -> bool {
        matches!(self, Self::Centre | Self::Repeat | Self::Survey | Self::Roughness | Self::Rivals)
    }

    /// The points that it adds to a trial.
    pub fn points(self) -> usize {
        match self {
            Self::Centre | Self::Repeat | Self::Start | Self::Suspect => 1,
            Self::Incumbent(_) => 2,
            Self::Roughness | Self::Expansion(_) => 3,
            Self::Rivals => 4,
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
    pub measurement: Measurement<'a, F>,
    /// They give each of its readings a class.
    pub thresholds: Thresholds,
}

/// The two points of one perturbation.
#[derive(Clone, Copy)]
pub(crate) struct Pair<'a, F> {
    pub layout: &'a Layout<F>,
    pub points: [&'a [F]; 2],
    pub measured: Measured,
    pub classes: [Class; 2],
}

impl<'a, F: Float> Batch<'a, F> {
    pub fn pairs(self) -> impl Iterator<Item = Pair<'a, F>> {
        let Self { options, layout, measurement, thresholds, .. } = self;
        (0..options.probes_per_step()).step_by(options.points_per_perturbation()).map(move |k| {
            let measured = measurement.pair(k);
            let classes = measured.heights().map(|y| thresholds.class(y));
            Pair { layout, points: [self.point(k), self.point(k + 1)], measured, classes }
        })
    }

    /// The number of its points.
    pub fn len(self) -> usize {
        self.measurement.relative_values().len()
    }

    /// The values of the first `N` points that follow the perturbations. NaN if there are none.
    pub fn extra_values<const N: usize>(self) -> [f64; N] {
        let value = |k: usize| self.measurement.values().get(self.options.probes_per_step() + k);
        std::array::from_fn(|k| value(k).map_or(f64::NAN, |y| y.widen()))
    }

    /// The points and the values of [`Extra::Rivals`], if that is its extra.
    pub fn rivals(self) -> Option<Rivals<(&'a [F], f64)>> {
        let values: [f64; 4] = self.extra_values();
        let reading = |k: usize| (self.point(self.options.probes_per_step() + k), values[k]);
        (self.layout.extra == Extra::Rivals)
            .then(|| Rivals::from_order(std::array::from_fn(reading)))
    }

    /// The point that follows the perturbations.
    pub fn extra_point(self) -> &'a [F] {
        self.point(self.options.probes_per_step())
    }

    fn point(self, k: usize) -> &'a [F] {
        let dimension = self.points.len() / self.len();
        &self.points[k * dimension..][..dimension]
    }
}
