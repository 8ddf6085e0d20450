//! The one blocked product that all large matrices go through.
//!
//! A BLAS fuses products with sums only where the processor can, so its last bits differ between
//! processors. This one never does, and so a run repeats on any of them.

use std::ops::Range;

use crate::simd::{Aligned, vectorized};

/// The rows and the columns of a tile, whose sums stay in registers.
const TALL: usize = 8;
const WIDE: usize = 6;
/// The depth and the rows that one pass takes, so that its panels stay in the caches.
const DEPTH: usize = 256;
const ROWS: usize = 24 * TALL;

/// Some `rows` of a matrix that is stored by columns of this `stride`.
#[derive(Clone)]
pub(super) struct Rows<'a> {
    pub entries: &'a [f64],
    pub stride: usize,
    pub rows: Range<usize>,
}

/// The columns that a product is added to. Their rows are numbered as those of its left factor.
pub(super) struct Sum<'a> {
    pub entries: &'a mut [f64],
    pub stride: usize,
}

/// `sum` += `sign`·`left`·`right`ᵀ.
///
/// Given some rows of the two factors, `needed` tells which of their columns take part. So it can skip
/// the zeros of a triangle, and the half of a symmetric sum that nobody reads.
pub(super) fn add_product(
    sum: Sum,
    sign: f64,
    [left, right]: [Rows; 2],
    needed: impl Fn(&Range<usize>, &Range<usize>) -> Range<usize>,
) {
    let mut left_panels = Aligned::new(64);
    let mut right_panels = Aligned::new(64);
    vectorized!(usize::MAX, || {
        for depth in pieces(0..left.entries.len() / left.stride, DEPTH) {
            right.pack::<WIDE>(right.rows.clone(), &depth, &mut right_panels);
            for block in pieces(left.rows.clone(), ROWS) {
                left.pack::<TALL>(block.clone(), &depth, &mut left_panels);
                let wide = right_panels.as_chunks::<WIDE>().0.chunks(depth.len());
                for (columns, b) in pieces(right.rows.clone(), WIDE).zip(wide) {
                    let tall = left_panels.as_chunks::<TALL>().0.chunks(depth.len());
                    for (rows, a) in pieces(block.clone(), TALL).zip(tall) {
                        let part = within(needed(&rows, &columns), &depth);
                        if part.is_empty() {
                            continue;
                        }
                        let tile = tile(&a[part.clone()], &b[part]);
                        for (j, products) in columns.clone().zip(&tile) {
                            let column = &mut sum.entries[(j - right.rows.start) * sum.stride..];
                            add_part(&mut column[rows.clone()], sign, products);
                        }
                    }
                }
            }
        }
    });
}

impl Rows<'_> {
    /// Copies some `rows` into panels of `N` each, which are read in the order of their `columns`.
    #[inline(always)]
    fn pack<const N: usize>(
        &self,
        rows: Range<usize>,
        columns: &Range<usize>,
        panels: &mut Aligned<f64>,
    ) {
        panels.resize(rows.len().next_multiple_of(N) * columns.len(), 0.0);
        let panels = panels.as_chunks_mut::<N>().0;
        for (k, column) in columns.clone().enumerate() {
            let (whole, rest) = self.entries[column * self.stride..][rows.clone()].as_chunks::<N>();
            for (panel, entries) in whole.iter().enumerate() {
                panels[panel * columns.len() + k] = *entries;
            }
            if !rest.is_empty() {
                let last = &mut panels[whole.len() * columns.len() + k];
                *last = std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0.0));
            }
        }
    }
}

#[inline(always)]
fn tile(left: &[[f64; TALL]], right: &[[f64; WIDE]]) -> [[f64; TALL]; WIDE] {
    let [mut s0, mut s1, mut s2, mut s3, mut s4, mut s5] = [[0.0; TALL]; WIDE];
    for (a, b) in left.iter().zip(right) {
        add_multiple(&mut s0, b[0], a);
        add_multiple(&mut s1, b[1], a);
        add_multiple(&mut s2, b[2], a);
        add_multiple(&mut s3, b[3], a);
        add_multiple(&mut s4, b[4], a);
        add_multiple(&mut s5, b[5], a);
    }
    // Kept from the optimiser, which would vectorise across the sums and not along them.
    std::hint::black_box([s0, s1, s2, s3, s4, s5])
}

/// Spelled out, since a loop costs a debug build ten times as much.
#[inline(always)]
fn add_multiple(sums: &mut [f64; TALL], factor: f64, x: &[f64; TALL]) {
    sums[0] += factor * x[0];
    sums[1] += factor * x[1];
    sums[2] += factor * x[2];
    sums[3] += factor * x[3];
    sums[4] += factor * x[4];
    sums[5] += factor * x[5];
    sums[6] += factor * x[6];
    sums[7] += factor * x[7];
}

#[inline(always)]
fn add_part(sums: &mut [f64], sign: f64, products: &[f64; TALL]) {
    match <&mut [f64; TALL]>::try_from(&mut *sums) {
        Ok(whole) => add_multiple(whole, sign, products),
        Err(_) => sums.iter_mut().zip(products).for_each(|(sum, x)| *sum += sign * x),
    }
}

#[inline(always)]
fn pieces(range: Range<usize>, length: usize) -> impl Iterator<Item = Range<usize>> {
    range.clone().step_by(length).map(move |start| start..range.end.min(start + length))
}

/// The part of a `range` that lies in a `window`, counted from the start of that.
#[inline(always)]
fn within(range: Range<usize>, window: &Range<usize>) -> Range<usize> {
    range.start.saturating_sub(window.start)..range.end.min(window.end).saturating_sub(window.start)
}
