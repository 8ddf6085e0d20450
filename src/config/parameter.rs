use crate::float::Float;

/// One parameter of the loss, for [`Spsa::with_parameters`](crate::Spsa::with_parameters).
///
/// Setters never fail. A mistake is reported by name when the run is started.
///
/// ```
/// let rate = spsa_opt::Parameter::new("rate", 1e-2).range(1e-6, 1.0).logarithmic();
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Parameter<F = f64> {
    pub(super) name: String,
    pub(super) start: F,
    pub(super) range: Option<(F, F)>,
    pub(super) scale: Option<F>,
    pub(super) step: Option<F>,
    pub(super) is_integer: bool,
    pub(super) is_logarithmic: bool,
}

impl<F: Float> Parameter<F> {
    /// A real number with no bounds. Its `name` must not be empty, nor that of another parameter.
    pub fn new(name: impl Into<String>, start: F) -> Self {
        Self {
            name: name.into(),
            start,
            range: None,
            scale: None,
            step: None,
            is_integer: false,
            is_logarithmic: false,
        }
    }

    /// Its [`bounds`](crate::Spsa::bounds), which may be infinite or equal.
    pub fn range(self, lower: F, upper: F) -> Self {
        Self { range: Some((lower, upper)), ..self }
    }

    /// It takes whole values only, and must start at one.
    pub fn integer(self) -> Self {
        Self { is_integer: true, ..self }
    }

    /// It is positive and spans decades, as for [`Spsa::logarithmic`](crate::Spsa::logarithmic).
    pub fn logarithmic(self) -> Self {
        Self { is_logarithmic: true, ..self }
    }

    /// A guess at its distance from its best value, as for [`Spsa::scale`](crate::Spsa::scale).
    /// It is in the parameter's own unit, also if that moves in steps.
    pub fn scale(self, scale: F) -> Self {
        Self { scale: Some(scale), ..self }
    }

    /// It takes only values that lie a whole number of steps above its lower bound, and must start
    /// at one. Without a lower bound, they are the multiples of `step`.
    ///
    /// The loss sees each value as you would write it: 0.7, and never 0.7000000000000001.
    pub fn step(self, step: F) -> Self {
        Self { step: Some(step), ..self }
    }
}
