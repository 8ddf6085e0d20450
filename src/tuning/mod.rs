//! Self-tuning: gains from the run's own measurements of noise, slope and curvature.

use crate::config::Settings;
use crate::float::Float;
use crate::probe::Delta;
use crate::space::Space;
use crate::variant::Average;

pub(crate) struct Plan {
    pub(crate) c: f64,
    pub(crate) centres: usize,
}

pub(crate) struct Pair<'a, F> {
    pub(crate) plus: &'a [F],
    pub(crate) minus: &'a [F],
    pub(crate) values: (f64, f64),
    pub(crate) c: f64,
}

pub(crate) struct Evidence<'a, F, P> {
    pub(crate) pairs: P,
    pub(crate) centres: &'a [F],
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Tuner {
    trials: u64,
    steps: u64,
    variance: f64,
    curvature: f64,
    centre_count: f64,
    squared_slope: f64,
    level: Option<f64>,
    average: Average,
}

impl Tuner {
    pub(crate) const FIRST_CENTRES: usize = 2;

    pub(crate) fn new<F: Float>(_: &Settings<F>) -> Self {
        Self::default()
    }

    pub(crate) fn plan<F: Float>(&mut self, _: &Space<F>, _: &[F], spare: u64) -> Plan {
        self.trials += 1;
        let wanted = (self.centre_count < 2.0 || self.trials.is_multiple_of(8)) && spare >= 2;
        Plan { c: 0.5, centres: if wanted { 2 } else { 0 } }
    }

    pub(crate) fn reshape<F: Float>(&mut self, _: &Delta<F>, _: &mut Vec<F>) -> Option<Delta<F>> {
        None
    }

    pub(crate) fn learn<'a, F: Float>(
        &mut self,
        space: &Space<F>,
        mut evidence: Evidence<'a, F, impl Iterator<Item = Pair<'a, F>>>,
    ) -> f64 {
        let Some(Pair { plus, minus, values: (above, below), c }) = evidence.pairs.next() else {
            return 0.0;
        };
        let _ = (plus, minus);
        if let [first, .., last] = evidence.centres {
            let (first, last) = (first.widen(), last.widen());
            self.centre_count += 1.0;
            let share = 1.0 / self.centre_count.min(8.0);
            self.variance += share * (0.5 * (first - last).powi(2) - self.variance);
            self.curvature +=
                share * (((above + below - first - last) / (c * c)).abs() - self.curvature);
            self.level = Some(0.5 * (first + last));
        }
        let slope = (above - below) / (2.0 * c);
        self.steps += 1;
        self.squared_slope += (slope * slope - self.squared_slope)
            / (self.steps as f64).min(2.0 * space.dimension() as f64);
        let signal = (1.0 - self.variance / (2.0 * c * c * self.squared_slope)).max(0.05);
        let gain = (signal / self.curvature).min(1.0 / slope.abs());
        if gain.is_finite() { gain } else { 0.0 }
    }

    pub(crate) fn follow<F: Float>(&mut self, _: &Space<F>, theta: &[F]) {
        self.average.include(theta, 4.0 / (self.steps as f64 + 3.0));
    }

    pub(crate) fn answer(&self) -> &[f64] {
        &self.average.mean
    }

    pub(crate) fn noise(&self) -> Option<f64> {
        self.level.map(|_| self.variance.sqrt())
    }

    pub(crate) fn recent_loss(&self) -> Option<f64> {
        self.level
    }

    /// Whether a loaded state has the shape that `settings` give it.
    #[cfg(feature = "serde")]
    pub(crate) fn fits<F: Float>(&self, settings: &Settings<F>) -> bool {
        [0, settings.space.dimension()].contains(&self.average.mean.len())
    }
}
