//! Storing and loading what methods share.

use rand::SeedableRng;
use serde::Deserialize;
use serde_json::json;

use super::points::is_whole_or_empty;
use crate::checkpoint::flaws::{impossible, require};
use crate::checkpoint::v3;
use crate::checkpoint::values::{Count, Real, Reals, Word};
use crate::config::Settings;
use crate::error::Checked;
use crate::float::Float;
use crate::gain::Gains;
use crate::method::parts::path::Path;
use crate::method::parts::problem::Problem;
use crate::method::parts::{Average, Blocking, Curvature, Proposal};
use crate::probe::Stream;
use crate::random::Generator;
use crate::sample::Sample;

pub(super) fn store_sample(Sample { count, mean, squares }: Sample) -> v3::Sample {
    v3::Sample { count: Count(count), mean: Real(mean), squares: Real(squares) }
}

pub(super) fn load_sample(stored: v3::Sample) -> Sample {
    Sample { count: stored.count.0, mean: stored.mean.0, squares: stored.squares.0 }
}

pub(super) fn store_gains<F: Float>(Gains { a, c }: Gains<F>) -> v3::Gains {
    v3::Gains { a: Real::of(a), c: Real::of(c) }
}

pub(super) fn load_gains<F: Float>(stored: v3::Gains) -> Checked<Gains<F>> {
    Gains::new(stored.a.get(), stored.c.get()).map_err(|_| impossible("gains"))
}

pub(super) fn store_stream(Stream { generator, row, column_signs }: &Stream) -> v3::Stream {
    // Serialising is the only way in which `rand` shows a generator's state.
    let generator = v3::Generator::deserialize(json!(generator)).expect("it is four words");
    let column_signs = column_signs.iter().copied().map(Word).collect();
    v3::Stream { generator, row: Count(*row), column_signs }
}

pub(super) fn load_stream<F: Float>(settings: &Settings<F>, stored: v3::Stream) -> Checked<Stream> {
    let words = stored.generator.s.map(|word| word.0);
    // No generator ever reaches this state.
    require(words != [0; 4], "generator")?;
    let seed = std::array::from_fn(|i| words[i / 8].to_le_bytes()[i % 8]);
    let stream = Stream {
        generator: Generator::from_seed(seed),
        row: stored.row.0,
        column_signs: stored.column_signs.iter().map(|word| word.0).collect(),
    };
    require(settings.sampler.can_continue(&stream), "generator")?;
    Ok(stream)
}

pub(super) fn store_average(Average { mean }: &Average) -> v3::Average {
    v3::Average { mean: Reals::of(mean) }
}

pub(super) fn load_average<F>(settings: &Settings<F>, stored: v3::Average) -> Checked<Average> {
    let mean = stored.mean.to_vec();
    require(is_whole_or_empty(settings, &mean), "average")?;
    Ok(Average { mean })
}

pub(super) fn store_curvature(
    Curvature { matrix, samples, surprise }: &Curvature,
) -> v3::Curvature {
    v3::Curvature { matrix: Reals::of(matrix), samples: Count(*samples), surprise: Real(*surprise) }
}

pub(super) fn load_curvature<F: Float>(
    settings: &Settings<F>,
    stored: Option<v3::Curvature>,
) -> Checked<Option<Curvature>> {
    let entries = settings.curvature().map(|_| settings.start.len().pow(2));
    require(stored.as_ref().map(|stored| stored.matrix.len()) == entries, "curvature estimate")?;
    Ok(stored.map(|stored| Curvature {
        matrix: stored.matrix.to_vec(),
        samples: stored.samples.0,
        surprise: stored.surprise.0,
    }))
}

pub(super) fn store_proposal<F: Float>(Proposal { step, gains }: &Proposal<F>) -> v3::Proposal {
    v3::Proposal { step: Reals::of(step), gains: store_gains(*gains) }
}

pub(super) fn load_proposal<F: Float>(
    Settings { space, options, .. }: &Settings<F>,
    stored: v3::Proposal,
) -> Checked<Proposal<F>> {
    let step: Vec<F> = stored.step.to_vec();
    let is_safe = step.iter().all(|x| space.check_move(x.widen(), 0).is_ok());
    let is_whole = step.len() == space.dimension;
    require(is_whole && is_safe && options.blocking.is_some(), "proposed step")?;
    Ok(Proposal { step, gains: load_gains(stored.gains)? })
}

pub(super) fn store_blocking<F: Float>(Blocking { waiting }: &Blocking<F>) -> Vec<v3::Proposal> {
    waiting.iter().map(store_proposal).collect()
}

pub(super) fn load_blocking<F: Float>(
    settings: &Settings<F>,
    proposals: Vec<v3::Proposal>,
) -> Checked<Blocking<F>> {
    let waiting = proposals.into_iter().map(|stored| load_proposal(settings, stored));
    Ok(Blocking { waiting: waiting.collect::<Checked<_>>()? })
}

/// Probes are made from the `path` and its region.
pub(super) fn check_path<F: Float>(problem: &Problem, path: &Path<F>) -> Checked {
    let region = &path.region;
    let n = problem.dimension();
    let is_inside = |point: &[f64]| point.len() == n && problem.confined(point) == point;
    require(is_inside(path.centre()) && is_inside(&region.target), "centre")?;
    let are_widths = |all: &[f64]| all.len() == n && all.iter().all(|&x| x > 0.0 && x.is_finite());
    require(are_widths(&region.widths) && are_widths(&problem.first_widths), "widths")?;
    let is_matrix =
        |all: &Vec<f64>| all.len() == n.saturating_mul(n) && all.iter().all(|x| x.is_finite());
    require(region.shape.iter().all(|x| is_matrix(&x.root) && is_matrix(&x.inverse)), "shape")
}
