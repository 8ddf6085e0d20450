//! Any number of steps, on a quadratic.

mod matrix;
mod recursion;

pub use recursion::Forecast;

use std::ops::RangeInclusive;

use self::matrix::Eigenbasis;
use self::recursion::{Recursion, added_variance};
use super::error::check_size;
use super::{AnalysisError, Solved};
use crate::error::{ConfigError, Range};
use crate::gain::{GainSchedule, PowerLaw, Schedule};
use crate::linear::{congruent, product, transposed};
use crate::perturbation::{IndependentComponents, Moments};

/// Rough facts describe no finer a spectrum than this, so their cost does not grow with p.
const ROUGH_CURVATURES: usize = 32;

const CURVE_LIMITS: Limits =
    Limits { steps: 10_000_000, mode_steps: 10_000_000_000, cubic_steps: 100_000_000_000 };

/// The loss L(θ) = ½ eᵀHe with e = θ − θ\*, a start, and noise of variance σ².
///
/// Its MSE is known exactly after any number of steps. With M = E\[e eᵀ\], G = HMH,
/// ρ = E\[1/Δ²\] and r = E\[Δ²\]·ρ, the MSE is trace M, and each step does
///
/// ```text
/// Sᵢⱼ = 2Gᵢⱼ (i ≠ j)      Sᵢᵢ = Gᵢᵢ + r (trace G − Gᵢᵢ) + ρσ²/(2c²)
/// M ← M − a (HM + MH) + a² S
/// ```
///
/// ```
/// use spsa_opt::{Bernoulli, PowerLaw, analysis::Quadratic};
///
/// // t₁² − t₁t₂ + t₂² from (0.3, 0.3), as in Table 2 of the paper.
/// let model = Quadratic::new(&[2.0, -1.0, -1.0, 2.0], &[0.3, 0.3], 1.0)?;
/// let mse = model.mse_curve(&Bernoulli, &PowerLaw::paper(0.01897, 0.1)?, 1000)?;
/// assert_eq!(format!("{:.4} {:.4}", mse[0], mse[1000]), "0.1800 0.1068");
/// # Ok::<(), spsa_opt::analysis::AnalysisError>(())
/// ```
///
/// # Cost and limits
///
/// | Hessian | cost of a step | largest p | most steps |
/// |---|---|---|---|
/// | general | p³ | 500 | 10¹¹/p³ |
/// | diagonal | p | any | 10¹⁰/p |
/// | from rough facts | min(p, 32) | any | 10⁷ |
///
/// No curve has over 10⁷ steps, and a covariance that is not diagonal has at most 500 rows.
/// A larger request is refused at once.
#[derive(Clone, Debug, PartialEq)]
pub struct Quadratic {
    modes: Vec<Mode>,
    /// Absent when the eigenvectors are the axes.
    coupling: Option<Coupling>,
    /// The modes add up to this too, but with the rounding errors of their rotation.
    start_mse: f64,
    noise_deviation: f64,
}

/// Eigenvectors of the Hessian that behave alike.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Mode {
    curvature: f64,
    count: f64,
    /// The start's mean squared offset along each of them.
    start: f64,
    /// Σₘ qₘ⁴ for the unit eigenvector q: 1 along an axis, and 1/p along a main diagonal.
    alignment: f64,
}

/// What the modes alone do not say. Both matrices are in the eigenbasis, row by row.
#[derive(Clone, Debug, PartialEq)]
struct Coupling {
    /// M at the start.
    start: Vec<f64>,
    /// Row m is the axis of parameter m.
    axes: Vec<f64>,
}

/// The most steps, steps × modes and steps × p³ that one request may ask for.
pub(super) struct Limits {
    pub steps: u64,
    pub mode_steps: u64,
    pub cubic_steps: u64,
}

impl Quadratic {
    /// The model with this p × p `hessian`, row by row, started at `offset` = θ₀ − θ\*.
    ///
    /// # Errors
    /// Unless all is finite, the Hessian is p × p, symmetric, positive semi-definite and within
    /// the size limit, and `noise_variance` is at least 0.
    pub fn new(hessian: &[f64], offset: &[f64], noise_variance: f64) -> Solved<Self> {
        Range::FINITE.check_all("offset", offset)?;
        let basis = Eigenbasis::of("Hessian", hessian, offset.len())?;
        let squares = offset.iter().map(|x| x * x).collect();
        Self::assemble(basis, squares, noise_variance, |vectors| {
            let rotated = product(vectors, offset);
            rotated.iter().flat_map(|x| rotated.iter().map(move |y| x * y)).collect()
        })
    }

    /// The model whose start is known only by its spread: `covariance` is
    /// E\[(θ₀ − θ\*)(θ₀ − θ\*)ᵀ\], row by row. Every result is then a mean over starts too.
    ///
    /// # Errors
    /// As for [`Quadratic::new`], for both matrices.
    pub fn from_covariance(
        hessian: &[f64],
        covariance: &[f64],
        noise_variance: f64,
    ) -> Solved<Self> {
        let p = matrix::side("Hessian length", hessian)?;
        Eigenbasis::of("covariance", covariance, p)?;
        let basis = Eigenbasis::of("Hessian", hessian, p)?;
        let squares = covariance.iter().step_by(p + 1).map(|x| x.max(0.0)).collect();
        Self::assemble(basis, squares, noise_variance, |vectors| congruent(vectors, covariance))
    }

    /// A typical model with these facts: the Hessian's eigenvalues span `curvature`, and the
    /// start is `distance` from the minimum in an unknown direction.
    ///
    /// The Hessian is taken as diagonal, with eigenvalues evenly spaced on a log scale (in 32
    /// groups when there are more). Results are exact for that model, and a guide for others.
    ///
    /// # Errors
    /// Unless `dimension` and the curvatures are above 0, the range is not empty, and all is
    /// finite and at least 0.
    pub fn from_rough_facts(
        dimension: usize,
        curvature: RangeInclusive<f64>,
        distance: f64,
        noise_variance: f64,
    ) -> Solved<Self> {
        Range::POSITIVE.check("dimension", dimension as f64)?;
        let least = Range::POSITIVE.check("least curvature", *curvature.start())?;
        let greatest = Range::POSITIVE.check("greatest curvature", *curvature.end())?;
        Range::NON_NEGATIVE.check("greatest curvature − least curvature", greatest - least)?;
        Range::NON_NEGATIVE.check("distance", distance)?;
        let groups = dimension.min(ROUGH_CURVATURES);
        let mode = |i: usize| {
            let position = if groups == 1 { 0.5 } else { i as f64 / (groups - 1) as f64 };
            Mode {
                curvature: libm::pow(least, 1.0 - position) * libm::pow(greatest, position),
                count: (dimension / groups + usize::from(i < dimension % groups)) as f64,
                start: distance * distance / dimension as f64,
                alignment: 1.0,
            }
        };
        Self::checked((0..groups).map(mode).collect(), None, distance * distance, noise_variance)
    }

    /// `squares` is the diagonal of the start's M, and `rotate` gives all of M in an eigenbasis.
    fn assemble(
        Eigenbasis { values, vectors }: Eigenbasis,
        squares: Vec<f64>,
        noise_variance: f64,
        rotate: impl FnOnce(&[f64]) -> Vec<f64>,
    ) -> Solved<Self> {
        let p = values.len();
        let start_mse = squares.iter().sum();
        let mode = |(curvature, start)| Mode { curvature, count: 1.0, start, alignment: 1.0 };
        let mut modes = Vec::from_iter(values.into_iter().zip(squares).map(mode));
        let coupling = vectors.map(|vectors| {
            let start = rotate(&vectors);
            for (i, (mode, vector)) in modes.iter_mut().zip(vectors.chunks(p)).enumerate() {
                mode.start = start[i * p + i].max(0.0);
                mode.alignment = vector.iter().map(|q| q * q * q * q).sum();
            }
            Coupling { start, axes: transposed(&vectors) }
        });
        Self::checked(modes, coupling, start_mse, noise_variance)
    }

    fn checked(modes: Vec<Mode>, coupling: Option<Coupling>, mse: f64, noise: f64) -> Solved<Self> {
        let noise_deviation = Range::NON_NEGATIVE.check("noise variance", noise)?.sqrt();
        let start_mse = Range::FINITE.check("the start's squared distance", mse)?;
        let model = Self { modes, coupling, start_mse, noise_deviation };
        Range::FINITE.check("the start's excess loss", model.at_start().excess_loss)?;
        Ok(model)
    }

    /// The exact MSE after 0, 1, …, `steps` steps. A step is two evaluations.
    ///
    /// Gains that are too large show as a rising curve, and as an error once it overflows.
    ///
    /// # Errors
    /// If `steps` is beyond the [limits](Self#cost-and-limits), the schedule gives gains that
    /// [`Gains::new`](crate::Gains::new) would refuse, or the MSE overflows.
    pub fn mse_curve(
        &self,
        distribution: &(impl IndependentComponents + ?Sized),
        schedule: &(impl GainSchedule + ?Sized),
        steps: u64,
    ) -> Solved<Vec<f64>> {
        self.curve(distribution.moments(), schedule, steps, |forecast| forecast.mse())
    }

    /// Like [`mse_curve`](Self::mse_curve), with the MSE split into squared bias and variance,
    /// and with the expected excess loss.
    ///
    /// ```
    /// use spsa_opt::{Bernoulli, Gains, analysis::Quadratic};
    ///
    /// // A constant gain forgets the start, but never averages the noise away.
    /// let model = Quadratic::new(&[1.0], &[1.0], 1.0)?;
    /// let last = model.forecast_curve(&Bernoulli, &Gains::new(0.1, 1.0)?, 500)?[500];
    /// assert!(last.squared_bias < 1e-40 && last.variance > 0.026);
    /// # Ok::<(), spsa_opt::analysis::AnalysisError>(())
    /// ```
    ///
    /// # Errors
    /// As for [`mse_curve`](Self::mse_curve).
    pub fn forecast_curve(
        &self,
        distribution: &(impl IndependentComponents + ?Sized),
        schedule: &(impl GainSchedule + ?Sized),
        steps: u64,
    ) -> Solved<Vec<Forecast>> {
        self.curve(distribution.moments(), schedule, steps, |forecast| forecast)
    }

    fn curve<T>(
        &self,
        moments: Moments,
        schedule: &(impl GainSchedule + ?Sized),
        steps: u64,
        keep: impl Fn(Forecast) -> T,
    ) -> Solved<Vec<T>> {
        check_size("the number of steps", steps, self.most_steps(&CURVE_LIMITS))?;
        let mut recursion = Recursion::new(self, moments, false);
        let mut curve = Vec::with_capacity(steps as usize + 1);
        curve.push(keep(self.at_start()));
        for k in 0..steps {
            recursion.advance(schedule.gains(k).checked(k).map_err(ConfigError::from)?);
            let forecast = recursion.forecast().ok_or(AnalysisError::Diverged { steps: k + 1 })?;
            curve.push(keep(forecast));
        }
        Ok(curve)
    }

    fn sum_over_modes(&self, term: impl Fn(&Mode) -> f64) -> f64 {
        self.modes.iter().map(|mode| mode.count * term(mode)).sum()
    }
}

/// What the planner asks of a model.
impl Quadratic {
    pub(super) fn at_start(&self) -> Forecast {
        let excess_loss = self.sum_over_modes(|mode| 0.5 * mode.curvature * mode.start);
        Forecast { squared_bias: self.start_mse, variance: 0.0, excess_loss }
    }

    pub(super) fn most_steps(&self, limits: &Limits) -> u64 {
        let by_modes = limits.mode_steps / self.modes.len() as u64;
        limits.steps.min(by_modes).min(limits.cubic_steps / self.cubic_cost().unwrap_or(1))
    }

    /// p³, or `None` if the cheap recursion is the exact one.
    pub(super) fn cubic_cost(&self) -> Option<u64> {
        self.coupling.as_ref().map(|_| (self.modes.len() as u64).pow(3))
    }

    /// The MSE after `steps` steps of valid gains, or ∞ if it overflows. With `rough` it is an
    /// estimate, which costs only p a step.
    pub(super) fn mse_at(&self, moments: Moments, law: PowerLaw, steps: u64, rough: bool) -> f64 {
        let mut recursion = Recursion::new(self, moments, rough);
        let mut schedule = Schedule::new(law);
        for k in 0..steps {
            recursion.advance(schedule.next(k));
        }
        recursion.forecast().map_or(f64::INFINITY, |forecast| forecast.mse())
    }

    /// The a that is best for a single step: `OneStep::optimal_a`, averaged over starts.
    pub(super) fn one_step_a(&self, moments: Moments, c: f64) -> f64 {
        let p = self.sum_over_modes(|_| 1.0);
        let gradient_squared = self.sum_over_modes(|m| m.curvature * m.start * m.curvature);
        let noise = added_variance(self.noise_deviation / c, moments);
        2.0 * self.at_start().excess_loss
            / ((1.0 + (p - 1.0) * moments.square_ratio()) * gradient_squared + p * noise)
    }

    /// 1/trace H. Constant gains are stable up to about this size.
    pub(super) fn stable_a(&self) -> f64 {
        1.0 / self.sum_over_modes(|mode| mode.curvature)
    }

    /// An MSE that no gains with cₖ ≤ `c` get below in `steps` steps.
    ///
    /// Along an eigenvector a step leaves at least (1 − aλ)² M + a²ν, with ν = ρσ²/(2c²). The
    /// best a for that adds λ²/ν to 1/M.
    pub(super) fn mse_floor(&self, moments: Moments, c: f64, steps: u64) -> f64 {
        self.sum_over_modes(|mode| {
            if steps == 0 || mode.curvature == 0.0 {
                return mode.start;
            }
            let noise = added_variance(self.noise_deviation / c / mode.curvature, moments);
            1.0 / (1.0 / mode.start + steps as f64 / noise)
        })
    }
}
