//! What both methods store.

use rand::SeedableRng;
use serde::{Deserialize, Serialize};

use crate::checkpoint::json::{self, Word};
use crate::checkpoint::store::{Flaw, require};
use crate::config::Settings;
use crate::float::Float;
use crate::method::parts;
use crate::random::Generator;
use crate::real::{Floats, Real};
use crate::space::Space;
use crate::{gain, probe, sample};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Gains {
    a: Real,
    c: Real,
}

impl Gains {
    pub(crate) fn of<F: Float>(live: gain::Gains<F>) -> Self {
        Self { a: live.a.to_reals(), c: live.c.to_reals() }
    }

    pub(crate) fn load<F: Float>(self) -> Result<gain::Gains<F>, Flaw> {
        gain::Gains::new(F::narrow(self.a.0), F::narrow(self.c.0)).map_err(|_| Flaw("gains"))
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Sample {
    count: u64,
    mean: Real,
    squares: Real,
}

impl Sample {
    pub(crate) fn of(sample::Sample { count, mean, squares }: sample::Sample) -> Self {
        Self { count, mean: Real(mean), squares: Real(squares) }
    }

    pub(crate) fn load(self) -> sample::Sample {
        sample::Sample { count: self.count, mean: self.mean.0, squares: self.squares.0 }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Stream {
    generator: Xoshiro,
    row: usize,
    column_signs: Vec<Word>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Xoshiro {
    s: [Word; 4],
}

impl Stream {
    pub(crate) fn of(live: &probe::Stream) -> Self {
        // Serialising is the only way in which `rand` shows a generator's state.
        let generator = Xoshiro::deserialize(json::write(&live.generator));
        Self {
            generator: generator.expect("the generator's state is four words"),
            row: live.row,
            column_signs: live.column_signs.iter().copied().map(Word).collect(),
        }
    }

    pub(crate) fn load<F: Float>(&self, settings: &Settings<F>) -> Result<probe::Stream, Flaw> {
        let words = self.generator.s.map(|word| word.0);
        let stream = probe::Stream {
            generator: Generator::from_seed(std::array::from_fn(|i| {
                words[i / 8].to_le_bytes()[i % 8]
            })),
            row: self.row,
            column_signs: self.column_signs.iter().map(|word| word.0).collect(),
        };
        require(words != [0; 4] && settings.sampler.can_continue(&stream), "generator")?;
        Ok(stream)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Average {
    mean: Vec<Real>,
}

impl Average {
    pub(crate) fn of(live: &parts::Average) -> Self {
        Self { mean: reals(&live.mean) }
    }

    pub(crate) fn load<F: Float>(&self, settings: &Settings<F>) -> Result<parts::Average, Flaw> {
        Ok(parts::Average { mean: load_optional(settings, &self.mean, "average")? })
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Curvature {
    matrix: Vec<Real>,
    samples: u64,
    surprise: Real,
}

impl Curvature {
    pub(crate) fn of(live: &parts::Curvature) -> Self {
        Self { matrix: reals(&live.matrix), samples: live.samples, surprise: Real(live.surprise) }
    }

    /// There must be one just if the settings ask for it.
    pub(crate) fn load<F: Float>(
        stored: Option<&Self>,
        settings: &Settings<F>,
    ) -> Result<Option<parts::Curvature>, Flaw> {
        let entries = settings.curvature.as_ref().map(|_| settings.start.len().pow(2));
        require(stored.map(|stored| stored.matrix.len()) == entries, "curvature estimate")?;
        Ok(stored.map(|Self { matrix, samples, surprise }| parts::Curvature {
            matrix: Floats::from_reals(matrix),
            samples: *samples,
            surprise: surprise.0,
        }))
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Proposal {
    pub(crate) step: Vec<Real>,
    pub(crate) gains: Gains,
}

impl Proposal {
    pub(crate) fn of<F: Float>(live: &parts::Proposal<F>) -> Self {
        Self { step: reals(&live.step), gains: Gains::of(live.gains) }
    }

    pub(crate) fn load<F: Float>(
        &self,
        settings: &Settings<F>,
    ) -> Result<parts::Proposal<F>, Flaw> {
        let (Settings { space, options, .. }, step) = (settings, Vec::<F>::from_reals(&self.step));
        let is_safe =
            step.len() == space.dimension() && step.iter().all(|x| space.is_safe_move(x.widen()));
        require(is_safe && options.blocking.is_some(), "proposed step")?;
        Ok(parts::Proposal { step, gains: self.gains.load()? })
    }

    pub(crate) fn load_all<F: Float>(
        waiting: &[Self],
        settings: &Settings<F>,
    ) -> Result<parts::Blocking<F>, Flaw> {
        let waiting = waiting.iter().map(|proposal| proposal.load(settings));
        Ok(parts::Blocking { waiting: waiting.collect::<Result<_, _>>()? })
    }
}

pub(crate) fn reals<F: Float>(values: &[F]) -> Vec<Real> {
    values.iter().map(F::to_reals).collect()
}

/// An iterate: a whole point, finite and within the bounds.
pub(crate) fn load_theta<F: Float>(
    settings: &Settings<F>,
    stored: &[Real],
) -> Result<Vec<F>, Flaw> {
    let theta: Vec<F> = stored.iter().map(F::from_reals).collect();
    require(is_within(&settings.space, &theta), "theta").map(|()| theta)
}

/// Nothing, or a finite value for each parameter.
pub(crate) fn load_optional<F: Float, T: Float>(
    settings: &Settings<F>,
    stored: &[Real],
    part: &'static str,
) -> Result<Vec<T>, Flaw> {
    let values: Vec<T> = stored.iter().map(T::from_reals).collect();
    let fits = [0, settings.start.len()].contains(&values.len());
    require(fits && values.iter().all(|x| x.is_finite()), part).map(|()| values)
}

/// Whether the loss may see `point`.
pub(crate) fn is_feasible<F: Float>(space: &Space<F>, point: &[F]) -> bool {
    is_within(space, point) && space.integers().iter().all(|&i| point[i].fract().is_zero())
}

fn is_within<F: Float>(space: &Space<F>, point: &[F]) -> bool {
    let is_within_bounds = |(i, x): (usize, &F)| {
        let (lower, upper) = space.bounds(i);
        x.is_finite() && (lower..=upper).contains(x)
    };
    point.len() == space.dimension() && point.iter().enumerate().all(is_within_bounds)
}
