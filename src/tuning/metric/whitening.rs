//! The matrix W ∝ H^(−½), which turns a Hessian H into a multiple of the identity.

use std::mem::replace;

use crate::linear::{Spectrum, decouple, dot, identity, multiply, size_bound};

/// The largest ratio of curvatures that is undone.
const CONDITION: f64 = 1e6;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Whitening {
    hessian: Vec<f64>,
    matrix: Vec<f64>,
    inverse: Vec<f64>,
    /// The parameters that W does not mix with the others.
    isolated: Vec<bool>,
}

impl Whitening {
    pub(super) fn identity(order: usize) -> Self {
        let matrix = identity(order);
        Self {
            hessian: matrix.clone(),
            inverse: matrix.clone(),
            matrix,
            isolated: vec![false; order],
        }
    }

    fn order(&self) -> usize {
        self.isolated.len()
    }

    pub(super) fn reach(&self, i: usize) -> f64 {
        let row = &self.matrix[i * self.order()..][..self.order()];
        dot(row, row).sqrt()
    }

    pub(super) fn apply<'a>(&self, vector: &[f64], image: &'a mut Vec<f64>) -> &'a [f64] {
        image.clear();
        image.extend(self.matrix.chunks(vector.len()).map(|row| dot(row, vector)));
        image
    }

    pub(super) fn undo(&self, vector: &[f64]) -> impl Iterator<Item = f64> {
        self.inverse.chunks(vector.len()).map(|row| dot(row, vector))
    }

    /// Converts a Hessian from whitened coordinates.
    pub(super) fn unwhitened(&self, hessian: &[f64]) -> Vec<f64> {
        multiply(&multiply(&self.inverse, hessian), &self.inverse)
    }

    pub(super) fn adopt(&mut self, mut hessian: Vec<f64>) {
        let largest = size_bound(&hessian);
        hessian.iter_mut().for_each(|x| *x /= largest);
        if hessian.iter().all(|x| x.is_finite()) {
            self.hessian = hessian;
            self.rebuild();
        }
    }

    /// A step that mixed in a parameter which is then clamped or rounded would come to rest at the
    /// wrong point. `is_hemmed_in` takes a parameter and its reach.
    pub(super) fn isolate(&mut self, is_hemmed_in: impl Fn(usize, f64) -> bool) {
        let mut has_changed = false;
        for i in 0..self.order() {
            // Isolation shortens a parameter's reach, so release waits for more room than that.
            let margin = if self.isolated[i] { 2.0 } else { 1.0 };
            let isolated = is_hemmed_in(i, margin * self.reach(i));
            has_changed |= replace(&mut self.isolated[i], isolated) != isolated;
        }
        if has_changed {
            self.rebuild();
        }
    }

    /// Keeps the trace of WᵀHW, so that the measured curvature and c stay valid.
    fn rebuild(&mut self) {
        let mut hessian = self.hessian.clone();
        decouple(&mut hessian, |i| self.isolated[i]);
        let Some(mut spectrum) = Spectrum::of(&hessian) else { return };
        let trace = dot(&multiply(&self.hessian, &self.matrix), &self.matrix);
        let size = (trace / self.order() as f64).sqrt();
        let floor = spectrum.values.iter().copied().fold(0.0, f64::max) / CONDITION;
        spectrum.values.iter_mut().for_each(|value| *value = size / value.max(floor).sqrt());
        if spectrum.values.iter().all(|value| (1e-9..1e9).contains(value)) {
            self.matrix = spectrum.matrix();
            self.inverse = spectrum.inverted().matrix();
        }
    }

    #[cfg(feature = "serde")]
    pub(super) fn fits(&self, order: usize) -> bool {
        [self.hessian.len(), self.matrix.len(), self.inverse.len()] == [order * order; 3]
            && self.order() == order
    }
}
