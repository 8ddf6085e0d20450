//! Between the user's parameters and the method's coordinates, which take logarithms where asked
//! and leave fixed parameters out.

use libm::{exp, log, log1p};

use super::domain::{Domain, Kind, Parameter};
use crate::config::{MOST_FITTED, Settings, is_movable};
use crate::error::Fault;
use crate::float::Float;
use crate::method::tuned::constants::*;

#[derive(Clone)]
pub(crate) struct Problem {
    pub(crate) domain: Domain,
    /// The parameter behind each coordinate; empty if each is the parameter itself.
    parameters: Vec<usize>,
    /// The inverse of each coordinate's scale, which is 1 for a logarithm.
    pub(crate) per_scale: Vec<f64>,
    /// The shared curvature leads, and not the regression.
    pub(crate) has_surveys: bool,
    /// The points that the history holds. 0 if no regression is fitted.
    pub(crate) capacity: usize,
}

impl Problem {
    pub(crate) fn new<F: Float>(settings: &Settings<F>) -> Self {
        let (Settings { space, options, .. }, p) = (settings, settings.start.len());
        let mut parameters: Vec<usize> =
            (0..p).filter(|&i| is_movable(space, options, i)).collect();
        let mut described: Vec<_> = parameters.iter().map(|&i| describe(settings, i)).collect();
        // The method needs a coordinate, even if none can move.
        if parameters.is_empty() {
            let fixed @ Parameter { start, .. } = describe(settings, 0);
            described.push(Parameter { lower: start, upper: start, ..fixed });
            parameters.push(0);
        }
        let mut domain = Domain::new(&described, F::epsilon().widen(), F::max_value().widen());
        domain.multipliers = options.step_multipliers.as_ref().map(|all| {
            // More than the model's own step would overshoot.
            let largest = parameters.iter().fold(1.0, |most: f64, &i| most.max(all[i].widen()));
            parameters.iter().map(|&i| all[i].widen() / largest).collect()
        });
        let is_logarithm = |i: &usize| space.logarithmic().binary_search(i).is_ok();
        let per_scale = parameters
            .iter()
            .map(|i| if is_logarithm(i) { 1.0 } else { space.scale(*i).recip() })
            .collect();
        if parameters.len() == p && space.logarithmic().is_empty() {
            parameters = Vec::new();
        }
        let n = domain.dimension();
        let couplings = if n <= MOST_COUPLED { n * (n - 1) / 2 } else { 0 };
        let affords_couplings = n <= MOST_COUPLED
            && options.budget.is_none_or(|budget| budget as f64 >= LED_BUDGET * couplings as f64);
        let has_surveys = n > MOST_LED && !affords_couplings;
        if options.comparisons {
            domain.compare(if has_surveys { WIDEST_COMPARED_SHARED } else { WIDEST_COMPARED });
        }
        let capacity = match has_surveys {
            true => {
                let left = FADED_OUT.saturating_sub(n.max(MOST_FITTED));
                ASSISTING_CAPACITY * left / (FADED_OUT - MOST_FITTED)
            }
            false => (CAPACITY + CAPACITY_PER_TERM * (2 * n + couplings))
                .max(4 * options.probes_per_step()),
        };
        Self { domain, parameters, per_scale, has_surveys, capacity }
    }

    /// The parameter behind coordinate `k`.
    pub(crate) fn parameter(&self, k: usize) -> usize {
        self.parameters.get(k).copied().unwrap_or(k)
    }

    fn is_logarithm(&self, k: usize) -> bool {
        matches!(self.domain.kinds[k], Kind::Logarithm | Kind::LogarithmOfInteger)
    }

    /// How fast its parameter changes with coordinate `k`, at `point`.
    pub(crate) fn stretch<F: Float>(&self, k: usize, point: &[F]) -> f64 {
        if self.is_logarithm(k) { point[self.parameter(k)].widen() } else { 1.0 }
    }

    /// Appends the coordinates of `point`.
    pub(crate) fn extend<F: Float>(&self, coordinates: &mut Vec<f64>, point: &[F]) {
        if self.parameters.is_empty() {
            return coordinates.extend(point.iter().map(|x| x.widen()));
        }
        let own = self.parameters.iter().map(|&i| point[i].widen()).enumerate();
        coordinates.extend(own.map(|(k, x)| if self.is_logarithm(k) { log(x) } else { x }));
    }

    pub(crate) fn coordinates<F: Float>(&self, point: &[F]) -> Vec<f64> {
        let mut coordinates = Vec::new();
        self.extend(&mut coordinates, point);
        coordinates
    }

    /// The coordinates of several `points`, one after another.
    pub(crate) fn all_coordinates<F: Float>(
        &self,
        settings: &Settings<F>,
        points: &[F],
    ) -> Vec<f64> {
        let mut coordinates = Vec::new();
        points.chunks(settings.start.len()).for_each(|point| self.extend(&mut coordinates, point));
        coordinates
    }

    /// Writes the point at `coordinates`, which lie in the domain. It is within the bounds, and
    /// neither projected nor rounded.
    pub(crate) fn place<F: Float>(
        &self,
        settings: &Settings<F>,
        coordinates: &[f64],
        point: &mut [F],
    ) {
        if self.parameters.is_empty() {
            return point.iter_mut().zip(coordinates).for_each(|(x, &at)| *x = F::narrow(at));
        }
        point.copy_from_slice(&settings.start);
        for (k, (&i, &at)) in self.parameters.iter().zip(coordinates).enumerate() {
            let (lower, upper) = settings.space.bounds(i);
            // A logarithm does not come back exactly, and the start and the bounds must.
            point[i] = match at {
                _ if !self.is_logarithm(k) => F::narrow(at),
                _ if at == self.domain.start[k] => point[i],
                _ if at <= log(lower.widen()) => lower,
                _ if at >= log(upper.widen()) => upper,
                _ => F::saturating(exp(at)).max(lower).min(upper),
            };
        }
    }

    /// As [`Self::place`], but in a new vector.
    pub(crate) fn point_at<F: Float>(&self, settings: &Settings<F>, coordinates: &[f64]) -> Vec<F> {
        let mut point = settings.start.clone();
        self.place(settings, coordinates, &mut point);
        point
    }

    /// As [`Self::place`], but fit to hand to the loss.
    pub(crate) fn place_feasible<F: Float>(
        &self,
        settings: &Settings<F>,
        coordinates: &[f64],
        point: &mut [F],
    ) -> Result<(), Fault> {
        self.place(settings, coordinates, point);
        if settings.space.is_box() { Ok(()) } else { settings.space.make_feasible(point) }
    }

    /// The coordinates to which the projection moves `coordinates`, and the normal of the
    /// boundary there. `None` if it leaves them alone.
    pub(crate) fn project<F: Float>(
        &self,
        settings: &Settings<F>,
        coordinates: &[f64],
    ) -> Result<Option<Boundary>, Fault> {
        let wanted = self.point_at(settings, coordinates);
        let mut allowed = wanted.clone();
        settings.space.confine(&mut allowed)?;
        let outward = |k: usize| {
            let (i, scale) = (self.parameter(k), settings.space.scale(self.parameter(k)));
            (wanted[i].widen() - allowed[i].widen()) / scale / scale * self.stretch(k, &allowed)
        };
        let normal = (0..coordinates.len()).map(outward).collect();
        Ok((allowed != wanted).then(|| Boundary { point: self.coordinates(&allowed), normal }))
    }

    /// A `hessian` in the user's scales, with respect to the coordinates `at` a point.
    pub(crate) fn pull_back<F: Float>(
        &self,
        settings: &Settings<F>,
        hessian: &[f64],
        at: &[f64],
    ) -> Vec<f64> {
        let (n, p, point) = (at.len(), settings.start.len(), self.point_at(settings, at));
        let rate = |k: usize| self.stretch(k, &point) / settings.space.scale(self.parameter(k));
        let entry = |(k, l)| hessian[self.parameter(k) * p + self.parameter(l)] * rate(k) * rate(l);
        (0..n * n).map(|index| entry((index / n, index % n))).collect()
    }
}

/// A point on the edge of what the projection allows, and the way out there.
pub(crate) struct Boundary {
    pub(crate) point: Vec<f64>,
    pub(crate) normal: Vec<f64>,
}

fn describe<F: Float>(Settings { start, space, given, .. }: &Settings<F>, i: usize) -> Parameter {
    let (start, (lower, upper)) = (start[i].widen(), space.bounds(i));
    let scale = (given.scale && given.unscaled.binary_search(&i).is_err()).then(|| space.scale(i));
    if space.logarithmic().binary_search(&i).is_err() {
        let kind = if space.is_integer(i) { Kind::Integer } else { Kind::Real };
        return Parameter { start, lower: lower.widen(), upper: upper.widen(), scale, kind };
    }
    let has_range = lower > F::min_positive_value() && upper.is_finite();
    Parameter {
        start: log(start),
        lower: log(lower.widen()),
        upper: log(upper.min(F::max_value()).widen()),
        scale: scale
            .map(|scale| log1p(scale / start))
            .or((!has_range).then_some(LOGARITHMIC_SCALE)),
        kind: if space.is_integer(i) { Kind::LogarithmOfInteger } else { Kind::Logarithm },
    }
}
