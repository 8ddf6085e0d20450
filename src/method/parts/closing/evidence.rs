//! What the closing test asks of a method's readings.

use crate::sample::Sample;

/// A point as the loss saw it, so that it can be asked for again exactly, and its value.
#[derive(Clone)]
pub(crate) struct Reading<F> {
    pub point: Vec<F>,
    pub value: f64,
}

/// What kind of reading a value is, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Class {
    Usual,
    /// It is part of the mean loss, but too far above its neighbours to say anything of a slope.
    Gross,
    /// It is no part of the mean loss.
    Failed,
}

pub(crate) trait Evidence<F> {
    fn start(&self) -> &[F];

    /// The lowest reading of all.
    fn lowest(&self) -> Option<&Reading<F>>;

    /// The last usable reading of a centre.
    fn last_centre(&self) -> Option<&Reading<F>>;

    /// Whether a reading of a centre has been unusable since.
    fn has_centre_failed(&self) -> bool;

    /// Whether a point has always read the same.
    fn is_repeatable(&self) -> bool;

    /// By how much one reading must lie below another to be surely the lower.
    fn margin(&self) -> f64;

    /// The deviation of a reading, if there is an estimate.
    fn noise(&self) -> Option<f64>;

    /// The readings of the start that did not fail, given the `loss` at the answer.
    fn at_start(&self, loss: f64) -> Sample;

    fn class_at_answer(&self, value: f64) -> Class;

    fn has_failed_at_start(&self, value: f64) -> bool;
}
