//! Which points next? A pair for each perturbation, and now and then a centre or a survey.

mod expansion;
mod line;
mod schedule;
mod writer;

pub(crate) use schedule::Schedule;
pub(crate) use writer::Writer;

use super::games::Games;
use super::leader::Probing;
use super::trial::{Extra, Layout, Rivals, Turn};
use super::view::View;
use crate::error::OrFault;
use crate::float::Float;
use crate::simd::Aligned;
use writer::{Order, Rounding};

/// What the next trial is chosen from.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a, F> {
    pub view: View<'a, F>,
    pub probing: Probing,
    /// What the budget allows.
    pub most_points: u64,
    /// Whether the last fit was poor, which noise that repeats do not show might explain.
    pub is_fit_poor: bool,
    /// Whether the answer is that of another revision of the method.
    pub is_inherited: bool,
}

impl<F: Float> Request<'_, F> {
    /// Whether the budget allows a trial with this `extra`.
    fn fits(&self, extra: Extra) -> bool {
        let probes = self.view.context.settings.options.probes_per_step();
        (probes + extra.points()) as u64 <= self.most_points
    }
}

/// Writes the `points` of a step's trial. A run that plays `games` has their schedule.
pub fn write_step<F: Float>(
    schedule: &mut Schedule<F>,
    games: Option<&Games>,
    writer: &mut Writer<F>,
    request: Request<F>,
    points: &mut Aligned<F>,
) -> OrFault<Layout<F>> {
    if let Some(layout) = schedule.write_repeat(request, points) {
        return Ok(layout);
    }
    let Request { view, probing, .. } = request;
    let turn = if writer.toss() { Turn::First } else { Turn::Second };
    let rival = schedule.take_rival(request);
    let (extra, rounding) = match games {
        None if rival.is_some() => (Extra::Rivals, Rounding::OfOffset),
        None => (schedule.next_extra(request), Rounding::OfOffset),
        // Games are too noisy to show a kink, which slopes about a whole number would miss.
        Some(games) => {
            let count = schedule.count_trial(request);
            (games.next_extra(count, turn, request.is_inherited), Rounding::OfPair)
        }
    };
    // Repeats would add nothing to a test of one point, nor to frozen noise.
    let is_single = matches!(extra, Extra::Incumbent(_) | Extra::Expansion(_) | Extra::Suspect)
        || view.observer.noise.is_frozen;
    let times = if is_single { 1 } else { probing.times.max(1) };
    let original = (times > 1).then_some(view.clock.now.next_trial);
    let mut layout = Layout { extra, times, original, size: probing.size, ..Layout::default() };
    writer.write(
        Order { view, extra, rounding, pair_sizes: probing.pair_sizes, stray: probing.stray },
        &mut layout,
        points,
    )?;
    if let Some(best) = rival {
        write_rivals(view, &best, points)?;
    }
    schedule.plan_repeats(&layout, points);
    Ok(layout)
}

/// Ends the `points` of the first trial after a warm start, whose `best` observation is given.
fn write_rivals<F: Float>(view: View<F>, best: &[F], points: &mut [F]) -> OrFault {
    let mut centre = best.to_vec();
    view.context.place(view.centre, &mut centre)?;
    let rivals = Rivals { centre: [&centre[..]; 2], start: &view.observer.start, best };
    let rivals = rivals.in_order().concat();
    let first = points.len() - rivals.len();
    points[first..].copy_from_slice(&rivals);
    Ok(())
}
