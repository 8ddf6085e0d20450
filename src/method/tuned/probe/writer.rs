//! Drawing Δ, and writing the points of a trial.

use rand::Rng;

use super::Request;
use crate::method::tuned::prelude::*;
use crate::probe::{Delta, Stream};
use crate::random::{open_unit, word};

/// The run's randomness, and buffers so that a step need not allocate.
#[derive(Clone)]
pub(crate) struct Writer<F> {
    pub stream: Stream,
    delta: Delta<F>,
    /// What scales Δ to a mean square of 1.
    normalizer: f64,
    direction: Vec<f64>,
    /// The coordinates of the latest pair, and of the point that an extra lies about.
    pair: Vec<f64>,
    middle: Vec<f64>,
}

impl<F: Float> Writer<F> {
    pub fn new(Settings { sampler, start, .. }: &Settings<F>, seed: u64) -> OrFault<Self> {
        let (delta, mut stream, mut sample) = (sampler.blank(), Stream::new(0), Vec::new());
        while sample.len() < SAMPLED_COMPONENTS {
            let delta = sampler.draw_apart(&mut stream)?;
            let components = 0..start.len().min(SAMPLED_COMPONENTS);
            sample.extend(components.map(|i| delta.component(i).widen()));
        }
        let (stream, normalizer) = (Stream::new(seed), root_mean_square(&sample).recip());
        Ok(Self { stream, delta, normalizer, direction: vec![], pair: vec![], middle: vec![] })
    }

    pub fn toss(&mut self) -> bool {
        self.stream.generator.next_u64() & 1 == 1
    }

    fn uniform(&mut self) -> f64 {
        open_unit(self.stream.generator.next_u64())
    }

    pub fn write(&mut self, mut request: Request<F>, points: &mut [F]) -> OrFault<Layout<F>> {
        let (Context { settings, problem }, extra) = (request.context, request.layout.extra);
        let (n, p) = (problem.dimension(), settings.start.len());
        let Region { widths, .. } = request.region;
        let mut size =
            if problem.shared_leads { 1.0 } else { PAIR_SIZES[usize::from(self.toss())] };
        if extra == Extra::WidePair {
            size *= geometric_mean((0..n).map(|i| problem.first_widths[i] / widths[i])).max(1.0);
        }
        if let Some(caution) = problem.clock.caution {
            let widest = widths.iter().copied().fold(0.0, f64::max);
            size *= pow(LAST_TRY_SIZE.min(SHARE_OF_SCALE / widest), caution);
        }
        let (probes, extras) = points.split_at_mut(settings.options.probes_per_step() * p);
        let each = settings.options.points_per_perturbation() * p;
        for (left, points) in (0..probes.len() / each).rev().zip(probes.chunks_mut(each)) {
            self.draw_pair(&request, size)?;
            match extra {
                Extra::Survey if left == 0 => self.make_halves_whole(problem),
                Extra::AgainstCentre(_) => self.pair[n..].copy_from_slice(&request.region.centre),
                _ => {}
            }
            let (pair, shifted) = points.split_at_mut(2 * p);
            request.context.place(&self.pair[..n], &mut pair[..p])?;
            request.context.place(&self.pair[n..], &mut pair[p..])?;
            if settings.curvature().is_some() {
                let shift = self.draw_shift(&request, pair)?;
                settings.space.shift(pair, &shift, shifted);
                request.layout.shifts.push(shift);
            }
        }
        if extra == Extra::AgainstCentre(Turn::First) {
            probes.chunks_exact_mut(2 * p).for_each(|pair| pair.rotate_left(p));
        }
        Ok(Layout { reach: self.write_extra(&request, extras)?, ..request.layout })
    }

    fn draw_pair(&mut self, request: &Request<F>, size: f64) -> OrFault {
        let (Context { settings, problem }, region) = (request.context, request.region);
        let Self { stream, delta, normalizer, direction, pair, .. } = self;
        let n = problem.dimension();
        settings.sampler.draw(stream, delta)?;
        direction.resize(settings.start.len(), 0.0);
        delta.widen_into(direction, size * *normalizer, size * LARGEST_COMPONENT);
        if n < direction.len() {
            (0..n).for_each(|k| direction[k] = direction[problem.parameter(k)]);
        }
        let (direction, mut centre) = (&mut direction[..n], &region.centre[..n]);
        match request.layout.extra {
            Extra::AlongPath => follow_path(request, direction[0] > 0.0, PATH_REACH, direction),
            Extra::AboutStart(turn) => {
                follow_path(request, turn == Turn::First, 1.0, direction);
                centre = &problem.start[..n];
            }
            _ => {}
        }
        let shaped = region.shape.as_ref().map(|[root, _]| product(root, direction));
        let direction = &shaped.as_deref().unwrap_or(direction)[..n];
        let widths = &region.widths[..n];
        let (lower, upper) = (&problem.lower[..n], &problem.upper[..n]);
        pair.resize(2 * n, 0.0);
        let (plus, minus) = pair[..2 * n].split_at_mut(n);
        vectorized!(n, || {
            for i in 0..n {
                let (x, offset) = (centre[i], widths[i] * direction[i]);
                let (below, above) = (PROBE_ROOM * (lower[i] - x), PROBE_ROOM * (upper[i] - x));
                plus[i] = x + lesser(greater(offset, below), above);
                minus[i] = x + lesser(greater(-offset, below), above);
            }
        });
        // Rounding at random keeps an offset's mean, however narrow the width.
        for &i in &problem.integers {
            let offset = widths[i] * direction[i];
            let chance = open_unit(stream.generator.next_u64());
            // Comparisons are too noisy to show a kink, which slopes about a whole number would miss.
            let (x, offset) = match problem.comparisons {
                true => (centre[i] + chance, offset),
                false => (centre[i].round(), (offset + chance).floor()),
            };
            [plus[i], minus[i]] = [x + offset, x - offset].map(|x| problem.clamp(i, x.floor()));
        }
        Ok(())
    }

    /// Sets an integer's two probes a multiple of 4 apart. Rounding would otherwise bend a survey's
    /// line, and pass for roughness.
    fn make_halves_whole(&mut self, problem: &Problem) {
        for (i, j) in problem.integers.iter().map(|&i| (i, i + problem.dimension())) {
            let (lower, upper) = (problem.lower[i].ceil(), problem.upper[i].floor());
            let (plus, minus) = (self.pair[i], self.pair[j]);
            let most = (0.25 * upper - 0.25 * lower).floor();
            let offset = 2.0 * within((0.25 * plus - 0.25 * minus + self.uniform()).floor(), most);
            let middle = (0.5 * plus + 0.5 * minus + self.uniform()).floor();
            let middle = middle.max(lower + offset.abs()).min(upper - offset.abs());
            // Beside the largest float, a sum may round up to infinity.
            [self.pair[i], self.pair[j]] = [offset, -offset].map(|x| problem.clamp(i, middle + x));
        }
    }

    /// A second perturbation, which the whole `pair` can take.
    fn draw_shift(&mut self, request: &Request<F>, pair: &[F]) -> OrFault<Vec<F>> {
        let Context { settings, problem } = request.context;
        let (mut widths, mut drawn) = (vec![0.0; settings.start.len()], Vec::new());
        for (k, width) in request.region.widths.iter().enumerate() {
            widths[problem.parameter(k)] = 0.5 * self.normalizer * width * problem.stretch(k, pair);
        }
        let delta = settings.sampler.draw_apart(&mut self.stream)?;
        settings.space.check_move(delta.extent(), problem.clock.now.steps)?;
        settings.space.fit_shift(|i| widths[i] * delta.component(i).widen(), pair, &mut drawn);
        let is_unsafe = |x: &&mut F| x.is_nan() || x.abs().widen() > F::SAFE_MOVE;
        drawn.iter_mut().filter(is_unsafe).for_each(|x| *x = F::zero());
        Ok(drawn)
    }

    /// Writes the `points` that follow the perturbations, and gives their reach.
    fn write_extra(&mut self, request: &Request<F>, points: &mut [F]) -> OrFault<f64> {
        let &Request { context, observer, region, layout: Layout { extra, .. }, .. } = request;
        let (problem, n, p) = (context.problem, region.widths.len(), context.settings.start.len());
        observer.point_to_reread(extra).inspect(|point| points[..p].copy_from_slice(point));
        let reach = |offset: &dyn Fn(usize) -> f64| mean((0..n).map(offset).map(square)).sqrt();
        match extra {
            Extra::Centre => context.place(&region.centre, points)?,
            Extra::Incumbent(_) => context.place(&region.centre, &mut points[p..])?,
            Extra::Expansion(axes) => {
                context.place(&region.centre, &mut points[..p])?;
                // Equal offsets could cancel.
                let key = self.stream.generator.next_u64();
                let uneven = |i: usize| 1.0 - 0.25 * open_unit(word(key, i as u64));
                let offset = |i: usize| axes.offset(problem, i).map_or(0.0, |x| x * uneven(i));
                let x =
                    |i, side: f64| region.centre[i] + offset(i).copysign(side * self.direction[i]);
                write_line(context, &[1.0, -1.0], x, &mut self.pair[..n], &mut points[p..])?;
            }
            Extra::Roughness => {
                problem.write_coordinates(&points[..p], &mut self.middle);
                let offset = near_offsets(problem, &region.widths, &self.middle);
                let x =
                    |i, side: f64| self.middle[i] + offset(i).copysign(side * self.direction[i]);
                write_line(context, &[1.0, -1.0], x, &mut self.pair[..n], &mut points[p..])?;
                return Ok(reach(&|i| offset(i) / region.widths[i]));
            }
            Extra::Survey => {
                // The line runs between the pair as the bounds have left it, so that it is straight.
                let half = |i: usize| 0.5 * self.pair[i] - 0.5 * self.pair[n + i];
                let x = |i: usize, offset: f64| self.pair[n + i] + half(i) + offset * half(i);
                write_line(context, &SURVEY_OFFSETS, x, &mut self.direction[..n], points)?;
                return Ok(reach(&|i| half(i) / region.unit(problem, i)));
            }
            _ => {}
        }
        Ok(0.0)
    }
}

/// Writes a point for each of the `places` on a line, whose coordinate i is `x(i, place)`.
fn write_line<F: Float>(
    context: Context<F>,
    places: &[f64],
    x: impl Fn(usize, f64) -> f64,
    buffer: &mut [f64],
    points: &mut [F],
) -> OrFault {
    points.chunks_mut(context.settings.start.len()).zip(places).try_for_each(|(point, &place)| {
        (0..buffer.len()).for_each(|i| buffer[i] = context.problem.clamp(i, x(i, place)));
        context.place(buffer, point)
    })
}

/// The offset of each coordinate from a `centre`, for a test of roughness.
fn near_offsets(problem: &Problem, widths: &[f64], centre: &[f64]) -> impl Fn(usize) -> f64 {
    let fits =
        move |i: usize, offset: f64| (problem.room(i, centre[i]) >= offset).then_some(offset);
    let real = move |i| fits(i, ROUGHNESS_OFFSET * widths[i]).filter(|_| problem.is_real(i));
    // One integer is enough to get past a cache, and is needed only if no real can move.
    let is_wide = |&&i: &&usize| widths[i] >= LEAST_ROUGH_INTEGER && fits(i, 1.0).is_some();
    let wide = problem.integers.iter().filter(is_wide);
    let integer = wide.max_by(|&&a, &&b| widths[a].total_cmp(&widths[b]));
    let integer = integer.filter(|_| (0..centre.len()).all(|i| real(i).is_none()));
    move |i| real(i).unwrap_or(f64::from(integer == Some(&i)))
}

/// Turns `direction` along the path from the start to the centre, if they differ. It is as long as
/// the path, from [`PATH_REACH`] up to `longest`.
fn follow_path<F>(request: &Request<F>, is_forward: bool, longest: f64, direction: &mut [f64]) {
    let problem = request.context.problem;
    let back = request.region.frame(problem).offset_of(&problem.start);
    let length = root_mean_square(&back);
    if length > LANDING && length.is_finite() {
        let factor =
            length.max(PATH_REACH).min(longest) / if is_forward { -length } else { length };
        (0..back.len()).for_each(|i| direction[i] = within(factor * back[i], LARGEST_COMPONENT));
    }
}
