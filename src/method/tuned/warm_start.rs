//! Observations from before the run: where it begins, and which of them its archive holds.
//!
//! With many parameters even the best of a thousand random points is worse than a fair start, while a model
//! of them all is far better. But they may also be too few, or speak of another loss. So the first trial
//! reads the place that they suggest beside its *rivals*, the start and the best observation.

use super::constants::{ASSISTING_CAPACITY, OBSERVED_NUMBERS};
use super::measurement::Level;
use super::regression::{Archive, Regression};
use super::trial::Rivals;
use super::view::View;
use crate::config::Settings;
use crate::float::Float;
use crate::method::parts::constants::{ENOUGH_CYCLES, SIGNIFICANT};
use crate::method::parts::problem::{Context, Problem};
use crate::method::parts::region::Region;
use crate::method::parts::summaries::quantile;

pub(crate) struct WarmStart {
    /// Where to aim first.
    pub target: Vec<f64>,
    /// The best observation within the bounds. `None` if the run stays at its start.
    pub best: Option<Vec<f64>>,
    pub archive: Archive,
}

/// One observation, in coordinates and with the sign that is minimised.
struct Earlier {
    point: Vec<f64>,
    value: f64,
}

/// What a model of the observations says, about one place.
struct Prediction {
    minimum: Vec<f64>,
    loss: f64,
}

impl WarmStart {
    /// For an archive of this `capacity`. `None` if there are no observations.
    pub fn of<F: Float>(view: View<F>, capacity: usize) -> Option<Self> {
        let Context { settings, problem } = view.context;
        if settings.observations.rows.is_empty() {
            return None;
        }
        let is_candidate =
            |x: &Earlier| x.value.is_finite() && problem.confined(&x.point) == x.point;
        let candidates = usable_rows(view.context).filter(is_candidate);
        let best = candidates.min_by(|a, b| a.value.total_cmp(&b.value));
        let best = best.filter(|_| !problem.keeps_to_the_path);
        let middle = best.as_ref().map_or(&problem.start, |best| &best.point);
        Some(Self {
            target: best.as_ref().map_or_else(|| problem.start.clone(), |x| first_target(view, x)),
            archive: select(view.context, middle, capacity),
            best: best.map(|best| best.point),
        })
    }
}

/// The rival to go on from. It must be below both readings of the centre, so that noise alone seldom decides.
pub fn winning_rival<P>(Rivals { centre, start, best }: Rivals<(P, f64)>) -> Option<P> {
    let usable = centre.into_iter().map(|(_, y)| y).filter(|y| y.is_finite());
    let to_beat = usable.fold(f64::INFINITY, f64::min);
    let winners = [start, best].into_iter().filter(|(_, y)| y.is_finite() && *y < to_beat);
    winners.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(point, _)| point)
}

/// Along directions that the observations do not show, a model stays where it was fitted. So it is fitted
/// about the start, unless the `best` observation is lower than where that leads.
fn first_target<F: Float>(view: View<F>, best: &Earlier) -> Vec<f64> {
    let problem = view.problem();
    let capacity = ASSISTING_CAPACITY.min(OBSERVED_NUMBERS / problem.dimension());
    let archive = select(view.context, &best.point, capacity);
    let from_start = predict(view, &archive, &problem.start).filter(|x| x.loss < best.value);
    let prediction = from_start.or_else(|| predict(view, &archive, &best.point));
    prediction.map_or_else(|| best.point.clone(), |prediction| prediction.minimum)
}

/// From the observations in an `archive`, about this `centre`. `None` if they show no slope there.
fn predict<F: Float>(view: View<F>, archive: &Archive, centre: &[f64]) -> Option<Prediction> {
    let problem = view.problem();
    let reach = reach_of_enough(problem, archive, centre)?;
    let widths = problem.first_widths.iter().map(|first| reach * first).collect();
    let region = Region { target: centre.into(), widths, shape: None };
    let view = View { centre, region: &region, ..view };

    let mut regression = Regression::new(archive.points(), Level::Known);
    regression.archive = archive.clone();
    let fit = regression.first_fit(view)?;
    let frame = view.frame();
    let step = fit.free_step(&frame);
    let end = Vec::from_iter((0..step.len()).map(|i| centre[i] + step[i] * frame.units[i]));
    let prediction = Prediction { loss: fit.loss_after(&step)?, minimum: problem.confined(&end) };
    (fit.quadratic.slope_significance() > SIGNIFICANT).then_some(prediction)
}

/// How far from a `centre` the `archive` has enough points for a model, in first widths.
fn reach_of_enough(problem: &Problem, archive: &Archive, centre: &[f64]) -> Option<f64> {
    let evaluations = archive.groups.iter().flat_map(|group| &group.evaluations);
    let distances = evaluations.map(|x| problem.squared_distance(&x.point, centre));
    let share = (ENOUGH_CYCLES * problem.cycle() / archive.points() as f64).min(0.5);
    let reach = (quantile(distances, share)? / problem.dimension() as f64).sqrt();
    reach.is_normal().then_some(reach)
}

/// An archive of this `capacity`. A quarter goes to an even sample, and the rest to the rows nearest the `middle`.
fn select<F: Float>(context: Context<F>, middle: &[f64], capacity: usize) -> Archive {
    if capacity == 0 {
        return Archive::default();
    }
    let rows = usable_rows(context);
    let distance = |row: Earlier| context.problem.squared_distance(&row.point, middle);
    let distances = Vec::from_iter(rows.clone().map(distance));
    let (room, count) = (capacity as f64, distances.len() as f64);
    let share = if count <= room { 1.0 } else { 0.75 * room / count };
    let reach = quantile(distances.iter().copied(), share).unwrap_or(0.0);
    let stride = (count / (0.25 * room)).ceil() as usize;
    let chosen =
        rows.enumerate().filter(|&(k, _)| distances[k] <= reach || k.is_multiple_of(stride));
    let mut archive = Archive::default();
    for (_, row) in chosen.take(capacity) {
        archive.add_observation(&row.point, row.value);
    }
    archive
}

fn usable_rows<F: Float>(context: Context<F>) -> impl Iterator<Item = Earlier> + Clone {
    let Settings { options, start, observations, .. } = context.settings;
    let locate = context.observation_locator();
    let rows = observations.rows.chunks(start.len() + 1).map(|row| row.split_at(start.len()));
    rows.filter_map(move |(point, value)| {
        Some(Earlier { point: locate(point)?, value: options.minimized(value[0]).widen() })
    })
}
