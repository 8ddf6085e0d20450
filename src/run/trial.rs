use crate::engine::Request;
use crate::float::Float;
use crate::loss::Points;

/// Points to evaluate, anywhere, and to [`tell`](crate::AskTell::tell) together.
///
/// With the `serde` feature it serialises, to be sent to a worker. In JSON it is
/// `{"id": 0, "seed": 7, "points": [[1.1, 0.9], [0.9, 1.1]]}`; the seed uses all 64 bits.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "F: Float"))]
#[cfg_attr(feature = "serde", serde(into = "wire::Trial<F>", try_from = "wire::Trial<F>"))]
pub struct Trial<F = f64> {
    id: u64,
    seed: u64,
    dimension: usize,
    points: Vec<F>,
}

impl<F: Float> Trial<F> {
    pub(super) fn of(request: &Request<F>, run_seed: u64, dimension: usize) -> Self {
        Self {
            id: request.id,
            seed: request.seed(run_seed),
            dimension,
            points: request.points.to_vec(),
        }
    }

    /// The number that tells this trial from all others of its run.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// A seed for all its points to share, as common random numbers.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The points, in the order in which their values must be told. With explicit gains and no
    /// other option they are θ + cΔ and θ − cΔ; otherwise their number may vary.
    pub fn points(&self) -> Points<'_, F> {
        Points::new(&self.points, self.dimension)
    }
}

/// The serialised form, which a worker in any language can read without knowing the dimension.
#[cfg(feature = "serde")]
mod wire {
    use crate::float::Float;

    #[derive(serde::Serialize, serde::Deserialize)]
    pub(super) struct Trial<F> {
        id: u64,
        seed: u64,
        points: Vec<Vec<F>>,
    }

    impl<F: Float> From<super::Trial<F>> for Trial<F> {
        fn from(trial: super::Trial<F>) -> Self {
            let points = trial.points().map(<[F]>::to_vec).collect();
            Self { id: trial.id, seed: trial.seed, points }
        }
    }

    impl<F: Float> TryFrom<Trial<F>> for super::Trial<F> {
        type Error = &'static str;

        fn try_from(Trial { id, seed, points }: Trial<F>) -> Result<Self, Self::Error> {
            let dimension = points.first().map_or(0, Vec::len);
            if dimension == 0 {
                Err("a trial needs a point with at least one parameter")
            } else if points.iter().any(|point| point.len() != dimension) {
                Err("the points of a trial must have the same length")
            } else if points.iter().flatten().any(|x| !x.is_finite()) {
                Err("the points of a trial must be finite")
            } else {
                Ok(Self { id, seed, dimension, points: points.concat() })
            }
        }
    }
}
