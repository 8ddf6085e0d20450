/// Which of two configurations has the smaller MSE.
///
/// In the paper's results the first is the segmented uniform, and the second is Bernoulli.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// The first has the smaller MSE.
    FirstBetter,
    /// The second has the smaller MSE.
    SecondBetter,
    /// They tie, or what is known cannot separate them.
    Undecided,
}

impl Verdict {
    /// The verdict on first − second, which is known to within `margin`.
    pub(super) fn of(difference: f64, margin: f64) -> Self {
        match difference {
            _ if difference < -margin => Self::FirstBetter,
            _ if difference > margin => Self::SecondBetter,
            _ => Self::Undecided,
        }
    }
}

/// The gap below which two computed MSEs count as equal.
pub(super) fn rounding_margin(first: f64, second: f64) -> f64 {
    1e-13 * first.abs().max(second.abs())
}
