//! Drawing Δ, and writing the points of a trial.

use libm::pow;
use rand::Rng;

use super::line::{write_expansion, write_roughness, write_survey};
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::linear::product;
use crate::method::parts::constants::{LANDING, SHARE_OF_SCALE};
use crate::method::parts::problem::{Context, Problem};
use crate::method::parts::summaries::{geometric_mean, root_mean_square, within};
use crate::method::tuned::constants::{
    LARGEST_COMPONENT, LAST_TRY_SIZE, PATH_REACH, PROBE_ROOM, SAMPLED_COMPONENTS,
};
use crate::method::tuned::trial::{Extra, Layout, Turn};
use crate::method::tuned::view::View;
use crate::probe::{Delta, Stream};
use crate::random::open_unit;
use crate::simd::{Aligned, greater, lesser, vectorized};

/// The run's randomness, and buffers so that a step need not allocate.
#[derive(Clone)]
pub(crate) struct Writer<F> {
    pub stream: Stream,
    delta: Delta<F>,
    /// What scales Δ to a mean square of 1.
    normalizer: f64,
    direction: Vec<f64>,
    /// The coordinates of the latest pair.
    plus: Vec<f64>,
    minus: Vec<f64>,
}

/// What to write.
#[derive(Clone, Copy)]
pub(super) struct Order<'a, F> {
    pub view: View<'a, F>,
    pub extra: Extra,
    pub rounding: Rounding,
    /// The two sizes that a pair is drawn from, in widths, unless all pairs have one.
    pub pair_sizes: Option<[f64; 2]>,
    /// How far the middle of an ordinary pair lies from the centre, in widths.
    pub stray: f64,
}

/// What is rounded at random in an integer's probes. That keeps their mean, however narrow the width.
#[derive(Clone, Copy)]
pub(super) enum Rounding {
    /// The offset from the whole number nearest to the centre.
    OfOffset,
    /// Both probes, by one random number.
    OfPair,
}

impl<F: Float> Writer<F> {
    pub fn new(Settings { sampler, start, .. }: &Settings<F>, seed: u64) -> OrFault<Self> {
        let mut stream = Stream::new(0);
        let mut sample = Vec::new();
        while sample.len() < SAMPLED_COMPONENTS {
            let delta = sampler.draw_apart(&mut stream)?;
            let components = 0..start.len().min(SAMPLED_COMPONENTS);
            sample.extend(components.map(|i| delta.component(i).widen()));
        }
        Ok(Self {
            stream: Stream::new(seed),
            delta: sampler.blank(),
            normalizer: root_mean_square(&sample).recip(),
            direction: Vec::new(),
            plus: Vec::new(),
            minus: Vec::new(),
        })
    }

    pub fn toss(&mut self) -> bool {
        self.stream.generator.next_u64() & 1 == 1
    }

    fn uniform(&mut self) -> f64 {
        open_unit(self.stream.generator.next_u64())
    }

    /// Writes the `points` of a trial, and into its `layout` what was drawn for them.
    pub(super) fn write(
        &mut self,
        order: Order<F>,
        layout: &mut Layout<F>,
        points: &mut Aligned<F>,
    ) -> OrFault {
        let Order { view, extra, .. } = order;
        let settings = view.context.settings;
        let p = settings.start.len();
        let probes = settings.options.probes_per_step();
        points.resize((probes + extra.points()) * p, F::zero());
        let (probes, extras) = points.split_at_mut(probes * p);
        let size = self.draw_size(order);
        let each = settings.options.points_per_perturbation() * p;
        for (left, points) in (0..probes.len() / each).rev().zip(probes.chunks_mut(each)) {
            self.draw_direction(order, size)?;
            self.straddle(order);
            match extra {
                Extra::Survey if left == 0 => self.make_halves_whole(view.problem()),
                Extra::AgainstCentre(_) => self.minus.copy_from_slice(view.centre),
                _ => {}
            }
            let (pair, shifted) = points.split_at_mut(2 * p);
            view.context.place(&self.plus, &mut pair[..p])?;
            view.context.place(&self.minus, &mut pair[p..])?;
            if settings.curvature().is_some() {
                let shift = self.draw_shift(view, pair)?;
                settings.space.shift(pair, &shift, shifted);
                layout.shifts.push(shift);
            }
        }
        if extra == Extra::AgainstCentre(Turn::First) {
            probes.chunks_exact_mut(2 * p).for_each(|pair| pair.rotate_left(p));
        }
        layout.reach = self.write_extra(order, extras)?;
        Ok(())
    }

    /// Of a trial's pairs, in widths.
    fn draw_size(&mut self, order: Order<F>) -> f64 {
        let widths = &order.view.region.widths;
        let mut size = order.pair_sizes.map_or(1.0, |sizes| sizes[usize::from(self.toss())]);
        if order.extra == Extra::WidePair {
            let first_widths = order.view.problem().first_widths.iter();
            size *=
                geometric_mean(first_widths.zip(widths).map(|(first, now)| first / now)).max(1.0);
        }
        if let Some(caution) = order.view.clock.caution {
            let widest = widths.iter().copied().fold(0.0, f64::max);
            size *= pow(LAST_TRY_SIZE.min(SHARE_OF_SCALE / widest), caution);
        }
        size
    }

    /// Δ at this `size`, in the frame, unless the order is for a pair along the path.
    fn draw_direction(&mut self, order: Order<F>, size: f64) -> OrFault {
        let Context { settings, problem } = order.view.context;
        let Self { stream, delta, normalizer, direction, .. } = self;
        let n = problem.dimension();
        settings.sampler.draw(stream, delta)?;
        direction.resize(settings.start.len(), 0.0);
        delta.widen_into(direction, size * *normalizer, size * LARGEST_COMPONENT);
        if n < direction.len() {
            (0..n).for_each(|k| direction[k] = direction[problem.parameter(k)]);
            direction.truncate(n);
        }
        if let Extra::AboutStart(turn) = order.extra {
            follow_path(order.view, turn, direction);
        }
        Ok(())
    }

    /// A point at which each coordinate lies this `stray` from the centre, to one side or the other.
    fn draw_middle(&mut self, view: View<F>, stray: f64) -> Vec<f64> {
        let coordinate = |(i, width): (usize, &f64)| {
            let offset = width * if self.toss() { stray } else { -stray };
            view.problem().clamp(i, view.centre[i] + offset)
        };
        view.region.widths.iter().enumerate().map(coordinate).collect()
    }

    /// Sets the pair to either side of the centre or the start, along the direction.
    fn straddle(&mut self, Order { view, extra, rounding, stray, .. }: Order<F>) {
        let problem = view.problem();
        let n = problem.dimension();
        let shaped = view.region.shape.as_ref().map(|shape| product(&shape.root, &self.direction));
        let middle = if let Extra::AboutStart(_) = extra { &problem.start } else { view.centre };
        let strayed = (stray > 0.0 && extra == Extra::None).then(|| self.draw_middle(view, stray));
        let middle = strayed.as_deref().unwrap_or(middle);
        self.plus.resize(n, 0.0);
        self.minus.resize(n, 0.0);
        // Slices of one length let the loop vectorise.
        let direction = &shaped.as_deref().unwrap_or(&self.direction)[..n];
        let (middle, widths) = (&middle[..n], &view.region.widths[..n]);
        let (lower, upper) = (&problem.lower[..n], &problem.upper[..n]);
        let (plus, minus) = (&mut self.plus[..n], &mut self.minus[..n]);
        vectorized!(n, || {
            for i in 0..n {
                let x = middle[i];
                let offset = widths[i] * direction[i];
                let (below, above) = (PROBE_ROOM * (lower[i] - x), PROBE_ROOM * (upper[i] - x));
                plus[i] = x + lesser(greater(offset, below), above);
                minus[i] = x + lesser(greater(-offset, below), above);
            }
        });
        for &i in &problem.integers {
            let offset = widths[i] * direction[i];
            let chance = open_unit(self.stream.generator.next_u64());
            let (x, offset) = match rounding {
                Rounding::OfOffset => (middle[i].round(), (offset + chance).floor()),
                Rounding::OfPair => (middle[i] + chance, offset),
            };
            [plus[i], minus[i]] = [x + offset, x - offset].map(|x| problem.clamp(i, x.floor()));
        }
    }

    /// Sets an integer's two probes a multiple of 4 apart. Rounding would otherwise bend a survey's
    /// line, and pass for roughness.
    fn make_halves_whole(&mut self, problem: &Problem) {
        for &i in &problem.integers {
            let (lower, upper) = (problem.lower[i].ceil(), problem.upper[i].floor());
            let (plus, minus) = (self.plus[i], self.minus[i]);
            let most = (0.25 * upper - 0.25 * lower).floor();
            let offset = 2.0 * within((0.25 * plus - 0.25 * minus + self.uniform()).floor(), most);
            let middle = (0.5 * plus + 0.5 * minus + self.uniform()).floor();
            let middle = middle.max(lower + offset.abs()).min(upper - offset.abs());
            // Beside the largest float, a sum may round up to infinity.
            self.plus[i] = problem.clamp(i, middle + offset);
            self.minus[i] = problem.clamp(i, middle - offset);
        }
    }

    /// A second perturbation, which the whole `pair` can take.
    fn draw_shift(&mut self, view: View<F>, pair: &[F]) -> OrFault<Vec<F>> {
        let Context { settings, problem } = view.context;
        let mut widths = vec![0.0; settings.start.len()];
        for (k, width) in view.region.widths.iter().enumerate() {
            widths[problem.parameter(k)] = 0.5 * self.normalizer * width * problem.stretch(k, pair);
        }
        let delta = settings.sampler.draw_apart(&mut self.stream)?;
        settings.space.check_move(delta.extent(), view.clock.now.steps)?;
        let mut drawn = Vec::new();
        settings.space.fit_shift(|i| widths[i] * delta.component(i).widen(), pair, &mut drawn);
        let is_unsafe = |x: &&mut F| x.is_nan() || x.abs().widen() > F::SAFE_MOVE;
        drawn.iter_mut().filter(is_unsafe).for_each(|x| *x = F::zero());
        Ok(drawn)
    }

    /// Writes the `points` that follow the perturbations. Gives the reach of their line, or 0.
    fn write_extra(
        &mut self,
        Order { view, extra, .. }: Order<F>,
        points: &mut [F],
    ) -> OrFault<f64> {
        let p = view.context.settings.start.len();
        if let Some(point) = view.observer.point_to_reread(extra) {
            points[..p].copy_from_slice(point);
        }
        // The pair has been placed, so a line may use its buffers.
        let Self { stream, direction, plus, minus, .. } = self;
        match extra {
            Extra::Centre => view.context.place(view.centre, points)?,
            Extra::Incumbent(_) => view.context.place(view.centre, &mut points[p..])?,
            Extra::Expansion(axes) => {
                let key = stream.generator.next_u64();
                write_expansion(view, axes, key, direction, plus, points)?;
            }
            Extra::Roughness => return write_roughness(view, direction, minus, plus, points),
            Extra::Survey => return write_survey(view, [plus, minus], direction, points),
            _ => {}
        }
        Ok(0.0)
    }
}

/// Turns `direction` along the path from the start to the centre, if they differ. It is as long as
/// the path, from [`PATH_REACH`] up to one width. The point that lies ahead has this `turn`.
fn follow_path<F: Float>(view: View<F>, turn: Turn, direction: &mut [f64]) {
    let back = view.frame().offset_of(&view.problem().start);
    let length = root_mean_square(&back);
    if length > LANDING && length.is_finite() {
        let factor =
            length.max(PATH_REACH).min(1.0) / if turn == Turn::First { -length } else { length };
        (0..back.len()).for_each(|i| direction[i] = within(factor * back[i], LARGEST_COMPONENT));
    }
}
