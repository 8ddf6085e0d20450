use super::choices::Menu;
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
    pub(super) menu: Option<Menu>,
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
            menu: None,
        }
    }

    /// One of up to 1,000 `options` that have no order. The loss sees the position of an option in that
    /// list: 0.0, 1.0 and so on. [`Outcome::choice`](crate::Outcome::choice) names the winner.
    ///
    /// The run begins with the option named `start`, and tries every other. It must be self-tuned, and
    /// without [`blocking`](crate::Spsa::blocking) or a [`step_limit`](crate::Spsa::step_limit). None of the
    /// setters below applies to a choice.
    ///
    /// ```
    /// use spsa_opt::{Parameter, Spsa};
    ///
    /// let config = Spsa::with_parameters([
    ///     Parameter::choice("strategy", ["fast", "lazy", "ultra"], "lazy"),
    ///     Parameter::new("share", 0.5).range(0.0, 1.0),
    /// ]);
    /// let loss = |x: &[f64]| [2.0, 3.0, 1.0][x[0] as usize] + (x[1] - 0.3).powi(2);
    /// let outcome = config.budget(200).optimizer(loss)?.run()?;
    /// assert_eq!(outcome.choice("strategy"), Some("ultra"));
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    #[doc(alias = "category", alias = "categorical")]
    pub fn choice(
        name: impl Into<String>,
        options: impl IntoIterator<Item = impl AsRef<str>>,
        start: impl AsRef<str>,
    ) -> Self {
        let options = Vec::from_iter(options.into_iter().map(|option| option.as_ref().to_owned()));
        let start = start.as_ref().to_owned();
        let position = options.iter().position(|option| *option == start).unwrap_or(0);
        Self { menu: Some(Menu { options, start }), ..Self::new(name, F::narrow(position as f64)) }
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
