use crate::float::Float;
use crate::loss::Points;

/// Points to evaluate, anywhere, and to [`tell`](crate::AskTell::tell) together.
///
/// With the `serde` feature it serialises, to be sent to a worker. In JSON it is
/// `{"id": 0, "seed": 7, "points": [[1.1, 0.9], [0.9, 1.1]], "seed_text": "7"}`. The seed uses all
/// 64 bits, so a worker whose numbers are doubles, as in JavaScript, must read `seed_text`.
#[derive(Clone, Debug, PartialEq)]
pub struct Trial<F = f64> {
    pub(super) id: u64,
    pub(super) seed: u64,
    pub(super) dimension: usize,
    pub(super) points: Vec<F>,
}

impl<F: Float> Trial<F> {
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
