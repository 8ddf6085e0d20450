//! The exact recursion for a general Hessian, at a cost of p³ a step.
//!
//! Symmetric matrices are stored row by row, and only their lower triangles are used.

use nalgebra::DMatrix;

use super::recursion::{Recursion, Step, flushed};
use super::{Forecast, Mode};
use crate::perturbation::Moments;
use crate::prelude::*;

/// What the modes alone do not say.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Coupling {
    /// The start's M, in the eigenbasis.
    pub start: DMatrix<f64>,
    /// Column i is eigenvector i.
    pub vectors: DMatrix<f64>,
    /// Column m is axis m, in the eigenbasis.
    pub axes: DMatrix<f64>,
}

pub(super) struct Coupled<'a> {
    curvatures: Vec<f64>,
    coupling: &'a Coupling,
    square_ratio: f64,
    bias: Vec<f64>,
    variance: Vec<f64>,
    /// diag G, along the original axes.
    along_axes: Vec<f64>,
    row_of_g: Vec<f64>,
    scratch: Vec<f64>,
}

impl<'a> Coupled<'a> {
    pub fn new(modes: &[Mode], coupling: &'a Coupling, moments: Moments) -> Self {
        let p = modes.len();
        Self {
            curvatures: modes.iter().map(|mode| mode.curvature).collect(),
            coupling,
            square_ratio: moments.square_ratio(),
            bias: coupling.start.as_slice().to_vec(),
            variance: vec![0.0; p * p],
            along_axes: vec![0.0; p],
            row_of_g: vec![0.0; p],
            scratch: vec![0.0; p],
        }
    }

    /// Applies the terms that act entry by entry to row i, and leaves that row of G behind.
    #[inline(always)]
    fn contract_row(&mut self, i: usize, a: f64) {
        let first = i * self.curvatures.len();
        let entries = self.bias[first..][..=i].iter_mut().zip(&mut self.variance[first..][..=i]);
        let pull_i = a * self.curvatures[i];
        for (((bias, variance), g), curvature) in
            entries.zip(&mut self.row_of_g).zip(&self.curvatures)
        {
            let pull_j = a * curvature;
            let kept = (1.0 - pull_i) * (1.0 - pull_j);
            *g = pull_i * pull_j * (*bias + *variance);
            *bias = flushed(kept * *bias);
            *variance = flushed(kept * *variance + *g);
        }
    }

    /// Adds the share of row i, and of column i, to diag G.
    #[inline(always)]
    fn project_row(&mut self, i: usize) {
        let (p, vectors) = (self.curvatures.len(), self.coupling.vectors.as_slice());
        self.row_of_g[i] *= 0.5;
        self.scratch.fill(0.0);
        add_columns(&mut self.scratch, &self.row_of_g[..=i], vectors, p);
        let terms = self.scratch.iter().zip(&vectors[i * p..]).map(|(sum, q)| 2.0 * q * sum);
        self.along_axes.iter_mut().zip(terms).for_each(|(total, term)| *total += term);
    }

    /// Adds row i of `everywhere`·I − (1 + r) diag G to the variance.
    #[inline(always)]
    fn spread_row(&mut self, i: usize, everywhere: f64) {
        let (p, vectors) = (self.curvatures.len(), self.coupling.vectors.as_slice());
        let weight =
            |m: usize| -(1.0 + self.square_ratio) * self.along_axes[m] * vectors[i * p + m];
        (0..p).for_each(|m| self.scratch[m] = weight(m));
        let row = &mut self.variance[i * p..][..=i];
        add_columns(row, &self.scratch, self.coupling.axes.as_slice(), p);
        row[i] += everywhere;
    }
}

impl Recursion for Coupled<'_> {
    fn advance(&mut self, Step { a, noise }: Step) {
        let p = self.curvatures.len();
        vectorized!(p * p, || {
            self.along_axes.fill(0.0);
            for i in 0..p {
                self.contract_row(i, a);
                self.project_row(i);
            }
            let everywhere = self.square_ratio * self.along_axes.iter().sum::<f64>() + noise;
            for i in 0..p {
                self.spread_row(i, everywhere);
            }
        });
    }

    fn forecast(&self) -> Option<Forecast> {
        let stride = self.curvatures.len() + 1;
        let parts = |(i, &curvature)| [curvature, self.bias[i * stride], self.variance[i * stride]];
        Forecast::total(self.curvatures.iter().enumerate().map::<[f64; 3], _>(parts))
    }
}

/// Adds `weights[j]` times column j of a matrix with `p` rows to `sum`, for as many rows as fit.
#[inline(always)]
fn add_columns(sum: &mut [f64], weights: &[f64], matrix: &[f64], p: usize) {
    // Eight running sums stay in registers across all columns.
    let (blocks, rest) = sum.as_chunks_mut::<8>();
    let done = 8 * blocks.len();
    for (index, block) in blocks.iter_mut().enumerate() {
        add_rows(block, weights, &matrix[8 * index..], p);
    }
    for (index, entry) in rest.iter_mut().enumerate() {
        add_rows(std::array::from_mut(entry), weights, &matrix[done + index..], p);
    }
}

#[inline(always)]
fn add_rows<const N: usize>(block: &mut [f64; N], weights: &[f64], matrix: &[f64], p: usize) {
    let mut sums = *block;
    for (j, weight) in weights.iter().enumerate() {
        for (sum, entry) in sums.iter_mut().zip(&matrix[j * p..][..N]) {
            *sum += weight * entry;
        }
    }
    *block = sums;
}
