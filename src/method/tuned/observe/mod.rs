//! What did the values show? The noise of a reading, spikes, and the readings of single points: the
//! centre, the start and the lowest of all.

mod evidence;
mod noise;
mod readings;
mod spikes;

pub(crate) use noise::{Noise, Repeatability};
pub(crate) use spikes::SpikeCheck;

use serde::{Deserialize, Serialize};

use super::constants::{DECISIVE, KINK, NEGLIGIBLE};
use super::measurement::Measurement;
use super::thresholds::Thresholds;
use super::trial::{Batch, Extra, Layout, Rivals};
use crate::float::Float;
use crate::method::parts::closing::Class;
use crate::method::parts::constants::NARROWEST_REAL;
use crate::method::parts::problem::Problem;
use readings::Readings;
use spikes::Spikes;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Observer<F> {
    /// The start as the loss sees it.
    #[serde(skip)]
    pub start: Vec<F>,
    pub estimates: Estimates,
    pub readings: Readings<F>,
    pub noise: Noise,
    pub spikes: Spikes<F>,
}

/// The loss near the centre, in its own unit, as the leader last estimated it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Estimates {
    /// At the target.
    pub loss: Option<f64>,
    /// How much more it is at the centre, if options hold that back.
    pub shortfall: f64,
    /// How much less it is at the walls that the target keeps away from.
    pub forgone: f64,
    /// Beyond one of those walls, a point may still read low by luck.
    pub is_blurred: bool,
    pub noise: Option<f64>,
    /// How much the values at the probes differ.
    pub spread: f64,
    /// A value from here up is gross.
    pub ceiling: Option<f64>,
    /// The step for a unit of slope, both in widths: the gain a of equation (2).
    pub gain: f64,
    /// The recent travel, in widths a cycle, if the slopes support it.
    pub speed: f64,
}

/// What a trial has shown that others must act on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Observation {
    /// Roughness or spikes have just been found to count. So what passed for the loss's shape was
    /// noise, or the other way round.
    pub is_noise_redefined: bool,
    /// How far a second reading of the incumbent lay above the first.
    pub incumbent_change: Option<f64>,
}

impl Estimates {
    /// How much single readings near the centre differ.
    pub fn scatter(&self) -> f64 {
        self.spread + self.noise.unwrap_or(0.0)
    }
}

impl<F: Float> Observer<F> {
    pub fn new(start: Vec<F>) -> Self {
        Self { start, ..Self::default() }
    }

    /// Forgets all but the `batch` that has shown the loss to have changed.
    pub fn start_over(&mut self, problem: &Problem, batch: Batch<F>) {
        *self = Self::new(std::mem::take(&mut self.start));
        self.read(problem, Batch { thresholds: Thresholds::NONE, ..batch });
    }

    /// Judges later readings by these `estimates`.
    pub fn expect(&mut self, estimates: Estimates) {
        self.estimates = estimates;
    }

    /// The probes are about to be much wider, so no value can be called gross until they are known.
    pub fn lift_ceiling(&mut self) {
        self.estimates.ceiling = None;
    }

    /// Takes each value of a step's trial as a reading of its point.
    pub fn read(&mut self, problem: &Problem, batch: Batch<F>) -> Observation {
        let was_frozen = self.noise.is_frozen;
        self.read_each(batch.points, batch.measurement);
        if batch.layout.extra.points() > 0 {
            self.read_extra(problem, batch);
        }
        let do_spikes_count = self.weigh_spikes(problem, batch);
        let incumbent_change = match batch.layout.extra {
            Extra::Incumbent(_) => {
                let [value] = batch.extra_values();
                self.readings.reread(batch.extra_point(), value)
            }
            _ => None,
        };
        let has_frozen = self.noise.is_frozen && !was_frozen;
        Observation { is_noise_redefined: do_spikes_count || has_frozen, incumbent_change }
    }

    /// Takes the values of any `points`, such as those of a blocking check.
    pub fn read_each(&mut self, points: &[F], measurement: Measurement<F>) {
        for (point, value) in points.chunks(self.start.len()).zip(measurement.values()) {
            self.readings.observe(point, value.widen());
            self.noise.observe(value.widen());
        }
    }

    /// Takes the start's `value` in a closing pair.
    pub fn read_start(&mut self, value: f64) {
        self.readings.observe_start(value);
    }

    /// Takes a `value` of the last centre that was put forward as the answer.
    pub fn read_answer(&mut self, value: f64) {
        self.readings.has_failed = self.thresholds().class(value) != Class::Usual;
    }

    /// A centre that was also the last one shows the noise.
    fn read_centre(&mut self, point: &[F], value: f64, thresholds: Thresholds) {
        if let Some(gap) = self.readings.observe_centre(point, value, thresholds.class(value)) {
            self.noise.observe_repeat(gap);
        }
    }

    fn read_extra(&mut self, problem: &Problem, batch: Batch<F>) {
        let Layout { extra, reach, .. } = *batch.layout;
        let point = batch.extra_point();
        let [value] = batch.extra_values();
        let earlier = self.readings.earlier_value(point);
        if earlier.is_some_and(|earlier| self.has_relapsed(earlier, value)) {
            self.readings.observe_relapse(point);
        }
        if extra.reads_a_centre() {
            self.read_centre(point, value, batch.thresholds);
        }
        if point == self.start {
            self.readings.observe_start(value);
        }
        if let Some(Rivals { centre: [_, (_, again)], start: (_, at_start), .. }) = batch.rivals() {
            self.read_centre(point, again, batch.thresholds);
            self.readings.observe_start(at_start);
        }
        // Without a ceiling, the scatter is that of the widths before a restart.
        if extra == Extra::Roughness && batch.thresholds.ceiling.is_finite() {
            let values = batch.extra_values();
            let [centre, plus, minus] = values;
            let spacing = NARROWEST_REAL * problem.precision * centre.abs();
            let rounding = NEGLIGIBLE * self.range() + spacing;
            // At a minimum the slopes show no scatter, but the loss still bends.
            let bend = reach * largest_bend(batch, centre);
            let most = KINK * reach * (self.estimates.scatter() + bend) + rounding;
            let is_measured =
                reach > 0.0 && !values.iter().any(|&y| batch.thresholds.has_failed(y));
            let second = if is_measured { plus + minus - 2.0 * centre } else { f64::NAN };
            self.noise.observe_roughness(second, most);
        }
    }

    /// The first point of an `extra`, if that has been read before.
    pub fn point_to_reread(&self, extra: Extra) -> Option<&[F]> {
        match extra {
            Extra::Repeat | Extra::Roughness => Some(&self.readings.centre.as_ref()?.point),
            Extra::Incumbent(_) => Some(&self.readings.incumbent.as_ref()?.point),
            Extra::Suspect => self.spikes.suspect(),
            Extra::Start => Some(&self.start),
            _ => None,
        }
    }

    /// For readings near the centre. Where no level is known, differences are measured from 0.
    pub fn thresholds(&self) -> Thresholds {
        let Estimates { loss, ceiling, .. } = self.estimates;
        ceiling.map_or(Thresholds::NONE, |x| Thresholds::new(loss.unwrap_or(0.0), self.range(), x))
    }

    /// Whether a new `value` of a point has failed. Its `earlier` one says better what to expect there
    /// than the leader's estimate does.
    fn has_relapsed(&self, earlier: f64, value: f64) -> bool {
        match self.estimates.loss {
            Some(_) => Thresholds::of_crashes(earlier, self.range()).has_failed(value),
            None => Thresholds::NONE.has_failed(value),
        }
    }

    /// How much values are known to differ.
    fn range(&self) -> f64 {
        self.readings.range(self.estimates.loss.unwrap_or(0.0), self.estimates.scatter())
    }

    /// Whether it is still open if equal repeats hide noise, and a test could tell.
    pub fn can_settle_roughness(&self) -> bool {
        self.noise.is_roughness_open() && self.estimates.ceiling.is_some_and(f64::is_finite)
    }

    /// Two readings differ surely if by more than this. The model's estimate of the noise stands in while
    /// a few repeats happen to agree.
    pub fn noise_margin(&self) -> f64 {
        if self.noise.is_exact() {
            return 0.0;
        }
        let modelled = self.estimates.noise.unwrap_or(f64::INFINITY);
        let repeated = self.noise.repeatability(None).ceiling();
        DECISIVE * repeated.max(modelled).max(self.noise.of_spikes())
    }

    /// At the target. A model of a loss that spans decades may promise far less than the centre reads, and
    /// is then not believed.
    pub fn expected_loss(&self) -> Option<f64> {
        let Estimates { loss, shortfall, .. } = self.estimates;
        let least = self.readings.centre.as_ref().map(|centre| centre.value - shortfall);
        loss.map(|loss| least.map_or(loss, |least| least.max(loss)))
    }

    /// Where a point may fail or not, a lower one nearby may lie inside a blurred wall, and have passed
    /// by luck. So the differences among the probes then count as noise.
    pub fn blur(&self) -> f64 {
        let is_blurred = self.readings.is_flaky || self.estimates.is_blurred;
        if is_blurred { self.estimates.spread } else { 0.0 }
    }

    /// The likely deviation of a reading.
    pub fn deviation(&self) -> Option<f64> {
        if self.noise.is_exact() { Some(self.noise.hidden()) } else { self.estimates.noise }
    }
}

/// The largest second difference of a `batch`'s usual pairs about this value of the `centre`.
fn largest_bend<F: Float>(batch: Batch<F>, centre: f64) -> f64 {
    let usual = batch.pairs().filter(|pair| pair.classes == [Class::Usual; 2]);
    let values = usual.filter_map(|pair| pair.measured.values());
    values.map(|[plus, minus]| (plus + minus - 2.0 * centre).abs()).fold(0.0, f64::max)
}
