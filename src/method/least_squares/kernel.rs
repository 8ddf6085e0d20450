//! The prior of one residual. At an offset u from the centre it is
//!
//! ```text
//! level + slopes·u + quadratic(u) + trace·|u|² + cubic(u) + remainder·|u|³ + shared + noise,
//! ```
//!
//! and each part is random. The remainder is drawn afresh at each point, the shared noise for each trial,
//! and the noise for each reading. All residuals have these variances, times a scale of their own.

use std::array::from_fn;
use std::ops::Range;

use libm::pow;
use serde::{Deserialize, Serialize};

use super::constants::{BEND_PRIOR, LEARNING_POWER};
use crate::linear::add_scaled;
use crate::matrix::{Matrix, Vector, columns, columns_mut, gram};
use crate::method::parts::summaries::square;

/// Relative to that of a slope.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Variances {
    pub quadratic: f64,
    pub trace: f64,
    pub cubic: f64,
    pub remainder: f64,
    pub shared: f64,
    pub noise: f64,
}

/// The slopes, and then the fields of [`Variances`].
type Parts = [f64; 7];
const BENDS: Range<usize> = 1..5;

/// The limits of each, within which a part that has faded can still come back. The least is that for probes
/// up to a size of 1, and beyond that it goes with this power of |u|².
const LEAST: [(f64, f64); 7] = [
    (1.0, 0.0),
    (1e-9, -1.0),
    (1e-9, -1.0),
    (1e-9, -2.0),
    (1e-9, -2.0),
    (1e-22, 0.0),
    (1e-22, 0.0),
];
const MOST: f64 = 1e30;

/// Where and how a row was read.
#[derive(Clone, Copy)]
pub(super) struct Site {
    /// |u|².
    pub square: f64,
    pub group: usize,
    pub repeats: f64,
}

/// The sites, and the product of each two offsets.
pub(super) struct Geometry<'a> {
    pub sites: &'a [Site],
    pub products: Matrix,
}

impl Default for Variances {
    fn default() -> Self {
        Self::from_parts([1.0, 1.0, 1.0, 1.0, 1.0, 1e-4, 1e-3])
    }
}

impl Variances {
    fn parts(self) -> Parts {
        [1.0, self.quadratic, self.trace, self.cubic, self.remainder, self.shared, self.noise]
    }

    fn from_parts([_, quadratic, trace, cubic, remainder, shared, noise]: Parts) -> Self {
        Self { quadratic, trace, cubic, remainder, shared, noise }
    }

    #[cfg(feature = "serde")]
    pub fn are_possible(self) -> bool {
        self.parts().iter().all(|x| (0.0..=MOST).contains(x))
    }

    /// The factors of |u|⁴ and of |u|⁶ in the variance of a residual.
    pub fn bends(self) -> (f64, f64) {
        (self.quadratic + self.trace, self.cubic + self.remainder)
    }

    /// Of one reading in a trial of its own.
    pub fn all_noise(self) -> f64 {
        self.shared + self.noise
    }

    /// Of the mean residual about the level, where |u|² is this `square`.
    pub fn spread_at(self, square: f64) -> f64 {
        let (second, third) = self.bends();
        square * (1.0 + square * (second + square * third))
    }

    /// The slope of a covariance in the `product` of its two offsets.
    pub fn steepness(self, product: f64) -> f64 {
        1.0 + product * (2.0 * self.quadratic + 3.0 * self.cubic * product)
    }

    /// Between a new point and a site, from the `product` of their offsets and that of their `squares`.
    pub fn between(self, product: f64, squares: f64) -> f64 {
        product * (1.0 + product * (self.quadratic + self.cubic * product)) + self.trace * squares
    }

    /// Between all readings, plus a `constant`.
    pub fn covariance(self, geometry: &Geometry, constant: f64) -> Matrix {
        let variances = self.parts();
        let mut covariance = geometry.products.clone();
        for (j, column) in columns_mut(&mut covariance).enumerate() {
            for (i, entry) in column[..=j].iter_mut().enumerate() {
                let parts = geometry.parts(i, j, *entry);
                *entry = constant + parts.iter().zip(variances).map(|(x, v)| x * v).sum::<f64>();
            }
        }
        covariance.fill_lower_triangle_with_upper_triangle();
        covariance
    }

    /// One step towards the most restricted likelihood: each variance grows by what its part explains,
    /// over what it was expected to. With P the `precision`, `explained` is the mean of Pyyᵀ P.
    pub fn learn(self, geometry: &Geometry, precision: &Matrix, explained: &Matrix) -> Self {
        let (mut found, mut expected) = ([0.0; 7], [0.0; 7]);
        let all = columns(&geometry.products).zip(columns(precision).zip(columns(explained)));
        for (j, (products, (precision, explained))) in all.enumerate() {
            // All three are symmetric, so half of their sums will do.
            for (i, &product) in products[..=j].iter().enumerate() {
                let share = if i == j { 1.0 } else { 2.0 };
                let parts = geometry.parts(i, j, product);
                add_scaled(&mut found, share * explained[i], &parts);
                add_scaled(&mut expected, share * precision[i], &parts);
            }
        }
        // In degrees of freedom. A bend that the readings hardly show keeps its ratio to the slopes.
        let variances = self.parts();
        let (found, expected): (Parts, Parts) =
            (from_fn(|k| variances[k] * found[k]), from_fn(|k| variances[k] * expected[k]));
        let of_slopes = found[0] / expected[0];
        let growth = |k: usize| {
            let prior = if BENDS.contains(&k) { BEND_PRIOR } else { 0.0 };
            match (found[k] + prior * of_slopes) / (expected[k] + prior) {
                ratio if ratio > 0.0 && expected[k] > 0.0 => {
                    pow(ratio.max(0.1).min(10.0), LEARNING_POWER)
                }
                _ => 1.0,
            }
        };
        let farthest = geometry.sites.iter().fold(1.0, |most: f64, site| most.max(site.square));
        let least = LEAST.map(|(least, power)| least * pow(farthest, power));
        let next = |k: usize| (variances[k] * growth(k) / growth(0)).max(least[k]).min(MOST);
        Self::from_parts(from_fn(next))
    }
}

impl<'a> Geometry<'a> {
    /// The `offsets` have a row for each of the `sites`.
    pub fn new(sites: &'a [Site], offsets: &Matrix) -> Self {
        Self { sites, products: gram(offsets) }
    }

    /// Each part's covariance between two readings, if its variance is 1.
    #[inline(always)]
    fn parts(&self, i: usize, j: usize, product: f64) -> Parts {
        let (a, b) = (self.sites[i], self.sites[j]);
        let cube = product * product * product;
        let is_one_point = a.square + b.square - 2.0 * product <= 1e-13 * a.square;
        let when = |holds: bool, value: f64| if holds { value } else { 0.0 };
        [
            product,
            square(product),
            a.square * b.square,
            cube,
            when(is_one_point, cube),
            when(a.group == b.group, a.repeats.recip()),
            when(i == j, a.repeats.recip()),
        ]
    }
}

/// |u|² of each site.
pub(super) fn squares(sites: &[Site]) -> Vector {
    Vector::from_iterator(sites.len(), sites.iter().map(|site| site.square))
}
