//! What the unit tests of several phases share.

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};

use super::measurement::Level;
use super::observe::Repeatability;
use super::regression::for_fixtures::{Priors, Spread};
use super::regression::{Deviations, Fit, Quadratic};
use crate::config::Spsa;
use crate::method::Situation;
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::Problem;
use crate::method::parts::region::{Region, Shape};
use crate::method::parts::summaries::{Estimate, mean};
use crate::random::Generator;
use crate::sample::Sample;

/// `p` reals without bounds, which start at 0.
pub fn problem(p: usize) -> Problem {
    Problem::new(&Spsa::new(&vec![0.0; p]).scale(1.0).validate().unwrap())
}

/// Of a run with a budget of 1,000 and one pair in flight.
pub fn clock(spent: f64) -> Clock {
    Clock {
        now: Situation::default(),
        spent,
        budget: 1000.0,
        has_end: true,
        overlap: 2.0,
        is_last: false,
        caution: None,
    }
}

/// An all but exact fit of a separable quadratic, one cycle after the last.
pub fn fit(slopes: &[f64], curvatures: &[f64]) -> Fit {
    let sure = |&value: &f64| Estimate { value, error: 1e-6 };
    let deviations = Deviations {
        noise: 0.0,
        shared: 0.0,
        misfit: 0.0,
        repeats: Repeatability { deviation: 0.0, count: 0.0 },
        resolution: 0.0,
        level: Level::Known,
    };
    let quadratic = Quadratic {
        level: 0.0,
        slopes: slopes.iter().map(sure).collect(),
        determination: vec![1.0; slopes.len()],
        curvatures: curvatures.iter().map(sure).collect(),
        mean_curvature: sure(&mean(curvatures.iter().copied())),
        biases: vec![Estimate::default(); slopes.len()],
        coupling: None,
        coupling_error: 0.0,
        radial_excess: Estimate { value: 0.0, error: 1e-15 },
        deviations,
        priors: Priors::unknown(slopes.len()),
        surprises: Vec::new(),
    };
    Fit {
        quadratic,
        is_noisy: false,
        spread: Spread { median: 0.0, size: 1.0, logarithm: None, resolution: 0.0 },
        walls: Vec::new(),
        points: 100,
        spike_noise: 0.0,
        failure_rate: 0.0,
        cycles: 1.0,
        contradicts_the_past: false,
    }
}

/// The first widths of a `problem` with two parameters, in a shape whose probes have the correlation 0.96.
pub fn valley(problem: &Problem) -> Region {
    let root = vec![0.8, 0.6, 0.6, 0.8];
    let inverse = [0.8, -0.6, -0.6, 0.8].map(|x| x / 0.28).into();
    Region { shape: Some(Shape { root, inverse }), ..Region::new(problem) }
}

/// Draws from the standard normal distribution.
pub fn normals(seed: u64) -> impl FnMut() -> f64 {
    let mut generator = Generator::seed_from_u64(seed);
    move || StandardNormal.sample(&mut generator)
}

/// Asserts that the mean of independent `draws` is within four standard errors of the `truth`.
#[track_caller]
pub fn assert_mean(draws: impl IntoIterator<Item = f64>, truth: f64) {
    let sample = Sample::from_iter(draws);
    let error = sample.standard_error();
    assert!((sample.mean - truth).abs() < 4.0 * error, "{} ± {error} is not {truth}", sample.mean);
}

/// Asserts agreement with a value that was worked by hand.
#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-8, "{found} is not {expected}");
}
