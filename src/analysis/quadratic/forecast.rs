/// What to expect after some number of steps on a [`Quadratic`](super::Quadratic).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// ‖E\[θₖ\] − θ\*‖²: what is left of the start's error. Larger steps shrink it faster.
    ///
    /// For a start known by its spread, this is the mean of each start's squared bias.
    pub squared_bias: f64,
    /// E‖θₖ − E\[θₖ\]‖²: the error that the noise and the perturbations have added.
    pub variance: f64,
    /// E\[L(θₖ)\] − L(θ\*).
    pub excess_loss: f64,
}

impl Forecast {
    /// E‖θₖ − θ\*‖², the sum of squared bias and variance.
    pub fn mse(&self) -> f64 {
        self.squared_bias + self.variance
    }

    /// The total of each mode's curvature, squared bias and variance, unless it overflowed.
    pub(super) fn total(modes: impl Iterator<Item = [f64; 3]>) -> Option<Self> {
        let mut total = Self { squared_bias: 0.0, variance: 0.0, excess_loss: 0.0 };
        for [curvature, squared_bias, variance] in modes {
            total.squared_bias += squared_bias;
            total.variance += variance;
            total.excess_loss += 0.5 * curvature * (squared_bias + variance);
        }
        // Rounding can leave a part that should be 0 just below it.
        (total.mse().is_finite() && total.excess_loss.is_finite()).then(|| Self {
            squared_bias: total.squared_bias.max(0.0),
            variance: total.variance.max(0.0),
            excess_loss: total.excess_loss.max(0.0),
        })
    }
}
