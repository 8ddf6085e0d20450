//! The shape of the loss along a probe, from five points on one line.

use libm::{log, pow};

use super::{Pair, square};
use crate::float::Float;

/// Probes of width c lie `rise`·(c/`width`)^`exponent` above their midpoint, on average.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Profile {
    pub(super) width: f64,
    pub(super) rise: f64,
    /// 2 for a quadratic, 1 for a kink, 0 where the loss has levelled off.
    pub(super) exponent: f64,
    /// The squared bias of a slope, in units of rise/width. Noise can make it negative.
    pub(super) skew: f64,
    /// Whether the last survey saw no rise above the noise.
    pub(super) is_flat: bool,
    /// Whether it saw a rise or a slope that noise cannot explain.
    pub(super) is_clear: bool,
    /// The number of surveys that it is worth.
    weight: f64,
}

impl Profile {
    /// From a pair, a wider pair, and the `level` at their common midpoint.
    pub(super) fn surveyed<F: Float>(
        inner: &Pair<'_, F>,
        outer: &Pair<'_, F>,
        level: f64,
        noise: f64,
    ) -> Self {
        let reach = (outer.c / inner.c).max(1.5);
        let (inner_rise, outer_rise) = (inner.even() - level, outer.even() - level);
        let largest = inner_rise.abs().max(outer_rise.abs());
        let (is_flat, is_clear) =
            (largest <= 2.0 * noise, largest.max(outer.odd().abs()) > 5.0 * noise);
        let exponent = if is_flat { 2.0 } else { exponent(inner_rise, outer_rise, reach, noise) };
        // The outer pair has the better signal. The inner one checks it where no power law fits.
        let rise = (outer_rise.abs() / pow(reach, exponent))
            .max(noise / square(reach))
            .max(inner_rise.abs() - 2.0 * noise)
            .min(10.0 * (inner_rise.abs() + noise));

        // Bias shows as a disagreement between the two slopes. Near a kink, though, a wider pair
        // sees a gentler slope without any.
        let nearness = 1.0 / (1.0 + square(outer.odd() / outer_rise.abs().max(f64::MIN_POSITIVE)));
        let dilution = pow(reach, (2.0 - exponent.max(1.0)) * nearness) / reach;
        let bias = (outer.odd() * dilution - inner.odd()) / (reach - 1.0) / rise;
        let variance = 0.5 * square(noise / rise / (reach - 1.0)) * (1.0 + square(dilution));
        let misplaced = square(2.0 * inner.displacement) / inner.plus.len() as f64;
        let skew = (square(bias) - 1.5 * variance + misplaced).min(10.0);

        Self { width: inner.c, rise, exponent, skew, is_flat, is_clear, weight: 1.0 }
    }

    /// From one pair alone, which cannot show the shape.
    pub(super) fn quadratic<F: Float>(pair: &Pair<'_, F>, level: f64, noise: f64) -> Self {
        let rise = (pair.even() - level).abs().max(noise);
        let is_clear = rise.max(pair.odd().abs()) > 5.0 * noise;
        Self {
            width: pair.c,
            rise,
            exponent: 2.0,
            skew: 0.0,
            is_flat: false,
            is_clear,
            weight: 1.0,
        }
    }

    pub(super) fn rise_at(&self, c: f64) -> f64 {
        self.rise * pow(c / self.width, self.exponent)
    }

    /// ΔᵀHΔ as probes of width `c` feel it. Its mean is the trace of H.
    pub(super) fn curvature(&self, c: f64) -> f64 {
        self.exponent.max(2.0) * (self.rise_at(c) / c) / c
    }

    /// Merges a `newer` survey in. The more the width has changed, the less the past counts.
    pub(super) fn pooled(self, newer: Self) -> Self {
        let likeness = pow(self.width.min(newer.width) / self.width.max(newer.width), 3.0);
        let weight = self.weight.min(2.0) * likeness + 1.0;
        let mix = |old: f64, new: f64| old + (new - old) / weight;
        Self {
            // Beside an exponential, the past could be wrong by more than any weight can undo.
            rise: mix(self.rise_at(newer.width).min(1e3 * newer.rise), newer.rise),
            exponent: mix(self.exponent, newer.exponent),
            skew: mix(self.skew, newer.skew),
            weight,
            ..newer
        }
    }

    /// False once values near the end of the float range have overflowed.
    pub(super) fn is_usable(&self) -> bool {
        self.curvature(self.width).is_normal()
            && (self.rise + self.exponent + self.skew).is_finite()
    }
}

/// The power law through both rises, pulled towards 2 as far as noise could explain the gap.
fn exponent(inner: f64, outer: f64, reach: f64, noise: f64) -> f64 {
    let quadratic = outer / square(reach);
    let gap = inner - quadratic;
    let inner = quadratic + gap * (1.0 - 2.0 * square(noise / gap)).max(0.0);
    match outer / inner {
        ratio if ratio > 0.0 => (log(ratio) / log(reach)).clamp(0.0, 4.0),
        _ if outer > 0.0 => 2.0,
        _ => 0.0,
    }
}
