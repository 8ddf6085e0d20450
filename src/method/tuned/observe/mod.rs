//! What did the points show? The level of the loss and its noise, the best point so far, the shape
//! of a surveyed line, and the archive that the regression is fitted to.

pub(crate) mod archive;
mod noise;
mod readings;
mod stalls;
mod survey;

pub(crate) use archive::{Archive, Evaluation};
pub(crate) use noise::{Noise, Repeatability};
pub(crate) use readings::{Reading, Readings};
pub(crate) use survey::{LineShape, Surveyed, Surveys};

use super::prelude::*;
use stalls::Stalls;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Observer<F> {
    /// The start as the loss sees it.
    #[serde(skip)]
    pub start: Vec<F>,
    pub estimates: Estimates,
    pub readings: Readings<F>,
    pub noise: Noise,
    pub stalls: Stalls<F>,
    pub surveys: Surveys,
    #[serde(skip)]
    pub archive: Archive,
}

/// The loss near the centre, in its own unit, by the last survey or fit.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Estimates {
    /// At the target, and how much more it is at the centre if options hold that back.
    pub loss: Option<f64>,
    pub shortfall: f64,
    pub noise: Option<f64>,
    /// How much the values at the probes differ.
    pub spread: f64,
    /// A value from here up is a failure.
    pub ceiling: Option<f64>,
    /// The step for a unit of slope, both in widths: the gain a of equation (2).
    pub gain: f64,
    /// The recent travel, in widths a cycle, if the slopes support it.
    pub speed: f64,
}

impl<F: Float> Observer<F> {
    /// Takes each value as a reading of its point. Tells whether roughness or stalls have just been
    /// found to count.
    pub fn read(&mut self, problem: &Problem, batch: Batch<F>) -> bool {
        if problem.comparisons {
            return false;
        }
        let was_frozen = self.noise.is_frozen;
        self.read_each(batch.points, batch.values);
        if batch.layout.extra.points() > 0 {
            self.read_extra(problem, batch);
        }
        self.weigh_stalls(problem, batch) || self.noise.is_frozen && !was_frozen
    }

    fn read_each(&mut self, points: &[F], values: &[F]) {
        for (point, value) in points.chunks(self.start.len()).zip(values) {
            self.readings.observe(point, value.widen());
            self.noise.observe(value.widen());
        }
    }

    fn read_extra(&mut self, problem: &Problem, batch: Batch<F>) {
        let (&Layout { extra, reach, .. }, ceiling) = (batch.layout, self.estimates.ceiling);
        let point = batch.extra_point();
        let ([value], crash) = (batch.extra_values(), self.crash_margin());
        self.readings.observe_relapse(point, value, crash);
        if extra.reads_a_centre()
            && let Some(gap) = self.readings.observe_centre(point, value, ceiling)
        {
            self.noise.observe_repeat(gap);
        }
        if point == self.start {
            self.readings.observe_start(value);
        }
        // Without a ceiling, the scatter is that of the widths before a restart.
        if extra == Extra::Roughness && ceiling.is_some_and(f64::is_finite) {
            let [centre, plus, minus] = batch.extra_values();
            let spacing = NARROWEST_REAL * problem.precision * centre.abs();
            let most = KINK * reach * self.scatter() + (NEGLIGIBLE * crash / CRASH + spacing);
            let second =
                Some(plus + minus - 2.0 * centre).filter(|x| x.abs() < crash && reach > 0.0);
            self.noise.observe_roughness(second.unwrap_or(f64::NAN), most);
        }
    }

    /// Takes the two readings of a blocking check.
    pub fn read_check(&mut self, problem: &Problem, points: &[F], values: &[F]) {
        if !problem.comparisons {
            self.read_each(points, values);
        }
        if problem.capacity > 0 {
            let values = [values[0].widen(), values[1].widen()];
            self.archive.add(None, &problem.coordinates(points), &values, f64::INFINITY);
        }
    }

    /// What the trial's survey shows, if it has one.
    pub fn survey(&mut self, problem: &Problem, batch: Batch<F>) -> Option<Surveyed> {
        (batch.layout.extra == Extra::Survey).then_some(())?;
        let ([a, b, c, d, e], [plus, minus]) = (batch.extra_values(), batch.pairs().last()?.values);
        let values = [a, b, c, d, e, plus, minus];
        let floor = self.noise.floor(problem.is_all_integers());
        let surveyed = self.surveys.include(values, batch.layout, self.noise.stall, floor);
        if let Surveyed::Shape(shape @ LineShape { unit, middle, .. }) = surveyed {
            let (noise, slope) = (shape.middle_noise.sqrt(), shape.slope_power.sqrt());
            let (spread, estimates) = (slope + shape.rise_power.sqrt(), &mut self.estimates);
            (estimates.loss, estimates.noise) = (Some(unit * middle), Some(unit * noise));
            estimates.spread = unit * slope;
            estimates.ceiling =
                (spread > 0.0).then_some(unit * (middle + GROSS * (spread + noise)));
        }
        Some(surveyed)
    }

    /// Adds the trial to the archive, in groups that were measured together. Gives the number of
    /// probes that are new to it.
    pub fn record(&mut self, problem: &Problem, batch: Batch<F>) -> usize {
        let (Batch { options, layout, .. }, n) = (batch, problem.dimension());
        let mut coordinates = problem.coordinates(batch.points);
        let mut values = Vec::from_iter(batch.values.iter().map(|y| y.widen()));
        if layout.extra == Extra::AgainstCentre(Turn::First) {
            coordinates.chunks_exact_mut(2 * n).for_each(|pair| pair.rotate_left(n));
            // Each pair is its difference and 0.
            values.iter_mut().for_each(|y| *y = -*y);
        }
        // A pooled mean must keep every honest reading, however rare.
        let Estimates { ceiling, spread, .. } = self.estimates;
        let ceiling = ceiling.map_or(f64::INFINITY, |least| least + CRASH * spread);
        let each = if options.comparisons { 2 } else { options.points_per_perturbation() };
        let (probes, mut first, mut fresh) = (options.probes_per_step(), 0, 0);
        while first < values.len() {
            let extras = if first + each == probes { layout.extra.points() } else { 0 };
            let end = (first + each + extras).min(values.len());
            let label = layout.original.filter(|_| first < probes);
            let label = label.map(|id| id.wrapping_mul(probes as u64).wrapping_add(first as u64));
            let points = &coordinates[first * n..end * n];
            let is_new = self.archive.add(label, points, &values[first..end], ceiling);
            (first, fresh) = (end, fresh + if is_new && first < probes { each } else { 0 });
        }
        fresh
    }

    /// The first point of an `extra`, if that has been read before.
    pub fn point_to_reread(&self, extra: Extra) -> Option<&[F]> {
        match extra {
            Extra::Repeat | Extra::Roughness => Some(&self.readings.centre.as_ref()?.point),
            Extra::Incumbent(_) => Some(&self.readings.incumbent.as_ref()?.point),
            Extra::Suspect => self.stalls.suspect(),
            _ => (extra == Extra::Start).then_some(&self.start),
        }
    }

    /// How much single readings near the centre differ.
    fn scatter(&self) -> f64 {
        self.estimates.spread + self.estimates.noise.unwrap_or(0.0)
    }

    /// How far a reading must lie above its point's usual value to be a crash, which is a failure.
    pub fn crash_margin(&self) -> f64 {
        let margin = |loss| self.readings.crash_margin(loss, self.scatter());
        self.estimates.loss.map_or(f64::INFINITY, margin)
    }

    /// The readings of the start that were no crash, given the `loss` at the centre.
    pub fn at_start(&self, loss: f64) -> Sample {
        let margin = self.readings.crash_margin(loss, self.scatter());
        let most = self.readings.lowest_at_start().unwrap_or(loss) + margin;
        self.readings.at_start.iter().copied().filter(|&y| y <= most).collect()
    }

    /// By how much one reading must lie below another to be surely the lower. The model's estimate
    /// of the noise stands in while a few repeats happen to agree.
    pub fn margin(&self) -> f64 {
        let (noise, modelled) = (&self.noise, self.estimates.noise.unwrap_or(f64::INFINITY));
        let most = || noise.repeatability(None).ceiling().max(modelled).max(noise.floor(false));
        if noise.is_exact() { 0.0 } else { DECISIVE * most() }
    }

    /// The likely deviation of a reading.
    pub fn deviation(&self) -> Option<f64> {
        if self.noise.is_exact() { Some(self.noise.hidden()) } else { self.estimates.noise }
    }

    /// The incumbent, if the loss has shown no noise and it is better than a point that gave `value`.
    pub fn exactly_below(&self, value: f64) -> Option<&Reading<F>> {
        let is_sure = self.noise.is_exact() && !self.readings.is_flaky;
        self.readings.incumbent.as_ref().filter(|best| is_sure && best.value < value)
    }

    /// The best point that is known to work.
    pub fn fallback(&self) -> Option<&Reading<F>> {
        let Some(centre) = &self.readings.centre else { return self.readings.incumbent.as_ref() };
        self.exactly_below(centre.value).or(Some(centre))
    }
}
