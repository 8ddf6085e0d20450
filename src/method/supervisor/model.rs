//! What the loss and each constraint's excess are expected to be, near a centre.

use serde::{Deserialize, Serialize};

use super::compression::{Compression, fit_excesses};
use super::constants::{FAR, LEAST_SIGNAL, NEAREST, PRIOR_FREEDOM, REACH};
use super::log::{Entry, Yardstick};
use super::noise::Noise;
use super::surface::{Design, Surface, distance};
use crate::float::Float;
use crate::method::parts::constants::{ENOUGH_CYCLES, SIGNIFICANT};
use crate::method::parts::problem::Problem;
use crate::method::parts::region::Frame;
use crate::method::parts::summaries::{quantile, square};

/// A level, a slope and the noise take this many points, with one to spare.
const FEWEST_POINTS: usize = 4;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Model {
    pub centre: Vec<f64>,
    /// The width of each coordinate, in which offsets are measured.
    pub units: Vec<f64>,
    pub loss: Surface,
    /// Each is that of an excess under its compression.
    pub excesses: Vec<Surface>,
    pub compressions: Vec<Compression>,
    /// The deviation of a reading of the loss, and then of each constraint.
    pub noises: Vec<f64>,
    /// The multiplications that its fit took.
    pub cost: f64,
}

impl Model {
    /// From those of the `entries` that lie near the centre of a `frame`. `None` if they are too few.
    pub fn fit<'a, F: Float>(
        frame: &Frame,
        entries: impl Iterator<Item = &'a Entry<F>>,
        yardsticks: &[Yardstick],
    ) -> Option<Self> {
        let Frame { problem, centre, units, .. } = frame;
        let located = entries.map(|x| (offset(centre, units, &problem.coordinates(&x.point)), x));
        let (offsets, entries): (Vec<_>, Vec<_>) =
            near(problem, located.collect())?.into_iter().unzip();
        let design =
            Design::new(&offsets, entries.iter().map(|x| x.outputs[0].count as f64).collect());
        let values = |j: usize| Vec::from_iter(entries.iter().map(|entry| entry.outputs[j].mean));

        let loss = design.fit(&without_spikes(values(0), &offsets), yardsticks[0].noise)?;
        // A constraint is on the mean, in which even the rarest reading has its part.
        let fit = |j: usize| fit_excesses(&design, &values(j), yardsticks[j].noise);
        let (excesses, compressions): (Vec<_>, _) =
            (1..yardsticks.len()).map(fit).collect::<Option<_>>()?;
        let surfaces = [&loss].into_iter().chain(&excesses);
        let noises =
            surfaces.zip(yardsticks).map(|(surface, x)| deviation(surface, x.noise)).collect();
        let cost = design.cost() * yardsticks.len() as f64;
        Some(Self {
            centre: centre.to_vec(),
            units: units.clone(),
            loss,
            excesses,
            compressions,
            noises,
            cost,
        })
    }

    pub fn offset_of(&self, coordinates: &[f64]) -> Vec<f64> {
        offset(&self.centre, &self.units, coordinates)
    }

    pub fn coordinates_at(&self, offset: &[f64]) -> Vec<f64> {
        (0..offset.len()).map(|k| self.centre[k] + offset[k] * self.units[k]).collect()
    }

    /// The loss, and then each constraint's excess.
    pub fn outputs_at(&self, coordinates: &[f64]) -> Vec<f64> {
        let offset = self.offset_of(coordinates);
        let excesses = self
            .excesses
            .iter()
            .zip(&self.compressions)
            .map(|(x, scale)| scale.undo(x.at(&offset)));
        [self.loss.at(&offset)].into_iter().chain(excesses).collect()
    }

    /// The lower and the upper bounds of the `problem`, as offsets.
    pub fn bounds(&self, problem: &Problem) -> [Vec<f64>; 2] {
        [&problem.lower, &problem.upper].map(|bounds| self.offset_of(bounds))
    }

    /// The engine sizes its probes for the loss alone. At these widths a constraint that is near varies more than its noise.
    pub fn least_widths(&self) -> Vec<f64> {
        let near = (0..self.excesses.len()).filter(|&j| self.is_near(j));
        let wanted = near
            .map(|j| LEAST_SIGNAL * self.noises[j + 1] / self.excesses[j].signal())
            .fold(0.0, f64::max);
        self.units.iter().map(|unit| wanted.min(1.5) * unit).collect()
    }

    /// Whether a `frame` lies far from its centre, or has other widths by far.
    pub fn is_outgrown_by(&self, frame: &Frame) -> bool {
        let growth = distance(&Vec::from_iter(
            frame.units.iter().zip(&self.units).map(|(new, old)| new / old),
        ));
        distance(&self.offset_of(frame.centre)).max(growth).max(growth.recip()) > square(REACH)
    }

    /// Whether one reading of constraint `j` might not show that the centre meets it.
    pub fn is_near(&self, j: usize) -> bool {
        let excess = &self.excesses[j];
        excess.level + SIGNIFICANT * (self.noises[j + 1] + excess.level_error) > 0.0
    }
}

fn offset(centre: &[f64], units: &[f64], coordinates: &[f64]) -> Vec<f64> {
    coordinates
        .iter()
        .zip(centre)
        .zip(units)
        .map(|((x, centre), unit)| (x - centre) / unit)
        .collect()
}

/// Far points serve only until there are enough others.
fn near<T>(problem: &Problem, mut located: Vec<(Vec<f64>, T)>) -> Option<Vec<(Vec<f64>, T)>> {
    let distance = |(offset, _): &(Vec<f64>, T)| distance(offset);
    let needed = ENOUGH_CYCLES * problem.cycle() / located.len() as f64;
    let farthest = quantile(located.iter().map(distance), needed)?.max(FAR).min(f64::MAX);
    located.retain(|point| distance(point) <= farthest);
    (located.len() >= FEWEST_POINTS).then_some(located)
}

/// A spike or a penalty would say that the loss is steep, and so call for a heavy multiplier.
fn without_spikes(values: Vec<f64>, offsets: &[Vec<f64>]) -> Vec<f64> {
    let probes =
        values.iter().zip(offsets).filter(|(_, offset)| distance(offset) > NEAREST).map(|(y, _)| y);
    let middle = quantile(probes.clone().copied(), 0.5).unwrap_or(0.0);
    let usual = quantile(probes.map(|y| (y - middle).abs()), 0.75).filter(|&usual| usual > 0.0);
    let most = square(SIGNIFICANT) * usual.unwrap_or(f64::INFINITY);
    values.iter().map(|y| y.max(middle - most).min(middle + most)).collect()
}

/// Repeats tell noise from roughness, and the fit's residuals make up for their small number.
fn deviation(surface: &Surface, repeats: Noise) -> f64 {
    let Some(variance) = repeats.variance() else { return surface.scatter };
    let share = repeats.freedom / (repeats.freedom + PRIOR_FREEDOM);
    let most = SIGNIFICANT * variance.sqrt();
    (share * variance + (1.0 - share) * square(surface.scatter.min(most))).sqrt()
}
