use std::iter::FusedIterator;

/// The points of one trial, in the order in which their values are expected.
#[derive(Clone, Debug)]
pub struct Points<'a, F = f64> {
    rest: &'a [F],
    dimension: usize,
}

impl<'a, F> Points<'a, F> {
    /// `flat` holds whole points, one after another, and `dimension` is not 0.
    #[inline]
    pub(crate) fn new(flat: &'a [F], dimension: usize) -> Self {
        Self { rest: flat, dimension }
    }
}

impl<'a, F> Iterator for Points<'a, F> {
    type Item = &'a [F];

    #[inline]
    fn next(&mut self) -> Option<&'a [F]> {
        let (point, rest) = self.rest.split_at_checked(self.dimension)?;
        self.rest = rest;
        Some(point)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.rest.len() / self.dimension;
        (len, Some(len))
    }
}

impl<F> ExactSizeIterator for Points<'_, F> {}
impl<F> FusedIterator for Points<'_, F> {}

/// How [`Loss::evaluate_batch`](super::Loss::evaluate_batch) failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the loss failed after {evaluations} evaluations: {error}")]
pub struct BatchError<E> {
    /// The loss's own error.
    #[source]
    pub error: E,
    /// The evaluations made, the failed one included. They are paid from the budget.
    pub evaluations: usize,
}
