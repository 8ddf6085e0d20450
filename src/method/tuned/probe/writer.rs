//! Drawing Δ, and writing the points of a trial.

use libm::pow;
use rand::Rng;

use super::{Extra, Layout, Request, SURVEY_OFFSETS};
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::method::parts::shift;
use crate::method::tuned::constants::*;
use crate::method::tuned::problem::{Context, Domain, Region};
use crate::method::tuned::summaries::{mean, root_mean_square, square};
use crate::probe::{Delta, Stream};
use crate::random::{open_unit, word};

/// The run's randomness, and buffers so that a step need not allocate.
#[derive(Clone)]
pub(crate) struct Writer<F> {
    pub(crate) stream: Stream,
    delta: Delta<F>,
    /// What scales Δ to a mean square of 1.
    normalizer: f64,
    direction: Vec<f64>,
    /// The coordinates of the latest pair, and of a centre that is read again.
    pair: Vec<f64>,
    centre: Vec<f64>,
}

impl<F: Float> Writer<F> {
    pub(crate) fn new(
        Settings { sampler, start, .. }: &Settings<F>,
        seed: u64,
    ) -> Result<Self, Fault> {
        let (mut delta, mut stream, mut sample) = (sampler.blank(), Stream::new(0), Vec::new());
        while sample.len() < SAMPLED_COMPONENTS {
            sampler.draw_independent(&mut stream.generator, &mut delta)?;
            let components = 0..start.len().min(SAMPLED_COMPONENTS);
            sample.extend(components.map(|i| delta.component(i).widen()));
        }
        let (stream, normalizer) = (Stream::new(seed), root_mean_square(&sample).recip());
        let (direction, pair, centre) = Default::default();
        Ok(Self { stream, delta, normalizer, direction, pair, centre })
    }

    pub(super) fn toss(&mut self) -> bool {
        self.stream.generator.next_u64() & 1 == 1
    }

    pub(super) fn write(
        &mut self,
        context: &Context<'_, F>,
        request: &Request<'_, F>,
        layout: &mut Layout<F>,
        known_point: Option<&[F]>,
        points: &mut [F],
    ) -> Result<(), Fault> {
        let Context { settings, problem, domain, .. } = *context;
        let (n, p) = (domain.dimension(), settings.start.len());
        let (perturbations, extras) = points.split_at_mut(settings.options.probes_per_step() * p);
        known_point.into_iter().for_each(|point| extras[..p].copy_from_slice(point));
        let size = if context.has_surveys { 1.0 } else { PAIR_SIZES[usize::from(self.toss())] };
        let size = if layout.extra == Extra::WidePair {
            size * request.region.narrowing(domain).max(1.0)
        } else {
            size
        };
        let size = context.caution().map_or(size, |caution| {
            let widest = request.region.widths.iter().copied().fold(0.0, f64::max);
            size * pow(LAST_CHANCE.min(SHARE_OF_SCALE / widest), caution)
        });
        let each = settings.options.points_per_perturbation() * p;
        let last = perturbations.len() / each - 1;
        for (index, points) in perturbations.chunks_mut(each).enumerate() {
            self.draw_pair(context, request, size, layout.extra)?;
            match layout.extra {
                Extra::Survey if index == last => self.make_halves_whole(domain),
                Extra::AgainstCentre { .. } => self.pair[n..].copy_from_slice(request.centre),
                _ => {}
            }
            let (pair, shifted) = points.split_at_mut(2 * p);
            problem.place_feasible(settings, &self.pair[..n], &mut pair[..p])?;
            problem.place_feasible(settings, &self.pair[n..], &mut pair[p..])?;
            if settings.curvature.is_some() {
                layout.shifts.push(self.write_shifted(context, request, pair, shifted)?);
            }
        }
        match layout.extra {
            Extra::AgainstCentre { is_centre_first: true } => {
                perturbations.chunks_exact_mut(2 * p).for_each(|pair| pair.rotate_left(p));
            }
            Extra::Centre if known_point.is_none() => {
                problem.place_feasible(settings, request.centre, extras)?
            }
            Extra::Incumbent(_) => {
                problem.place_feasible(settings, request.centre, &mut extras[p..])?
            }
            Extra::Scout(scouted) => {
                problem.place_feasible(settings, request.centre, &mut extras[..p])?;
                // Equal offsets could cancel.
                let key = self.stream.generator.next_u64();
                let uneven = |i: usize| 1.0 - 0.25 * open_unit(word(key, i as u64));
                let offset = |i: usize| scouted.offset(domain, i).map(|width| width * uneven(i));
                self.write_sides(context, request.centre, offset, extras)?;
            }
            Extra::Roughness => layout.reach = self.write_near(context, request.region, extras)?,
            Extra::Survey => {
                let offset = |i: usize| {
                    0.5 * (self.pair[i] - self.pair[n + i]) / request.region.unit(domain, i)
                };
                layout.reach = mean((0..n).map(|i| square(offset(i)))).sqrt();
                self.write_survey(context, extras)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn draw_pair(
        &mut self,
        context: &Context<'_, F>,
        request: &Request<'_, F>,
        size: f64,
        extra: Extra,
    ) -> Result<(), Fault> {
        let Self { stream, delta, normalizer, direction, pair, .. } = self;
        let (n, p) = (context.domain.dimension(), context.settings.start.len());
        context.settings.sampler.draw(stream, delta)?;
        direction.resize(p, 0.0);
        delta.widen_into(direction, size * *normalizer, size * LARGEST_COMPONENT);
        if n < p {
            (0..n).for_each(|k| direction[k] = direction[context.problem.parameter(k)]);
        }
        let (domain, direction) = (context.domain, &mut direction[..n]);
        let centre = match extra {
            Extra::AlongPath => {
                follow_path(domain, request, direction[0] > 0.0, PATH_REACH, direction);
                request.centre
            }
            Extra::AboutStart { is_ahead_first } => {
                follow_path(domain, request, is_ahead_first, 1.0, direction);
                &domain.start
            }
            _ => request.centre,
        };
        pair.resize(2 * n, 0.0);
        request.region.write_pair(domain, centre, direction, &mut stream.generator, pair);
        Ok(())
    }

    /// Writes near points on either side of the first of three `points`, and gives their reach.
    fn write_near(
        &mut self,
        context: &Context<'_, F>,
        Region { widths, .. }: &Region,
        points: &mut [F],
    ) -> Result<f64, Fault> {
        let (domain, mut centre) = (context.domain, std::mem::take(&mut self.centre));
        centre.clear();
        context.problem.extend(&mut centre, &points[..context.settings.start.len()]);
        let fits = |i: usize, offset: f64| (domain.room(i, centre[i]) >= offset).then_some(offset);
        let real = |i: usize| fits(i, ROUGHNESS_OFFSET * widths[i]).filter(|_| domain.is_real(i));
        // One integer is enough to get past a cache, and is needed only if no real can move.
        let is_wide = |i: &usize| widths[*i] >= LEAST_ROUGH_INTEGER && fits(*i, 1.0).is_some();
        let integer = domain
            .integers
            .iter()
            .copied()
            .filter(is_wide)
            .max_by(|&a, &b| widths[a].total_cmp(&widths[b]));
        let integer = integer.filter(|_| (0..centre.len()).all(|i| real(i).is_none()));
        let offset = |i: usize| real(i).or((integer == Some(i)).then_some(1.0));
        self.write_sides(context, &centre, offset, points)?;
        let reach =
            mean((0..centre.len()).map(|i| square(offset(i).unwrap_or(0.0) / widths[i]))).sqrt();
        self.centre = centre;
        Ok(reach)
    }

    /// Writes the last two of three `points`: `centre` ± `offset`, with the signs of the latest Δ.
    fn write_sides(
        &mut self,
        Context { settings, problem, domain, .. }: &Context<'_, F>,
        centre: &[f64],
        offset: impl Fn(usize) -> Option<f64>,
        points: &mut [F],
    ) -> Result<(), Fault> {
        let side = &mut self.pair[..centre.len()];
        for (point, sign) in points.chunks_mut(settings.start.len()).skip(1).zip([1.0, -1.0]) {
            for (i, x) in side.iter_mut().enumerate() {
                let offset = offset(i).unwrap_or(0.0).copysign(sign * self.direction[i]);
                *x = domain.clamp(i, centre[i] + offset);
            }
            problem.place_feasible(settings, side, point)?;
        }
        Ok(())
    }

    /// Sets an integer's two probes a multiple of 4 apart. Rounding would otherwise bend the line,
    /// and pass for roughness.
    fn make_halves_whole(&mut self, domain: &Domain) {
        let (plus, minus) = self.pair.split_at_mut(domain.dimension());
        for &i in &domain.integers {
            let (lower, upper) = (domain.lower[i].ceil(), domain.upper[i].floor());
            let most = (0.25 * upper - 0.25 * lower).floor();
            let quarter =
                0.25 * plus[i] - 0.25 * minus[i] + open_unit(self.stream.generator.next_u64());
            let offset = 2.0 * quarter.floor().max(-most).min(most);
            let middle =
                (0.5 * plus[i] + 0.5 * minus[i] + open_unit(self.stream.generator.next_u64()))
                    .floor();
            let middle = middle.max(lower + offset.abs()).min(upper - offset.abs());
            (plus[i], minus[i]) = (middle + offset, middle - offset);
        }
    }

    /// The line runs between the pair as the bounds have left it, so that it is straight.
    fn write_survey(&mut self, context: &Context<'_, F>, points: &mut [F]) -> Result<(), Fault> {
        let Context { settings, problem, domain, .. } = *context;
        let (plus, minus) = self.pair.split_at(domain.dimension());
        let line = &mut self.direction[..plus.len()];
        for (point, offset) in points.chunks_mut(settings.start.len()).zip(SURVEY_OFFSETS) {
            for (i, x) in line.iter_mut().enumerate() {
                let half = 0.5 * plus[i] - 0.5 * minus[i];
                *x = domain.clamp(i, minus[i] + half + offset * half);
            }
            problem.place_feasible(settings, line, point)?;
        }
        Ok(())
    }

    /// Writes the `pair` again, shifted by a second perturbation, and gives that shift.
    fn write_shifted(
        &mut self,
        Context { settings, problem, now, .. }: &Context<'_, F>,
        request: &Request<'_, F>,
        pair: &[F],
        shifted: &mut [F],
    ) -> Result<Vec<F>, Fault> {
        let (mut widths, mut drawn) = (vec![0.0; settings.start.len()], Vec::new());
        for (k, width) in request.region.widths.iter().enumerate() {
            widths[problem.parameter(k)] = 0.5 * self.normalizer * width * problem.stretch(k, pair);
        }
        let generator = &mut self.stream.generator;
        shift::draw(settings, generator, (F::one(), |i| widths[i]), now.steps, pair, &mut drawn)?;
        let is_unsafe = |x: &&mut F| x.is_nan() || x.abs().widen() > F::SAFE_MOVE;
        drawn.iter_mut().filter(is_unsafe).for_each(|x| *x = F::zero());
        shift::apply(&settings.space, pair, &drawn, shifted);
        Ok(drawn)
    }
}

/// Turns `direction` along the path from the start to the centre, if they differ. It is as long as
/// the path, from [`PATH_REACH`] up to `longest`.
fn follow_path<F>(
    domain: &Domain,
    request: &Request<'_, F>,
    is_forward: bool,
    longest: f64,
    direction: &mut [f64],
) {
    let back = request.region.frame(domain, request.centre).offset_of(&domain.start);
    let length = root_mean_square(&back);
    if length > LANDING && length.is_finite() {
        let factor =
            length.max(PATH_REACH).min(longest) / if is_forward { -length } else { length };
        let component = |x: &f64| (factor * x).max(-LARGEST_COMPONENT).min(LARGEST_COMPONENT);
        direction.iter_mut().zip(&back).for_each(|(x, back)| *x = component(back));
    }
}
