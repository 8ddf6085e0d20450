use crate::engine::Request;
use crate::float::Float;
use crate::loss::Points;

/// Points to evaluate, anywhere, and to [`tell`](crate::AskTell::tell) together.
///
/// With the `serde` feature it serialises, to be sent to a worker.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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
            points: request.points.clone(),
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
