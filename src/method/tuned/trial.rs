//! The points of a step's trial: how they are laid out, and how they are read back.
//!
//! Each perturbation has a pair, and for second order that pair shifted. Now and then a centre
//! follows them. Comparisons have no use for a lone point, so there the centre takes the place
//! of each pair's second.

use rand::Rng;

use super::Tuned;
use super::readings::Audit;
use super::region::SIZES;
use super::search::Measured;
use super::statistics::root_mean_square;
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::method::parts::{Proposal, shift};
use crate::method::{Situation, Told};
use crate::probe::{Delta, Stream};
use crate::simd::Aligned;

/// A centre is read once a cycle, and at least once in this many probes.
const LONGEST_WITHOUT_CENTRE: f64 = 40.0;
/// Of trials that compare, one in this many is against the centre.
const COMPARISONS_PER_CENTRE: u64 = 6;
/// The components that the size of the user's Δ is measured on, and the most times that size
/// that a component may be.
const SAMPLED_COMPONENTS: usize = 256;
const LARGEST_COMPONENT: f64 = 4.0;

#[derive(Clone, Default)]
pub(crate) enum Note<F> {
    Step(Layout<F>),
    Check(Proposal<F>),
    #[default]
    Reading,
}

#[derive(Clone, Default)]
pub(crate) struct Layout<F> {
    /// The pairs are of the larger size.
    pub(crate) is_wide: bool,
    pub(crate) has_centre: bool,
    /// Under comparisons the centre goes first half of the time, since that may be an advantage.
    pub(crate) is_centre_first: bool,
    /// Why the incumbent stands in the centre's place, if it does.
    pub(crate) audit: Option<Audit>,
    /// The id of the first trial with these points, if it is repeated.
    pub(crate) original: Option<u64>,
    /// Each pair's shift, if the curvature is to learn from them.
    pub(crate) shifts: Vec<Vec<F>>,
}

/// A trial that is to be handed out again.
#[derive(Clone)]
pub(crate) struct Repeat<F> {
    pub(crate) points: Vec<F>,
    pub(crate) layout: Layout<F>,
    pub(crate) times: u64,
}

/// Buffers, so that a step need not allocate, and what never changes.
#[derive(Clone)]
pub(super) struct Scratch<F> {
    delta: Delta<F>,
    /// What scales Δ to a mean square of 1.
    normalizer: f64,
    direction: Vec<f64>,
    coordinates: Vec<f64>,
    values: Vec<f64>,
    /// The start as the loss sees it.
    pub(super) start: Vec<F>,
}

impl<F: Float> Scratch<F> {
    pub(super) fn new(Settings { sampler, .. }: &Settings<F>, start: &[F]) -> Result<Self, Fault> {
        let (mut delta, mut stream, mut sample) = (sampler.blank(), Stream::new(0), Vec::new());
        while sample.len() < SAMPLED_COMPONENTS {
            sampler.draw_independent(&mut stream.generator, &mut delta)?;
            sample.extend(
                (0..start.len().min(SAMPLED_COMPONENTS)).map(|i| delta.component(i).widen()),
            );
        }
        let (direction, coordinates, values) = Default::default();
        let normalizer = root_mean_square(&sample).recip();
        Ok(Self { delta, normalizer, direction, coordinates, values, start: start.to_vec() })
    }
}

impl<F: Float> Tuned<F> {
    pub(super) fn write_step(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        most_points: u64,
        points: &mut Aligned<F>,
    ) -> Result<Layout<F>, Fault> {
        let (options, p) = (&settings.options, settings.start.len());
        let is_usable = |repeat: &Repeat<F>| {
            repeat.times > 0 && (repeat.points.len() / p) as u64 <= most_points
        };
        if let Some(repeat) = self.repeat.as_mut().filter(|repeat| is_usable(repeat)) {
            repeat.times -= 1;
            points.clear();
            points.extend_from_slice(&repeat.points);
            return Ok(repeat.layout.clone());
        }

        let probes = options.probes_per_step();
        let has_centre = self.takes_a_centre(probes as u64, most_points);
        let coins = self.stream.generator.next_u64();
        let (is_wide, is_centre_first) =
            (coins & 1 == 1, coins & 2 == 2 && has_centre && options.comparisons);
        let mut layout = Layout { is_wide, has_centre, is_centre_first, ..Layout::default() };
        points.resize((probes + usize::from(has_centre && !options.comparisons)) * p, F::zero());
        let (perturbations, centre) = points.split_at_mut(probes * p);
        for own in perturbations.chunks_mut(options.points_per_perturbation() * p) {
            self.write_perturbation(settings, now.steps, &mut layout, own)?;
        }
        if is_centre_first {
            swap_within_pairs(perturbations, p);
        }
        let readings = &mut self.readings;
        match (&readings.incumbent, &readings.centre) {
            _ if centre.is_empty() => {}
            (Some(best), _) if readings.audit.is_some() => {
                centre.copy_from_slice(&best.point);
                layout.audit = readings.audit.take();
            }
            (_, Some(last)) if readings.is_repeat_due => {
                centre.copy_from_slice(&last.point);
                readings.is_repeat_due = false;
            }
            _ => {
                self.chart.place_feasible(settings, &self.search.site.centre, centre)?;
                self.since_centre = 0;
            }
        }
        self.since_centre =
            if has_centre && options.comparisons { 0 } else { self.since_centre } + probes as u64;

        let times = if layout.audit.is_some() { 0 } else { self.search.repeats() - 1 };
        layout.original = (times > 0).then_some(now.next_trial);
        self.repeat =
            (times > 0).then(|| Repeat { points: points.to_vec(), layout: layout.clone(), times });
        Ok(layout)
    }

    fn takes_a_centre(&self, probes: u64, most_points: u64) -> bool {
        let domain = &self.chart.domain;
        if domain.comparisons {
            return self.since_centre >= COMPARISONS_PER_CENTRE * probes;
        }
        let is_due = self.since_centre as f64 >= domain.cycle().min(LONGEST_WITHOUT_CENTRE);
        most_points > probes
            && (is_due || self.readings.is_repeat_due || self.readings.audit.is_some())
    }

    fn write_perturbation(
        &mut self,
        settings: &Settings<F>,
        step: u64,
        layout: &mut Layout<F>,
        points: &mut [F],
    ) -> Result<(), Fault> {
        let Self { chart, search, stream, scratch, .. } = self;
        let Scratch { delta, normalizer, direction, coordinates, .. } = scratch;
        let (site, n, p) = (&search.site, chart.domain.dimension(), settings.start.len());
        settings.sampler.draw(stream, delta)?;
        direction.resize(p, 0.0);
        delta.widen_into(direction, *normalizer, LARGEST_COMPONENT);
        if n < p {
            (0..n).for_each(|k| direction[k] = direction[chart.parameter(k)]);
        }
        coordinates.resize(2 * n, 0.0);
        let size = SIZES[usize::from(layout.is_wide)];
        site.region.write_pair(
            &chart.domain,
            &site.centre,
            (&direction[..n], size),
            &mut stream.generator,
            coordinates,
        );

        let (pair, shifted) = points.split_at_mut(2 * p);
        let is_against_centre = layout.has_centre && chart.domain.comparisons;
        let second = if is_against_centre { &site.centre } else { &coordinates[n..] };
        chart.place_feasible(settings, &coordinates[..n], &mut pair[..p])?;
        chart.place_feasible(settings, second, &mut pair[p..])?;
        if settings.curvature.is_some() {
            let mut widths = vec![0.0; p];
            (0..n).for_each(|k| {
                widths[chart.parameter(k)] =
                    0.5 * *normalizer * site.region.widths[k] * chart.stretch(k, pair)
            });
            let mut drawn = Vec::new();
            shift::draw(
                settings,
                &mut stream.generator,
                (F::one(), |i| widths[i]),
                step,
                pair,
                &mut drawn,
            )?;
            drawn
                .iter_mut()
                .filter(|x| x.is_nan() || x.abs().widen() > F::SAFE_MOVE)
                .for_each(|x| *x = F::zero());
            shift::apply(&settings.space, pair, &drawn, shifted);
            layout.shifts.push(drawn);
        }
        Ok(())
    }

    /// Shows the search every point of a trial. Those that the `layout` does not name, if it has
    /// one, are loose evaluations.
    pub(super) fn record(
        &mut self,
        settings: &Settings<F>,
        Told { points, values, .. }: &Told<'_, F, Note<F>>,
        layout: Option<&Layout<F>>,
        timing: (u64, u64, bool),
    ) {
        let (options, p, n) =
            (&settings.options, settings.start.len(), self.chart.domain.dimension());
        let probes = layout.map_or(0, |_| options.probes_per_step());
        let has_lone_centre =
            layout.is_some_and(|layout| layout.has_centre) && !options.comparisons;
        let is_audit = layout.is_some_and(|layout| layout.audit.is_some());
        if !options.comparisons {
            self.read(points, values, (has_lone_centre && !is_audit).then_some(probes));
        }
        let (mut coordinates, mut wide) = (
            std::mem::take(&mut self.scratch.coordinates),
            std::mem::take(&mut self.scratch.values),
        );
        coordinates.clear();
        points.chunks(p).for_each(|point| self.chart.extend(&mut coordinates, point));
        wide.clear();
        wide.extend(values.iter().map(|y| y.widen()));

        if layout.is_some_and(|layout| layout.is_centre_first) {
            swap_within_pairs(&mut coordinates, n);
            // Each pair is its difference and 0.
            wide.iter_mut().for_each(|y| *y = -*y);
        }

        let each = if options.comparisons { 2 } else { options.points_per_perturbation() };
        self.consult(settings, timing, |search, chart, outlook| {
            let mut first = 0;
            while let Some(layout) = layout.filter(|_| first < probes) {
                let ends_in_centre = has_lone_centre && first + each == probes;
                let own = first..first + each + usize::from(ends_in_centre);
                let measured = Measured {
                    points: &coordinates[own.start * n..own.end * n],
                    values: &wide[own.clone()],
                    label: layout
                        .original
                        .map(|id| id.wrapping_mul(probes as u64).wrapping_add(first as u64)),
                    size: SIZES[usize::from(layout.is_wide)],
                    has_centre: ends_in_centre || layout.has_centre && options.comparisons,
                };
                search.record(&chart.domain, &measured, outlook);
                first = own.end;
            }
            for (points, values) in
                coordinates[first * n..].chunks(2 * n).zip(wide[first..].chunks(2))
            {
                search.remember(points, values);
            }
        });
        (self.scratch.coordinates, self.scratch.values) = (coordinates, wide);
    }

    fn read(&mut self, points: &[F], values: &[F], centre: Option<usize>) {
        let ceiling = self.search.site.estimates.ceiling.unwrap_or(f64::INFINITY);
        for (index, (point, value)) in points.chunks(self.answer.len()).zip(values).enumerate() {
            self.readings.observe(point, value.widen());
            if centre == Some(index) {
                self.readings.observe_centre(point, value.widen(), ceiling);
                if point == self.scratch.start {
                    self.readings.observe_start(value.widen());
                }
            }
        }
        // Whether the centre still works decides what to do about probes that do not.
        if centre.is_none() && !values.iter().any(|y| y.is_finite()) {
            self.since_centre = self.since_centre.max(LONGEST_WITHOUT_CENTRE as u64);
        }
    }
}

fn swap_within_pairs<T>(points: &mut [T], dimension: usize) {
    points.chunks_exact_mut(2 * dimension).for_each(|pair| pair.rotate_left(dimension));
}
