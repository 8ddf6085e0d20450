//! The matrix behind second-order SPSA and natural-gradient QN-SPSA.

use super::problem::Context;
use super::region::Frame;
use crate::config::Settings;
use crate::float::Float;
use crate::linear::{Spectrum, congruent, decoupled, dot, product, size_bound};

/// A running estimate of a Hessian H in scaled coordinates, from samples of uᵀHũ.
#[derive(Clone, Default)]
pub(crate) struct Curvature {
    pub matrix: Vec<f64>,
    pub samples: u64,
    /// The recent mean square of what the estimate failed to predict, per unit of |u|·|ũ|/p.
    /// Without noise it is the squared Frobenius norm of the estimate's error.
    pub surprise: f64,
}

impl Curvature {
    /// `None` unless the `settings` ask for one.
    pub fn of<F: Float>(settings: &Settings<F>) -> Option<Self> {
        let matrix = settings.curvature().map(|_| vec![0.0; settings.start.len().pow(2)])?;
        Some(Self { matrix, ..Self::default() })
    }

    /// Learns from the perturbations at the head of a trial, one for each of the `shifts`. Each
    /// has a pair of points and, unless a fidelity stands for the loss, that pair shifted.
    ///
    /// If a fidelity is not finite, it learns nothing and gives that value.
    pub fn learn<'a, F: Float>(
        &mut self,
        settings: &Settings<F>,
        shifts: impl Iterator<Item = &'a [F]> + Clone,
        points: &[F],
        values: &[F],
    ) -> Result<(), f64> {
        let space = &settings.space;
        let each = settings.options.points_per_perturbation();
        let p = space.dimension;
        let pairs = shifts.zip(points.chunks(each * p)).map(|(shift, own)| (shift, &own[..2 * p]));
        let contrasts = pairs.clone().zip(values.chunks(each));
        let contrasts = contrasts.map(|((shift, pair), y)| contrast(settings, pair, shift, y));
        for ((shift, pair), contrast) in pairs.zip(contrasts.collect::<Result<Vec<_>, _>>()?) {
            let both = |i| (space.half_span(pair, i), shift[i].widen() / space.scale(i));
            let (offset, shift): (Vec<f64>, Vec<f64>) = (0..p).map(both).unzip();
            self.observe(&offset, &shift, contrast);
        }
        Ok(())
    }

    /// Multiplies `step` by H⁻¹. While the estimate is zero, as on a linear loss, the gain has no
    /// unit to go by, and each component moves as far as the probes did, `c`.
    pub fn precondition<F: Float>(&self, of: &Settings<F>, theta: &[F], c: F, step: &mut [F]) {
        // A step that mixed an integer, or a parameter near a bound, with the others would be bent.
        let is_hemmed_in = |i: usize| {
            let (lower, upper) = of.space.bounds(i);
            let reach = c.widen() * of.space.scale(i);
            (theta[i] - lower).min(upper - theta[i]).widen() <= reach || of.space.is_integer(i)
        };
        let Some(hessian) = self.positive(of, is_hemmed_in) else {
            step.iter_mut().filter(|x| !x.is_zero()).for_each(|x| *x = c.copysign(*x));
            return;
        };
        let wide = Vec::from_iter(step.iter().map(|x| x.widen()));
        let shaped = product(&hessian.map(f64::recip).matrix(), &wide);
        step.iter_mut().zip(shaped).for_each(|(step, x)| *step = F::narrow(x));
    }

    /// The estimate made positive, in the coordinates of a `frame`.
    pub fn in_frame<F: Float>(&self, context: Context<F>, frame: &Frame) -> Option<Spectrum> {
        let Context { settings, problem } = context;
        let Frame { centre, units, shape, .. } = frame;
        let matrix = self.positive(settings, |_| false)?.matrix();
        let (p, n) = (settings.start.len(), centre.len());
        let point = context.point_at(centre);
        let index = |k| problem.parameter(k);
        let rate = |k: usize| problem.stretch(k, &point) / settings.space.scale(index(k));
        let entry =
            |k, l| matrix[index(k) * p + index(l)] * rate(k) * rate(l) * units[k] * units[l];
        let hessian = Vec::from_iter((0..n * n).map(|k| entry(k / n, k % n)));
        Spectrum::of(&shape.map(|shape| congruent(&shape.root, &hessian)).unwrap_or(hessian))
    }

    /// Learns from δ =  [y(θ+u+ũ) − y(θ+u)] − [y(θ−u+ũ) − y(θ−u)] ≈ 2·uᵀHũ.
    ///
    /// The correction has the shape uũᵀ + ũuᵀ of the textbook sample Ĥ, but is sized by the part
    /// of δ that the estimate did not predict. Cross-talk between entries then dies out, where a
    /// plain mean of Ĥ would only dilute it.
    pub fn observe(&mut self, u: &[f64], second: &[f64], delta: f64) {
        let dimension = u.len() as f64;
        let miss = 0.5 * delta - dot(u, &product(&self.matrix, second));
        let lengths = dot(u, u) * dot(second, second);
        let overlap = dot(u, second);
        let surprise = miss * miss * dimension * dimension / lengths;
        if !surprise.is_finite() {
            return;
        }
        self.samples += 1;
        self.surprise += (surprise - self.surprise) / (self.samples as f64).min(4.0 + dimension);
        let correction = self.learning_rate() * miss / (lengths + overlap * overlap);
        for (i, row) in self.matrix.chunks_mut(u.len()).enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                *entry += correction * (u[i] * second[j] + second[i] * u[j]);
            }
        }
    }

    /// Full corrections until each free entry has had two samples, then a decay that averages.
    fn learning_rate(&self) -> f64 {
        let twice_the_entries = self.matrix.len() + self.matrix.len().isqrt();
        (twice_the_entries as f64 / self.samples as f64).min(1.0)
    }

    /// The estimate, with each eigenvalue made positive and no smaller than the estimate's own
    /// error, so that a direction is not taken for flat by chance. `None` while it is all zero.
    pub fn positive<F>(&self, of: &Settings<F>, apart: impl Fn(usize) -> bool) -> Option<Spectrum> {
        let spectrum = Spectrum::of(&decoupled(self.matrix.clone(), apart))?;
        // A circuit's metric is often singular.
        let least = if of.options.second_order { 1e-4 } else { 1e-2 };
        let error = (self.surprise * self.learning_rate()).sqrt();
        let floor = error.max(size_bound(&spectrum.values) * least);
        floor.is_normal().then(|| spectrum.map(|x| x.abs().max(floor)))
    }
}

/// δ of the values `y` or, from four fidelities, of −½·F(θ, ·). Or else the first that is not finite.
fn contrast<F: Float>(of: &Settings<F>, pair: &[F], shift: &[F], y: &[F]) -> Result<f64, f64> {
    let Settings { fidelity: Some(fidelity), space, .. } = of else {
        return Ok((y[2].widen() - y[0].widen()) - (y[3].widen() - y[1].widen()));
    };
    let (plus, minus) = pair.split_at(shift.len());
    let half = F::narrow(0.5);
    let mut shifted = pair.to_vec();
    let mut centre = Vec::from_iter(plus.iter().zip(minus).map(|(&a, &b)| half * a + half * b));
    for &i in &space.integers {
        centre[i] = if plus[i] < centre[i] { centre[i].floor() } else { centre[i].ceil() };
    }
    // A projection is the only source of faults here, and is refused together with a fidelity.
    space.make_feasible(&mut centre).map_err(|_| f64::NAN)?;
    space.shift(pair, shift, &mut shifted);
    let (shifted_plus, shifted_minus) = shifted.split_at(shift.len());
    let metric = |point| {
        let value = fidelity(&centre, point).widen();
        if value.is_finite() { Ok(-0.5 * value) } else { Err(value) }
    };
    Ok((metric(shifted_plus)? - metric(plus)?) - (metric(shifted_minus)? - metric(minus)?))
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn recovers_the_hessian_of_a_quadratic() {
        let loss = |x: f64, y: f64| x * x + x * y + 2.0 * y * y;
        let mut curvature = Curvature { matrix: vec![0.0; 4], ..Curvature::default() };
        for index in 0..4000 {
            let signs = crate::random::word(1, index);
            let [u0, u1, s0, s1] =
                [0, 1, 2, 3].map(|bit| if signs >> bit & 1 == 1 { -0.1 } else { 0.1 });
            let rise = |x: f64, y: f64| loss(x + s0, y + s1) - loss(x, y);
            let contrast = rise(0.3 + u0, 0.7 + u1) - rise(0.3 - u0, 0.7 - u1);
            curvature.observe(&[u0, u1], &[s0, s1], contrast);
        }
        for (entry, expected) in curvature.matrix.iter().zip([2.0, 1.0, 1.0, 4.0]) {
            assert_relative_eq!(*entry, expected, epsilon = 1e-4);
        }
    }

    #[test]
    fn one_fidelity_sample_has_the_published_value() {
        let metric = |shift: f64| -0.5 * (shift / 2.0).cos().powi(2);
        let mut curvature = Curvature { matrix: vec![0.0], ..Curvature::default() };
        let contrast = (metric(0.2) - metric(0.1)) - (metric(0.0) - metric(-0.1));
        curvature.observe(&[0.1], &[0.1], contrast);
        assert_relative_eq!(curvature.matrix[0], 0.249167776984477, epsilon = 1e-13);
    }

    #[test]
    fn an_indefinite_estimate_gives_a_positive_inverse() {
        let curvature = Curvature { matrix: vec![2.0, 0.0, 0.0, -4.0], samples: 9, surprise: 0.0 };
        let settings = crate::config::Spsa::new(&[0.0; 2]).second_order().validate().unwrap();
        let positive = curvature.positive::<f64>(&settings, |_| false).unwrap();
        assert_eq!(positive.map(f64::recip).matrix(), [0.5, 0.0, 0.0, 0.25]);
    }
}
